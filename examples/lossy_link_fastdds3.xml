<?xml version="1.0" encoding="UTF-8"?>
<!-- lossy_link.xml, for Fast DDS 3 (Kilted and later). -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="lossy_link" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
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
      <disable_heartbeat_piggyback>true</disable_heartbeat_piggyback>
    </qos>
    <times>
      <heartbeat_period>
        <sec>0</sec>
        <nanosec>200000000</nanosec>
      </heartbeat_period>
    </times>
  </data_writer>
</profiles>
