"""Shows the plan in the generated world."""

import math
from collections.abc import Mapping
from importlib import import_module

from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import ColorRGBA

from covcomp_ros.model.plan import Plan
from covcomp_ros.names import listed
from covcomp_ros.nodes.polling import create_light_publisher
from covcomp_ros.sim.gazebo import bridge
from covcomp_ros.sim.gazebo.colours import Colouring

# Well within the bridge's queue.
_COLOURS_AT_ONCE = 30
_RADIUS_TOLERANCE = 0.02


class Painter:
    """``radii_m`` is the size at which each UAV's footprint was built into the world."""

    def __init__(self, node: Node, radii_m: Mapping[str, float], queue_size: int) -> None:
        self._logger, self._radii_m = node.get_logger(), radii_m
        self.colouring = Colouring(list(radii_m))
        # It comes with the bridge, which the package does not require.
        self._message_type = import_module('ros_gz_interfaces.msg').MaterialColor
        qos = QoSProfile(depth=queue_size)
        self._publisher = create_light_publisher(node, self._message_type, bridge.COLOURS, qos)

    def follow(self, plan: Plan) -> None:
        self.colouring.follow(plan)
        resized = [
            name
            for name in plan.coverage_radii.keys() & self._radii_m.keys() & set(plan.masters)
            if not math.isclose(
                plan.coverage_radii[name], self._radii_m[name], rel_tol=_RADIUS_TOLERANCE
            )
        ]
        if resized:
            self._logger.warning(
                f'Gazebo shows the footprint of {listed(resized)} at its size at launch, which is '
                'no longer that of the plan; launch again, or look at it in RViz',
                throttle_duration_sec=60.0,
            )

    def paint(self) -> None:
        due = self.colouring.take_due(_COLOURS_AT_ONCE)
        for visual, (red, green, blue, opacity) in due.items():
            colour = ColorRGBA(r=red, g=green, b=blue, a=opacity)
            message = self._message_type(ambient=colour, diffuse=colour)
            message.entity.name = visual
            self._publisher.publish(message)
