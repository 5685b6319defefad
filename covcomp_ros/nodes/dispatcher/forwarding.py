"""Without a handler: tasks go to each member's `covcomp/work`, untouched."""

from covcomp_ros.dispatch.messages import Report
from covcomp_ros.dispatch.role import Role
from covcomp_ros.dispatch.router import Router
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.channels import Channels
from covcomp_ros.settings.dispatcher import DispatcherSettings


class Forwarding:
    report_period_s = 1.0

    def __init__(self, settings: DispatcherSettings, role: Role, channels: Channels) -> None:
        self._channels = channels
        self._kind: type | None = None
        self._router = Router(
            settings, role, lambda member: channels.open(member, topics.WORK, self._kind or object)
        )

    def configure(self, settings: DispatcherSettings) -> None:
        self._router.settings = settings

    def accept(self, task: bytes, now_s: float) -> None:
        self._router.accept(task, now_s)

    def tend(self, kind: type | None, is_resting: bool, now_s: float) -> None:
        self._kind = kind
        if kind:
            self._router.tend(now_s)

    def filled_in(self, report: Report) -> Report:
        return report

    def problems(self, now_s: float) -> list[str]:
        return self._router.problems(now_s)

    def values(self) -> dict[str, object]:
        return {**self._router.values(), 'unconfirmed': self._channels.history.unconfirmed_count}

    def close(self) -> None:
        """The node closes its publishers."""
