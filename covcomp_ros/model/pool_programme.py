"""The largest R of pooled computers, as a linear programme for SciPy's HiGHS.

A large programme is solved over the pairs that prices make likely, and again with more of them,
until its own prices show that no other pair could raise R.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_matrix

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.pool_prices import NEVER_S, Pairs, first_prices, price_pools

# R is the largest to within this share.
PRECISION = 2e-7
# Past this many pairs, near ties make the last digits take seconds, and this share must do.
_MANY_PAIRS, _COARSE_PRECISION = 5000, 2e-3
# R is worth far more than the mean load costs. That load is the time which tasks take, so quick
# members are preferred. A pair in use counts for less, so that it stays in use.
_RATE_WORTH, _MEAN_LOAD_COST, _IN_USE_DISCOUNT = 1e6, 0.1, 0.5
# Up to this many pairs, all are taken.
_FEW_PAIRS = 700
# A pair is likely if its master's usual cost is at least this share of its own, and it is among the
# best few of its master or of its member.
_LIKELY_RATIO, _MEMBERS_PER_MASTER, _MASTERS_PER_MEMBER = 0.6, 6, 3
# So is one that carries this share of its master's tasks, or of its member's time.
_LIKELY_SHARE = 0.05
# Each round of prices takes this many steps more. Without an estimate, the first few are not used.
_PRICE_STEPS, _COLD_ROUNDS = 15, 2
_NEAR_TIE = 0.02
# A programme whose bound is this far above its R has left a master starving.
_STARVING_GAP = 0.05
_LEAST_FRACTION = 1e-10
_OPTIONS = {'presolve': False, 'simplex_dual_edge_weight_strategy': 'devex'}


class Programme:
    """``task_s`` and ``air_s`` are as in ``Pairs``, and have a row for each of ``senders``.

    These are the ``masters`` that some member can serve. ``in_use`` is shaped alike.
    """

    def __init__(
        self,
        channel: Channel,
        masters: Ints,
        senders: Ints,
        task_s: Floats,
        air_s: Floats,
        in_use: Bools,
    ) -> None:
        self._channel, self._senders = channel, senders
        self._task_s, self._air_s, self._in_use = task_s, air_s, in_use
        self._rates = (task_s < NEVER_S) / task_s
        listeners, hears = channel.interference(masters).rows()
        self._listeners = masters[listeners]
        self._hears = hears[:, np.isin(masters, senders)] if len(senders) < len(masters) else hears

    def solve(self, estimate: Floats | None) -> tuple[Floats, Floats]:
        """Fractions that carry the largest R, and the (2, n) prices that prove it the largest."""
        chosen, likely = self._rates > 0, self._likely_pairs(estimate)
        if np.count_nonzero(chosen) > _FEW_PAIRS:
            chosen = next(likely)
        while True:
            fractions, prices, costs = self._solve_for(chosen)
            wages, ratios = self._bids(prices, costs)
            ratios *= wages > prices[0]
            is_wanted = (ratios > 1 - 1e-9) & ~chosen
            # Paying each UAV its highest bid would raise the bound on R by this share.
            gap = np.maximum(wages - prices[0], 0).sum()
            is_large = np.count_nonzero(chosen) > _MANY_PAIRS
            if gap <= (_COARSE_PRECISION if is_large else PRECISION / 2) or not is_wanted.any():
                return fractions, prices
            chosen = chosen | _best_few(ratios * ~chosen) | is_wanted & (is_wanted.cumsum(0) == 1)
            if gap > _STARVING_GAP:
                # That master takes all prices to itself, and hides what the others need.
                chosen |= next(likely)

    def _bids(self, prices: Floats, costs: Floats) -> tuple[Floats, Floats]:
        """The most that masters with these ``costs`` of a task would pay for each UAV's time.

        Also (k, n): those costs over that of each pair, at such wages.
        """
        air_costs = self._channel.heard(prices[1:])[0, self._senders, None] * self._air_s
        wages = ((costs[:, None] - air_costs) * self._rates).max(axis=0)
        pair_costs = np.maximum(wages, prices[0]) * self._task_s + air_costs
        return wages, np.divide(
            costs[:, None],
            pair_costs,
            where=(self._rates > 0) & (pair_costs > 0),
            out=0 * air_costs,
        )

    def _likely_pairs(self, estimate: Floats | None) -> Iterator[Bools]:
        """(k, n): by ever better prices."""
        rates, rows = self._rates, np.arange(len(self._senders))
        sure = self._in_use.copy()
        sure[rows, self._senders] = sure[rows, rates.argmax(axis=1)] = True
        sure &= rates > 0
        speeds, sets = rates.max(axis=0), np.isin(np.arange(rates.shape[1]), self._senders)[None]
        priced = sure | _best_few(rates / np.where(speeds > 0, speeds, 1))
        priced |= _best_few(rates / rates.max(axis=1, keepdims=True))
        prices = first_prices(speeds, sets) if estimate is None else estimate[None]
        for done in itertools.count():
            members = np.nonzero(priced)[1]
            pairs = Pairs(priced.sum(axis=1), members, self._task_s[priced], self._air_s[priced])
            pricing = price_pools(self._channel, sets, pairs, prices, _PRICE_STEPS * (done + 1))
            prices = pricing.prices
            wages, ratios = self._bids(prices[0], pricing.costs)
            prices[0, 0], likely = np.maximum(prices[0, 0], wages), _best_few(ratios)
            shares = pricing.fractions * np.maximum(pricing.levels * pairs.task_s, 1)
            likely[priced] |= shares > _LIKELY_SHARE
            priced |= likely
            if estimate is not None or done >= _COLD_ROUNDS:
                yield sure | likely

    def _solve_for(self, chosen: Bools) -> tuple[Floats, Floats, Floats]:
        """Fractions, prices and each master's cost of a task, with only these pairs."""
        # Imported here, since it is slow to load, and plans with clusters do without it.
        from scipy.optimize import linprog

        (count, size), (clusters, members) = chosen.shape, np.nonzero(chosen)
        task_s, air_s, hears = self._task_s[chosen], self._air_s[chosen], self._hears
        # HiGHS's tolerances are absolute. So the unit is an R that a plain split carries, and each
        # pair's variable is scaled to make its largest coefficient 1.
        most_rates, pairs = 1 / np.maximum(task_s, air_s), np.arange(len(task_s))
        split = most_rates / np.bincount(clusters, most_rates)[clusters]
        heard_s = hears @ np.bincount(clusters, split * air_s)
        unit = 1 / max(np.bincount(members, split * task_s).max(), heard_s.max())
        scales = np.minimum(most_rates, unit)

        # Columns: the pairs, and R. Rows: each UAV's time, the air, and each master's tasks.
        limited = size + hears.shape[0] * int(air_s.any())
        width, height, each = len(pairs) + 1, limited + count, np.arange(count)
        entries = [
            (scales * task_s, members, pairs),
            (-scales / unit, limited + clusters, pairs),
            (np.ones(count), limited + each, np.full(count, len(pairs))),
        ]
        if limited == size + 1:
            entries.append((scales * air_s, np.full(len(pairs), size), pairs))
        elif limited > size:
            # A column and a row for what each master sends keep the air's rows short.
            heard = hears.tocoo()
            entries.append((heard.data, size + heard.row, width + heard.col))
            entries.append((scales * air_s, height + clusters, pairs))
            entries.append((-np.ones(count), height + each, width + each))
            width, height = width + count, height + count
        values, *places = map(np.concatenate, zip(*entries, strict=True))
        costs, discounts = np.zeros(width), np.where(self._in_use[chosen], _IN_USE_DISCOUNT, 1)
        costs[pairs] = _MEAN_LOAD_COST / size * discounts * scales * task_s
        costs[len(pairs)] = -_RATE_WORTH
        matrix, limits = coo_matrix((values, places), (height, width)), np.arange(height) < limited
        result = linprog(costs, matrix, 1.0 * limits, method='highs-ds', options=_OPTIONS)
        if not result.success:
            raise ArithmeticError(f'HiGHS found no pooled allocation: {result.message}')

        fractions, prices = np.zeros(chosen.shape), np.zeros((2, size))
        shares = result.x[pairs] * scales / unit
        fractions[chosen] = np.where(shares > _LEAST_FRACTION, shares, 0)
        duals = np.maximum(-result.ineqlin.marginals, 0)
        duals /= duals[:limited].sum()
        prices[0], prices[1, self._listeners[: limited - size]] = duals[:size], duals[size:limited]
        fractions /= fractions.sum(axis=1, keepdims=True)
        return fractions, prices, duals[limited : limited + count] / unit


def _best_few(ratios: Floats) -> Bools:
    """(k, n): the likely pairs."""
    rows, columns = np.nonzero(ratios > _LIKELY_RATIO)
    # Chance settles near ties, or else all members would choose the same few masters.
    order = np.argsort(
        _NEAR_TIE * np.random.default_rng(0).random(len(rows)) - ratios[rows, columns]
    )
    rows, columns, best = rows[order], columns[order], np.zeros(ratios.shape, dtype=bool)
    for ends, most in (rows, _MEMBERS_PER_MASTER), (columns, _MASTERS_PER_MEMBER):
        by_end = np.argsort(ends, kind='stable')
        kept = by_end[np.arange(len(ends)) - np.searchsorted(ends[by_end], ends[by_end]) < most]
        best[rows[kept], columns[kept]] = True
    return best
