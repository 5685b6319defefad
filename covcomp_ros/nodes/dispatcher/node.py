"""One UAV's dispatcher: it shares out the UAV's tasks as its assignment says."""

import sys
import time
from dataclasses import replace

from rclpy.clock import Clock, ClockType
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import String

from covcomp_ros.diagnosis import dispatcher_faults as faults
from covcomp_ros.diagnosis import dispatcher_health as status
from covcomp_ros.diagnosis.concerns import OK, WARN, Status
from covcomp_ros.diagnosis.warning_log import WarningLog
from covcomp_ros.dispatch.heap import keep_freed_frames
from covcomp_ros.dispatch.heartbeat_pace import HeartbeatPace
from covcomp_ros.dispatch.messages import Heartbeat
from covcomp_ros.dispatch.role import Role
from covcomp_ros.dispatch.twins import Twins, new_dispatcher_id
from covcomp_ros.errors import InputError, prefixed
from covcomp_ros.files.parameters.order import mentions
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dds_profiles import edited_profiles
from covcomp_ros.nodes.diagnostics import Diagnostics
from covcomp_ros.nodes.dispatcher.forwarding_mode import ForwardingMode
from covcomp_ros.nodes.dispatcher.handler_mode import HandlerMode
from covcomp_ros.nodes.dispatcher.heartbeats import OwnHeartbeats
from covcomp_ros.nodes.dispatcher.message_types import load_type
from covcomp_ros.nodes.dispatcher.shared_memory import enlarge_shared_memory
from covcomp_ros.nodes.dispatcher.task_input import TaskInput
from covcomp_ros.nodes.dispatcher.topic_senders import TopicSenders
from covcomp_ros.nodes.dispatcher.video_check import VideoCheck
from covcomp_ros.nodes.parameters import ConfiguredNode
from covcomp_ros.nodes.polling import PolledClockNode
from covcomp_ros.settings.dispatcher import DispatcherSettings

_TEND_PERIOD_S = 0.1
_DIAGNOSTICS_PERIOD_S = 1.0


class DispatcherNode(PolledClockNode, ConfiguredNode[DispatcherSettings]):
    """It runs on the steady clock, since the planner goes on sending while /clock is paused."""

    def __init__(self) -> None:
        super().__init__('covcomp_dispatcher', DispatcherSettings)
        if self.get_namespace() == '/':
            self.get_logger().warning(faults.NO_NAMESPACE)
        if warning := faults.middleware_warning(get_rmw_implementation_identifier()):
            self.get_logger().warning(warning)
        settings = self.settings
        self._role, self._losses = Role(), status.RecentLosses()
        self._counts = dict.fromkeys(['received', 'dropped_as_worker', 'dropped_while_resting'], 0)
        self._notices = WarningLog(self.get_logger().warning, time.monotonic)
        self._logged: set[str] = set()
        self._video_check = VideoCheck()
        self._identity = Heartbeat(
            settings.has_handler, new_dispatcher_id(), self.resolve_topic_name(topics.TASKS)
        )
        self._twins = Twins(self._identity)
        self._heartbeats, self._pace = OwnHeartbeats(self), HeartbeatPace(self._role)
        self._diagnostics = Diagnostics(self, per_computer=True)
        task_kind = _given(settings, 'task_type')
        senders = TopicSenders(self, self._role, settings)
        self._mode: ForwardingMode | HandlerMode = (
            HandlerMode(self, settings, self._role, senders, self._identity.dispatcher_id)
            if settings.has_handler
            else ForwardingMode(settings, self._role, senders)
        )
        self._tasks = TaskInput(self, task_kind, settings, self._mode.admission, self._accept)
        self.create_subscription(String, topics.ASSIGNMENT, self._hear_assignment, topics.LATCHED)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_TEND_PERIOD_S, self._tend, clock=steady)
        self.create_timer(_DIAGNOSTICS_PERIOD_S, self._diagnose, clock=steady)
        self._tend()

    def check_settings(self, settings: DispatcherSettings) -> None:
        _given(settings, 'task_type')
        _given(settings, 'result_type')

    def on_settings_changed(self, previous: DispatcherSettings) -> None:
        self._mode.configure(self.settings)

    def destroy_node(self) -> None:
        if hasattr(self, '_mode'):
            self._mode.close()
        super().destroy_node()

    def _accept(self, task: bytes) -> None:
        now_s = time.monotonic()
        self._counts['received'] += 1
        self._video_check.see(task, self._tasks.kind, now_s)
        if self._twins.must_rest:
            self._counts['dropped_while_resting'] += 1
        elif self._role.is_worker(now_s) and not self.settings['keep_worker_tasks']:
            self._counts['dropped_as_worker'] += 1
        else:
            self._mode.accept(task, now_s)

    def _hear_assignment(self, message: String) -> None:
        try:
            self._role.hear(message.data, time.monotonic())
        except InputError as error:
            self._notices.warn('assignment', faults.describe_fault('assignment', str(error)))
        self._tend()

    def _tend(self) -> None:
        self._tasks.follow_publishers()
        now_s = time.monotonic()
        for heartbeat in self._heartbeats.take():
            self._twins.hear(heartbeat, now_s)
        self._twins.forget_silent(now_s)
        self._mode.tend(self._tasks.kind, self._twins.must_rest, now_s)
        heartbeat = self._mode.filled_in(replace(self._identity, resting=self._twins.must_rest))
        measurements = self._mode.measurements(now_s)
        if text := self._pace.text_due(heartbeat, self._mode.worked_s, now_s, **measurements):
            self._heartbeats.publish(text)
        self._log_changes(now_s)

    def _values(self, now_s: float) -> dict[str, object]:
        return {
            **status.role_values(self._role, now_s),
            **self._counts,
            'lost_in_middleware': self._tasks.lost_count,
            'dropped_unread': self._tasks.dropped_count,
            'discarded_backlogs': self._tasks.discarded_backlogs,
            **self._mode.values(),
        }

    def _state(self, now_s: float) -> tuple[str, list[str]]:
        """The role and the problems, in words."""
        problems = [
            *self._tasks.problems,
            *filter(None, [self._video_check.problem]),
            *status.twin_problems(self._twins),
            *status.role_problems(self._role, now_s),
            *self._mode.problems(now_s),
            *self._losses.problems(self._values(now_s), now_s),
        ]
        return status.describe_role(self._role, self.settings['keep_worker_tasks'], now_s), problems

    def _log_changes(self, now_s: float) -> None:
        role, problems = self._state(now_s)
        notes = [role, *self._mode.notes()]
        for note in notes:
            if note not in self._logged:
                self.get_logger().info(note)
        for problem in problems:
            if problem not in self._logged:
                self.get_logger().warning(problem)
        self._logged = {*notes, *problems}

    def _diagnose(self) -> None:
        now_s = time.monotonic()
        role, problems = self._state(now_s)
        values = {
            status.encodable(key): status.encodable(value) if isinstance(value, str) else value
            for key, value in self._values(now_s).items()
        }
        level = WARN if problems or values['role'] == 'unassigned' else OK
        self.poll_clock()
        message = '; '.join([role, *problems])
        self._diagnostics.publish(
            [Status(self.get_namespace(), level, message, values, warnings=problems)]
        )


def make_node() -> DispatcherNode:
    keep_freed_frames()
    # DDS is set up with the node, before ROS tells its parameters.
    if not mentions(sys.argv, 'handler_input'):
        return DispatcherNode()
    with edited_profiles(enlarge_shared_memory):
        return DispatcherNode()


def _given(settings: DispatcherSettings, name: str) -> type | None:
    with prefixed(f'parameter {name} is'):
        return load_type(settings[name]) if settings[name] else None
