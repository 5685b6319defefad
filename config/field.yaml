# Twelve UAVs survey a 600 m x 400 m field, which is small enough for Wi-Fi:
#   ros2 launch covcomp_ros simulation.launch.py params_file:=wifi.yaml,field.yaml
/**:
  ros__parameters:
    area:
      polygon: [0.0, 0.0, 600.0, 0.0, 600.0, 400.0, 0.0, 400.0]
    coverage_radius_m: 110.0
    compute_rate: 1.0
    task:
      input_bits: 8000000.0
      arrival_rate: 2.0

/**/covcomp_simulator:
  ros__parameters:
    uav_count: 12
    speed_mps: 5.0
