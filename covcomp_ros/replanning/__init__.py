"""Private: when to search and when to publish, free of ROS and of clocks."""
