"""All that a watcher knows of a swarm. The terminal and the web map show the same ``Scene`` of it.

Time is passed in, and everything that is kept has a bound.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from covcomp_ros.diagnosis import alerts
from covcomp_ros.diagnosis.alerts import Alert
from covcomp_ros.diagnosis.bulletins import BULLETIN_LIFE_S, Bulletin, read_bulletin
from covcomp_ros.diagnosis.concerns import ERROR, OK
from covcomp_ros.model.plan import Plan
from covcomp_ros.names import namespace_of
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.views.live_figures import LOST, Totals, UavRow, rows_of, totals_of
from covcomp_ros.views.plain_text import counted
from covcomp_ros.views.plan_feed import PlanFeed

LOST_SHOWN_S = 300.0


class Scene(NamedTuple):
    """One moment. With a ``plan`` and no ``life_s`` left, all but the alerts is of the past."""

    plan: Plan | None = None
    life_s: float = 0.0
    totals: Totals | None = None
    rows: tuple[UavRow, ...] = ()
    alerts: tuple[Alert, ...] = ()  # worst first

    @property
    def level(self) -> int:
        return self.alerts[0].level if self.alerts else OK

    @property
    def verdict(self) -> str:
        if not self.life_s:
            return 'NOT LIVE' if self.plan or self.level == ERROR else 'Waiting for a plan'
        return counted(len(self.alerts), 'warning') if self.alerts else 'All is well'


class LiveState:
    def __init__(self, namespace: str, domain_id: int, now_s: float) -> None:
        self._namespace = namespace
        self._feed = PlanFeed(namespace, domain_id, now_s)
        self._rows: list[UavRow] = []
        self._planned_s = now_s
        self._lost: dict[str, tuple[UavRow, float]] = {}  # each with the time of its last plan
        self._bulletins: dict[str, tuple[Bulletin, float]] = {}  # by sender, with their arrival

    def hear_plan(self, text: str, now_s: float) -> None:
        feed, earlier = self._feed, self._feed.plan
        feed.receive(text, now_s)
        if feed.plan is None or feed.plan is earlier:
            return
        for row in self._rows:
            self._lost[row.name] = row._replace(role=LOST, figures={}), self._planned_s
        lost = [item for item in self._lost.items() if item[0] not in feed.plan.positions]
        self._lost = dict(lost[-MAX_UAVS:])
        self._rows, self._planned_s = rows_of(feed.plan, feed.deliveries, feed.charges), now_s

    def hear_bulletin(self, text: str, now_s: float) -> None:
        if bulletin := read_bulletin(text):
            self._bulletins.pop(bulletin.sender_id, None)
            if bulletin.warnings and len(self._bulletins) < 2 * MAX_UAVS:
                self._bulletins[bulletin.sender_id] = bulletin, now_s

    def scene(self, now_s: float, planners: Mapping[str, int]) -> Scene:
        """``planners`` counts the publishers of plans in each namespace."""
        self._lost = {k: v for k, v in self._lost.items() if now_s - v[1] < LOST_SHOWN_S}
        self._bulletins = {
            k: v for k, v in self._bulletins.items() if now_s - v[1] < BULLETIN_LIFE_S
        }
        feed, rows = self._feed, [*(row for row, _ in self._lost.values()), *self._rows]
        found = alerts.worst_first(self._alerts(rows, now_s, planners))
        levels = {name: alert.level for alert in reversed(found) for name in alert.uavs}
        return Scene(
            feed.plan,
            feed.life_s(now_s),
            totals_of(feed.plan, feed.deliveries) if feed.plan else None,
            tuple(row._replace(level=levels.get(row.name, OK)) for row in rows),
            tuple(found),
        )

    def _alerts(
        self, rows: list[UavRow], now_s: float, planners: Mapping[str, int]
    ) -> Iterator[Alert]:
        yield from self._feed.alerts(now_s, planners)
        if self._lost:
            yield alerts.lost_uavs({name: now_s - at_s for name, (_, at_s) in self._lost.items()})
        names, warnings = {namespace_of(row.name): row.name for row in rows}, []
        for bulletin, _ in self._bulletins.values():
            if (place := within(self._namespace, bulletin.namespace, planners)) is not None:
                source = names.get(place, place) or bulletin.node.removeprefix('covcomp_')
                warnings += [(level, text, source) for level, text in bulletin.warnings]
        if plan := self._feed.plan:
            yield from alerts.shortfall(plan, any(one[2] == alerts.PLANNER for one in warnings))
        yield from alerts.from_nodes(warnings, {row.name for row in rows})


def within(swarm: str, namespace: str, planners: Mapping[str, int]) -> str | None:
    """The namespace relative to the swarm's, unless it is outside, or has a planner nearer by."""

    def holds(outer: str) -> bool:
        return f'{namespace}/'.startswith(f'{outer.rstrip("/")}/')

    nearest = max(filter(holds, [swarm, *planners]), key=len, default=None)
    return namespace[len(swarm) :].strip('/') if nearest == swarm else None
