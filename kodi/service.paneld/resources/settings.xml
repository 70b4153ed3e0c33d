<?xml version="1.0" encoding="UTF-8"?>
<settings version="1">
  <section id="service.paneld">
    <category id="panel" label="30000">
      <group id="1">
        <setting id="brightness" type="integer" label="30001" help="30002">
          <level>0</level>
          <default>100</default>
          <constraints><minimum>0</minimum><step>1</step><maximum>100</maximum></constraints>
          <control type="slider" format="percentage"/>
        </setting>
        <setting id="dims" type="boolean" label="30003">
          <level>0</level>
          <default>true</default>
          <control type="toggle"/>
        </setting>
        <setting id="dimmed_brightness" type="integer" label="30004" parent="dims">
          <level>0</level>
          <default>0</default>
          <constraints><minimum>0</minimum><step>1</step><maximum>100</maximum></constraints>
          <dependencies><dependency type="enable" setting="dims">true</dependency></dependencies>
          <control type="slider" format="percentage"/>
        </setting>
        <setting id="options" type="action" label="30010">
          <level>0</level>
          <data>RunScript(service.paneld)</data>
          <control type="button" format="action"/>
        </setting>
      </group>
    </category>
  </section>
</settings>
