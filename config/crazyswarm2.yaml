# Crazyswarm2, on real Crazyflies or in its simulator.
/**:
  ros__parameters:
    pose_topics:
      - '{name}/pose'
      # All that the simulator publishes. Remove it if motion capture tracks other bodies too.
      - '/tf'
    frame_id: world
    coverage_radius_m: 1.0  # the scale of a room; set your sensor's
