<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2.6.7 or later, in the camera's process and the dispatcher's.
     Shared memory of 64 MiB, in place of 0.5 MiB, holds whole frames until they are read.
     The network is left to ROS: a UDP transport here would undo ROS_LOCALHOST_ONLY. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>67108864</segment_size>
      <port_queue_capacity>4096</port_queue_capacity>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_tasks" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>large_shared_memory</transport_id>
      </userTransports>
    </rtps>
  </participant>
</profiles>
