"""Prices for pooled computers: quick estimates of R, and bounds on it, for many master sets.

Each UAV's time has a price p_j, and the air around each master a price a_l, all summing to 1.
Master i pays p_j / w_ij for a task at member j, and the a_l that it hears for the airtime. Whatever
the prices, all masters together cannot pay more than 1 a second, which bounds R. Raising the prices
of what is overloaded tightens the bound, and evens out the loads.

A batch of sets is a boolean array (sets, n). Its prices are (sets, 2, n): p_j, and then a_l.
"""

from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import Channel

# A master splits its tasks in proportion to cost ** -sharpness, which rises from step to step.
_SHARPNESS = (3.0, 25.0)
# A price keeps this share of its last step while it moves the same way.
_MOMENTUM = 0.9
# The price of air sways a master's choice less than that of one member, so it may move faster.
_AIR_PACE = 2
_LEAST_PRICE = 1e-7
_EVENING_STEPS = 16
NEVER_S = 1e30


class Pairs(NamedTuple):
    """Members that masters may use. Each master has a run of pairs, in the masters' order."""

    counts: Ints  # (masters,) of pairs, at least 1
    members: Ints  # (pairs,)
    task_s: Floats  # (pairs,) 1 / w_ij
    air_s: Floats  # (pairs,) t_ij over the share of time in which shared air may carry tasks


def task_times(channel: Channel, rates: Floats, transfer_s: Floats) -> tuple[Floats, Floats]:
    """``task_s`` and ``air_s`` from w_ij and t_ij. A member of no use takes NEVER_S."""
    air_s = channel.contended_s(transfer_s) / max(channel.airtime, 1 / NEVER_S)
    is_usable = (rates > 1 / NEVER_S) & ((air_s == 0) | (channel.airtime > 0))
    return np.divide(
        1, rates, out=np.full(rates.shape, NEVER_S), where=is_usable
    ), air_s * is_usable


class Pricing(NamedTuple):
    prices: Floats  # (sets, 2, n)
    levels: Floats  # (sets,) about R
    costs: Floats  # (masters,) of a task
    fractions: Floats  # (pairs,) the mean of the last few steps


def price_pools(
    channel: Channel,
    sets: Bools,
    pairs: Pairs,
    prices: Floats,
    steps: int,
    fairness: float = np.inf,
) -> Pricing:
    """Improve ``prices``. ``pairs`` holds each master of each set.

    A finite ``fairness`` q settles for prices that grow as load ** q, from ``first_prices``.
    """
    (rows, masters), (counts, members, task_s, air_s) = np.nonzero(sets), pairs
    places, firsts = members + sets.shape[1] * rows.repeat(counts), np.cumsum(counts) - counts
    uses_air, bounds = air_s.any(), np.full(len(sets), np.inf)
    is_priced = np.stack([np.ones(sets.shape), sets * uses_air], axis=1)
    loads, moves, sent = np.zeros(prices.shape), np.zeros(prices.shape), np.zeros(sets.shape)
    mean_fractions, paces = np.zeros(len(members)), np.array([[1], [_AIR_PACE]])
    if fairness < np.inf:
        speeds = np.bincount(members, 1 / task_s, sets.shape[1]) / np.maximum(
            np.bincount(members, None, sets.shape[1]), 1
        )
        usual = first_prices(speeds, sets) + 1e-12
    for sharpness in np.geomspace(*_SHARPNESS, steps).tolist():
        prices = np.maximum(prices * np.exp(moves), _LEAST_PRICE) * is_priced
        prices /= prices.sum(axis=(1, 2), keepdims=True)
        costs = prices[:, 0].take(places) * task_s
        if uses_air:
            costs += channel.heard(prices[:, 1])[rows, masters].repeat(counts) * air_s
        least = np.minimum.reduceat(costs, firsts)
        bounds = np.minimum(bounds, 1 / np.bincount(rows, least))
        logs = np.log(np.maximum(least.repeat(counts) / costs, 0.2), dtype=np.float32)
        fractions = np.exp(sharpness * logs) * (logs > -1.5)
        fractions /= np.add.reduceat(fractions, firsts).repeat(counts)
        loads[:, 0] = np.bincount(places, fractions * task_s, sets.size).reshape(sets.shape)
        if uses_air:
            sent[rows, masters] = np.add.reduceat(fractions * air_s, firsts)
            loads[:, 1] = channel.heard(sent) * sets
        mean_fractions += 0.25 * (fractions - mean_fractions)
        mean_loads = (prices * loads).sum(axis=(1, 2), keepdims=True)
        errors = np.log(np.minimum(np.maximum(loads / mean_loads, 0.2), 20))
        if fairness < np.inf:
            errors -= np.log(np.maximum(prices / usual, _LEAST_PRICE)) / fairness
            errors -= (errors * prices).sum(axis=(1, 2), keepdims=True)
        moves *= _MOMENTUM * (moves * errors > 0)
        moves = np.minimum(np.maximum(moves + errors * paces / sharpness, -1), 1)
    return Pricing(prices, np.minimum(bounds, 1 / mean_loads.ravel()), least, mean_fractions)


def carried_rates(channel: Channel, masters: Ints, pairs: Pairs, fractions: Floats) -> Floats:
    """(k,): rates that one set of masters can carry at once, with about these fractions."""
    clusters = np.arange(len(masters)).repeat(pairs.counts)
    interference = channel.interference(masters)
    tasks = fractions * (pairs.task_s < NEVER_S)
    for _ in range(_EVENING_STEPS):
        rates = np.bincount(clusters, tasks)
        tasks = tasks / np.where(rates > 0, rates, 1)[clusters]
        loads = np.bincount(pairs.members, tasks * pairs.task_s)[pairs.members]
        air = interference.busiest(np.bincount(clusters, tasks * pairs.air_s).astype(float))
        # Each pair gets as much as the busier of its member and its air allows.
        loads = np.maximum(loads, air[clusters] * (pairs.air_s > 0))
        tasks = tasks / np.maximum(loads, np.median(loads) / 2 + 1 / NEVER_S)
    return np.bincount(clusters, tasks).astype(float)


def first_prices(compute_rates: Floats, sets: Bools) -> Floats:
    """Half for the computers, of which the quicker cost more, and half for the air."""
    weights = np.sqrt(compute_rates) + 1 / NEVER_S
    by_time = np.broadcast_to(weights / weights.sum(), sets.shape)
    return np.stack([by_time, sets / sets.sum(axis=1, keepdims=True)], axis=1)
