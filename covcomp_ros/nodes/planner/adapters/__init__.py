"""Private: what each message type says about UAVs. One module for each family of types.

None imports its types, so an optional package is needed only once such a topic appears.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from covcomp_ros.nodes.planner.adapters import geographic, geometry, named, px4
from covcomp_ros.tracking.readings import Reading

# Types that carry one UAV's position.
SINGLE: dict[str, Callable[[Any], Reading]] = {
    'geometry_msgs/msg/Pose': geometry.read_pose,
    'geometry_msgs/msg/PoseStamped': geometry.read_stamped_pose,
    'geometry_msgs/msg/PoseWithCovarianceStamped': geometry.read_pose_with_covariance,
    'nav_msgs/msg/Odometry': geometry.read_pose_with_covariance,
    'sensor_msgs/msg/NavSatFix': geographic.read_nav_sat_fix,
    'geographic_msgs/msg/GeoPoseStamped': geographic.read_geo_pose,
    'px4_msgs/msg/VehicleGlobalPosition': px4.read_global_position,
    'px4_msgs/msg/VehicleLocalPosition': px4.read_local_position,
    'px4_msgs/msg/VehicleOdometry': px4.read_odometry,
}
# Types that carry any number of named positions.
NAMED: dict[str, Callable[[], named.NamedReader]] = {
    'tf2_msgs/msg/TFMessage': named.TransformReader,
    'motion_capture_tracking_interfaces/msg/NamedPoseArray': named.PoseArrayReader,
}
POSE_TYPES = (*SINGLE, *NAMED)


def load_type(type_name: str) -> Any:
    """The generated class for ``package/msg/Name``. Raises ImportError if it is not installed."""
    package, _, name = type_name.split('/')
    try:
        return getattr(import_module(f'{package}.msg'), name)
    except AttributeError as error:
        raise ImportError(str(error)) from None
