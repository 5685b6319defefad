/**:
  ros__parameters:
    origin: [47.39, 8.54, 420.0]  # a point on the ground: latitude, longitude, altitude
    area.file: examples/mission.plan
    sharing: pooled               # any computer may work for any camera
    stations: [van]               # it never films, and stays where it is
    task:
      arrival_rate: 1.0           # pictures per second, at each camera that films
      input_bits: 8000000.0       # a JPEG of 1 MB
      output_bits: 16000.0        # the detections in it
    compute_rate: 0.5             # pictures per second, unless a drone gives its own
    camera.fov_deg: 92.0          # likewise
    coverage_radius_m: 130.0      # the detector is no use further out
    min_master_height_m: 20.0
    battery: {min_master: 0.3, min_worker: 0.15}
    min_role_time_s: 10.0
