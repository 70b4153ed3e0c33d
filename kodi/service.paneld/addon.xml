<?xml version="1.0" encoding="UTF-8"?>
<addon id="service.paneld" name="Panel" version="0.1.0" provider-name="paneld">
  <requires>
    <import addon="xbmc.python" version="3.0.0"/>
  </requires>
  <extension point="xbmc.python.script" library="menu.py">
    <provides>executable</provides>
  </extension>
  <extension point="xbmc.service" library="service.py"/>
  <extension point="xbmc.addon.metadata">
    <summary lang="en_GB">The brightness and the options of a panel that paneld drives</summary>
    <description lang="en_GB">Sets the backlight's brightness and the panel's options, and dims the backlight with the screensaver.</description>
    <platform>linux</platform>
  </extension>
</addon>
