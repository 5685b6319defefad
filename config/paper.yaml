# The UAV scenario of Erdem Koyuncu, "The Tradeoff Between Coverage and Computation in Wireless
# Networks", solved by its Algorithm 1 with the weight and path loss exponent of its figure 4.
# For the planner and the simulator.
/**:
  ros__parameters:
    solver: algorithm1
    time_budget_s: 0.0  # run until no step improves the Lagrangian
    objective: weighted
    coverage_weight: 0.5
    coverage_radius_m: 2000.0
    area:
      polygon: [0.0, 0.0, 10000.0, 0.0, 10000.0, 10000.0, 0.0, 10000.0]
    compute_rate: 0.18518518518518517  # 1 / 5.4
    task:
      input_bits: 4000000.0
      output_bits: 0.0
      arrival_rate: 1.0
    radio:
      bandwidth_hz: 1000000.0
      tx_power_dbm: 0.0
      noise_density_dbm_hz: -170.0
      wavelength_m: 0.3333333333333333
      reference_distance_m: 10.0
      path_loss_exponent: 3.0

/**/covcomp_simulator:
  ros__parameters:
    uav_count: 50
    mobility: static
    compute_rate_drift: 0.0
