<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2 (Humble, Jazzy): look for lost tasks every 0.1 s, in place of every 3 s. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="lossy_link" is_default_profile="true">
    <times>
      <heartbeatPeriod>
        <sec>0</sec>
        <nanosec>100000000</nanosec>
      </heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
