# The planner parameters that release 1.2 added, but a zone's file and geo_polygon.
/**:
  ros__parameters:
    time_budget_s: 0.0
    objective: max_rate
    min_coverage: 0.6
    coverage_radius_m: 150.0
    area:
      polygon: [0.0, 0.0, 600.0, 0.0, 600.0, 300.0, 0.0, 300.0]
    zones:
      village:
        weight: 5.0
        polygon: [450.0, 100.0, 550.0, 100.0, 550.0, 200.0, 450.0, 200.0]
    sharing: pooled
    stations: [van]
    task:
      input_bits: 2000000.0
      max_latency_s: 3.0
    radio:
      channel: shared
      max_hops: 2
    masters_on_mission_only: true
    status_topics: ['{name}/mavros/state']
    placement:
      min_separation_m: 20.0
      fixed: [mast]
      time_budget_s: 1.0
      live: true
