"""A plan: an immutable value, and its JSON documents."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.arrays import Point
from covcomp_ros.model.region import Region

PLAN_SCHEMA = 'covcomp.plan/1'
ASSIGNMENT_SCHEMA = 'covcomp.assignment/1'


@dataclass(frozen=True)
class Header:
    """Who issued a plan, when, and for how long. The defaults describe an offline plan."""

    planner_id: str = 'offline'
    sequence: int = 0
    epoch: int = 0
    stamp: float = 0.0
    valid_for_s: float = 0.0


@dataclass(frozen=True, repr=False)
class Plan:
    """Each UAV's role and task fraction, with the scores they give. Mappings are keyed by name.

    A master's ``master_of`` is itself, and a worker's the master that it does most for. It is None
    only where no UAV may be a master.
    """

    positions: Mapping[str, tuple[float, float, float]]
    master_of: Mapping[str, str | None]
    _fractions: Mapping[str, Mapping[str, float]]
    cluster_rates: Mapping[str, float]
    objective: str
    feasible: bool
    stable: bool
    coverage: float
    rate: float
    solver: str
    solve_seconds: float = 0.0
    upper_bound: float | None = None
    frame_id: str = 'map'
    _region: Region | None = None
    _header: Header = field(default_factory=Header)
    # None or empty in a plan that was stored without them.
    airtime: float | None = None
    limited_by: Mapping[str, str] | None = None
    solver_finished: bool | None = None
    coverage_radii: Mapping[str, float] = field(default_factory=dict)
    link_bps: Mapping[str, float | None] = field(default_factory=dict)
    zones: Mapping[str, float] = field(default_factory=dict)  # the covered share of each
    _stations: tuple[str, ...] = ()
    _goals: Mapping[str, Point] = field(default_factory=dict)
    sharing: str = 'clusters'
    loads: Mapping[str, float] = field(default_factory=dict)
    latencies_s: Mapping[str, float | None] = field(default_factory=dict)  # by master

    @property
    def masters(self) -> tuple[str, ...]:
        return tuple(self.cluster_rates)

    @cached_property
    def task_fractions(self) -> Mapping[str, float]:
        """The share of the tasks of its ``master_of`` that each UAV computes."""
        return {
            name: 0.0 if master is None else self._fractions[master][name]
            for name, master in self.master_of.items()
        }

    @cached_property
    def _served(self) -> Mapping[str, Mapping[str, float]]:
        served: dict[str, dict[str, float]] = {name: {} for name in self.positions}
        for master, name, fraction in sorted(offloads(self), key=lambda link: -link[2]):
            if fraction:
                served[name][master] = fraction
        return served

    def to_dict(self) -> dict[str, Any]:
        """The ``covcomp.plan/1`` document."""
        document: dict[str, Any] = {
            'schema': PLAN_SCHEMA,
            **asdict(self._header),
            'frame_id': self.frame_id,
            'objective': self.objective,
            'sharing': self.sharing,
            'feasible': self.feasible,
            'stable': self.stable,
            'coverage': self.coverage,
            'rate': self.rate,
            'solver': {
                'name': self.solver,
                'seconds': self.solve_seconds,
                'upper_bound': self.upper_bound,
            },
            'uavs': [
                {'name': name, 'position': list(position), **_part(self, name)}
                for name, position in self.positions.items()
            ],
            'clusters': [
                {'master': master, 'rate': rate, 'task_fractions': dict(self._fractions[master])}
                for master, rate in self.cluster_rates.items()
            ],
            'zones': dict(self.zones),
        }
        if self._stations:
            document['stations'] = list(self._stations)
        if self._region:
            document['region'] = self._region.to_dict()
        if self.airtime is not None:
            document['airtime'] = self.airtime
            document['limited_by'] = self.limited_by and dict(self.limited_by)
        if self.solver_finished is not None:
            document['solver']['finished'] = self.solver_finished
        for uav in document['uavs']:
            if uav['name'] in self._goals:
                uav['goal'] = list(self._goals[uav['name']])
            figures = self.coverage_radii, self.link_bps, self.loads
            for key, by_name in zip(
                ('coverage_radius_m', 'link_bps', 'load'), figures, strict=True
            ):
                if uav['name'] in by_name:
                    uav[key] = by_name[uav['name']]
        for cluster in document['clusters']:
            if cluster['master'] in self.latencies_s:
                cluster['latency_s'] = self.latencies_s[cluster['master']]
        return document

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> 'Plan':
        """Open a ``covcomp.plan/1`` document. Fields from later releases are passed over."""
        try:
            if document['schema'] != PLAN_SCHEMA:
                raise ValueError(f'its schema is {brief(document["schema"])}')
            plan = _read_plan(document)
            if not {*plan.master_of.values()} - {None} == {*plan.masters} <= {*plan.positions}:
                raise ValueError('its uavs and its clusters name different masters')
            if not all(part.keys() <= plan.positions.keys() for part in plan._fractions.values()):
                raise ValueError('a cluster has a member that is not among its uavs')
        except KeyError as error:
            raise InputError(f'not a {PLAN_SCHEMA} document: it lacks {error}') from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f'not a {PLAN_SCHEMA} document: {error}') from None
        return plan

    def __repr__(self) -> str:
        return (
            f'<Plan: {len(self.masters)} masters of {len(self.positions)} UAVs, '
            f'coverage {self.coverage:.3f}, rate {self.rate:.4g}, feasible {self.feasible}>'
        )


# Plan is public, and these parts of it are not. The package reaches them through functions.
def header_of(plan: Plan) -> Header:
    return plan._header


def with_header(plan: Plan, header: Header) -> Plan:
    return replace(plan, _header=header)


def region_of(plan: Plan) -> Region | None:
    return plan._region


def with_region(plan: Plan, region: Region | None) -> Plan:
    return replace(plan, _region=region)


def stations_of(plan: Plan) -> tuple[str, ...]:
    return plan._stations


def goals_of(plan: Plan) -> Mapping[str, Point]:
    """Where a live planner advises UAVs to hover. The plan itself is for where they are."""
    return plan._goals


def with_goals(plan: Plan, goals: Mapping[str, Point]) -> Plan:
    return replace(plan, _goals=goals)


def role_of(plan: Plan, name: str) -> str:
    master = plan.master_of.get(name)
    if master is None:
        return 'unassigned'
    return 'master' if master == name else 'worker'


def steady_roles(plan: Plan) -> Mapping[str, str | None]:
    """What changes only for a reason: each UAV's master, or in a pool just whether it is one."""
    if plan.sharing == 'pooled':
        return {name: name if name in plan.cluster_rates else None for name in plan.positions}
    return plan.master_of


def cluster_fractions(plan: Plan) -> Mapping[str, Mapping[str, float]]:
    """ε by master and then by member, the master itself first. A UAV may be in several."""
    return plan._fractions


def with_fractions(plan: Plan, fractions: Mapping[str, Mapping[str, float]]) -> Plan:
    return replace(plan, _fractions=fractions)


def offloads(plan: Plan) -> list[tuple[str, str, float]]:
    """(master, member, ε) for each member of a cluster but the master. ε is 0 for an idle one."""
    return [
        (master, name, fraction)
        for master, members in plan._fractions.items()
        for name, fraction in members.items()
        if name != master
    ]


def served_by(plan: Plan) -> Mapping[str, Mapping[str, float]]:
    """ε by UAV and then by each other master that it computes for, the largest first."""
    return plan._served


def assignment_documents(plan: Plan, names: list[str]) -> list[dict[str, Any]]:
    """A ``covcomp.assignment/1`` document for each name. One not in the plan is unassigned."""
    head = {'schema': ASSIGNMENT_SCHEMA, **asdict(plan._header)}
    fractions = {master: dict(members) for master, members in plan._fractions.items()}
    return [
        {
            **head,
            'name': name,
            **_part(plan, name),
            'task_fractions': fractions.get(name, {}),
            'serves': [name] * bool(fractions.get(name, {}).get(name))
            + [*plan._served.get(name, ())],
        }
        for name in names
    ]


def _part(plan: Plan, name: str) -> dict[str, Any]:
    return {
        'role': role_of(plan, name),
        'master': plan.master_of.get(name),
        'task_fraction': plan.task_fractions.get(name, 0.0),
    }


def _read_plan(document: Mapping[str, Any]) -> Plan:
    uavs, solver, region = document['uavs'], document['solver'], document.get('region')
    return Plan(
        positions={uav['name']: _read_position(*uav['position']) for uav in uavs},
        master_of={uav['name']: uav['master'] for uav in uavs},
        _fractions=_read_fractions(document),
        cluster_rates={item['master']: float(item['rate']) for item in document['clusters']},
        objective=str(document['objective']),
        feasible=bool(document['feasible']),
        stable=bool(document['stable']),
        coverage=float(document['coverage']),
        rate=float(document['rate']),
        solver=str(solver['name']),
        solve_seconds=float(solver['seconds']),
        upper_bound=_optional(float, solver['upper_bound']),
        frame_id=str(document['frame_id']),
        _region=Region.from_dict(region) if region else None,
        _header=Header(
            str(document['planner_id']),
            int(document['sequence']),
            int(document['epoch']),
            float(document['stamp']),
            float(document['valid_for_s']),
        ),
        airtime=_optional(float, document.get('airtime')),
        limited_by=_optional(_read_limit, document.get('limited_by')),
        zones={str(name): float(share) for name, share in document.get('zones', {}).items()},
        _stations=tuple(map(str, document.get('stations', ()))),
        _goals={uav['name']: _read_position(*uav['goal']) for uav in uavs if 'goal' in uav},
        sharing=str(document.get('sharing', 'clusters')),
        loads={uav['name']: float(uav['load']) for uav in uavs if 'load' in uav},
        latencies_s={
            cluster['master']: _optional(float, cluster['latency_s'])
            for cluster in document['clusters']
            if 'latency_s' in cluster
        },
        solver_finished=_optional(bool, solver.get('finished')),
        coverage_radii={
            uav['name']: float(uav['coverage_radius_m'])
            for uav in uavs
            if 'coverage_radius_m' in uav
        },
        link_bps={
            uav['name']: _optional(float, uav['link_bps']) for uav in uavs if 'link_bps' in uav
        },
    )


def _read_fractions(document: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    fractions: dict[str, dict[str, float]] = {}
    for cluster in document['clusters']:
        given = {cluster['master']: 0.0, **cluster.get('task_fractions', {})}
        fractions[cluster['master']] = {name: float(share) for name, share in given.items()}
    for uav in document['uavs']:
        fractions.get(uav['master'], {})[uav['name']] = float(uav['task_fraction'])
    return fractions


def _optional(read: Callable[[Any], Any], value: Any) -> Any:
    return None if value is None else read(value)


def _read_limit(limit: Mapping[str, Any]) -> dict[str, str]:
    return {'cause': str(limit['cause']), 'master': str(limit['master'])}


def _read_position(x: float, y: float, z: float) -> tuple[float, float, float]:
    return float(x), float(y), float(z)
