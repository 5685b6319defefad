"""The figures of each UAV and of the whole swarm, worded once for the terminal and the web map."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from covcomp_ros.model.links import bit_rate
from covcomp_ros.model.plan import Plan, role_of, served_by, stations_of
from covcomp_ros.tracking.delivery import Delivery

LOST = 'lost'
# The figures that a table shows, after each UAV's name and role.
COLUMNS = ('works for', 'load', 'battery', 'planned', 'delivered', 'latency', 'backlog')


class UavRow(NamedTuple):
    name: str
    role: str  # as in a plan, or station, or LOST
    position: tuple[float, float, float]
    figures: dict[str, str]  # by heading; what is unknown is left out
    level: int = 0  # of the worst alert about it


class Totals(NamedTuple):
    """Rates are in tasks/s, over all masters. None is unknown."""

    coverage: float
    planned: float
    arriving: float | None
    delivered: float | None
    dropped: float | None
    latency_s: float | None  # that of the slowest master


def rows_of(
    plan: Plan, deliveries: Mapping[str, Delivery], charges: Mapping[str, float]
) -> list[UavRow]:
    """Masters, stations and then the others, each by name, with uav_2 before uav_10."""
    stations, rows = set(stations_of(plan)), []
    for name, position in plan.positions.items():
        figures = _as_member(plan, name, charges.get(name))
        if name in plan.cluster_rates:
            figures |= _as_master(plan, name, deliveries.get(name))
        role = 'station' if name in stations else role_of(plan, name)
        rows.append(UavRow(name, role, position, {k: text for k, text in figures.items() if text}))
    return sorted(rows, key=lambda row: (row.role != 'master', row.role != 'station', _rank(row)))


def totals_of(plan: Plan, deliveries: Mapping[str, Delivery]) -> Totals:
    seen = deliveries.values()
    return Totals(
        plan.coverage,
        sum(plan.cluster_rates.values()),
        _total(one.arrival_rate for one in seen),
        _total(one.delivered_rate for one in seen),
        _total(one.dropped_rate for one in seen),
        max((one.latency_s for one in seen if one.latency_s is not None), default=None),
    )


def describe_flow(delivered: float | None, arriving: float | None) -> str:
    """As in "1.9 of 2.0". Without a handler, only the second is known."""
    return '' if arriving is None else f'{short_rate(delivered) or "?"} of {short_rate(arriving)}'


def short_rate(rate: float | None) -> str:
    return '' if rate is None else f'{rate:.{2 if 0 < rate < 1 else 1 if rate < 10 else 0}f}'


def short_time(seconds: float | None) -> str:
    return '' if seconds is None else f'{short_rate(seconds)} s'


def _as_member(plan: Plan, name: str, charge: float | None) -> dict[str, str]:
    served, link_bps = served_by(plan)[name], plan.link_bps.get(name)
    shares = [f'{master} {_percent(share)}' for master, share in served.items()]
    idleness = 'dead link' if link_bps == 0 else 'nobody' * (name not in plan.cluster_rates)
    return {
        'works for': ', '.join(shares) or idleness,
        'load': _percent(plan.loads.get(name)),
        'battery': _percent(charge),
        'link': '' if link_bps is None else bit_rate(link_bps),
    }


def _as_master(plan: Plan, name: str, seen: Delivery | None) -> dict[str, str]:
    planned = {
        'planned': short_rate(plan.cluster_rates[name]),
        'planned latency': short_time(plan.latencies_s.get(name)),
    }
    if seen is None:
        return planned
    return {
        **planned,
        'latency': short_time(seen.latency_s),
        'delivered': describe_flow(seen.delivered_rate, seen.arrival_rate),
        'dropped': short_rate(seen.dropped_rate),
        'backlog': '' if seen.backlog is None else f'{seen.backlog:.0f}',
        'oldest task': short_time(seen.oldest_s),
    }


def _percent(share: float | None) -> str:
    return '' if share is None else f'{share:.0%}'


def _total(rates: Iterable[float | None]) -> float | None:
    known = [rate for rate in rates if rate is not None]
    return sum(known) if known else None


def _rank(row: UavRow) -> str:
    return re.sub(r'\d+', lambda digits: digits[0].zfill(20), row.name)
