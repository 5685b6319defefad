"""Workers come whole. Where clusters are small, their number limits R before their rates do."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints


class HeadCounts:
    def __init__(self, own_rates: Floats, offers: Floats, most_workers: int) -> None:
        best_first = -np.sort(-offers)[:, :most_workers]
        # (n, m): above each of these rates, a master needs one more worker.
        self._steps = own_rates[:, None] + np.cumsum(best_first, axis=1) - best_first
        order = np.argsort(self._steps, axis=None)
        self._rates = np.append(self._steps.ravel()[order], np.inf)
        self._owners = order // max(self._steps.shape[1], 1)

    def bounds(self, sets: Bools) -> Floats:
        """(sets,): the R above which a set's masters would need more workers than there are."""
        needed = np.cumsum(sets[:, self._owners], axis=1, dtype=np.int16)
        return self._rates[(needed <= (~sets).sum(axis=1, keepdims=True)).sum(axis=1)]

    def neighbour_bounds(self, sets: Bools, dropped: Ints, aims: Floats) -> Floats:
        """Shaped like ``SetEstimates.neighbours``: below its aim for a set with too few heads."""
        size = sets.shape[1]
        heads = np.zeros((len(sets), size + 1))
        heads[:, :size] = 1 + (self._steps < aims[:, None, None]).sum(axis=2)
        kept = (heads[:, :size] * sets).sum(axis=1, keepdims=True)
        needed = (kept - np.take_along_axis(heads, dropped, 1))[..., None] + heads[:, None]
        return np.where(needed > size, aims[:, None, None] * (size / (needed + 1)) ** 2, np.inf)
