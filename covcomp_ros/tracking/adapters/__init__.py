"""Private: what each message type says about UAVs. One module for each family of types.

None imports its types. A message is anything with the right fields, from rclpy or from a bag.
The commonest types, whose layout never changes, are read from their bytes.
"""

from collections.abc import Callable
from typing import Any

from covcomp_ros.tracking.adapters import geographic, geometry, px4
from covcomp_ros.tracking.adapters.cdr import CdrFields
from covcomp_ros.tracking.readings import Reading

# Types that carry one UAV's position.
FROM_BYTES: dict[str, Callable[[CdrFields], Reading]] = {
    'geometry_msgs/msg/Pose': geometry.read_pose,
    'geometry_msgs/msg/PoseStamped': geometry.read_stamped_pose,
    'geometry_msgs/msg/PoseWithCovarianceStamped': geometry.read_pose_with_covariance,
    'nav_msgs/msg/Odometry': geometry.read_odometry,
    'sensor_msgs/msg/NavSatFix': geographic.read_nav_sat_fix,
}
FROM_MESSAGE: dict[str, Callable[[Any], Reading]] = {
    'geographic_msgs/msg/GeoPoseStamped': geographic.read_geo_pose,
    'px4_msgs/msg/VehicleGlobalPosition': px4.read_global_position,
    'px4_msgs/msg/VehicleLocalPosition': px4.read_local_position,
    'px4_msgs/msg/VehicleOdometry': px4.read_odometry,
}
SINGLE = (*FROM_BYTES, *FROM_MESSAGE)
# Types that carry any number of named positions.
TRANSFORMS = 'tf2_msgs/msg/TFMessage'
NAMED = (TRANSFORMS, 'motion_capture_tracking_interfaces/msg/NamedPoseArray')
POSE_TYPES = (*SINGLE, *NAMED)
