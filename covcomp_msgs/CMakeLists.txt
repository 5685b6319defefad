cmake_minimum_required(VERSION 3.16)
project(covcomp_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Assignment.msg
  msg/Cluster.msg
  msg/Limit.msg
  msg/Part.msg
  msg/Plan.msg
  msg/Region.msg
  msg/Ring.msg
  msg/Solver.msg
  msg/TaskFraction.msg
  msg/Uav.msg
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
