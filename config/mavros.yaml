# MAVROS, for PX4 or ArduPilot, with a namespace for each vehicle.
# Global positions, since each vehicle's local_position/pose starts from its own origin.
/**:
  ros__parameters:
    pose_topics:
      - '{name}/mavros/global_position/global'
      - '{name}/global_position/global'
      - 'mavros/{name}/global_position/global'  # as in MAVROS's multi_uas.launch
