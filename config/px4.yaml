# PX4 over uXRCE-DDS. Needs px4_msgs, from the same release as the firmware.
# Global positions, since each vehicle's local position starts from its own origin.
/**:
  ros__parameters:
    pose_topics:
      # The * takes the version suffix (_v1, _v2, ...) of a message whose fields have changed.
      - '{name}/fmu/out/vehicle_global_position*'
      # Instance 0 has no namespace.
      - 'px4_0=fmu/out/vehicle_global_position*'
    battery_topics:
      - '{name}/fmu/out/battery_status*'
      - 'px4_0=fmu/out/battery_status*'
    status_topics:
      - '{name}/fmu/out/vehicle_status*'
      - 'px4_0=fmu/out/vehicle_status*'
