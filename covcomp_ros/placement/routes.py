"""The radio as the search sees it: routes of hops, whose times grow smoothly with their lengths."""

from typing import NamedTuple

import numpy as np

from covcomp_ros.model import links
from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.relays import uses_relays

# A hop is kept this much shorter than the radio's range, as a penalty always gives a little.
_RANGE_SHARE = 0.985
_STEP = 1e-5  # of a distance, for the slope of its time


class Hops(NamedTuple):
    """Hop h joins two UAVs, as a part of route ``route[h]``."""

    route: Ints
    one: Ints
    other: Ints


class Radio:
    def __init__(self, problem: Problem, stations: Ints) -> None:
        settings = problem.settings
        # With these a link is slow where it would be dead, which tells the search where to go.
        self.lenient = settings.replace({'radio.min_snr_db': None, 'task.max_latency_s': None})
        self.max_hops: int = settings['radio.max_hops']
        self.max_hops = self.max_hops if uses_relays(self.max_hops, problem.size) else 1
        self.range_m = links.range_m(settings) * _RANGE_SHARE
        self.task_bits: float = settings['task.input_bits'] + settings['task.output_bits']
        self.stations = stations
        self._is_tethered = len(self.stations) > 0 and self.range_m < np.inf
        self.relays_to_stations = self._is_tethered and self.max_hops > 1
        # UAVs that the search puts at one point end up this far apart.
        self._least_m = max(settings['placement.min_separation_m'], 1e-3)

    def lengths_m(self, offsets: Floats) -> Floats:
        return np.sqrt((offsets**2).sum(axis=-1) + self._least_m**2)

    def bit_times_s(self, lengths_m: Floats) -> Floats:
        return 1 / (links.link_rate_bps(lengths_m, self.lenient) + 1e-30)

    def task_times_s(self, lengths_m: Floats) -> tuple[Floats, Floats]:
        """t_ij for hops of these lengths, and its growth for each metre."""
        near, far = self.task_bits * self.bit_times_s(lengths_m * np.array([[1], [1 + _STEP]]))
        return near, (far - near) / (lengths_m * _STEP)

    def overreach(self, lengths_m: Floats) -> Floats:
        """By what share each hop is too long."""
        return np.maximum(lengths_m / self.range_m - 1, 0)

    def routes(self, positions: Floats, sources: Ints, targets: Ints) -> Hops:
        """A route for each pair: the quickest, or if all are dead, the one nearest to working."""
        routes = np.flatnonzero(sources != targets)
        if self.max_hops == 1:
            return Hops(routes, sources[routes], targets[routes])
        starts, rows = np.unique(sources, return_inverse=True)
        hops, ends = [], targets[routes]
        for before in reversed(self._paths(positions, starts)[1]):
            hops.append((routes, before[rows[routes], ends], ends))
            ends = hops[-1][1]
        route, one, other = map(np.concatenate, zip(*hops, strict=True))
        return Hops(*(part[one != other] for part in (route, one, other)))

    def routes_to_stations(self, positions: Floats, masters: Ints) -> Hops:
        """For each master, to the best station. None where every link works."""
        if not self._is_tethered:
            return Hops(*np.zeros((3, 0), dtype=np.int64))
        best = self._paths(positions, self.stations)[0][:, masters].argmin(axis=0)
        return self.routes(positions, self.stations[best], masters)

    def _paths(self, positions: Floats, starts: Ints) -> tuple[Floats, list[Ints]]:
        """Bellman-Ford: (starts, n) costs, and for each further hop the UAV that comes before."""
        rows = starts if self.max_hops == 1 else slice(None)
        lengths_m = self.lengths_m(positions[rows, None] - positions)
        times = self.bit_times_s(lengths_m)
        costs = times / times.max() + 1e6 * self.overreach(lengths_m) ** 2
        befores = [np.repeat(starts[:, None], len(positions), axis=1)]
        if self.max_hops == 1:
            return costs, befores
        np.fill_diagonal(costs, 0)
        totals, uavs = costs[starts], np.arange(len(positions))
        for _ in range(min(self.max_hops, len(positions)) - 1):
            before = np.array([(total[:, None] + costs).argmin(axis=0) for total in totals])
            shorter = np.take_along_axis(totals, before, 1) + costs[before, uavs]
            if not (shorter < totals).any():
                break
            befores.append(np.where(shorter < totals, before, uavs))
            totals = shorter
        return totals, befores
