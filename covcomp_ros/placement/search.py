"""An iterated local search over layouts, which keeps the best one for each number of masters."""

from math import isclose
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.objective import LOWEST_RANK, Objective, Rank
from covcomp_ros.model.swarm import altered
from covcomp_ros.placement.descent import RATE_MARGIN, Descent
from covcomp_ros.placement.layouts import Layouts
from covcomp_ros.placement.parking import parked, with_relays
from covcomp_ros.placement.site import Layout, Site, Trial, beats
from covcomp_ros.placement.smooth_rate import SmoothRate
from covcomp_ros.placement.trading import with_masters_traded
from covcomp_ros.search.allocating import allocate
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState

_ROUNDS = 4  # of allocating and descending, for one layout
_PATIENCE = 150  # layouts in a row that bring no gain
_FRESH_SHARE = 0.3
# A constraint that the estimates miss by less than this share may yet be met.
_NEAR_MISS = 0.02
_MUCH_BETTER = 1.1
_LEAST_STEP = 5e-4  # a round that changes R by a smaller share is the last


class _Known(NamedTuple):
    rank: Rank  # the true one, or for a layout that was not worth scoring, a bound
    layout: Layout


class LayoutSearch:
    """With ``enough``, it wants only a trial of that rank, and stops at the first."""

    def __init__(self, site: Site, deadline: Deadline, enough: Rank | None = None) -> None:
        self._site, self._deadline, self._enough = site, deadline, enough
        self._problem, self._layouts = site.problem, Layouts(site)
        self._known: dict[int, _Known] = {}  # by the number of masters
        self._best: Trial | None = None
        self._stale = 0
        self._most_coverage = np.minimum(np.cumsum(-np.sort(-self._layouts.footprints)), 1)
        fewest = max(int(self._problem.required.sum()), 1)
        self._counts = range(fewest, int(self._problem.eligible.sum()) + 1)

    def run(self, start: Layout) -> Trial | None:
        """None if no layout had room for all UAVs, or could be enough."""
        if start.is_master.any():
            self._best = self._site.score(start, self._deadline)
            self._try(start)
        self._try(self._layouts.fresh(max(self._counts, key=self._bound)))
        self._find_count()
        while self._stale < _PATIENCE and not self._is_over() and (layout := self._next_layout()):
            self._try(layout)
        return self._best

    @property
    def _count(self) -> int:
        """The most promising number of masters."""
        return max(self._known, key=lambda count: self._known[count].rank)

    @property
    def _to_beat(self) -> Rank:
        return max(self._best.rank if self._best else LOWEST_RANK, self._enough or LOWEST_RANK)

    def _find_count(self) -> None:
        """A pattern search, with one fresh layout for each number of masters that it looks at."""
        step = len(self._counts) // 8
        while step > 1:
            count = self._count
            for other in self._open_counts(count + step, count - step):
                if other not in self._known and self._count == count and not self._is_over():
                    self._try(self._layouts.fresh(other))
            step = step // 2 if self._count == count else step

    def _next_layout(self) -> Layout | None:
        """None where nothing near could be better."""
        layouts, rng, count = self._layouts, self._site.rng, self._count
        best = self._known[count]
        if not (counts := self._open_counts(count + 1, count - 1, count)):
            return None
        if new := [other for other in counts if other not in self._known]:
            return layouts.resized(best.layout, new[0])
        # A number of masters gets more turns, the nearer it has come to the best.
        odds = np.array([1 / (_NEAR_MISS + self._lag(self._known[one].rank)) for one in counts])
        other, chance = int(rng.choice(counts, p=odds / odds.sum())), rng.random()
        if chance < _FRESH_SHARE:
            return layouts.fresh(other)
        if other != count and chance > 1 - _FRESH_SHARE:
            return layouts.resized(best.layout, other)
        return layouts.changed(self._known[other].layout)

    def _lag(self, rank: Rank) -> float:
        """The share by which a rank misses the best, or else its constraint."""
        best, objective = self._known[self._count].rank, self._problem.objective
        if rank.feasible == best.feasible:
            return 1 - rank.score / (best.score or 1)
        floor = objective.rate_floor or objective.coverage_floor or 1
        return _NEAR_MISS + 1 - rank.score / floor

    def _bound(self, count: int, coverage: float = 1.0) -> Rank:
        """No k masters see more than the k widest cameras, or get more than all the compute."""
        coverage = min(coverage, self._most_coverage[count - 1])
        return self._problem.objective.rank(coverage, self._problem.compute_rates.sum() / count)

    def _open_counts(self, *counts: int) -> list[int]:
        return [one for one in counts if one in self._counts and self._would_win(self._bound(one))]

    def _would_win(self, rank: Rank) -> bool:
        is_enough = self._enough is None or rank >= self._enough
        return is_enough and (self._best is None or beats(rank, self._best.rank))

    def _is_over(self) -> bool:
        has_enough = self._best and self._enough and self._best.rank >= self._enough
        return bool(has_enough) or self._deadline.expired

    def _try(self, layout: Layout) -> None:
        site, count = self._site, len(layout.masters)
        self._stale += 1
        layout, coverage, _ = Descent(site, with_relays(site, layout)).run()
        known = self._known.get(count, _Known(LOWEST_RANK, layout))
        found = _Known(self._bound(count, coverage), layout)
        if self._would_win(found.rank):
            layout = parked(site, with_masters_traded(site, layout))
            trial = improve(site, layout, self._deadline, self._to_beat)
            found = _Known(trial.rank, trial.layout) if trial else known
            if trial and self._would_win(trial.rank):
                self._best, self._stale = trial, 0
        self._known[count] = max(known, found, key=lambda one: one.rank)


def improve(
    site: Site, layout: Layout, deadline: Deadline, to_beat: Rank, is_last: bool = False
) -> Trial | None:
    """Allocate and descend in turn, while that promises to beat ``to_beat``."""
    objective, margin = site.problem.objective, RATE_MARGIN
    best = trial = site.score(layout, deadline)
    for round_ in range(_ROUNDS):
        if trial is None or best is None or deadline.expired:
            break
        is_polishing = is_last and not round_
        # Spreading alone gave all the coverage there is, so only a want of rate is worth a move.
        if trial.rank.feasible and objective.maximised == 'coverage' and not is_polishing:
            break
        if not (allocation := _guiding(site, trial, deadline).allocation).rate:
            break
        if round_ and (1 - _NEAR_MISS) * objective.rate_floor < allocation.rate:
            margin *= max(objective.rate_floor * RATE_MARGIN / allocation.rate, 1)
        rate = SmoothRate(allocation, site.radio, layout.positions)
        layout, *scores = Descent(site, layout, rate, allocation.master_of, margin, is_last).run()
        if not (is_polishing or beats(_hope(objective, *scores), max(to_beat, best.rank))):
            break
        before, trial = trial, site.score(layout, deadline)
        if trial and (trial.rank > best.rank or (is_last and not beats(best.rank, trial.rank))):
            best = trial
        if trial and isclose(trial.allocation.rate, before.allocation.rate, rel_tol=_LEAST_STEP):
            break
    return best


def _hope(objective: Objective, coverage: float, rate: float) -> Rank:
    """The rank of these estimates, if a constraint that they nearly meet were met."""
    if rate > objective.rate_floor * (1 - _NEAR_MISS):
        rate = max(rate, objective.rate_floor)
    if coverage > objective.coverage_floor * (1 - _NEAR_MISS):
        coverage = max(coverage, objective.coverage_floor)
    return objective.rank(coverage, rate)


def _guiding(site: Site, trial: Trial, deadline: Deadline) -> Trial:
    """The trial itself, unless it would do much better if dead links were only slow."""
    problem, masters = trial.problem, trial.layout.masters
    has_limits = site.radio.range_m < np.inf or problem.settings['task.max_latency_s']
    if not has_limits or trial.allocation.bottleneck[0] == 'airtime':
        return trial
    swarm = altered(problem.swarm, compute_rates=problem.compute_rates)
    lenient = problem.replace(swarm=swarm, settings=site.radio.lenient)
    other = Trial(trial.layout, lenient, allocate(SearchState(lenient), masters, deadline).roles)
    return other if other.allocation.rate > _MUCH_BETTER * trial.allocation.rate else trial
