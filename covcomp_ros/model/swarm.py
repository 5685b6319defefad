"""A snapshot of a swarm: who is where, and how fast each computes."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.settings.limits import (
    COMPUTE_RATE_LIMITS,
    MAX_COORDINATE_M,
    MAX_RADIUS_M,
    MAX_UAVS,
)


class Swarm:
    """UAVs at one instant.

    ``positions`` holds one row of x[, y[, z]] in metres for each UAV, and is stored as (n, 3).
    ``names`` default to uav_0, uav_1, ... ``compute_rates`` are γ in tasks/s; None or NaN stands
    for the ``compute_rate`` setting, and 0 for a UAV that takes no tasks. ``link_rates`` maps
    pairs of names to measured bit/s, or is an (n, n) matrix with NaN where nothing was measured;
    the lower direction counts, and 0 is a dead link. ``coverage_radii`` in metres override the
    settings' radius, and ``batteries`` are charges from 0 to 1. Both may hold None or NaN.
    """

    def __init__(
        self,
        positions: Any,
        *,
        names: Sequence[str] | None = None,
        compute_rates: Any = None,
        link_rates: Any = None,
        coverage_radii: Any = None,
        batteries: Any = None,
    ) -> None:
        self.positions = _checked_positions(positions)
        self.names = _checked_names(names, len(self.positions))
        self.compute_rates = _checked_values(
            compute_rates, self.names, 'compute rate', COMPUTE_RATE_LIMITS, ' tasks/s, or 0'
        )
        self.link_rates = _checked_link_rates(link_rates, self.names)
        self.coverage_radii = _checked_values(
            coverage_radii, self.names, 'coverage radius', (0, MAX_RADIUS_M), ' m'
        )
        self.batteries = _checked_values(
            batteries, self.names, 'battery charge', (0, 1), ', so divide a percentage by 100'
        )

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f'<Swarm of {len(self)} UAVs>'


def named(swarm: Swarm, names: Collection[str]) -> Bools:
    """(n,): whether each UAV has one of these names."""
    if not (wanted := set(names)):
        return np.zeros(len(swarm), dtype=bool)
    return np.array([name in wanted for name in swarm.names], dtype=bool)


def altered(swarm: Swarm, **changes: Any) -> Swarm:
    """A copy, with some of the constructor's arguments changed."""
    return Swarm(**vars(swarm) | changes)


def part_of(swarm: Swarm, uavs: Ints) -> Swarm:
    """These UAVs, and the links that were measured among them."""
    names = [swarm.names[uav] for uav in uavs]
    kept = set(names)
    return Swarm(
        swarm.positions[uavs],
        names=names,
        compute_rates=swarm.compute_rates[uavs],
        link_rates={pair: bps for pair, bps in swarm.link_rates.items() if kept.issuperset(pair)},
        coverage_radii=swarm.coverage_radii[uavs],
        batteries=swarm.batteries[uavs],
    )


def is_published(swarm: Swarm, link: tuple[str, str]) -> bool:
    """Whether the user gives this link's rate, in either direction."""
    return link in swarm.link_rates or link[::-1] in swarm.link_rates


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
    if not isinstance(names, Iterable):
        raise InputError(f'names are {brief(names)}; give a list with one name for each UAV')
    texts = tuple(map(str, names))
    if len(texts) != count:
        raise InputError(f'there are {len(texts)} names for {count} positions; give one for each')
    for name, uses in Counter(texts).items():
        if uses > 1 or not name:
            raise InputError(f'the name {brief(name)} is empty or repeated; give each UAV its own')
    return texts


def _checked_values(
    values: Any, names: tuple[str, ...], what: str, limits: tuple[float, float], hint: str
) -> Floats:
    """(n,), each NaN, 0 or within the limits."""
    given = _as_floats([None] * len(names) if values is None else values, f'{what} values')
    if given.shape != (len(names),):
        raise InputError(
            f'{what} values have shape {given.shape} for {len(names)} UAVs; give one for each'
        )
    low, high = limits
    for row in np.flatnonzero(((given < low) & (given != 0)) | (given > high)):
        raise InputError(
            f'the {what} of {brief(names[row])} is {given[row]:g}; '
            f'it must be from {low:g} to {high:g}{hint}'
        )
    given = np.abs(given)  # not -0.0
    given.setflags(write=False)
    return given


def _pairs_of_matrix(matrix: Any, names: tuple[str, ...]) -> dict[tuple[str, str], float]:
    rates = _as_floats(matrix, 'link rates')
    if not rates.size:
        return {}
    if rates.shape != (len(names), len(names)):
        raise InputError(
            f'link rates have shape {rates.shape} for {len(names)} UAVs; give a square matrix '
            "of bit/s, or a mapping such as {('a', 'b'): 1e6}"
        )
    measured = np.argwhere(~np.isnan(rates) & ~np.eye(len(names), dtype=bool))
    return {(names[one], names[other]): rates[one, other] for one, other in measured}


def _checked_link_rates(link_rates: Any, names: tuple[str, ...]) -> dict[tuple[str, str], float]:
    if not isinstance(link_rates, Mapping):
        link_rates = {} if link_rates is None else _pairs_of_matrix(link_rates, names)
    known = set(names)
    rates = _as_floats(list(link_rates.values()), 'link rates').tolist()
    for pair, rate in zip(link_rates, rates, strict=True):
        if not (isinstance(pair, tuple) and len(pair) == 2 and known.issuperset(pair)):
            raise InputError(f'the link {brief(pair)} must be a pair of names from the swarm')
        if not (isinstance(rate, float) and rate >= 0):
            raise InputError(f'the link {brief(pair)} has rate {rate}; it must be 0 or more bit/s')
    return dict(zip(link_rates, rates, strict=True))
