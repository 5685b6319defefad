"""Private: who is in the swarm and where, free of ROS and of clocks."""
