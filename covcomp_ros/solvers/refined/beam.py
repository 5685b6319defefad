"""Beam search over master sets, for swarms small enough for a table of all pairs.

Each step takes the best sets not yet expanded, bounds every way to add, drop or replace one of
their masters, and estimates the best of those. Sets that may beat the best plan get their workers.
"""

from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.search.cover import coverages_of, gains_of
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.incumbent import STRICT, Incumbent
from covcomp_ros.search.moves import dissolve_poor_clusters
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.whole_workers.balancing import balance
from covcomp_ros.solvers.refined.greedy_sets import GreedySets
from covcomp_ros.solvers.refined.set_estimates import SetEstimates


class Candidates(NamedTuple):
    sets: Bools  # (sets, n)
    prices: Floats  # (sets, n)
    coverages: Floats  # (sets,)
    levels: Floats  # (sets,)
    rates: Floats  # (sets,) NaN until allocated
    is_expanded: Bools  # (sets,)


class BeamSearch:
    """``top_rate`` is the highest R of any plan."""

    def __init__(
        self, state: SearchState, best: Incumbent, deadline: Deadline, top_rate: float
    ) -> None:
        self._state, self._best, self._deadline = state, best, deadline
        self._tuning = state.tuning.beam
        self._estimates, self._greedy = SetEstimates(state), GreedySets(state, best, top_rate)
        size = state.problem.size
        # A set's key is the sum of its masters' tags. The last tag stands for no UAV.
        self._tags = np.append(state.rng.integers(1, 2**54, size), 0)
        self._seen: set[int] = set()
        self._known_rates: dict[int, float] = {}
        # By number of masters: sums that give the share of a level that allocations reach.
        self._reached, self._tried = np.full(size + 2, 0.3), np.full(size + 2, 0.3)
        self._step_s = 0.0

    def offer_greedy_plans(self) -> None:
        self._allocate_all_likely(self._fresh_candidates([]))

    def run(self, known: list[Ints]) -> bool:
        """Restart from fresh sets until that stops paying. False if time ran out first."""
        idle_rounds = 0
        while idle_rounds < self._state.tuning.stages.max_idle_rounds:
            advances = self._best.advances
            if not self._descend(self._fresh_candidates(known)):
                return False
            known, idle_rounds = [], idle_rounds + 1 if self._best.advances == advances else 0
        return True

    def _fresh_candidates(self, known: list[Ints]) -> Candidates:
        self._seen.clear()
        given = [np.isin(self._state.uavs, masters) for masters in known]
        sets = np.vstack([*given, self._greedy.sets()])
        # Where nothing adds coverage, a greedy chain stays empty.
        sets[np.ix_(~sets.any(axis=1), self._best.masters)] = True
        sets = sets[self._unseen(sets @ self._tags[:-1])]
        began_s = self._deadline.elapsed_s
        found = self._estimated(sets)
        self._step_s = self._step_s or 2 * (self._deadline.elapsed_s - began_s)
        return found

    def _descend(self, found: Candidates) -> bool:
        """Step on while the best estimate rises. False if time ran out first."""
        tuning, deadline, cells = self._tuning, self._deadline, self._state.cells
        record, idle_steps = -np.inf, 0
        while True:
            top = self._best.merits(found.coverages, self._expected_rates(found)).max()
            record, idle_steps = (top, 0) if top > record + 1e-3 else (record, idle_steps + 1)
            # Allocating takes long, so it waits until the estimates stall.
            if deadline.remaining_s < 2 * self._step_s:
                self._allocate_all_likely(found)
            for _ in range(tuning.allocations_per_step if idle_steps else 0):
                self._allocate_likeliest(found)
            if deadline.remaining_s < self._step_s:
                return False
            if cells is not self._state.cells:
                cells, record = self._state.cells, -np.inf
                found.coverages[:], found.is_expanded[:] = coverages_of(cells, found.sets), False
            if idle_steps >= tuning.max_idle_steps or found.is_expanded.all():
                break
            began_s = deadline.elapsed_s
            children = self._children(*self._parents(found))
            found = Candidates._make(map(np.concatenate, zip(found, children, strict=True)))
            self._step_s = deadline.elapsed_s - began_s
        return True

    def _children(self, parents: Candidates, weights: Floats) -> Candidates:
        """The most promising new neighbours of each parent."""
        state, problem, sets = self._state, self._state.problem, parents.sets
        size, optional = problem.size, parents.sets & ~problem.required
        # (parents, d): no master, then each one that may go, padded with none.
        dropped = np.sort(np.where(optional, state.uavs, size))[:, : optional.sum(axis=1).max()]
        dropped = np.hstack([np.full((len(sets), 1), size), dropped])
        reduced = (sets[:, None] & (dropped[..., None] != state.uavs)).reshape(-1, size)
        gains = np.hstack([gains_of(state.cells, reduced), np.zeros((len(reduced), 1))])
        gains = gains.reshape(*dropped.shape, -1)
        losses = np.take_along_axis(gains, dropped[..., None], axis=2)
        coverages = np.maximum(parents.coverages[:, None, None] - losses + gains, 0)

        rates, prices = self._estimates.neighbours(sets, parents.prices, parents.levels, dropped)
        counts = reduced.sum(axis=1).reshape(*dropped.shape, 1) + (np.arange(size + 1) < size)
        merits = self._best.merits(coverages, rates * self._reach[counts], weights[..., None])
        may_join = np.hstack([problem.eligible & ~sets, np.ones((len(sets), 1), dtype=bool)])
        merits[~may_join[:, None] | (counts == 0)] = -np.inf
        merits[:, 1:][dropped[:, 1:] == size] = -np.inf

        merits, chosen = merits.reshape(len(sets), -1), []
        for parent, order in enumerate(np.argsort(-merits)[:, : 4 * self._tuning.children]):
            row, added = np.divmod(order[merits[parent, order] > -np.inf], size + 1)
            keys = self._tags[added] - self._tags[dropped[parent, row]]
            keys += sets[parent] @ self._tags[:-1]
            chosen += [
                (parent, row[i], added[i]) for i in self._unseen(keys, self._tuning.children)
            ]
        parent_of, row, added = np.array(chosen, dtype=np.int64).reshape(-1, 3).T
        children = reduced[parent_of * dropped.shape[1] + row] | (added[:, None] == state.uavs)
        return self._estimated(children, prices[parent_of])

    def _unseen(self, keys: Ints, most: float = np.inf) -> list[int]:
        """The places of the first keys that are new since the last restart, and now are not."""
        places: list[int] = []
        for place, key in enumerate(keys.tolist()):
            if key not in self._seen and len(places) < most:
                self._seen.add(key)
                places.append(place)
        return places

    def _estimated(self, sets: Bools, prices: Floats | None = None) -> Candidates:
        levels, prices = self._estimates.levels(sets, prices)
        rates = [self._known_rates.get(key, np.nan) for key in (sets @ self._tags[:-1]).tolist()]
        coverages = coverages_of(self._state.cells, sets)
        return Candidates(
            sets, prices, coverages, levels, np.array(rates), np.zeros(len(sets), bool)
        )

    @property
    def _reach(self) -> Floats:
        return self._reached / self._tried

    def _expected_rates(self, found: Candidates) -> Floats:
        expected = self._reach[found.sets.sum(axis=1)] * found.levels
        return np.where(np.isnan(found.rates), expected, found.rates)

    def _parents(self, found: Candidates) -> tuple[Candidates, Floats]:
        """Sets to expand, each the best by a penalty weight of its own.

        Some must meet the constraint. Others may break it, to come at it from its far side.
        """
        tuning, (lowest, highest) = self._tuning, self._tuning.penalty_weights
        draws = self._state.rng.random((min(tuning.width, np.count_nonzero(~found.is_expanded)), 1))
        weights = lowest * (highest / lowest) ** draws
        weights[: tuning.strict_parents] = STRICT
        merits = self._best.merits(found.coverages, self._expected_rates(found), weights)
        rows, crowding = [], np.zeros(len(found.sets))
        for by_set in np.broadcast_to(merits, (len(weights), len(crowding))):
            rows.append(np.where(found.is_expanded, -np.inf, by_set - crowding).argmax())
            differences = (found.sets != found.sets[rows[-1]]).sum(axis=1)
            crowding += tuning.crowding_penalty * (differences <= tuning.crowding_distance)
            found.is_expanded[rows[-1]] = True
        return Candidates._make(column[rows] for column in found), weights

    def _allocate_all_likely(self, found: Candidates) -> None:
        """The likeliest set gets its workers even past the deadline."""
        while self._allocate_likeliest(found) and not self._deadline.expired:
            pass

    def _allocate_likeliest(self, found: Candidates) -> bool:
        """Allocate the workers for one set that may beat the best plan. False if there is none."""
        state, best, tuning = self._state, self._best, self._tuning
        needed = best.rate_to_beat(found.coverages)
        is_open = np.isnan(found.rates) & (tuning.level_error * found.levels >= needed)
        if not is_open.any():
            return False
        merits = best.merits(found.coverages, self._expected_rates(found), 30)
        row = np.where(is_open, merits, -np.inf).argmax()
        masters = np.flatnonzero(found.sets[row])
        balancer = balance(state, masters, self._deadline, found.prices[row, masters])
        found.rates[row] = self._known_rates[int(self._tags[masters].sum())] = balancer.rate
        self._reached[len(masters)] += balancer.rate / (found.levels[row] + TINY)
        self._tried[len(masters)] += 1
        if balancer.rate >= needed[row]:
            best.offer(balancer.roles)
        elif (
            best.objective.rate_floor
            and found.coverages[row] > tuning.dissolving_lead * best.rank.score
        ):
            best.offer(dissolve_poor_clusters(state, balancer.roles, best.objective.rate_floor))
        return True
