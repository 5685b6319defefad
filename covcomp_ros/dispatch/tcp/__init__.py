"""Private: encrypted connections that carry bytes. They know nothing of tasks, or of ROS."""
