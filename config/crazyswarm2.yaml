# Crazyswarm2 on real Crazyflies, with the firmware's pose logging on, as it is by default.
# Its simulator publishes only /tf: see docs/connecting.md.
/**:
  ros__parameters:
    pose_topics: ['{name}/pose']
    frame_id: world
    coverage_radius_m: 1.0  # the scale of a room; set your sensor's
