"""The newest plan that a planner sent, and what is wrong with the feed. Time is passed in."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from covcomp_ros.diagnosis import alerts
from covcomp_ros.diagnosis.alerts import Alert
from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.area import Ring
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import (
    Plan,
    cluster_fractions,
    goals_of,
    header_of,
    region_of,
    with_region,
)
from covcomp_ros.model.region import Region
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.settings.limits import MAX_COORDINATE_M
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.delivery import Delivery, read_measurements
from covcomp_ros.tracking.readings import DroppedError

MAX_PLAN_MB = 20
MAX_SHOWN_CORNERS = 20_000

_DISCOVERY_S = 5.0
_SHORTEST_SILENCE_S = 1.0
_MALFORMED_SHOWN_S = 10.0


class PlanFeed:
    """Beside ``plan``, a live planner tells each master's delivery and each UAV's charge."""

    def __init__(self, namespace: str, domain_id: int, now_s: float) -> None:
        self.plan: Plan | None = None
        self.deliveries: dict[str, Delivery] = {}
        self.charges: dict[str, float] = {}
        self._namespace, self._domain_id = namespace, domain_id
        self._heard_s = now_s
        self._malformed_count, self._malformed_s, self._malformed_cause = 0, -math.inf, ''
        self._is_older = False

    def receive(self, text: str, now_s: float) -> None:
        try:
            document = _read_json(text)
            plan = _checked_plan(Plan.from_dict(document))
            self.deliveries, self.charges = _read_reports(document)
        except InputError as error:
            self._malformed_count += 1
            self._malformed_s, self._malformed_cause = now_s, str(error)[:200]
        else:
            self.plan, self._heard_s, self._is_older = plan, now_s, 'sharing' not in document

    def life_s(self, now_s: float) -> float:
        """How much longer the plan holds. It is 0 without one."""
        if self.plan is None:
            return 0.0
        valid_for_s = max(header_of(self.plan).valid_for_s, _SHORTEST_SILENCE_S)
        return max(valid_for_s - (now_s - self._heard_s), 0.0)

    def alerts(self, now_s: float, planners: Mapping[str, int]) -> Iterator[Alert]:
        """``planners`` counts the publishers of plans in each namespace."""
        silent_s, own_count = now_s - self._heard_s, planners.get(self._namespace, 0)
        if self.plan is None and silent_s > _DISCOVERY_S:
            yield alerts.no_planner(self._namespace, self._domain_id, planners)
        if self.plan and not self.life_s(now_s):
            yield alerts.expired_plan(silent_s, own_count > 0)
        if own_count > 1:
            yield alerts.rival_planners(own_count)
        if now_s - self._malformed_s < _MALFORMED_SHOWN_S:
            yield alerts.malformed_plan(self._malformed_count, self._malformed_cause)
        if self._is_older:
            yield alerts.older_planner()


def _read_json(text: str) -> Any:
    if len(text) > MAX_PLAN_MB * 10**6:
        raise InputError(f'it is larger than the limit of {MAX_PLAN_MB} MB')
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f'{brief(text[:100], 40)} is not JSON') from None


def _read_reports(document: Mapping[str, Any]) -> tuple[dict[str, Delivery], dict[str, float]]:
    deliveries = {}
    for cluster in document['clusters']:
        try:
            known = {k: v for k, v in cluster.get('delivery', {}).items() if v is not None}
            if delivery := read_measurements({'delivery': known or None})[0]:
                deliveries[cluster['master']] = delivery
        except (AttributeError, DroppedError):
            raise InputError(f'a delivery is {brief(cluster["delivery"])}') from None
    charges = {uav['name']: uav['battery'] for uav in document['uavs'] if 'battery' in uav}
    if not all(type(charge) in (int, float) and 0 <= charge <= 1 for charge in charges.values()):
        raise InputError('a battery is not from 0 to 1')
    return deliveries, charges


def _checked_plan(plan: Plan) -> Plan:
    """Anyone can publish on the topic, so nothing that a view relies on is taken on trust."""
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
    numbers += [number for goal in goals_of(plan).values() for number in goal]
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
