"""Links through a mesh network, which forwards packets along the quickest path."""

from functools import lru_cache

import numpy as np

from covcomp_ros.model.arrays import Floats

# All paths take n³ steps, about 0.1 s at this size. A larger swarm counts on direct links alone.
MAX_RELAYED_UAVS = 300


def uses_relays(max_hops: int, uav_count: int) -> bool:
    return max_hops > 1 and 2 < uav_count <= MAX_RELAYED_UAVS


def relayed_bps(direct_bps: Floats, max_hops: int) -> Floats:
    """(n, n): the rate of the path of at most ``max_hops`` links whose times add up to least."""
    return _relayed_bps(direct_bps.tobytes(), len(direct_bps), max_hops)


@lru_cache(maxsize=2)  # advice and the frontier ask about one swarm again and again
def _relayed_bps(direct: bytes, count: int, max_hops: int) -> Floats:
    direct_bps = np.frombuffer(direct).reshape(count, count)
    with np.errstate(divide='ignore', over='ignore'):
        seconds_per_bit = 1 / direct_bps
        np.fill_diagonal(seconds_per_bit, 0)
        quickest = _quickest_paths(seconds_per_bit, min(max_hops, count - 1))
        return np.where(quickest < seconds_per_bit, 1 / quickest, direct_bps)


def _quickest_paths(times: Floats, hops: int) -> Floats:
    """A path is two paths of half as many links, and one more link if their number is odd."""
    if hops <= 1:
        return times
    half = _quickest_paths(times, hops // 2)
    paths = _joined(half, half)
    return _joined(paths, times) if hops % 2 else paths


def _joined(first: Floats, second: Floats) -> Floats:
    """The least first[i, k] + second[k, j] over all k."""
    least = first.copy()
    for relay, onward in enumerate(second):
        np.minimum(least, first[:, relay, None] + onward, out=least)
    return least
