# The planner parameters that release 1.1 added, but area.file.
/**:
  ros__parameters:
    time_budget_s: 0.0
    objective: max_rate
    min_coverage: 0.3
    coverage_radius_m: 150.0
    area:
      polygon: [0.0, 0.0, 500.0, 0.0, 500.0, 300.0, 0.0, 300.0]
    camera:
      fov_deg: 90.0
    ground_z_m: 2.0
    min_master_height_m: 10.0
    battery:
      min_master: 0.3
      min_worker: 0.15
    battery_topics: ['{name}/battery']
    min_role_time_s: 10.0
    standby: true
    task:
      input_bits: 8000000.0
    radio:
      channel: shared
      airtime: 0.5
      interference_range_m: 900.0
      efficiency: 0.3
      max_rate_bps: 50000000.0
      min_snr_db: 12.0
      frequency_hz: 2400000000.0
      bandwidth_hz: 20000000.0
      tx_power_dbm: 20.0
      reference_distance_m: 1.0
      path_loss_exponent: 2.2
