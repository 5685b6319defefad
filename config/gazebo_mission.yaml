# The default of gazebo.launch.py, after wifi.yaml: twenty UAVs film a 600 m x 400 m field.
/**:
  ros__parameters:
    area:
      polygon: [0.0, 0.0, 600.0, 0.0, 600.0, 400.0, 0.0, 400.0]
    camera:
      fov_deg: 90.0  # a UAV sees as far to each side as it is high
    task:
      input_bits: 1600000.0  # a frame of 200 kB
      arrival_rate: 3.0
    compute_rate: 0.5
    battery:
      min_master: 0.3
      min_worker: 0.1
    min_role_time_s: 5.0

/**/covcomp_simulator:
  ros__parameters:
    uav_count: 20
    speed_mps: 8.0
    area:
      z_range: [80.0, 120.0]
    compute_rates: [0.5, 0.5, 0.5, 2.5]  # every fourth UAV has a faster computer
    battery:
      endurance_s: 900.0
      lowest_start: 0.3
      swap_s: 30.0
