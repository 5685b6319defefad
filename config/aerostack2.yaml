# Aerostack2: each drone's state estimator gives its pose in the shared frame, earth.
/**:
  ros__parameters:
    pose_topics: ['{name}/self_localization/pose']
    battery_topics: ['{name}/sensor_measurements/battery']
    frame_id: earth
