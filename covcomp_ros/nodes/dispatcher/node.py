"""One UAV's dispatcher: it forwards tasks, untouched, as its assignment says."""

import time
from contextlib import suppress

from rclpy.clock import Clock, ClockType
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from std_msgs.msg import String

from covcomp_ros.dispatch import status as routing_status
from covcomp_ros.dispatch.router import ON_BOARD, Router
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.diagnostics import Diagnostics
from covcomp_ros.nodes.dispatcher.task_input import TaskInput, load_task_type
from covcomp_ros.nodes.parameters import ConfiguredNode
from covcomp_ros.settings.dispatcher import DispatcherSettings
from covcomp_ros.settings.errors import InputError
from covcomp_ros.tracking.names import namespace_of
from covcomp_ros.tracking.notices import OK, WARN, Status

_TEND_PERIOD_S = 0.1
_REPORT_PERIOD_S = 1.0
_WARNING_PERIOD_S = 10.0


class DispatcherNode(ConfiguredNode[DispatcherSettings]):
    """It runs on the steady clock, since the planner goes on sending while /clock is paused."""

    def __init__(self) -> None:
        super().__init__('covcomp_dispatcher', DispatcherSettings)
        self._router = Router(self.settings)
        kind = _given_type(self.settings)
        self._tasks = TaskInput(self, kind, self.settings['queue_depth'], self._route)
        self._logged: set[str] = set()
        if self.get_namespace() == '/':
            self.get_logger().warning(
                "running outside a UAV's namespace, where no planner sends assignments; "
                'start it with, say, -r __ns:=/uav_0'
            )
        self._diagnostics = Diagnostics(
            self, name=self.get_name(), hardware_id=self.get_namespace()
        )
        self.create_subscription(String, topics.ASSIGNMENT, self._hear_assignment, topics.LATCHED)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_TEND_PERIOD_S, self._tend, clock=steady)
        self.create_timer(_REPORT_PERIOD_S, self._report, clock=steady)
        self._tend()

    def check_settings(self, settings: DispatcherSettings) -> None:
        _given_type(settings)

    def on_settings_changed(self, previous: DispatcherSettings) -> None:
        self._router.settings = self.settings

    def _route(self, task: bytes) -> None:
        self._router.route(task, time.monotonic())

    def _hear_assignment(self, message: String) -> None:
        try:
            self._router.hear_assignment(message.data, time.monotonic())
        except InputError as error:
            self.get_logger().warning(
                f'ignored an assignment: {error}', throttle_duration_sec=_WARNING_PERIOD_S
            )
        self._log_changes()

    def _tend(self) -> None:
        self._tasks.follow_publishers()
        if self._tasks.kind and not self._router.outboxes:
            self._router.connect(self._open_channel, time.monotonic())
        self._router.tend(time.monotonic())
        self._log_changes()

    def _open_channel(self, member: str) -> '_WorkTopic':
        topic = topics.WORK
        if member != ON_BOARD:
            topic = f'{self._swarm_namespace()}/{topics.of_uav(member, topics.WORK)}'
        return _WorkTopic(self, self._tasks.kind, topic, self.settings['queue_depth'])

    def _swarm_namespace(self) -> str:
        namespace = self.get_namespace()
        own_part = f'/{namespace_of(self._router.own_name)}'
        if namespace.endswith(own_part):
            return str(namespace.removesuffix(own_part))
        return str(namespace.rpartition('/')[0])

    def _problems(self, now_s: float) -> list[str]:
        problems = [self._tasks.problem, *routing_status.find_problems(self._router, now_s)]
        return [problem for problem in problems if problem]

    def _log_changes(self) -> None:
        now_s = time.monotonic()
        role, problems = routing_status.describe_role(self._router, now_s), self._problems(now_s)
        if role not in self._logged:
            self.get_logger().info(role)
        for problem in problems:
            if problem not in self._logged:
                self.get_logger().warning(problem)
        self._logged = {role, *problems}

    def _report(self) -> None:
        now_s = time.monotonic()
        problems = self._problems(now_s)
        values = routing_status.list_values(self._router, now_s)
        is_well = not problems and values['role'] != 'unassigned'
        message = '; '.join([routing_status.describe_role(self._router, now_s), *problems])
        status = Status(self.get_namespace(), OK if is_well else WARN, message, values)
        self._diagnostics.publish([status])


def _given_type(settings: DispatcherSettings) -> type | None:
    try:
        return load_task_type(settings['task_type']) if settings['task_type'] else None
    except InputError as error:
        raise InputError(f'parameter task_type is {error}') from None


class _WorkTopic:
    """A member's `covcomp/work`. One that ROS refuses, by name or by policy, has no listener."""

    def __init__(self, node: Node, kind: type | None, topic: str, depth: int) -> None:
        self._node, self._publisher = node, None
        with suppress(NameValidationException, RuntimeError):
            self._publisher = node.create_publisher(kind, topic, depth)

    def has_listener(self) -> bool:
        return bool(self._publisher and self._publisher.get_subscription_count())

    def send(self, task: bytes) -> None:
        assert self._publisher
        self._publisher.publish(task)

    def close(self) -> None:
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
