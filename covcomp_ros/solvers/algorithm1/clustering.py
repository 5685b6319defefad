"""The clustering that Algorithm 1 changes step by step, with its scores kept up to date."""

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.moves import masters_of
from covcomp_ros.search.state import SearchState


class Clustering:
    """Roles, R_i, R and C. ``rates`` is (n,), with infinity at a worker's index."""

    def __init__(self, state: SearchState, master_of: Ints) -> None:
        self.problem, self.member_rates, self.uavs = state.problem, state.member_rates, state.uavs
        self.master_of, self.contributions = master_of.copy(), np.zeros(len(master_of))
        self.cover = Cover(state.cells, self.masters)
        self.assign(self.uavs, master_of)

    @property
    def masters(self) -> Ints:
        return masters_of(self.master_of)

    @property
    def workers(self) -> Ints:
        return np.flatnonzero(self.master_of != self.uavs)

    @property
    def is_short_of_airtime(self) -> bool:
        return bool(self.rate < self.rates.min())

    def members(self, master: int) -> Ints:
        return np.flatnonzero(self.master_of == master)

    def lowest_rate_without(self, master: int) -> float:
        before, after = self.rates[:master], self.rates[master + 1 :]
        return float(min(before.min(initial=np.inf), after.min(initial=np.inf)))

    def rate_after(self, uavs: Ints, masters: Ints | int, lowest_rate: float) -> float:
        """R if these UAVs followed these masters, with the poorest R_i at ``lowest_rate``."""

        def scored() -> float:
            changed = self.master_of.copy()
            changed[uavs] = masters
            return self.problem.rate(changed)

        return self.problem.channel.carried_rate(lowest_rate, scored)

    def assign(self, uavs: Ints, masters: Ints | int) -> None:
        self.master_of[uavs] = masters
        self.contributions[uavs] = self.member_rates(masters, uavs)
        totals = np.bincount(self.master_of, self.contributions, len(self.uavs))
        self.rates = np.where(self.master_of == self.uavs, totals, np.inf)
        self.rate = self.rate_after(uavs, masters, float(self.rates.min()))

    def hand_over(self, master: int, successor: int) -> None:
        """A successor that is a master already merges the two clusters."""
        self.cover.drop(master)
        if not self.cover.is_master[successor]:
            self.cover.add(successor)
        self.assign(self.members(master), successor)
