"""Rates that are known for a few pairs of UAVs, looked up by index arrays."""

from collections.abc import Mapping

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints

Link = tuple[str, str]  # the sender, and the receiver
LinkRates = Mapping[Link, float]  # in bit/s


class PairRates:
    """Each holds in both directions. Of two, the lower counts."""

    def __init__(self, rates_bps: LinkRates, index_of: Mapping[str, int]) -> None:
        self._size = len(index_of)
        one, other = link_ends(rates_bps, index_of)
        keys = np.concatenate([one * self._size + other, other * self._size + one])
        link_bps = np.tile(list(rates_bps.values()), 2)
        slowest_first = np.argsort(link_bps)
        self._keys, first = np.unique(keys[slowest_first], return_index=True)
        self._bps = link_bps[slowest_first][first]

    @property
    def pairs(self) -> tuple[Ints, Ints]:
        return np.divmod(self._keys, self._size)

    def of(self, ones: Ints, others: Ints, default_bps: Floats | float) -> Floats:
        """For index arrays that broadcast together. At least one pair must be known."""
        wanted = np.asarray(ones) * self._size + others
        places = np.minimum(np.searchsorted(self._keys, wanted), len(self._keys) - 1)
        return np.where(self._keys[places] == wanted, self._bps[places], default_bps)


def link_ends(links: LinkRates, index_of: Mapping[str, int]) -> Ints:
    """(2, m): the senders and the receivers."""
    pairs = [(index_of[one], index_of[other]) for one, other in links]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2).T
