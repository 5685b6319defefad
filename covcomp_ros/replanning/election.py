"""Which of several ``standby`` planners publishes.

The leader repeats a claim. When claims stop, or show that it hears the swarm worse, a resting
planner becomes a candidate, and claims too. Whoever hears a claim that outranks its own goes back
to rest. A candidate that hears none becomes the leader. So each side of a partition gets a leader,
and one remains when it heals. All times are on the wall clock, and no two hosts need agree on it.
"""

import json
import math
from collections.abc import Callable
from dataclasses import replace

from covcomp_ros.errors import InputError
from covcomp_ros.model.plan import Plan, header_of
from covcomp_ros.replanning import claims
from covcomp_ros.replanning.claims import Claim
from covcomp_ros.replanning.deputies import TRIAL_S, Deputies
from covcomp_ros.replanning.handover import FlownRoles, Roles
from covcomp_ros.replanning.hearing import FIRST_LISTEN_S, Hearing, PoseTotals
from covcomp_ros.tracking.readings import DroppedError

# In beats, which are the plan period within these limits. An assignment holds for three periods,
# and may be nearly two old when its planner dies.
_BEAT_S = (0.4, 1.0)
SHORTEST_SAFE_PERIOD_S = 0.5
_CLAIM_EVERY, _SILENCE, _CANDIDACY = 0.1, 0.65, 0.25
_DEPUTIES_FIRST = 0.25  # a planner that follows no poses waits this much longer
_LONGEST_CANDIDACY = 0.7  # for such a planner to find the swarm
_PLAN_SILENCE_SHARE = 2 / 3  # of valid_for_s, for a planner that makes no claims
_DEPUTY_CLAIM_EVERY_S, _DEPUTY_SILENCE_S = 0.5, 4.0
_LEAST_SOUND_SHARE = 0.7  # of the leader's pose rate, which is measured only roughly
_REMEMBERED_PLANNERS = 1000


class Election:
    """``new_id`` names each term, since dispatchers follow a new planner_id at once."""

    def __init__(self, wall_s: float, new_id: Callable[[], str], pose_totals: PoseTotals) -> None:
        self.hearing = Hearing(wall_s, pose_totals)
        self.follows_poses = True
        self.leader: Claim | None = None  # the best of the others that lead
        self.last_plan: Plan | None = None
        self._flown = FlownRoles()
        self._new_id, sender = new_id, new_id()
        self.claim = self._deputy_claim = Claim(False, 0, sender, sender, is_deputy=True)
        self._deputies = Deputies(sender)
        self._heard: dict[str, tuple[Claim, float]] = {}  # by sender, with when it expires
        self._last_leader = Claim(True, 0, '', term=claims.FIRST_TERM)  # that told its term
        self._beat_s = max(_BEAT_S)
        self._stepped_s, self._rest_until_s = wall_s, wall_s + FIRST_LISTEN_S
        self._candidate_since_s = self._claimed_s = -math.inf
        self._shortfall_s = 0.0  # the leader's

    @property
    def is_leading(self) -> bool:
        return self.claim.is_leading

    @property
    def flown_roles(self) -> Roles:
        return self._flown.at(self._stepped_s)

    def hear_claim(self, text: str, wall_s: float) -> None:
        """Raises DroppedError."""
        claim = claims.read_claim(text)
        if claim.sender == self.claim.sender:
            return
        # Who gets fewer poses than the sender has the poorer link, and must expect to miss claims.
        own_hz = self.hearing.pose_rate_hz
        patience = max(1.0, _ratio(claim.pose_rate_hz, own_hz)) if own_hz else 1.0
        silence_s = _SILENCE + _DEPUTIES_FIRST * (not self.follows_poses)
        silence_s *= self._beat_s * (patience if claim.is_leading else 1.0)
        self._remember(claim, wall_s + (_DEPUTY_SILENCE_S if claim.is_deputy else silence_s))

    def hear_plan(self, text: str, wall_s: float) -> None:
        """A planner without ``standby`` claims by its plans alone. Raises DroppedError."""
        try:
            plan = Plan.from_dict(json.loads(text))
        except (InputError, ValueError, RecursionError) as error:
            raise DroppedError('unreadable', f'it is no plan: {error!s:.200}') from None
        header, size = header_of(plan), len(plan.master_of)
        self.last_plan = plan
        self._flown.hear(plan.master_of, wall_s)
        if not claims.is_standby_id(header.planner_id) and math.isfinite(header.valid_for_s):
            claim = Claim(True, size, header.planner_id, header.planner_id, uavs_now=size)
            self._remember(claim, wall_s + _PLAN_SILENCE_SHARE * header.valid_for_s)

    def step(self, wall_s: float, period_s: float, uav_count: int) -> str | None:
        """The claim to send now, if any. Call it once all that has arrived is heard."""
        self._beat_s = min(max(period_s, _BEAT_S[0]), _BEAT_S[1])
        if self.follows_poses:
            self.hearing.note(wall_s, uav_count)
        self._heard = {name: one for name, one in self._heard.items() if wall_s < one[1]}
        others = [claim for claim, _ in self._heard.values()]
        self._judge_leader([one for one in others if one.is_leading], wall_s)
        earlier = self.claim
        claim = self.claim = self._described(self._next_claim(others, wall_s), wall_s)
        self._take_place_in_line([one for one in others if one.is_deputy], wall_s)
        every_s = 0.9 * _CLAIM_EVERY * self._beat_s  # ticks are not exact
        is_due = wall_s - self._claimed_s >= (_DEPUTY_CLAIM_EVERY_S if claim.is_deputy else every_s)
        is_news = claim.planner_id != earlier.planner_id or claim.is_leading != earlier.is_leading
        if not (self.follows_poses and (is_due or is_news)):
            return None
        self._claimed_s = wall_s
        return claims.write_claim(self._described(claim, wall_s))

    def _remember(self, claim: Claim, until_s: float) -> None:
        self._heard[claim.sender] = claim, until_s
        if len(self._heard) > _REMEMBERED_PLANNERS:
            del self._heard[next(iter(self._heard))]

    def _judge_leader(self, leaders: list[Claim], wall_s: float) -> None:
        """Add up the time that the leader has missed of the swarm, as a share of it.

        So a deaf leader is replaced as soon as a dead one, and one that lacks a single UAV only
        when that has lasted.
        """
        earlier, own = self.leader, self.hearing
        elapsed_s, self._stepped_s = wall_s - self._stepped_s, wall_s
        leader = None
        for one in leaders:
            leader = leader if leader and leader.outranks(one) else one
        self.leader = leader
        if leader and leader.term:
            self._last_leader = leader
        is_same = leader and earlier and leader.planner_id == earlier.planner_id
        if not (leader and is_same and own.is_settled and own.uavs and leader.uavs <= own.uavs):
            self._shortfall_s = 0.0
            return
        # Rates are rough, so only less than half counts. A planner with no term tells none.
        of_poses = 2 * _ratio(leader.pose_rate_hz, own.pose_rate_hz) if leader.term else 1.0
        if leader.uavs == own.uavs and of_poses >= 1:
            self._shortfall_s = 0.0
        else:
            self._shortfall_s += (1 - min(leader.uavs_now / own.uavs, of_poses, 1)) * elapsed_s

    def _next_claim(self, others: list[Claim], wall_s: float) -> Claim:
        own, leader = self._described(self.claim, wall_s), self.leader
        if own.is_leading:
            self._last_leader = own
            return self._deputy_claim if leader and leader.outranks(own) else own
        if wall_s < self._rest_until_s or (leader and self._shortfall_s < _SILENCE * self._beat_s):
            return self._deputy_claim
        candidates = [one for one in others if not (one.is_leading or one.is_deputy)]
        if own.is_deputy:
            is_forestalled = any(one.uavs >= own.uavs for one in candidates)
            return own if is_forestalled else self._bid(wall_s)
        if any(one.outranks(own) for one in candidates):
            return self._deputy_claim
        is_ready = self.hearing.is_settled or own.uavs_now >= len(self.flown_roles)
        candidacy = _CANDIDACY if is_ready else _LONGEST_CANDIDACY
        return replace(own, is_leading=wall_s - self._candidate_since_s >= candidacy * self._beat_s)

    def _bid(self, wall_s: float) -> Claim:
        """Stand for the lead, though the last leader may still live.

        If poses come here as well as they did there, the fault is that leader's, and it must yield
        on a tie. If not, this planner must.
        """
        last, self._candidate_since_s = self._last_leader, wall_s
        share = _ratio(self.hearing.latest_pose_rate_hz(wall_s), last.pose_rate_hz)
        term = claims.next_term(last.term, wins_ties=share >= _LEAST_SOUND_SHARE)
        return Claim(False, 0, claims.planner_id_for(term, self._new_id()), self.claim.sender, term)

    def _described(self, claim: Claim, wall_s: float) -> Claim:
        hearing = self.hearing
        return replace(
            claim,
            uavs=hearing.uavs,
            uavs_now=hearing.uavs_now,
            pose_rate_hz=round(hearing.pose_rate_hz, 1),
            is_on_trial=wall_s - hearing.began_s < TRIAL_S,
        )

    def _take_place_in_line(self, deputies: list[Claim], wall_s: float) -> None:
        is_bidding = not self.claim.is_deputy
        if self.follows_poses:
            if self._deputies.may_stop_following(self.claim, deputies) and not is_bidding:
                self.follows_poses = False
                self.hearing.begin(wall_s)
        elif is_bidding or self._deputies.must_follow(deputies, wall_s):
            self.follows_poses = True
            self.hearing.begin(wall_s)


def _ratio(rate_hz: float, other_hz: float) -> float:
    """One is added to each, so that the noise in low rates counts for little."""
    return (rate_hz + 1) / (other_hz + 1)
