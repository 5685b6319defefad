# The planner's main parameters, at their defaults: a file to copy and edit.
# docs/parameters.md lists them all. ROS refuses a list that mixes 1 and 1.0.
/**:
  ros__parameters:
    objective: max_coverage  # or max_rate, or weighted
    min_coverage: 0.9  # for max_rate
    coverage_weight: 0.5  # for weighted
    sharing: clusters  # or pooled, so that one computer may serve several cameras
    time_budget_s: 0.25
    plan_period_s: 1.0
    pose_timeout_s: 2.0
    switch_margin: 0.02

    coverage_radius_m: 2000.0
    task:
      input_bits: 4000000.0
      output_bits: 0.0
      arrival_rate: 1.0
    radio:
      bandwidth_hz: 1000000.0
      tx_power_dbm: 0.0
      noise_density_dbm_hz: -170.0
      path_loss_exponent: 2.5

    # Examples of the rest. With no area set, it is what the whole swarm could cover.
    # area:
    #   polygon: [0.0, 0.0, 5000.0, 0.0, 5000.0, 3000.0, 0.0, 3000.0]
    # pose_topics: ['{name}/odom']
    # compute_rate: 0.5
    # camera:
    #   fov_deg: 84.0
    # min_master_height_m: 10.0
    # battery:
    #   min_master: 0.3
    #   min_worker: 0.15
    # min_role_time_s: 10.0
    # required_masters: [uav_0]
    # offsets:
    #   uav_1: [25.0, 0.0, 0.0]
