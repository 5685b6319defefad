"""Master sets to start a beam search from: greedy chains, by coverage gained for resources used."""

from collections.abc import Callable

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.channel import airtime_tangent
from covcomp_ros.search.cover import gains_of
from covcomp_ros.search.incumbent import Incumbent
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState

_RATES = 12
# What a master that cannot reach a rate counts as using, in whole swarms.
_TOO_MUCH = 1.5


class GreedySets:
    """``top_rate`` is the highest R of any plan. ``usage`` is as ``usage_at``."""

    def __init__(
        self,
        state: SearchState,
        best: Incumbent,
        top_rate: float,
        usage: Callable[[Floats], Floats],
    ) -> None:
        self._state, self._best, problem = state, best, state.problem
        low = best.objective.rate_floor or max(problem.compute_rates.min(), top_rate / problem.size)
        self._rates = np.geomspace(low + TINY, max(top_rate, low) + TINY, _RATES)
        self._usage = np.minimum(usage(self._rates), _TOO_MUCH)

    def sets(self) -> Bools:
        """The likeliest prefixes of a few random chains. Each chain aims at a rate of its own."""
        state, problem, best = self._state, self._state.problem, self._best
        tuning, count = state.tuning.beam, state.tuning.beam.chains
        spread = (np.arange(count) + state.rng.random(count)) / count
        aims = (_RATES * spread**2).astype(int) * (not best.objective.rate_floor)
        costs = self._usage[:, aims].sum(axis=0) ** state.rng.uniform(0.5, 1.5, (count, 1))
        noises = np.resize(tuning.chain_noises, (count, 1))
        appeal = problem.eligible * state.rng.uniform(0.7, 1, costs.shape) ** noises / costs
        chains, rows = [np.tile(problem.required, (count, 1))], np.arange(count)
        coverages = [np.full(count, state.cells.coverage(np.flatnonzero(problem.required)))]
        while True:
            sets, gains = chains[-1].copy(), gains_of(state.cells, chains[-1])
            added = (gains * appeal).argmax(axis=1)
            gained = gains[rows, added] * problem.eligible[added]
            # A longer chain cannot help once it has no rate left, or all the coverage it needs.
            is_open = (self._usage[:, 0] @ sets.T).max(axis=0) <= 1
            if best.objective.coverage_floor:
                is_open = coverages[-1] < best.needed_coverage
            if not (is_open & (gained > 0)).any():
                break
            sets[rows, added] |= gained > 0
            chains.append(sets)
            coverages.append(coverages[-1] + gained)
        sets = np.array(chains)  # (lengths, chains, n)
        merits = best.merits(np.array(coverages), tuning.rivalry * self._rough_rates(sets))
        lengths = np.where(sets.any(axis=2), merits, -np.inf).argmax(axis=0)
        # Masters in one small flock starve each other far sooner than rough rates show.
        draws = state.rng.random(count) ** tuning.short_chain_skew
        shortened = np.ceil(lengths * np.interp(draws, (0, 1), tuning.short_chain_shares))
        return sets[np.vstack([lengths, shortened.astype(int)]), rows].reshape(-1, problem.size)

    def _rough_rates(self, sets: Bools) -> Floats:
        """The R at which a set would use all that there is, were its masters no rivals."""
        used = np.einsum('lcu,kru->klcr', sets.astype(float), self._usage).max(axis=0) + TINY
        # Use grows at least in proportion to R.
        return (self._rates / np.maximum(used, 1) ** 2).max(axis=-1)


def usage_at(state: SearchState, rates: Floats) -> Floats:
    """(2, rates, n): the share of all UAVs, and of the airtime, that each needs as a master."""
    problem, (others, offers, air_s) = state.problem, state.quickest_links
    best_first = -np.sort(-offers * (others != state.uavs[:, None]))
    missing = rates[:, None] - problem.compute_rates
    ahead = np.cumsum(best_first, axis=1) - best_first
    heads = 1 + np.clip((missing[..., None] - ahead) / (best_first + TINY), 0, 1).sum(axis=2)
    # Workers beyond the listed ones add ever less.
    heads *= np.clip(missing / (best_first.sum(axis=1) + TINY), 1, problem.size) ** 2
    airtime = 0 * heads
    if air_s.any():
        slopes, offsets = airtime_tangent(offers, air_s, rates[:, None])
        heard = problem.channel.interference(state.uavs).sums(np.ones(problem.size))
        airtime = (slopes * rates[:, None] - offsets) * heard / (problem.channel.airtime + TINY)
    return np.minimum(np.array([heads, airtime]) / problem.size, _TOO_MUCH)
