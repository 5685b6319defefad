"""Which UAVs are sent their part of a plan."""

import math
from collections.abc import Set

# Dispatchers follow a new planner at once, and need about this long to notice a better one.
_NEW_S = 3.0


class Addressees:
    """Those in the plan, and those that it drops, which are told that they are unassigned.

    A planner that loses half of the swarm at once, or any UAV just after it began, may be the one
    that hears badly. If it has a rival, it leaves those UAVs with the assignments that they have.
    """

    def __init__(self) -> None:
        self.has_rival = False
        self._began_s = math.inf
        self._planned: Set[str] = frozenset()
        self._told: Set[str] = frozenset()

    def choose(
        self, planned: Set[str], fading: Set[str], reachable: Set[str], wall_s: float
    ) -> Set[str]:
        """``fading`` UAVs are still planned for, but have been silent for a good while."""
        earlier, self._planned = self._planned, frozenset(planned)
        self._told = (self._told | self._planned) & reachable
        self._began_s = min(self._began_s, wall_s)
        lost = earlier - planned
        if self.has_rival and lost and 2 * len(lost | fading) >= len(earlier):
            self._told -= lost | fading
        if self.has_rival and wall_s - self._began_s < _NEW_S:
            return self._told & planned
        return self._told
