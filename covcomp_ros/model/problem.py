"""A swarm under given settings, as arrays: what solvers search, and where plans are scored.

Roles are an array ``master_of`` of shape (n,): UAV j follows UAV ``master_of[j]``. Where
computers are pooled, it only matters which UAVs follow themselves.
"""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from covcomp_ros.model import links, relays, vehicles
from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.clusters import Clusters
from covcomp_ros.model.coverage import Coverage
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.objective import Objective, Rank
from covcomp_ros.model.pair_rates import LinkRates, PairRates
from covcomp_ros.model.plan import Plan, cluster_fractions, with_region
from covcomp_ros.model.pooling import Pool, pool
from covcomp_ros.model.region import Region
from covcomp_ros.model.restrictions import (
    Restrictions,
    may_compute,
    may_sense,
    restricted_uavs,
)
from covcomp_ros.model.swarm import Swarm, is_published, named
from covcomp_ros.settings.planner import Settings

NO_MASTER = -1
_REMEMBERED_POOLS = 64


class Problem:
    """``region`` may be left out where the settings name no file, and need no frame from a fix.

    ``link_caps`` lower the rates of whole paths, unless the swarm gives a rate for that pair.
    """

    def __init__(
        self,
        swarm: Swarm,
        settings: Settings,
        region: Region | None = None,
        restrictions: Restrictions | None = None,
        link_caps: LinkRates | None = None,
    ) -> None:
        self.swarm, self.settings, self.restrictions = swarm, settings, restrictions or {}
        self.region = region or Mission(settings).region()
        self.size = len(swarm)
        self.positions = swarm.positions
        self.restricted = restricted_uavs(swarm, settings, self.restrictions)
        reported = vehicles.compute_rates(swarm, settings)
        self.compute_rates = np.where(may_compute(self.restricted), reported, 0.0)
        required = self.named(settings['required_masters'])
        self.eligible = may_sense(self.restricted, required)
        self.required = required & self.eligible
        self.objective = Objective.from_settings(settings)
        self.channel = Channel.from_settings(settings, self.positions)
        self.radii_m = vehicles.coverage_radii_m(swarm, settings)
        self.measure = Coverage(self.region, self.positions, self.radii_m)
        self._index_of = {name: index for index, name in enumerate(swarm.names)}
        self.link_caps = {
            link: cap_bps
            for link, cap_bps in (link_caps or {}).items()
            if self._index_of.keys() >= {*link} and not is_published(swarm, link)
        }
        self._known_coverage: dict[bytes, float] = {}
        self.is_pooled = settings['sharing'] == 'pooled'
        self._known_pools: dict[bytes, Pool] = {}
        self._flown: Mapping[str, Mapping[str, float]] = {}

    def replace(self, **changes: Any) -> 'Problem':
        """A new problem, with some of the constructor's arguments changed."""
        arguments = 'swarm', 'settings', 'region', 'restrictions', 'link_caps'
        return Problem(**{name: getattr(self, name) for name in arguments} | changes)

    def with_masters(self, required: Bools, eligible: Bools) -> 'Problem':
        changed = copy(self)
        changed.required, changed.eligible = required, eligible
        return changed

    def following(self, flown: Plan | None) -> 'Problem':
        """The problem whose pools keep the links of this plan, where that costs no rate."""
        if not (flown and self.is_pooled):
            return self
        changed = copy(self)
        changed._flown, changed._known_pools = cluster_fractions(flown), {}
        return changed

    def in_clusters(self) -> 'Problem':
        changed = copy(self)
        changed.settings, changed.is_pooled = self.settings.replace({'sharing': 'clusters'}), False
        return changed

    def with_arrival_rate(self, rate: float) -> 'Problem':
        changed = copy(self)
        changed.objective = replace(self.objective, arrival_rate=rate)
        return changed

    def link_bps(self, masters: Ints, members: Ints) -> Floats:
        """ρ_ij for index arrays that broadcast together. A UAV's link to itself is infinite."""
        link_bps = self.promised_bps(masters, members)
        if self.link_caps:
            return np.minimum(link_bps, self._capped_links.of(masters, members, np.inf))
        return link_bps

    def promised_bps(self, masters: Ints, members: Ints) -> Floats:
        """Likewise, before ``link_caps``."""
        if relays.uses_relays(self.settings['radio.max_hops'], self.size):
            return self._relayed_bps[masters, members]
        return self._direct_bps(masters, members)

    @cached_property
    def _relayed_bps(self) -> Floats:
        uavs = np.arange(self.size)
        direct_bps = self._direct_bps(uavs[:, None], uavs)
        return relays.relayed_bps(direct_bps, self.settings['radio.max_hops'])

    def _direct_bps(self, masters: Ints, members: Ints) -> Floats:
        squared_m2 = sum((axis[masters] - axis[members]) ** 2 for axis in self.positions.T)
        link_bps = links.link_rate_bps(np.sqrt(squared_m2), self.settings)
        if self.swarm.link_rates:
            link_bps = self.published_links.of(masters, members, link_bps)
        return np.where(masters == members, np.inf, link_bps)

    @cached_property
    def reaches_station(self) -> Bools:
        """(n,): whether each UAV has a path to a station. True where there is none."""
        stations = np.flatnonzero(self.restricted['stations'])
        if not len(stations):
            return np.ones(self.size, dtype=bool)
        return (self.link_bps(np.arange(self.size)[:, None], stations) > 0).any(axis=1)

    def offers(self, masters: Ints, members: Ints) -> tuple[Floats, Floats]:
        """w_ij and t_ij, likewise. w_ii is γ_i, and t_ij is 0 where w_ij is."""
        task_bits = self.settings['task.input_bits'] + self.settings['task.output_bits']
        transfer_s = links.transfer_time_s(self.link_bps(masters, members), task_bits)
        rates = links.member_rate(transfer_s, self.compute_rates[members])
        rates = np.where(links.is_too_slow(rates, self.settings), 0.0, rates)
        return rates, np.where(rates > 0, transfer_s, 0.0)

    def member_rates(self, masters: Ints, members: Ints) -> Floats:
        return self.offers(masters, members)[0]

    def clusters(self, master_of: Ints) -> Clusters:
        uavs = np.arange(self.size)
        is_master = master_of == uavs
        pairs = (np.cumsum(is_master) - 1)[master_of], uavs, *self.offers(master_of, uavs)
        return Clusters(self.channel, self.compute_rates, uavs[is_master], *pairs)

    def pool(self, masters: Ints, prices: Floats | None = None) -> Pool:
        """For ascending masters. The last few are remembered, since each is a linear programme."""
        key = masters.astype(np.int64).tobytes()
        pooled = self._known_pools.pop(key, None) or self._new_pool(masters, prices)
        self._known_pools[key] = pooled
        if len(self._known_pools) > _REMEMBERED_POOLS:
            del self._known_pools[next(iter(self._known_pools))]
        return pooled

    def _new_pool(self, masters: Ints, prices: Floats | None) -> Pool:
        names, flown = self.swarm.names, self._flown
        in_use, is_home = np.zeros((2, len(masters), self.size), dtype=bool)
        for cluster, master in enumerate(masters):
            for name, fraction in flown.get(names[master], {}).items():
                if name in self._index_of:
                    is_home[cluster, self._index_of[name]] = True
                    in_use[cluster, self._index_of[name]] = fraction > 0

        def homes_of(idle: Ints) -> Ints:
            link_bps = self.link_bps(masters[:, None], idle)
            return np.where(is_home[:, idle] & (link_bps > 0), np.inf, link_bps).argmax(axis=0)

        offers = self.offers(masters[:, None], np.arange(self.size))
        return pool(self.channel, self.compute_rates, masters, offers, in_use, homes_of, prices)

    def allocation(self, master_of: Ints) -> Allocation:
        return self.pool(np.unique(master_of)) if self.is_pooled else self.clusters(master_of)

    @cached_property
    def published_links(self) -> PairRates:
        return PairRates(self.swarm.link_rates, self._index_of)

    @cached_property
    def _capped_links(self) -> PairRates:
        return PairRates(self.link_caps, self._index_of)

    def coverage(self, masters: Ints) -> float:
        """C. Remembered, since a solver's last check and the plan's score are the same sum."""
        masters = np.unique(masters).astype(np.int64)
        key = masters.tobytes()
        if key not in self._known_coverage:
            self._known_coverage[key] = self.measure.share(masters)
        return self._known_coverage[key]

    def scoring_time_s(self, master_count: int) -> float:
        """About how long a plan takes to score. A solver keeps this much of its budget back."""
        return 1e-3 + self.measure.measuring_time_s(master_count) + 5e-6 * self.size

    def cluster_rates(self, master_of: Ints) -> Floats:
        """(n,): R_i at each master's index, and 0 at a worker's."""
        return np.bincount(master_of, self.clusters(master_of).rates, self.size).astype(float)

    def rate(self, master_of: Ints) -> float:
        # A lone master's pool is its cluster, whose rate needs no linear programme.
        is_lone = (master_of == master_of[0]).all()
        return (self.clusters if is_lone else self.allocation)(master_of).rate

    def rank(self, master_of: Ints) -> Rank:
        return self.objective.rank(self.coverage(master_of), self.rate(master_of))

    def roles_from(self, plan: Plan) -> Ints:
        """An earlier plan's roles for this swarm, with NO_MASTER where they no longer hold.

        That is so for a newcomer, and for the whole cluster of a master now absent or excluded.
        """
        masters = (plan.master_of.get(name) or '' for name in self.swarm.names)
        master_of = np.array([self._index_of.get(name, NO_MASTER) for name in masters], dtype=int)
        return np.where((master_of != NO_MASTER) & self.eligible[master_of], master_of, NO_MASTER)

    def plan(self, master_of: Ints | None) -> Plan:
        """Score roles. None stands for a swarm in which no UAV can be a master."""
        names = self.swarm.names
        plan = Plan(
            positions=dict(zip(names, map(tuple, self.positions.tolist()), strict=True)),
            master_of=dict.fromkeys(names),
            _fractions={},
            cluster_rates={},
            objective=self.objective.name,
            feasible=False,
            stable=False,
            coverage=0.0,
            rate=0.0,
            solver=self.settings['solver'],
            frame_id=self.settings['frame_id'],
            sharing=self.settings['sharing'],
            airtime=0.0,
            solver_finished=True,
            coverage_radii=dict(zip(names, self.radii_m.tolist(), strict=True)),
            link_bps=dict.fromkeys(names),
            loads=dict.fromkeys(names, 0.0),
            zones={zone.name: 0.0 for zone in self.region.zones},
            _stations=tuple(names[uav] for uav in np.flatnonzero(self.restricted['stations'])),
        )
        if master_of is not None:
            plan = self._allocated(plan, self.allocation(master_of))
        return with_region(plan, self.region)

    def _allocated(self, plan: Plan, allocation: Allocation) -> Plan:
        names, master_of, rate = self.swarm.names, allocation.master_of, allocation.rate
        masters = [names[master] for master in allocation.masters]
        fractions = {master: {master: 0.0} for master in masters}
        pairs = allocation.cluster_of, allocation.members, allocation.fractions.tolist()
        for cluster, member, fraction in zip(*pairs, strict=True):
            fractions[masters[cluster]][names[member]] = fraction
        link_bps = self.link_bps(master_of, np.arange(self.size)).clip(max=links.MAX_REPORTED_BPS)
        coverage, (cause, cluster) = self.coverage(allocation.masters), allocation.bottleneck
        loads = allocation.loads(self.objective.arrival_rate)
        latencies_s = [latency_s or None for latency_s in allocation.latencies_s.tolist()]
        return replace(
            plan,
            master_of={name: names[master] for name, master in zip(names, master_of, strict=True)},
            _fractions=fractions,
            cluster_rates=dict(zip(masters, allocation.cluster_rates.tolist(), strict=True)),
            feasible=self.objective.is_feasible(coverage, rate),
            stable=self.objective.is_stable(rate),
            coverage=coverage,
            zones=self.measure.zone_shares(allocation.masters),
            rate=rate,
            airtime=float(allocation.airtimes.max()),
            limited_by={'cause': cause, 'master': masters[cluster]},
            link_bps=dict(zip(names, link_bps.tolist(), strict=True)) | dict.fromkeys(masters),
            loads=dict(zip(names, loads.tolist(), strict=True)),
            latencies_s=dict(zip(masters, latencies_s, strict=True)),
        )

    def named(self, names: Collection[str]) -> Bools:
        return named(self.swarm, names)


def with_setting(problem: Problem, parameter: str, value: object) -> Problem:
    return problem.replace(settings=problem.settings.replace({parameter: value}))
