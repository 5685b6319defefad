# Gazebo: each model's OdometryPublisher, and the clock, through ros_gz_bridge.
# Give the plugin <dimensions>3</dimensions>, or every height is 0.
/**:
  ros__parameters:
    use_sim_time: true
    pose_topics: ['model/{name}/odometry']
