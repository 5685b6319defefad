# The default of simulation.launch.py: the swarm watches a 10 km square.
/**:
  ros__parameters:
    area:
      polygon: [0.0, 0.0, 10000.0, 0.0, 10000.0, 10000.0, 0.0, 10000.0]
