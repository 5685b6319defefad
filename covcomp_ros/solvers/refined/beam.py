"""Beam search over master sets, for swarms small enough for a table of all pairs.

Each step takes the best sets not yet expanded, bounds every way to add, drop or replace one of
their masters, and estimates the best of those. Sets that may beat the best plan get their workers.
"""

from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.search.allocating import allocate, allocation_time_s, with_fewer_masters
from covcomp_ros.search.cover import coverages_of, gains_of
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.incumbent import STRICT, Incumbent
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers.refined.greedy_sets import GreedySets
from covcomp_ros.solvers.refined.pool_estimates import PoolEstimates
from covcomp_ros.solvers.refined.set_estimates import SetEstimates


class Candidates(NamedTuple):
    sets: Bools  # (sets, n)
    prices: Floats  # a row for each set, as its estimates have them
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
        self._estimates = PoolEstimates(state) if state.problem.is_pooled else SetEstimates(state)
        self._greedy = GreedySets(state, best, top_rate, self._estimates.usage_at)
        size = state.problem.size
        # A set's key is the sum of its masters' tags. The last tag stands for no UAV.
        self._tags = np.append(state.rng.integers(1, 2**54, size), 0)
        self._seen: set[int] = set()
        self._known_rates: dict[int, float] = {}
        # By number of masters: sums that give the share of a level that allocations reach.
        self._reached, self._tried = np.full(size + 2, 0.3), np.full(size + 2, 0.3)
        self._step_s, self._allocation_s = 0.0, allocation_time_s(state.problem)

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
        self._step_s = self._step_s or self._tuning.step_time * (self._deadline.elapsed_s - began_s)
        return found

    def _descend(self, found: Candidates) -> bool:
        """Step on while the best estimate rises. False if time ran out first."""
        tuning, deadline, cells = self._tuning, self._deadline, self._state.cells
        record, idle_steps = -np.inf, 0
        while True:
            top = self._best.merits(found.coverages, self._expected_rates(found)).max()
            record, idle_steps = (top, 0) if top > record + 1e-3 else (record, idle_steps + 1)
            # Allocating takes long, so it waits until the estimates stall.
            for _ in range(tuning.allocations_per_step if idle_steps else 0):
                if deadline.remaining_s > self._allocation_s:
                    self._allocate_likeliest(found)
            if deadline.remaining_s < self._step_s + max(self._step_s, self._allocation_s):
                self._allocate_all_likely(found)
                if deadline.remaining_s < self._step_s + self._allocation_s:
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
        while self._allocate_likeliest(found) and self._deadline.remaining_s > self._allocation_s:
            pass

    def _likeliest(self, found: Candidates, needed: Floats) -> int | None:
        """A set not yet allocated that may reach its rate, even on a closer look."""
        looked = np.zeros(len(needed), dtype=bool)
        while True:
            is_open = np.isnan(found.rates) & (self._tuning.level_error * found.levels >= needed)
            merits = self._best.merits(found.coverages, self._expected_rates(found), 30)
            rows = np.flatnonzero(is_open & looked if (is_open & looked).any() else is_open)
            rows = rows[np.argsort(-merits[rows], kind='stable')[: self._tuning.closer_looks]]
            if not len(rows) or looked[rows[0]]:
                return int(rows[0]) if len(rows) else None
            estimates = found.sets[rows], found.levels[rows], found.prices[rows]
            found.levels[rows], found.prices[rows] = self._estimates.closer_look(*estimates)
            looked[rows] = True

    def _allocate_likeliest(self, found: Candidates) -> bool:
        """Allocate the workers for one set that may beat the best plan. False if there is none."""
        state, best, tuning = self._state, self._best, self._tuning
        needed = best.rate_to_beat(found.coverages)
        if (row := self._likeliest(found, needed)) is None:
            return False
        masters = np.flatnonzero(found.sets[row])
        roles, rate = allocate(state, masters, self._deadline, found.prices[row])
        found.rates[row] = self._known_rates[int(self._tags[masters].sum())] = rate
        self._reached[len(masters)] += rate / (found.levels[row] + TINY)
        self._tried[len(masters)] += 1
        if rate >= needed[row]:
            best.offer(roles)
        elif (
            best.objective.rate_floor
            and found.coverages[row] > tuning.dissolving_lead * best.rank.score
        ):
            best.offer(with_fewer_masters(state, roles, best.objective.rate_floor))
        return True
