"""The ROS side of `covcomp watch`: it only listens."""

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import Subscription
from rclpy.validate_namespace import validate_namespace
from std_msgs.msg import String

from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.polling import create_polled_subscription, take
from covcomp_ros.views.live_state import LiveState, Scene, within
from covcomp_ros.views.web.document import MAX_DETECTIONS, PageDocument

_SCAN_S = 1.0  # of the ROS graph
# Every node of a large swarm may have news at once.
_WARNINGS_QOS = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_DETECTIONS_QOS = QoSProfile(depth=MAX_DETECTIONS)


class Watcher:
    """It subscribes to nothing that a UAV sends while all is well, so as to spare the radio."""

    def __init__(self, namespace: str, now_s: float) -> None:
        self._node = Node(
            'covcomp_watch',
            namespace=_checked_namespace(namespace),
            enable_rosout=False,
            # With no services, several watchers can share one name, and so one SROS 2 rule.
            start_parameter_services=False,
            parameter_overrides=[Parameter('start_type_description_service', value=False)],
        )
        self._namespace, domain_id = self._node.get_namespace(), self._node.context.get_domain_id()
        self.where = f'{self._namespace} in ROS domain {domain_id}'
        self._state = LiveState(self._namespace, domain_id, now_s)
        self._subscriptions: dict[str, Subscription] = {}
        self._planners: dict[str, int] = {}
        self._detection_topics: list[str] = []
        self._scan_due_s = now_s

    def scene(self, now_s: float) -> Scene:
        if now_s >= self._scan_due_s:
            self._scan_due_s = now_s + _SCAN_S
            self._scan()
        for text in self._texts(topics.PLAN, topics.LATCHED):
            self._state.hear_plan(text, now_s)
        for text in self._texts(topics.WARNINGS, _WARNINGS_QOS):
            self._state.hear_bulletin(text, now_s)
        return self._state.scene(now_s, self._planners)

    def feed(self, page: PageDocument, now_s: float) -> None:
        """With what only the web map shows."""
        for text in self._texts(topics.REASONS, topics.LATCHED):
            page.hear_reasons(text)
        for topic in self._detection_topics:
            for text in self._texts(topic, _DETECTIONS_QOS):
                page.hear_detection(text, now_s)

    def close(self) -> None:
        self._node.destroy_node()

    def _texts(self, topic: str, qos: QoSProfile) -> list[str]:
        """What has come since the last call. The first call subscribes."""
        if topic not in self._subscriptions:
            try:
                subscription = create_polled_subscription(self._node, String, topic, qos, raw=False)
            except RuntimeError:
                raise InputError(
                    f'ROS refuses {topic}; allow it in the security policy, as the example does'
                ) from None
            self._subscriptions[topic] = subscription
        return [message.data for message in take(self._subscriptions[topic])]

    def _scan(self) -> None:
        """Find the stations, and count the planners in each namespace, less those on standby."""
        count_of, graph = self._node.count_publishers, self._node.get_topic_names_and_types()

        def namespaces_with(topic: str) -> list[str]:
            names = (name for name, types in graph if types == ['std_msgs/msg/String'])
            return [name.removesuffix(f'/{topic}') for name in names if name.endswith(f'/{topic}')]

        self._planners = {
            namespace or '/': max(count - count_of(f'{namespace}/{topics.LEADER}'), 1)
            for namespace in namespaces_with(topics.PLAN)
            if (count := count_of(f'{namespace}/{topics.PLAN}'))
        }
        self._detection_topics = [
            f'{namespace}/{topics.DETECTIONS}'
            for namespace in namespaces_with(topics.DETECTIONS)
            if within(self._namespace, namespace, self._planners) is not None
        ]


def _checked_namespace(namespace: str) -> str:
    absolute = '/' + namespace.strip('/')
    try:
        validate_namespace(absolute.encode('ascii', 'replace').decode())
    except InvalidNamespaceException:
        raise InputError(
            f'--namespace {brief(namespace)} must be a ROS namespace, such as /swarm_1'
        ) from None
    return absolute
