"""Standby planners and dispatchers on a simulated clock. Network and plans are stand-ins."""

import json
import random
from collections import Counter

from covcomp_ros import Swarm, solve
from covcomp_ros.dispatch.role import Role
from covcomp_ros.replanning.addressees import Addressees
from covcomp_ros.replanning.election import Election
from covcomp_ros.settings.planner import Settings
from support.assignments import assignment_text

TICK_S, POSE_TIMEOUT_S, SUBSCRIBING_S = 0.05, 2.0, 0.4
_PLAN = solve(Swarm([[0, 0]]), Settings({'solver': 'algorithm1'})).to_dict()


def plan_text(names, planner_id, valid_for_s=3):
    """Each UAV is its own master."""
    uavs = [{**_PLAN['uavs'][0], 'name': str(name), 'master': str(name)} for name in names]
    clusters = [
        {**_PLAN['clusters'][0], 'master': str(name), 'task_fractions': {str(name): 1.0}}
        for name in names
    ]
    header = {'planner_id': planner_id, 'valid_for_s': valid_for_s}
    return json.dumps({**_PLAN, **header, 'uavs': uavs, 'clusters': clusters})


class Host:
    """A UAV that sends ten poses a second, with its dispatcher and perhaps a planner."""

    def __init__(self):
        self.side, self.loss_in, self.loss_out = 0, 0.0, 0.0
        self.role, self.planner = Role(), None
        self.overlooks = set()  # as after a typo in pose_topics

    def start_planner(self, time_s, new_id):
        self.planner = Election(time_s, new_id, lambda: self.totals.copy())
        self.heard_s, self.totals = {}, Counter()
        self.addressees, self.planned, self.sequence = None, (None, None), 0


class Network:
    """Claims and plans take a tick. Nothing that is lost is sent again."""

    def __init__(self, size, planners=None, loss=0.0, period_s=1.0, seed=0):
        self.time_s, self.period_s = 0.0, period_s
        self._random, self._in_flight, self._tick = random.Random(seed), [], 0
        self.hosts = [Host() for _ in range(size)]
        self.claim_count = 0
        for index, host in enumerate(self.hosts):
            host.loss_in = loss
            if planners is None or index < planners:
                self.start(host)

    def start(self, host):
        host.start_planner(self.time_s, lambda: f'{self._random.getrandbits(128):032x}')

    @property
    def leaders(self):
        return [host for host in self.hosts if host.planner and host.planner.is_leading]

    @property
    def deputies(self):
        following = (host for host in self.hosts if host.planner and host.planner.follows_poses)
        return [host for host in following if not host.planner.is_leading]

    def followed_by(self, host):
        """The id of the planner from which its dispatcher has a role, if any."""
        assignment = host.role.planners.in_force(self.time_s)
        return assignment.planner_id if assignment and assignment.role != 'unassigned' else None

    def run(self, seconds, watch=lambda network: network.leaders):
        """Return what is watched, at each tick."""
        history = []
        for _ in range(round(seconds / TICK_S)):
            self._tick += 1
            self.time_s = self._tick * TICK_S
            arrived, self._in_flight = self._in_flight, []
            for host in self.hosts:
                if host.planner:
                    self._step(host, arrived)
            history.append(watch(self))
        return history

    def _reaches(self, sender, receiver):
        chance = (1 - sender.loss_out) * (1 - receiver.loss_in) * (sender.side == receiver.side)
        return sender is receiver or self._random.random() < chance

    def _step(self, host, arrived):
        planner, time_s = host.planner, self.time_s
        for sender, hear, text in arrived:
            if self._reaches(sender, host):
                hear(planner, text, time_s)
        if not planner.follows_poses:
            host.heard_s, host.totals = {}, Counter()
        is_subscribed = planner.follows_poses and time_s - planner.hearing.began_s > SUBSCRIBING_S
        for index, uav in enumerate(self.hosts):
            is_sent = is_subscribed and (self._tick + index) % 2
            if is_sent and index not in host.overlooks and self._reaches(uav, host):
                host.heard_s[index] = time_s
                host.totals[index] += 1
        silent_s = {index: time_s - at_s for index, at_s in host.heard_s.items()}
        heard = {index for index in silent_s if silent_s[index] <= POSE_TIMEOUT_S}
        if text := planner.step(time_s, self.period_s, len(heard)):
            self._in_flight.append((host, Election.hear_claim, text))
            self.claim_count += 1
        if planner.is_leading:
            self._plan(host, heard, {one for one in heard if silent_s[one] > POSE_TIMEOUT_S / 2})
        else:
            host.addressees = None

    def _plan(self, host, heard, fading):
        if host.addressees is None:
            host.addressees, host.planned = Addressees(), (None, None)
            host.addressees.has_rival = True
        planned, planned_s = host.planned
        if planned == heard and self.time_s - planned_s < self.period_s - TICK_S / 2:
            return
        host.planned, host.sequence = (heard, self.time_s), host.sequence + 1
        claim, valid_for_s = host.planner.claim, 3 * self.period_s
        plan = plan_text(heard, claim.planner_id, valid_for_s)
        self._in_flight.append((host, Election.hear_plan, plan))
        everybody = set(range(len(self.hosts)))
        for index in host.addressees.choose(heard, fading, everybody, self.time_s):
            text = assignment_text(
                role='worker' if index in heard else 'unassigned',
                planner_id=claim.planner_id,
                sequence=host.sequence,
                valid_for_s=valid_for_s,
                uavs_heard=claim.uavs,
            )
            if self._reaches(host, self.hosts[index]):
                self.hosts[index].role.hear(text, self.time_s)
