"""ROS parameter files, and parameters on the command line."""
