"""Private: the simulated swarm, free of ROS and of clocks."""
