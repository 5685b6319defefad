"""Line 4 of Algorithm 1, by prices: what R would gain if a nearby UAV led a cluster instead."""

import numpy as np
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.refined.market import Market

_NEAREST = 11
# In coverage radii. In a packed swarm the nearest UAVs are too near to change coverage.
_JUMPS = np.array([0.1, 0.25, 0.5, 1.0])
# A cluster might win a worker for which it bids at least this share of the rival's bid.
_IN_REACH = 0.5
_PRICE_CHANGES = (0.8, 1.0, 1.3)


def possible_successors(problem: Problem, rng: np.random.Generator) -> Ints:
    """(n, m): for each UAV, eligible UAVs next to it and a few at each larger scale."""
    eligible = np.flatnonzero(problem.eligible)
    tree = cKDTree(problem.positions[eligible])
    ranks = np.minimum(np.arange(_NEAREST) + 2, len(eligible))
    _, nearest = tree.query(problem.positions, ranks)
    jumps_m = rng.normal(size=(problem.size, len(_JUMPS), 3)) * _JUMPS[:, None]
    jumps_m[..., problem.region.dimensions :] = 0
    landings = problem.positions[:, None] + jumps_m * problem.region.coverage_radius_m
    # A rough answer will do, and an exact one is slow from far outside a packed swarm.
    _, landed = tree.query(landings, eps=0.2)
    return eligible[np.hstack([nearest, landed])]


def leader_values(problem: Problem, market: Market, clusters: Ints, leaders: Ints) -> Floats:
    """(c, m): the priced rate of each of c clusters under each of its m ``leaders``.

    A leader hires every worker that is worth more to it than to the best rival cluster. The
    least value over a few prices of its own keeps a weak leader from looking good on paper.
    """
    rows, members, rival_bids = _members_in_reach(market, clusters)
    row_starts = np.searchsorted(rows, np.arange(len(clusters)))
    is_leader = leaders[rows] == members[:, None]  # (members, m)
    rates = np.where(is_leader, 0.0, problem.member_rates(leaders[rows], members[:, None]))
    leader_wages = market.worker_prices(problem.size)[leaders]
    member, column = np.nonzero(is_leader)
    leader_wages[rows[member], column] = rival_bids[member]

    shortfalls = market.cluster_rates[clusters, None] - problem.compute_rates[leaders]
    values = []
    for change in _PRICE_CHANGES:
        prices = change * market.prices[clusters, None]
        surpluses = np.maximum(prices[rows] * rates - rival_bids[:, None], 0)
        values.append(np.add.reduceat(surpluses, row_starts) - prices * shortfalls)
    return np.min(values, axis=0) - leader_wages


def _members_in_reach(market: Market, clusters: Ints) -> tuple[Ints, Ints, Floats]:
    """(row of ``clusters``, UAV, the best other bid for it), by row. Masters count as members."""
    links = market.links
    firsts, groups = links.worker_groups()
    bids = market.prices[links.clusters] * links.rates
    top_bids = np.maximum.reduceat(bids, firsts)[groups]
    is_top = bids == top_bids
    second_bids = np.maximum.reduceat(np.where(is_top, 0, bids), firsts)[groups]
    wins_alone = is_top & (np.bincount(groups, is_top)[groups] == 1)
    rival_bids = np.where(wins_alone, second_bids, top_bids)

    row_of = np.full(len(links.masters), -1)
    row_of[clusters] = np.arange(len(clusters))
    kept = (row_of[links.clusters] >= 0) & (bids >= _IN_REACH * rival_bids)
    rows = np.concatenate([row_of[links.clusters[kept]], row_of[clusters]])
    members = np.concatenate([links.workers[kept], links.masters[clusters]])
    rival_bids = np.concatenate([rival_bids[kept], np.zeros(len(clusters))])
    order = np.argsort(rows)
    return rows[order], members[order], rival_bids[order]
