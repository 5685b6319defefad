"""Gazebo, without ROS: the generated world, how a plan looks in it, and other people's worlds."""
