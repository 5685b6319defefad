<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2, from 2.6.9 (Humble) or 2.14.2 (Jazzy), where tasks go by DDS.
     Fast DDS 3 spells the period differently, and takes lossy_link_fastdds3.xml. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="lossy_link" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <!-- A lost packet then costs one packet, and not a datagram of 45. -->
          <property>
            <name>fastdds.max_message_size</name>
            <value>1400</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
  <data_writer profile_name="lossy_link" is_default_profile="true">
    <qos>
      <!-- Or every resend would ask what is missing, and a thin link would carry it many times. -->
      <disable_heartbeat_piggyback>true</disable_heartbeat_piggyback>
    </qos>
    <times>
      <!-- Ask every 0.2 s, in place of every 3 s. -->
      <heartbeatPeriod>
        <sec>0</sec>
        <nanosec>200000000</nanosec>
      </heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
