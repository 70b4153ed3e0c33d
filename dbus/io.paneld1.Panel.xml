<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/io/paneld1/panel">
  <interface name="io.paneld1.Panel">
    <method name="PowerOn">
    </method>
    <method name="PowerOff">
    </method>
    <method name="SetBacklight">
      <arg name="on" type="b" direction="in"/>
    </method>
    <method name="SetBrightness">
      <arg name="percent" type="u" direction="in"/>
    </method>
    <method name="FadeBrightness">
      <arg name="percent" type="u" direction="in"/>
      <arg name="fade_ms" type="u" direction="in"/>
    </method>
    <method name="StepBrightness">
      <arg name="percent" type="i" direction="in"/>
      <arg name="fade_ms" type="i" direction="in"/>
      <arg type="u" direction="out"/>
    </method>
    <method name="StartDeepDimming">
      <arg name="duty_percent" type="u" direction="in"/>
    </method>
    <method name="EndDeepDimming">
    </method>
    <method name="SetMode">
      <arg name="mode" type="s" direction="in"/>
    </method>
    <method name="MatchContentRate">
      <arg name="fps" type="d" direction="in"/>
    </method>
    <method name="ListModes">
      <arg type="a(s(u(qqqq)(qqqq)bb))" direction="out"/>
    </method>
    <method name="CheckMode">
      <arg name="timing" type="(u(qqqq)(qqqq)bb)" direction="in"/>
      <arg type="s" direction="out"/>
    </method>
    <method name="SetOption">
      <arg name="name" type="s" direction="in"/>
      <arg name="value" type="s" direction="in"/>
    </method>
    <method name="ListOptions">
      <arg type="a(sssass)" direction="out"/>
    </method>
    <method name="ShowPattern">
      <arg name="name" type="s" direction="in"/>
    </method>
    <method name="AcquireLease">
      <arg type="h" direction="out"/>
    </method>
    <method name="SetLeaseMode">
      <arg name="rate" type="s" direction="in"/>
    </method>
    <method name="SetLeaseBlanked">
      <arg name="blanked" type="b" direction="in"/>
    </method>
    <method name="CommitLease">
      <arg name="changes" type="a(uut)" direction="in"/>
    </method>
    <method name="HandOver">
    </method>
    <method name="ReleaseScreen">
    </method>
    <method name="ClearFault">
    </method>
    <method name="Suspend">
    </method>
    <method name="Resume">
    </method>
    <method name="GetTrace">
      <arg name="changes" type="a(tsd)" direction="out"/>
      <arg name="spans" type="a(tsdssds)" direction="out"/>
    </method>
    <signal name="Alarm">
      <arg name="level" type="s"/>
      <arg name="name" type="s"/>
      <arg name="message" type="s"/>
    </signal>
    <signal name="VideoChanged">
      <arg name="running" type="b"/>
      <arg name="refresh_hz" type="d"/>
    </signal>
    <signal name="ReleaseRequested">
      <arg name="reason" type="s"/>
    </signal>
    <property name="Backlight" type="b" access="read"/>
    <property name="Brightness" type="u" access="read"/>
    <property name="DeepDimming" type="b" access="read"/>
    <property name="Fault" type="s" access="read"/>
    <property name="FaultMessage" type="s" access="read"/>
    <property name="LampHours" type="d" access="read"/>
    <property name="MeasuredHz" type="d" access="read"/>
    <property name="MissedWindows" type="u" access="read"/>
    <property name="Mode" type="s" access="read"/>
    <property name="ModeNotes" type="as" access="read"/>
    <property name="Options" type="a{ss}" access="read"/>
    <property name="Panel" type="s" access="read"/>
    <property name="Pattern" type="s" access="read"/>
    <property name="RatedLampHours" type="u" access="read"/>
    <property name="RatedStrikes" type="u" access="read"/>
    <property name="RefreshHz" type="d" access="read"/>
    <property name="Screen" type="s" access="read"/>
    <property name="ScreenHolder" type="s" access="read"/>
    <property name="Sensors" type="a{sd}" access="read"/>
    <property name="State" type="s" access="read"/>
    <property name="Strikes" type="u" access="read"/>
    <property name="Timing" type="a{su}" access="read"/>
    <property name="Warnings" type="a{ss}" access="read"/>
  </interface>
</node>
