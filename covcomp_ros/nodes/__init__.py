"""Private: the ROS nodes. No other package imports ROS."""
