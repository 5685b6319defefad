"""How busy the air is around each UAV, kept up to date as masters come and go."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.search.airtime import least_airtime
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.state import SearchState


class AirLoad:
    """A cover whose masters each need their least airtime for a fixed rate.

    Prices alone cannot keep a large swarm within the airtime, since the limit is local: one more
    master in the wrong place lowers the rate of all.
    """

    def __init__(self, state: SearchState, cover: Cover, rate: float) -> None:
        self._channel, self._cover = state.problem.channel, cover
        self._required = state.problem.required
        self._needs, self._heard = np.zeros((2, state.problem.size))
        if self._channel.is_shared:
            sets, rates = cover.is_master[None], np.array(rate)
            slopes, offsets = least_airtime(state, sets, np.array(0), state.uavs, rates)
            self._needs = np.maximum(slopes * rate - offsets, 0)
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
        if not self._channel.is_shared:
            return np.ones(len(uavs), dtype=bool)
        masters, needs = self._cover.masters, self._needs[uavs]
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
