"""``FewMoves`` for pooled computers, where a move is a UAV that starts or stops being a master."""

from collections.abc import Iterator

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import NO_MASTER
from covcomp_ros.replanning.steady.masters import Promise
from covcomp_ros.replanning.steady.moves import FewMoves
from covcomp_ros.search.allocating import allocation_time_s
from covcomp_ros.search.moves import masters_of
from covcomp_ros.search.pooled import MemberTable


class FewPoolMoves(FewMoves):
    def _count(self, roles: Ints) -> int:
        uavs = self._state.uavs
        return int(np.count_nonzero((roles == uavs) != (self._homes == uavs)))

    def _attempts(self, roles: Ints, rate: float, count: int) -> Iterator[Ints | None]:
        if self._deadline.remaining_s > allocation_time_s(self._problem):
            yield roles if self._problem.rate(roles) >= rate else None

    def _likeliest_first(self, kept: Ints, changes: list[Promise]) -> list[Promise]:
        """Those whose masters could pay for their rate at today's prices, fewest moves first."""
        masters = masters_of(kept)
        pool = self._problem.pool(masters)
        aim = np.array([self._problem.objective.rate_floor or pool.rate])
        tangents = np.vstack(MemberTable(self._state).tangents(pool.prices[None], aim))
        tangents = np.pad(tangents, ((0, 0), (0, 1)))  # NO_MASTER pays nothing
        total = tangents[:, masters].sum(axis=1)

        def is_affordable(promise: Promise) -> bool:
            dropped, added = promise.change
            slope, offset = total - tangents[:, dropped] + tangents[:, added]
            return bool(slope * promise.least_rate - offset <= pool.prices.sum())

        return sorted(
            filter(is_affordable, changes),
            key=lambda promise: (NO_MASTER not in promise.change, -promise.coverage),
        )
