# Every planner parameter of release 1.0 but area.polygon, which excludes area.geo_polygon.
/**:
  ros__parameters:
    objective: max_rate
    coverage_weight: 2.0
    min_coverage: 0.5
    solver: refined
    time_budget_s: 0.0
    seed: 3
    required_masters: [north]
    excluded_masters: [relay]
    dimensions: 2
    coverage_radius_m: 1200
    area:
      geo_polygon: [47.0, 8.0, 47.0, 8.05, 47.03, 8.05, 47.03, 8.0]
      x_range: [0.0, 4000.0]
      z_range: [0.0, 200.0]
    origin: [47.0, 8.0, 400.0]
    compute_rate: 0.25
    task:
      input_bits: 2000000.0
      output_bits: 1000.0
      arrival_rate: 0.4
    radio:
      bandwidth_hz: 2000000.0
      tx_power_dbm: 3.0
      noise_density_dbm_hz: -168.0
      wavelength_m: 0.125
      reference_distance_m: 5.0
      path_loss_exponent: 2.2
    pose_topics: ['/model/{name}/odometry', 'relay=/mast/pose*', '/tf']
    offsets:
      relay: [10.0, -20.0, 0.0]
    plan_period_s: 0.5
    pose_timeout_s: 3.0
    switch_margin: 0.05
    frame_id: field
