"""Without a handler: tasks go to each member's `covcomp/work`, untouched."""

from covcomp_ros.diagnosis.dispatcher_health import consumer_problems
from covcomp_ros.dispatch.admission import Admission
from covcomp_ros.dispatch.flow import Flow
from covcomp_ros.dispatch.forwarder import TaskForwarder
from covcomp_ros.dispatch.measurements import arrivals_of
from covcomp_ros.dispatch.messages import Heartbeat
from covcomp_ros.dispatch.role import Role
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.topic_senders import TopicSenders
from covcomp_ros.settings.dispatcher import DispatcherSettings
from covcomp_ros.tracking.delivery import write_measurements


class ForwardingMode:
    worked_s = 0.0  # its heartbeats have one pace

    def __init__(self, settings: DispatcherSettings, role: Role, senders: TopicSenders) -> None:
        self.admission = Admission()  # it is never drawn on, since forwarding is all the work
        self._senders, self._task_bits = senders, Flow()
        self._kind: type | None = None
        self._forwarder = TaskForwarder(
            settings, role, lambda member: senders.open(member, topics.WORK, self._kind or object)
        )

    def configure(self, settings: DispatcherSettings) -> None:
        self._forwarder.settings = settings

    def accept(self, task: bytes, now_s: float) -> None:
        self._task_bits.add(8 * len(task), now_s)
        self._forwarder.accept(task, now_s)

    def tend(self, kind: type | None, is_resting: bool, now_s: float) -> None:
        self._kind = kind
        if kind:
            self._forwarder.tend(now_s)

    def filled_in(self, heartbeat: Heartbeat) -> Heartbeat:
        return heartbeat

    def measurements(self, now_s: float) -> dict[str, object]:
        return write_measurements(arrivals_of(self._task_bits, now_s), {})

    def notes(self) -> list[str]:
        return []

    def problems(self, now_s: float) -> list[str]:
        return consumer_problems(self._forwarder, now_s)

    def values(self) -> dict[str, object]:
        return {**self._forwarder.values(), 'unconfirmed': self._senders.history.unconfirmed_count}

    def close(self) -> None:
        """The node closes its publishers."""
