"""The newest plan that a planner sent, and what is wrong with the feed. Time is passed in."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.area import Ring
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import Plan, cluster_fractions, header_of, region_of, with_region
from covcomp_ros.model.region import Region
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.settings.limits import MAX_COORDINATE_M
from covcomp_ros.settings.planner import Settings

MAX_PLAN_MB = 20
MAX_SHOWN_CORNERS = 20_000

_DISCOVERY_S = 5.0
_SHORTEST_SILENCE_S = 1.0
_MALFORMED_SHOWN_S = 10.0


@dataclass(frozen=True)
class Notice:
    kind: str  # stays the same while the text counts up
    text: str


class PlanFeed:
    def __init__(self, namespace: str, domain_id: int, now_s: float) -> None:
        self.plan: Plan | None = None
        self._namespace, self._domain_id = namespace, domain_id
        self._heard_s = now_s
        self._malformed_count, self._malformed_s, self._malformed_cause = 0, -math.inf, ''

    def receive(self, text: str, now_s: float) -> None:
        try:
            self.plan = _read_plan(text)
        except InputError as error:
            self._malformed_count += 1
            self._malformed_s, self._malformed_cause = now_s, str(error)[:200]
        else:
            self._heard_s = now_s

    def notices(self, now_s: float, planners: Mapping[str, int]) -> list[Notice]:
        """``planners`` counts the publishers of plans in each namespace."""
        silent_s, own_count = now_s - self._heard_s, planners.get(self._namespace, 0)
        notices = []
        if self.plan is None and silent_s > _DISCOVERY_S:
            notices.append(self._nothing_heard(planners))
        if self.plan and silent_s > max(header_of(self.plan).valid_for_s, _SHORTEST_SILENCE_S):
            state = 'silent' if own_count else 'gone'
            text = f'the planner is {state}: no plan for {silent_s:.0f} s, and its last has expired'
            notices.append(Notice(state, text))
        if own_count > 1:
            text = f'{own_count} planners publish here; stop all but one, or wait for one to expire'
            notices.append(Notice('rivals', text))
        if now_s - self._malformed_s < _MALFORMED_SHOWN_S:
            text = f'passed over a malformed plan ({self._malformed_count} so far)'
            notices.append(Notice('malformed', f'{text}: {self._malformed_cause}'))
        return notices

    def _nothing_heard(self, planners: Mapping[str, int]) -> Notice:
        others = sorted(planners)[:5]
        if self._namespace in planners:
            hint = 'a publisher is there, but no valid plan has come from it'
        elif others:
            hint = 'try ' + ' or '.join(f'--namespace {namespace}' for namespace in others)
        else:
            hint = "start one, or set ROS_DOMAIN_ID to the planner's"
        where = f'namespace {self._namespace} of ROS domain {self._domain_id}'
        return Notice(hint, f'no planner heard in {where}; {hint}')


def _read_plan(text: str) -> Plan:
    """Anyone can publish on the topic, so nothing that a view relies on is taken on trust."""
    if len(text) > MAX_PLAN_MB * 10**6:
        raise InputError(f'it is larger than the limit of {MAX_PLAN_MB} MB')
    try:
        plan = Plan.from_dict(json.loads(text))
    except (json.JSONDecodeError, RecursionError):
        raise InputError(f'{brief(text[:100], 40)} is not JSON') from None
    except ValueError as error:
        raise InputError(str(error)) from None
    if not all(isinstance(name, str) for name in plan.positions):
        raise InputError('a UAV name is not text')
    region = region_of(plan)
    region = region and _checked_region(region)
    # A planner of release 1.0 gives one radius for all.
    usual_m = region.coverage_radius_m if region else 0.0
    radii_m = {name: plan.coverage_radii.get(name, usual_m) for name in plan.positions}
    Swarm(list(plan.positions.values()), names=list(radii_m), coverage_radii=list(radii_m.values()))
    numbers = [plan.coverage, plan.rate, plan.airtime or 0.0, header_of(plan).valid_for_s]
    numbers += [*plan.zones.values(), *(zone.weight for zone in region.zones)] if region else []
    for by_name in (
        plan.cluster_rates,
        plan.link_bps,
        plan.loads,
        plan.latencies_s,
        radii_m,
        *cluster_fractions(plan).values(),
    ):
        numbers += [number or 0.0 for number in by_name.values()]
    if not np.isfinite(numbers).all():
        raise InputError('it holds NaN or infinity')
    return with_region(replace(plan, coverage_radii=radii_m), region)


def _checked_region(region: Region) -> Region:
    values = {
        'dimensions': region.dimensions,
        'coverage_radius_m': region.coverage_radius_m,
        'area.polygon': None if region.compound else region.polygon,
        'area.x_range': region.x_range,
        'area.z_range': region.z_range,
    }
    checked = Mission(Settings(values)).region()
    parts = [*region.compound, *(part for zone in region.zones for part in zone.parts)]
    rings = [ring for part in parts for ring in (part.outline, *part.holes)]
    if sum(map(len, rings)) > 2 * MAX_SHOWN_CORNERS:
        raise InputError(f'its area has more corners than the limit of {MAX_SHOWN_CORNERS}')
    if not all(map(_is_ring, rings)):
        raise InputError('a part of its area is not a list of x, y in metres')
    if region.compound and checked.dimensions != 1:
        checked = replace(checked, polygon=region.compound[0].outline, compound=region.compound)
    return replace(checked, zones=region.zones)


def _is_ring(ring: Ring) -> bool:
    in_range = (type(number) in (int, float) and abs(number) <= MAX_COORDINATE_M for number in ring)
    return len(ring) >= 6 and len(ring) % 2 == 0 and all(in_range)
