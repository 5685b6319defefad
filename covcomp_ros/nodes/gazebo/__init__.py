"""The node that stands between the generated Gazebo world and the planner, and its launch."""
