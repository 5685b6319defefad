"""Single master sets to start a search from."""

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.incumbent import Incumbent
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers.refined.greedy_sets import usage_at
from covcomp_ros.solvers.refined.master_costs import MasterCosts

_SIZES_ESTIMATED = 5


def greedy_masters(state: SearchState, best: Incumbent) -> Ints:
    """The best prefix of one chain, by coverage gained for resources used."""
    problem, estimates, floor = state.problem, MasterCosts(state), best.objective.rate_floor
    costs = estimates.local_rates**-0.5
    if floor:
        costs = usage_at(state, np.array([floor])).sum(axis=(0, 1))
    cover = Cover(state.cells, np.flatnonzero(problem.required))
    chain, coverages = cover.masters.tolist(), [cover.coverage] * len(cover.masters)
    for uav, _ in cover.best_to_add(costs, problem.eligible):
        cover.add(uav)
        chain.append(uav)
        coverages.append(cover.coverage)
    if not chain:
        return best.masters
    fewest = max(int(problem.required.sum()), 1)
    # Rates are interpolated between a few prefixes.
    sizes = np.unique(np.geomspace(fewest, len(chain), _SIZES_ESTIMATED).round().astype(int))
    levels = [estimates.update(np.sort(chain[:size])) + TINY for size in sizes]
    counts = np.arange(fewest, len(chain) + 1)
    rates = np.exp(np.interp(np.log(counts), np.log(sizes), np.log(levels)))
    reached = state.tuning.annealing.first_reach * rates
    return np.sort(
        chain[: counts[best.merits(np.array(coverages[fewest - 1 :]), reached).argmax()]]
    )


def swept_masters(state: SearchState, coverage: float) -> Ints:
    """Few masters for a coverage near the most: each closes the first gap along the scan lines.

    Picking by gain alone leaves slivers between footprints, and each costs a further master.
    """
    problem, cells = state.problem, state.cells
    cover, coverers = Cover(cells, np.flatnonzero(problem.required)), cells.covered_by.tocsr()
    is_coverable = cells.covered_by @ problem.eligible > 0
    while len(gaps := np.flatnonzero(cover.gaps & is_coverable)):
        uavs = coverers.indices[coverers.indptr[gaps[0]] : coverers.indptr[gaps[0] + 1]]
        uavs = uavs[problem.eligible[uavs]]
        cover.add(uavs[cover.gains(uavs).argmax()])
    for master, loss in cover.best_to_drop(np.ones(problem.size), problem.required):
        if cover.coverage - loss < coverage:
            break
        cover.drop(master)
    return cover.masters
