"""A snapshot of a swarm: who is where, and how fast each computes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.settings.errors import InputError, brief
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_COORDINATE_M, MAX_UAVS


class Swarm:
    """UAVs at one instant.

    ``positions`` holds one row of x[, y[, z]] in metres for each UAV, and is stored as (n, 3).
    ``names`` default to uav_0, uav_1, ... ``compute_rates`` are γ in tasks/s; None or NaN stands
    for the ``compute_rate`` setting. ``link_rates`` maps pairs of names to measured bit/s, which
    replace equation (18); the lower direction counts, and 0 is a dead link.
    """

    def __init__(
        self,
        positions: Any,
        *,
        names: Sequence[str] | None = None,
        compute_rates: Any = None,
        link_rates: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        self.positions = _checked_positions(positions)
        self.names = _checked_names(names, len(self.positions))
        self.compute_rates = _checked_compute_rates(compute_rates, self.names)
        self.link_rates = _checked_link_rates(link_rates or {}, self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f'<Swarm of {len(self)} UAVs>'


def _as_floats(values: Any, what: str) -> Floats:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f'{what} are {brief(values)}; they must be an array of numbers') from None


def _checked_positions(positions: Any) -> Floats:
    given = _as_floats(positions, 'positions')
    if given.shape == (0,):
        given = given.reshape(0, 3)
    if given.ndim != 2 or not 1 <= given.shape[1] <= 3:
        raise InputError(
            f'positions have shape {given.shape}; give one row of x[, y[, z]] for each UAV'
        )
    if len(given) > MAX_UAVS:
        raise InputError(
            f'the swarm has {len(given)} UAVs and the limit is {MAX_UAVS}; plan it in parts'
        )
    for row in np.flatnonzero(~(np.abs(given) <= MAX_COORDINATE_M).all(axis=1)):
        raise InputError(
            f'position {row} is {given[row].tolist()}; coordinates must be finite and within '
            f'{MAX_COORDINATE_M:g} m of the origin'
        )
    padded = np.pad(given, ((0, 0), (0, 3 - given.shape[1])))
    padded.setflags(write=False)
    return padded


def _checked_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f'uav_{index}' for index in range(count))
    texts = tuple(map(str, names))
    if len(texts) != count:
        raise InputError(f'there are {len(texts)} names for {count} positions; give one for each')
    for name, uses in Counter(texts).items():
        if uses > 1 or not name:
            raise InputError(f'the name {brief(name)} is empty or repeated; give each UAV its own')
    return texts


def _checked_compute_rates(compute_rates: Any, names: tuple[str, ...]) -> Floats:
    if compute_rates is None:
        compute_rates = [None] * len(names)
    rates = _as_floats(compute_rates, 'compute rates')
    if rates.shape != (len(names),):
        raise InputError(
            f'compute rates have shape {rates.shape} for {len(names)} UAVs; give one for each'
        )
    low, high = COMPUTE_RATE_LIMITS
    for row in np.flatnonzero((rates < low) | (rates > high)):
        raise InputError(
            f'the compute rate of {brief(names[row])} is {rates[row]:g}; '
            f'it must be from {low:g} to {high:g} tasks/s'
        )
    rates.setflags(write=False)
    return rates


def _checked_link_rates(
    link_rates: Mapping[tuple[str, str], float], names: tuple[str, ...]
) -> dict[tuple[str, str], float]:
    known = set(names)
    rates = _as_floats(list(link_rates.values()), 'link rates').tolist()
    for pair, rate in zip(link_rates, rates, strict=True):
        if not (isinstance(pair, tuple) and len(pair) == 2 and known.issuperset(pair)):
            raise InputError(f'the link {brief(pair)} must be a pair of names from the swarm')
        if not (isinstance(rate, float) and rate >= 0):
            raise InputError(f'the link {brief(pair)} has rate {rate}; it must be 0 or more bit/s')
    return dict(zip(link_rates, rates, strict=True))
