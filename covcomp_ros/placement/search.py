"""An iterated local search over layouts, which keeps the best one for each number of masters."""

import numpy as np

from covcomp_ros.model.objective import LOWEST_RANK, Rank
from covcomp_ros.model.swarm import altered
from covcomp_ros.placement.descent import Descent
from covcomp_ros.placement.layouts import Layouts
from covcomp_ros.placement.site import Layout, Site, Trial, beats
from covcomp_ros.placement.smooth_rate import SmoothRate
from covcomp_ros.search.allocating import allocate
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState

_ROUNDS = 4  # of allocating and descending, for one layout
_PATIENCE = 150  # layouts in a row that bring no gain
_FRESH_SHARE = 0.25
# A constraint that the estimates miss by less than this share may yet be met.
_NEAR_MISS = 0.02


class LayoutSearch:
    """With ``enough``, it wants only a trial of that rank, and stops at the first."""

    def __init__(self, site: Site, deadline: Deadline, enough: Rank | None = None) -> None:
        self._site, self._deadline, self._enough = site, deadline, enough
        self._problem, self._layouts = site.problem, Layouts(site)
        self._known: dict[int, tuple[Rank, Layout]] = {}
        self.best: Trial | None = None
        self._stale = 0

    def run(self, start: Layout) -> Trial | None:
        """None if no layout had room for all UAVs."""
        problem, layouts, rng = self._problem, self._layouts, self._site.rng
        fewest, most = max(int(problem.required.sum()), 1), int(problem.eligible.sum())
        views = np.cumsum(-np.sort(-layouts.footprints))
        # No plan with k masters sees more than the k widest cameras, or has more than all compute.
        bounds = {
            count: problem.objective.rank(
                min(views[count - 1], 1), problem.compute_rates.sum() / count
            )
            for count in range(fewest, most + 1)
        }
        if start.is_master.any():
            self.best = self._site.score(start, self._deadline)
            self._try(start)
        count, step = max(bounds, key=bounds.__getitem__), max(most // 8, 1)
        self._try(layouts.fresh(count))
        while self._stale < _PATIENCE and not self._is_over():
            count = max(self._known, key=lambda count: self._known[count][0])
            steps = (step, -step) if step > 1 else (1, 0, -1)
            counts = [count + one for one in steps if self._may_win(bounds.get(count + one))]
            if step > 1:
                for other in counts:
                    if other not in self._known and not self._is_over():
                        self._try(layouts.fresh(other))
                step = step if self._stale < len(counts) else step // 2
                self._stale += 1
            elif counts:
                self._try(self._next_layout(count, int(rng.choice(counts))))
            else:
                break
        return self.best

    def _next_layout(self, best_count: int, count: int) -> Layout:
        layouts, chance = self._layouts, self._site.rng.random()
        if count != best_count and (count not in self._known or chance > 1 - _FRESH_SHARE):
            return layouts.resized(self._known[best_count][1], count)
        if chance < _FRESH_SHARE:
            return layouts.fresh(count)
        return layouts.changed(self._known[count][1])

    def _is_over(self) -> bool:
        is_enough = self.best and self._enough and self.best.rank >= self._enough
        return bool(is_enough) or self._deadline.expired

    def _may_win(self, rank: Rank | None) -> bool:
        if rank is None or (self._enough and rank < self._enough):
            return False
        return self.best is None or beats(rank, self.best.rank)

    def _try(self, layout: Layout) -> None:
        site, count = self._site, len(layout.masters)
        self._stale += 1
        if len(site.radio.stations) and site.radio.max_hops > 1:
            layout = self._layouts.parked(layout)
        layout, coverage, _ = Descent(site, layout).run()
        objective, most_rate = self._problem.objective, self._problem.compute_rates.sum() / count
        known = self._known.get(count, (LOWEST_RANK, layout))[0]
        trial = None
        if self._may_win(objective.rank(coverage, most_rate)):
            trial = improve(site, self._layouts.parked(layout), self._deadline, known)
        rank = trial.rank if trial else objective.rank(coverage, 0.0)
        if rank > known:
            self._known[count] = rank, trial.layout if trial else layout
        if trial and self._may_win(trial.rank):
            self.best, self._stale = trial, 0


def improve(
    site: Site, layout: Layout, deadline: Deadline, to_beat: Rank, is_last: bool = False
) -> Trial | None:
    """Allocate and descend in turn, while that promises to beat ``to_beat``.

    The last descent of a placement is finer, and prefers short flights.
    """
    best, objective = None, site.problem.objective
    homes = site.problem.positions if is_last else None
    for round_ in range(_ROUNDS + 1):
        if not (trial := site.score(layout, deadline)):
            break
        if best is None or not beats(best.rank, trial.rank, 1e-4 * is_last):
            best = trial
        # Spreading alone gave all the coverage there is, so only a want of rate is worth a move.
        is_done = trial.rank.feasible and not objective.value(0, 1) and round_ >= is_last
        if is_done or round_ == _ROUNDS or deadline.expired:
            break
        allocation = _guiding(site, trial, deadline).allocation
        if not allocation.rate:
            break
        rate = SmoothRate(allocation, site.radio, layout.positions)
        descent = Descent(site, layout, rate, allocation.master_of, is_last, homes)
        layout, coverage, estimate = descent.run()
        hope = objective.rank(
            coverage * (1 + _NEAR_MISS * bool(objective.coverage_floor)),
            estimate * (1 + _NEAR_MISS * bool(objective.rate_floor)),
        )
        if not beats(hope, max(to_beat, best.rank)) and (round_ or not is_last):
            break
    return best


def _guiding(site: Site, trial: Trial, deadline: Deadline) -> Trial:
    """The trial itself, unless it would do much better if dead links were only slow."""
    problem, masters = trial.problem, trial.layout.masters
    has_limits = site.radio.range_m < np.inf or problem.settings['task.max_latency_s']
    if not has_limits or trial.allocation.bottleneck[0] == 'airtime':
        return trial
    swarm = altered(problem.swarm, compute_rates=problem.compute_rates)
    lenient = problem.replace(swarm=swarm, settings=site.radio.lenient)
    other = Trial(trial.layout, lenient, allocate(SearchState(lenient), masters, deadline).roles)
    return other if other.allocation.rate > 1.1 * trial.allocation.rate else trial
