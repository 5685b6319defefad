"""How busy the air is around each UAV, kept up to date as masters come and go."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.state import SearchState


class AirLoad:
    """A cover whose masters each need some airtime, given as (n,) ``needs``.

    Prices alone cannot keep a large swarm within the airtime, since the limit is local: one more
    master in the wrong place lowers the rate of all.
    """

    def __init__(self, state: SearchState, cover: Cover, needs: Floats) -> None:
        self._channel, self._cover = state.problem.channel, cover
        self._required = state.problem.required
        self._needs, self._heard = needs, np.zeros(len(needs))
        for master in cover.masters[self._needs[cover.masters] > 0]:
            self._count(master, 1)

    def add(self, uav: int) -> None:
        self._cover.add(uav)
        self._count(uav, 1)

    def drop(self, master: int) -> None:
        self._cover.drop(master)
        self._count(master, -1)

    def fits(self, uavs: Ints) -> Bools:
        """Whether each UAV could become a master, without overloading the air anywhere."""
        needs = self._needs[uavs]
        if not needs.any():
            return self._heard[uavs] <= self._channel.airtime
        masters = self._cover.masters
        around = self._channel.hears(uavs[:, None], masters) * self._heard[masters]
        peaks = np.maximum(around.max(axis=1, initial=0) * (needs > 0), self._heard[uavs])
        return peaks + needs <= self._channel.airtime

    def relieve(self) -> None:
        """Drop the masters that see least for their airtime, until no air is overloaded."""
        losses: Floats | None = None
        while len(masters := self._cover.masters) > 1:
            busiest = masters[self._heard[masters].argmax()]
            senders = masters[self._channel.hears(busiest, masters) & (self._needs[masters] > 0)]
            senders = senders[~self._required[senders]]
            if self._heard[busiest] <= self._channel.airtime or not len(senders):
                return
            losses = self._cover.losses() if losses is None else losses
            self.drop(senders[(losses[senders] / self._needs[senders]).argmin()])

    def _count(self, uav: int, sign: int) -> None:
        if self._needs[uav]:
            everyone = np.arange(len(self._needs))
            self._heard += sign * self._needs[uav] * self._channel.hears(uav, everyone)
