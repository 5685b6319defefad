"""The largest R of pooled computers, as a linear programme for SciPy's HiGHS.

Each master has one unit of tasks, and the highest load on any UAV or air is minimised. A large
programme is solved over the pairs that prices make likely, and again with more of them, until its
own prices show that no other pair could raise R.
"""

import numpy as np
from scipy.sparse import coo_matrix

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.pool_prices import NEVER_S, Pairs, first_prices, price_pools

# R is the largest to within this share.
PRECISION = 2e-7
# The highest load costs far more than the mean load. That is the time which tasks take, so quick
# members are preferred. A pair in use counts for less, so that it stays in use.
_HIGHEST_LOAD_COST, _MEAN_LOAD_COST, _IN_USE_DISCOUNT = 1e6, 0.1, 0.5
# Up to this many pairs, all are taken. Past the second number, interior points beat the simplex.
_FEW_PAIRS, _SIMPLEX_MAX_PAIRS = 600, 1500
# A pair is likely if its master's usual cost is at least this share of its own, and it is among the
# best few of its master or of its member.
_LIKELY_RATIO, _MEMBERS_PER_MASTER, _MASTERS_PER_MEMBER = 0.6, 6, 5
_PRICE_STEPS = (25, 35)
_LEAST_FRACTION = 1e-10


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
        self._listeners, self._hears = (
            masters[listeners],
            hears[:, np.isin(masters, senders)] if len(senders) < len(masters) else hears,
        )

    def solve(self, estimate: Floats | None) -> tuple[Floats, Floats]:
        """Fractions that carry the largest R, and the (2, n) prices that prove it the largest."""
        chosen = self._rates > 0
        if np.count_nonzero(chosen) > (_FEW_PAIRS if estimate is None else _FEW_PAIRS / 3):
            chosen = self._likely_pairs(estimate)
        while True:
            fractions, prices, costs = self._solve_for(chosen)
            wages, ratios = self._bids(prices, costs)
            ratios *= wages > prices[0]
            is_wanted = (ratios > 1 - 1e-9) & ~chosen
            # Paying each UAV its highest bid would raise the bound on R by this share.
            if np.maximum(wages - prices[0], 0).sum() <= PRECISION / 2 or not is_wanted.any():
                return fractions, prices
            chosen = chosen | _best_few(ratios * ~chosen)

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

    def _likely_pairs(self, estimate: Floats | None) -> Bools:
        rates, rows = self._rates, np.arange(len(self._senders))
        sure = self._in_use.copy()
        sure[rows, self._senders] = sure[rows, rates.argmax(axis=1)] = True
        sure &= rates > 0
        speeds, sets = rates.max(axis=0), np.isin(np.arange(rates.shape[1]), self._senders)[None]
        chosen = sure | _best_few(rates / np.where(speeds > 0, speeds, 1))
        chosen |= _best_few(rates / rates.max(axis=1, keepdims=True))
        prices = first_prices(speeds, sets) if estimate is None else estimate[None]
        for steps in _PRICE_STEPS if estimate is None else [1]:
            members = np.nonzero(chosen)[1]
            pairs = Pairs(chosen.sum(axis=1), members, self._task_s[chosen], self._air_s[chosen])
            pricing = price_pools(self._channel, sets, pairs, prices, steps)
            prices = pricing.prices
            wages, ratios = self._bids(prices[0], pricing.costs)
            prices[0, 0], likely = np.maximum(prices[0, 0], wages), _best_few(ratios)
            likely[chosen] |= pricing.fractions > 0.01
            chosen |= likely
        return sure | likely

    def _solve_for(self, chosen: Bools) -> tuple[Floats, Floats, Floats]:
        """Fractions, prices and each master's cost of a task, with only these pairs."""
        # Imported here, since it is slow to load, and plans with clusters do without it.
        from scipy.optimize import linprog

        (count, size), (clusters, members) = chosen.shape, np.nonzero(chosen)
        task_s, air_s, hears = self._task_s[chosen], self._air_s[chosen], self._hears
        # HiGHS's tolerances are absolute. So a unit is about the highest R that there could be, and
        # each pair's variable is scaled to make its largest coefficient 1.
        most_rates = 1 / np.maximum(task_s, air_s)
        unit = np.bincount(clusters, most_rates).min()
        scales, pairs = np.minimum(most_rates, unit), np.arange(len(task_s))

        # Columns: the pairs, and the highest load. Rows: the loads, and each master's tasks.
        loads = size + hears.shape[0] * int(air_s.any())
        width, height = len(pairs) + 1, loads + count
        entries = [
            (scales * task_s, members, pairs),
            (-np.ones(loads), np.arange(loads), np.full(loads, len(pairs))),
            (-scales / unit, loads + clusters, pairs),
        ]
        if loads == size + 1:
            entries.append((scales * air_s, np.full(len(pairs), size), pairs))
        elif loads > size:
            # A column and a row for what each master sends keep the air's rows short.
            heard, sent = hears.tocoo(), np.arange(count)
            entries.append((heard.data, size + heard.row, width + heard.col))
            entries.append((scales * air_s, height + clusters, pairs))
            entries.append((-np.ones(count), height + sent, width + sent))
            width, height = width + count, height + count
        values, *places = map(np.concatenate, zip(*entries, strict=True))
        costs, limits = np.zeros(width), np.zeros(height)
        discounts = np.where(self._in_use[chosen], _IN_USE_DISCOUNT, 1)
        costs[pairs] = _MEAN_LOAD_COST / size * discounts * scales * task_s
        costs[len(pairs)], limits[loads : loads + count] = _HIGHEST_LOAD_COST, -1
        method = 'highs-ds' if width <= _SIMPLEX_MAX_PAIRS else 'highs-ipm'
        result = linprog(
            costs, coo_matrix((values, places), (height, width)), limits, method=method
        )
        if not result.success:
            raise ArithmeticError(f'HiGHS found no pooled allocation: {result.message}')

        fractions, prices = np.zeros(chosen.shape), np.zeros((2, size))
        shares = result.x[pairs] * scales / unit
        fractions[chosen] = np.where(shares > _LEAST_FRACTION, shares, 0)
        duals = np.maximum(-result.ineqlin.marginals, 0) / _HIGHEST_LOAD_COST
        prices[0], prices[1, self._listeners[: loads - size]] = duals[:size], duals[size:loads]
        fractions /= fractions.sum(axis=1, keepdims=True)
        return fractions, prices, duals[loads : loads + count] / unit


def _best_few(ratios: Floats) -> Bools:
    """(k, n): the likely pairs."""
    rows, columns = np.nonzero(ratios > _LIKELY_RATIO)
    order = np.argsort(-ratios[rows, columns])
    rows, columns, best = rows[order], columns[order], np.zeros(ratios.shape, dtype=bool)
    for ends, most in (rows, _MEMBERS_PER_MASTER), (columns, _MASTERS_PER_MEMBER):
        by_end = np.argsort(ends, kind='stable')
        kept = by_end[np.arange(len(ends)) - np.searchsorted(ends[by_end], ends[by_end]) < most]
        best[rows[kept], columns[kept]] = True
    return best
