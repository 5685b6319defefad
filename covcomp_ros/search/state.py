"""What all stages of one search share."""

from functools import cached_property
from random import Random

import numpy as np
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.cells import Cells, sampled_cells
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.tuning import Tuning, pool_tuning


class SearchState:
    def __init__(self, problem: Problem, tuning: Tuning | None = None) -> None:
        self.problem = problem
        budget_s = problem.settings['time_budget_s']
        self.tuning = tuning or (pool_tuning(budget_s) if problem.is_pooled else Tuning())
        self.uavs = np.arange(problem.size)
        self.rng = np.random.default_rng(problem.settings['seed'])
        self.random = Random(problem.settings['seed'])  # much quicker for single numbers

    @cached_property
    def cells(self) -> Cells:
        """A search may replace them with better ones."""
        tuning, budget_s = self.tuning.cells, self.problem.settings['time_budget_s'] or np.inf
        chords = min(max(tuning.chords_per_s * budget_s, tuning.min_chords), tuning.max_chords)
        return sampled_cells(self.problem, chords)

    def offers(self, masters: Ints | int, members: Ints | int) -> tuple[Floats, Floats]:
        """``Problem.offers``: w_ij and t_ij."""
        if self.problem.size > self.tuning.links.table_max_uavs:
            return self.problem.offers(np.asarray(masters), np.asarray(members))
        return self.tables[0][masters, members], self.tables[1][masters, members]

    def member_rates(self, masters: Ints | int, members: Ints | int) -> Floats:
        return self.offers(masters, members)[0]

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """(n, n): all w_ij and t_ij."""
        return self.problem.offers(self.uavs[:, None], self.uavs)

    @cached_property
    def quickest_links(self) -> tuple[Ints, Floats, Floats]:
        """(n, m): each UAV and its best-linked others, quickest first, with w_ij and airtime."""
        problem, uavs, listed = self.problem, self.uavs[:, None], 4 * self.tuning.links.nearest_uavs
        if problem.size <= self.tuning.links.table_max_uavs:
            others = np.broadcast_to(self.uavs, (problem.size, problem.size))
        else:
            others = nearest(problem, self.uavs, self.uavs, listed)
        rates, transfer_s = self.offers(uavs, others)
        order = np.argsort(np.where(rates > 0, transfer_s, np.inf), axis=1, kind='stable')[
            :, :listed
        ]
        air_s = problem.channel.contended_s(transfer_s[uavs, order])
        return others[uavs, order], rates[uavs, order], air_s


def nearest(problem: Problem, uavs: Ints, others: Ints, count: int) -> Ints:
    """(uavs, at most count): indices into ``others``, nearest first."""
    ranks = np.arange(1, min(count, len(others)) + 1)
    return cKDTree(problem.positions[others]).query(problem.positions[uavs], ranks)[1]
