"""Which resting planners follow the poses: two deputies, since each pose is sent to each reader.

Deputies say so now and then. One that hears of two better ones stops following. The others take
up following when two good ones are no longer heard.
"""

import math
import random
from collections.abc import Sequence

from covcomp_ros.dispatch.planners import precedence
from covcomp_ros.replanning.claims import Claim

DEPUTIES = 2
TRIAL_S = 5.0  # a planner follows at least this long, to learn how many UAVs it hears
# To subscribe is costly on the air, so they wait by lot, and the first to speak fills the place.
_WAIT_S = (0.2, 2.0)


class Deputies:
    def __init__(self, seed: str) -> None:
        self._lot = random.Random(seed)
        self._most_uavs = 0  # that the deputies have heard since this planner stopped following
        self._follow_at_s = math.inf

    def may_stop_following(self, own: Claim, deputies: Sequence[Claim]) -> bool:
        """One that hears nobody costs nothing, and goes on so that its warnings say why."""
        self._most_uavs, self._follow_at_s = 0, math.inf
        ahead = [
            one
            for one in deputies
            if not one.is_on_trial
            and precedence(one.uavs, one.sender) < precedence(own.uavs, own.sender)
        ]
        return len(ahead) >= DEPUTIES and own.uavs > 0 and not own.is_on_trial

    def must_follow(self, deputies: Sequence[Claim], wall_s: float) -> bool:
        """A deputy that has lost half of the swarm may be deaf, and no longer counts."""
        sizes = sorted((one.uavs for one in deputies), reverse=True)
        self._most_uavs = max([self._most_uavs, *sizes[DEPUTIES - 1 : DEPUTIES]])
        good = [one for one in deputies if one.is_on_trial or 2 * one.uavs > self._most_uavs]
        if len(good) >= DEPUTIES:
            self._follow_at_s = math.inf
        elif self._follow_at_s == math.inf:
            self._follow_at_s = wall_s + self._lot.uniform(*_WAIT_S)
        return wall_s >= self._follow_at_s
