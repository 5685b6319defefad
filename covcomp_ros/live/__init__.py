"""Private: a live swarm's state and decisions, free of ROS and of clocks."""
