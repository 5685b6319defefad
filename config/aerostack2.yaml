# Aerostack2: each drone's state estimator gives its pose in the shared frame, earth.
/**:
  ros__parameters:
    pose_topics: ['{name}/self_localization/pose']
    frame_id: earth
