"""The ROS side of `covcomp watch`: it only listens."""

from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.validate_namespace import validate_namespace
from std_msgs.msg import String

from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes import topics


class Watcher:
    def __init__(self, namespace: str) -> None:
        self._texts: list[str] = []
        self._node = Node(
            'covcomp_watch',
            namespace=_checked_namespace(namespace),
            enable_rosout=False,
            # With no services, several watchers can share one name, and so one SROS 2 rule.
            start_parameter_services=False,
            parameter_overrides=[Parameter('start_type_description_service', value=False)],
        )
        self._node.create_subscription(String, topics.PLAN, self._keep, topics.LATCHED)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self.namespace: str = self._node.get_namespace()
        self.domain_id: int = self._node.context.get_domain_id()

    def receive(self, timeout_s: float) -> list[str]:
        """Wait this long at most for a plan, and return the texts that came."""
        self._executor.spin_once(timeout_sec=timeout_s)
        texts, self._texts = self._texts, []
        return texts

    def planners(self) -> dict[str, int]:
        """The number of planners in each namespace that has any, less those on standby."""
        suffix, count_of = f'/{topics.PLAN}', self._node.count_publishers
        names = (name for name, _ in self._node.get_topic_names_and_types())
        return {
            namespace or '/': max(count - count_of(f'{namespace}/{topics.LEADER}'), 1)
            for namespace in (name.removesuffix(suffix) for name in names if name.endswith(suffix))
            if (count := count_of(namespace + suffix))
        }

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def _keep(self, message: String) -> None:
        self._texts.append(message.data)


def _checked_namespace(namespace: str) -> str:
    absolute = '/' + namespace.strip('/')
    try:
        validate_namespace(absolute.encode('ascii', 'replace').decode())
    except InvalidNamespaceException:
        raise InputError(
            f'--namespace {brief(namespace)} must be a ROS namespace, such as /swarm_1'
        ) from None
    return absolute
