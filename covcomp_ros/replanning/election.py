"""Which of several ``standby`` planners publishes.

The leader repeats a claim. When claims stop, each resting planner becomes a candidate, and claims
too. Whoever hears a claim that outranks its own goes back to rest. A candidate that hears none
becomes the leader. So each side of a partition gets a leader, and one remains when it heals.
All times are on the wall clock, and no two hosts need to agree on it.
"""

import json
import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.plan import Plan, header_of
from covcomp_ros.tracking.readings import DroppedError

_ID_PREFIX = 'standby-'  # tells the plans of planners that take part from those of others
_FIRST_LISTEN_S = 2.5  # for DDS to find a leader that is already there
# In beats, which are the plan period within these limits. An assignment holds for three periods,
# and may be nearly two old when its planner dies.
_BEAT_S = (0.4, 1.0)
SHORTEST_SAFE_PERIOD_S = 0.5
_CLAIM_EVERY, _SILENCE, _CANDIDACY = 0.1, 0.65, 0.25
_PLAN_SILENCE_SHARE = 2 / 3  # of valid_for_s, for a planner that makes no claims
# When a partition heals, both leaders soon see all UAVs. They compare what they saw before.
_SIZE_MEMORY_S = 5.0


class Claim(NamedTuple):
    """Of two claims, the greater wins."""

    is_leading: bool
    uavs: int
    planner_id: str


class Election:
    """``new_id`` names each term, since dispatchers follow a new planner_id at once."""

    def __init__(self, wall_s: float, new_id: Callable[[], str]) -> None:
        self.claim: Claim | None = None  # this planner's latest; None while it rests
        self.leader_id = ''  # of the other planner that was last heard leading
        self.flown_roles: Mapping[str, str | None] = {}  # from the last plan heard
        self._new_id = new_id
        self._rest_until_s = wall_s + _FIRST_LISTEN_S
        self._candidate_since_s = self._claimed_s = -math.inf
        self._beat_s = max(_BEAT_S)
        self._sizes: deque[tuple[float, int]] = deque()

    @property
    def is_leading(self) -> bool:
        return bool(self.claim and self.claim.is_leading)

    def hear_claim(self, text: str, wall_s: float) -> None:
        """Raises DroppedError."""
        claim = _parse_claim(text)
        if self.claim is None or (claim > self.claim and claim.planner_id != self.claim.planner_id):
            self._rest(wall_s + _SILENCE * self._beat_s)
            self.leader_id = claim.planner_id if claim.is_leading else self.leader_id

    def hear_plan(self, text: str, wall_s: float) -> None:
        """A planner without ``standby`` never yields, so it outranks all. Raises DroppedError."""
        try:
            plan = Plan.from_dict(json.loads(text))
        except (InputError, ValueError, RecursionError) as error:
            raise DroppedError('unreadable', f'it is no plan: {error!s:.200}') from None
        self.flown_roles, header = plan.master_of, header_of(plan)
        if not header.planner_id.startswith(_ID_PREFIX) and math.isfinite(header.valid_for_s):
            self._rest(wall_s + _PLAN_SILENCE_SHARE * header.valid_for_s)
            self.leader_id = header.planner_id

    def step(self, wall_s: float, uav_count: int, period_s: float) -> str | None:
        """The claim to send now, if any. Call it once all that has arrived is heard."""
        self._beat_s = beat_s = min(max(period_s, _BEAT_S[0]), _BEAT_S[1])
        self._sizes.append((wall_s, uav_count))
        while wall_s - self._sizes[0][0] > _SIZE_MEMORY_S:
            self._sizes.popleft()
        if self.claim:
            planner_id = self.claim.planner_id
        elif wall_s >= self._rest_until_s:
            planner_id, self._candidate_since_s = _ID_PREFIX + self._new_id(), wall_s
        else:
            return None
        is_leading = self.is_leading or wall_s - self._candidate_since_s >= _CANDIDACY * beat_s
        is_due = wall_s - self._claimed_s >= 0.9 * _CLAIM_EVERY * beat_s  # ticks are not exact
        if self.claim and is_leading == self.is_leading and not is_due:
            return None
        self.claim = Claim(is_leading, min(size for _, size in self._sizes), planner_id)
        self._claimed_s = wall_s
        return json.dumps(self.claim._asdict())

    def _rest(self, until_s: float) -> None:
        self.claim, self._rest_until_s = None, max(self._rest_until_s, until_s)


def _parse_claim(text: str) -> Claim:
    try:
        document = json.loads(text)
        claim = Claim(*(document[field] for field in Claim._fields))
    except (ValueError, RecursionError, TypeError, KeyError):
        claim = None
    if claim is None or tuple(map(type, claim)) != (bool, int, str):
        raise DroppedError('unreadable', f"{brief(text)} is no standby planner's claim")
    return claim
