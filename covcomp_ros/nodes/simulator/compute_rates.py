"""The simulated UAVs' `compute_rate` topics, on which a real dispatcher may publish too."""

from collections import deque

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.subscription import Subscription
from std_msgs.msg import Float64

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.polling import create_light_publisher, create_polled_subscription, take
from covcomp_ros.sim.simulation import Simulation

# To count a topic's publishers takes longer the larger the swarm is, so its UAVs take turns.
_CHECKED_AT_ONCE = 50


class ComputeRates:
    """Where another node publishes γ, the simulator falls silent and computes at that rate."""

    def __init__(self, node: Node, simulation: Simulation) -> None:
        self._node, self._simulation = node, simulation
        self._publishers = {
            name: create_light_publisher(node, Float64, topics.of_uav(name, topics.COMPUTE_RATE), 1)
            for name in simulation.names
        }
        self._subscriptions: dict[str, Subscription] = {}
        self._turns = deque(simulation.names)

    def report(self, live: dict[str, int]) -> None:
        for _ in range(min(_CHECKED_AT_ONCE, len(self._turns))):
            self._follow_publishers(self._turns[0])
            self._turns.rotate(-1)
        for name, subscription in self._subscriptions.items():
            for message in take(subscription):
                self._simulation.hear_compute_rate(name, message.data)
        rates = self._simulation.compute_rates.tolist()
        for name in live.keys() - self._subscriptions.keys():
            self._publishers[name].publish(Float64(data=rates[live[name]]))

    def _follow_publishers(self, name: str) -> None:
        node, topic = self._node, self._publishers[name].topic_name
        has_company = node.count_publishers(topic) > 1
        if has_company and name not in self._subscriptions:
            self._subscriptions[name] = create_polled_subscription(
                node, Float64, topic, qos_profile_sensor_data, raw=False
            )
            node.get_logger().info(f'another node publishes {topic}, so {name} takes that rate')
        elif name in self._subscriptions and not has_company:
            node.destroy_subscription(self._subscriptions.pop(name))
            self._simulation.forget_compute_rate(name)
