"""A swarm under given settings, as arrays: what solvers search, and where plans are scored.

Roles are an array ``master_of`` of shape (n,): UAV j follows UAV ``master_of[j]``.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from covcomp_ros.model import rates
from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.coverage import Coverage
from covcomp_ros.model.objective import Objective, Rank
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.radio import link_rate_bps
from covcomp_ros.model.region import Region
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.settings.planner import Settings

NO_MASTER = -1


class Problem:
    def __init__(self, swarm: Swarm, settings: Settings) -> None:
        self.swarm, self.settings = swarm, settings
        self.size = len(swarm)
        self.positions = swarm.positions
        self.compute_rates = np.nan_to_num(swarm.compute_rates, nan=settings['compute_rate'])
        self.required = self._named(settings['required_masters'])
        self.eligible = ~self._named(settings['excluded_masters'])
        self.objective = Objective.from_settings(settings)
        self.region = Region.from_settings(settings)
        self.measure = Coverage(self.region, self.positions)
        self._index_of = {name: index for index, name in enumerate(swarm.names)}
        self._known_coverage: dict[bytes, float] = {}

    def member_rates(self, masters: Ints, members: Ints) -> Floats:
        """w_ij for index arrays that broadcast together; w_ii is γ_i."""
        squared_m2 = sum((axis[masters] - axis[members]) ** 2 for axis in self.positions.T)
        link_bps = link_rate_bps(np.sqrt(squared_m2), self.settings)
        if self.swarm.link_rates:
            keys, measured_bps = self.measured_links
            wanted = np.asarray(masters) * self.size + members
            places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            is_measured = (keys[places] == wanted) & (masters != members)
            link_bps = np.where(is_measured, measured_bps[places], link_bps)
        task_bits = self.settings['task.input_bits'] + self.settings['task.output_bits']
        return rates.member_rate(link_bps, self.compute_rates[members], task_bits)

    @cached_property
    def measured_links(self) -> tuple[Ints, Floats]:
        """Ascending keys ``i * n + j``, in both directions, and the lower direction's bit/s."""
        pairs = [(self._index_of[a], self._index_of[b]) for a, b in self.swarm.link_rates]
        one, other = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        keys = np.concatenate([one * self.size + other, other * self.size + one])
        link_bps = np.tile(list(self.swarm.link_rates.values()), 2)
        slowest_first = np.argsort(link_bps)
        unique_keys, first = np.unique(keys[slowest_first], return_index=True)
        return unique_keys, link_bps[slowest_first][first]

    def coverage(self, masters: Ints) -> float:
        """C. Remembered, since a solver's last check and the plan's score are the same sum."""
        masters = np.unique(masters).astype(np.int64)
        key = masters.tobytes()
        if key not in self._known_coverage:
            self._known_coverage[key] = self.measure.share(masters)
        return self._known_coverage[key]

    def cluster_rates(self, master_of: Ints) -> Floats:
        """(n,): R_i at each master's index, and 0 at a worker's."""
        return rates.cluster_rates(master_of, self.member_rates(master_of, np.arange(self.size)))

    def rate(self, master_of: Ints) -> float:
        """R, the smallest cluster rate."""
        return float(self.cluster_rates(master_of)[master_of].min())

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
        followed: list[str | None] = [None] * self.size
        fractions, cluster_rates, coverage = np.zeros(self.size), {}, 0.0
        if master_of is not None:
            member_rates = self.member_rates(master_of, np.arange(self.size))
            totals = rates.cluster_rates(master_of, member_rates)
            followed = [names[master] for master in master_of]
            fractions = rates.task_fractions(master_of, member_rates)
            cluster_rates = {
                names[master]: float(totals[master]) for master in np.unique(master_of)
            }
            coverage = self.coverage(master_of)
        rate = min(cluster_rates.values(), default=0.0)
        return Plan(
            positions=dict(zip(names, map(tuple, self.positions.tolist()), strict=True)),
            master_of=dict(zip(names, followed, strict=True)),
            task_fractions=dict(zip(names, fractions.tolist(), strict=True)),
            cluster_rates=cluster_rates,
            objective=self.objective.name,
            feasible=bool(cluster_rates) and self.objective.is_feasible(coverage, rate),
            stable=bool(cluster_rates) and self.objective.is_stable(rate),
            coverage=coverage,
            rate=rate,
            solver=self.settings['solver'],
            frame_id=self.settings['frame_id'],
            _region=self.region,
        )

    def _named(self, names: Collection[str]) -> Bools:
        wanted = set(names)
        return np.array([name in wanted for name in self.swarm.names], dtype=bool)
