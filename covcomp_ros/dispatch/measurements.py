"""What a master measures: what arrives, what it delivers, and the rates of its links."""

import math

from covcomp_ros.dispatch.carrier import Carrier
from covcomp_ros.dispatch.flow import Flow
from covcomp_ros.dispatch.holdups import Holdups
from covcomp_ros.dispatch.ledger import COMPLETED, Outcome
from covcomp_ros.dispatch.link_meter import LinkMeter
from covcomp_ros.dispatch.role import Role
from covcomp_ros.dispatch.scheduler import Scheduler
from covcomp_ros.tracking.delivery import Delivery

_SUMMARY_PERIOD_S = 0.5
# A link's rate is reported for this long, or for as long as the planner wants it probed.
_FRESH_S = 5.0
# A burst makes tasks wait too, but then the backlog shrinks.
_LONG_WAIT_S, _GROWING_FOR_S = 1.0, 2.0
# With this share of its tasks delivered, no member is behind, though one may sit on a late task.
_KEEPING_PACE = 0.95


def arrivals_of(task_bits: Flow, now_s: float) -> Delivery | None:
    """None while no tasks come."""
    mean_bits = task_bits.mean(now_s)
    return None if mean_bits is None else Delivery(task_bits.rate(now_s), mean_bits)


class Measurements:
    def __init__(
        self, role: Role, scheduler: Scheduler, carrier: Carrier, holdups: Holdups
    ) -> None:
        self.delivery: Delivery | None = None  # None while there are no tasks
        self.link_bps: dict[str, float] = {}  # by worker
        self.is_falling_behind = False
        self._role, self._scheduler, self._carrier = role, scheduler, carrier
        self._holdups = holdups
        self._task_bits, self._latencies_s, self._drops = Flow(), Flow(), Flow()
        self._untimed: list[Outcome] = []
        self._links: dict[str, LinkMeter] = {}
        self._late_from: tuple[float, int] | None = None  # when, and with how many waiting
        self._summed_up_s = -math.inf

    def add_task(self, size_bytes: int, now_s: float) -> None:
        self._task_bits.add(8 * size_bytes, now_s)

    def add_outcome(self, outcome: Outcome) -> None:
        self._untimed.append(outcome)

    def time_outcomes(self, now_s: float) -> None:
        """Those added since the last call have ended now."""
        for outcome in self._untimed:
            flow = self._latencies_s if outcome.status == COMPLETED else self._drops
            flow.add(now_s - outcome.task.accepted_s, now_s)
        self._untimed.clear()

    def follow(self, now_s: float) -> None:
        """Call this often."""
        self._follow_links(now_s)
        if now_s - self._summed_up_s >= _SUMMARY_PERIOD_S:
            self._summed_up_s = now_s
            self._holdups.follow(self._scheduler.members, self._role.shares(now_s), now_s)
            self._follow_delay(now_s)
            self.delivery = self._delivery(now_s)

    def follow_probes(self, now_s: float) -> None:
        """Call this when receipts may have come, so that a probe goes on without a pause."""
        if any(meter.probe_bytes for meter in self._links.values()):
            self._follow_links(now_s)

    def cause(self, member: str, now_s: float) -> str:
        return self._holdups.cause(member, self._carrier.is_blocked(member, now_s), now_s)

    def values(self) -> dict[str, object]:
        figures = self.delivery.figures if self.delivery else {}
        return {
            **{key: value for key, value in figures.items() if value is not None},
            **{f'link_bps.{name}': rate_bps for name, rate_bps in self.link_bps.items()},
        }

    def _follow_links(self, now_s: float) -> None:
        routes = self._carrier.routes if self._scheduler.settings['measure_links'] else {}
        self._links = {name: self._links.get(name) or LinkMeter(now_s) for name in routes}
        periods_s = self._role.probe_periods_s
        for name, meter in self._links.items():
            meter.follow(routes[name].stream, periods_s.get(name, math.inf), now_s)
        self.link_bps = {
            name: meter.rate_bps
            for name, meter in self._links.items()
            if meter.rate_bps and (name in periods_s or now_s - meter.measured_s <= _FRESH_S)
        }

    def _follow_delay(self, now_s: float) -> None:
        waiting = self._scheduler.ledger.waiting.items
        is_bounded = self._drops.rate(now_s) and self._scheduler.settings['max_task_age_s']
        if is_bounded or not waiting or now_s - waiting[0].accepted_s < _LONG_WAIT_S:
            self._late_from, self.is_falling_behind = None, False
            return
        from_s, count = self._late_from = self._late_from or (now_s, len(waiting))
        self.is_falling_behind |= now_s - from_s >= _GROWING_FOR_S and len(waiting) > count

    def _delivery(self, now_s: float) -> Delivery | None:
        ledger = self._scheduler.ledger
        queues = ledger.waiting.items, ledger.under_way.values()
        arrivals = arrivals_of(self._task_bits, now_s)
        if not (arrivals or ledger):
            return None
        arrivals = arrivals or Delivery(0.0, 0.0)
        ages_s = [now_s - next(iter(tasks)).accepted_s for tasks in queues if tasks]
        delivered_rate = self._latencies_s.rate(now_s)
        member = self._holdups.furthest_behind(arrivals.arrival_rate, now_s)
        if delivered_rate >= _KEEPING_PACE * arrivals.arrival_rate:
            member = self._longest_holder(default=member)
        return arrivals._replace(
            delivered_rate=delivered_rate,
            dropped_rate=self._drops.rate(now_s),
            latency_s=self._latencies_s.mean(now_s),
            backlog=len(ledger),
            oldest_s=max(ages_s, default=0.0),
            holdup=self.cause(member, now_s),
            held_up_by=member,
        )

    def _longest_holder(self, default: str) -> str:
        members = self._scheduler.members.items()
        sent_s = {name: min(member.held.values()) for name, member in members if member.held}
        return min(sent_s, key=sent_s.__getitem__, default=default)
