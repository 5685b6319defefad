# MAVROS, for PX4 or ArduPilot, with a namespace for each vehicle.
# Global positions, since each vehicle's local_position/pose starts from its own origin.
/**:
  ros__parameters:
    # MAVROS 2.15 puts mavros/ after the namespace, and some earlier releases do not.
    pose_topics:
      # The namespace uav1.
      - '{name}/mavros/global_position/global'
      - '{name}/global_position/global'
      # The namespace uav1/mavros.
      - '{name}/mavros/mavros/global_position/global'
      # The namespace mavros/uav1, as in MAVROS's multi_uas.launch.
      - 'mavros/{name}/mavros/global_position/global'
      - 'mavros/{name}/global_position/global'
    battery_topics:
      - '{name}/mavros/battery'
      - '{name}/battery'
      - '{name}/mavros/mavros/battery'
      - 'mavros/{name}/mavros/battery'
      - 'mavros/{name}/battery'
    # Needs mavros_msgs, if masters_on_mission_only is set.
    status_topics:
      - '{name}/mavros/state'
      - '{name}/state'
      - '{name}/mavros/mavros/state'
      - 'mavros/{name}/mavros/state'
      - 'mavros/{name}/state'
