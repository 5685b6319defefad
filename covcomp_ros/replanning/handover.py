"""Learn the roles being flown, so that a planner that starts in mid-flight changes few of them."""

import math
from collections.abc import Mapping

import numpy as np

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import part_of
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.tracker import Tracker

Roles = Mapping[str, str | None]  # each UAV's master

# DDS finds a swarm piece by piece. From the first UAV on, the others are awaited this long.
_LONGEST_WAIT_S = 2.0
_DOUBTED_S = 3.0  # a standby relieves a deaf leader sooner than this


class FlownRoles:
    """The roles of the last plan heard.

    A plan that has lost UAVs is doubted for a moment, since its planner may be going deaf.
    """

    def __init__(self) -> None:
        self._latest: Roles = {}
        self._whole: Roles = {}
        self._doubted_until_s = -math.inf

    def hear(self, roles: Roles, wall_s: float) -> None:
        whole = self.at(wall_s)
        if len(roles) >= len(whole):
            self._doubted_until_s = -math.inf
        elif wall_s >= self._doubted_until_s:
            self._whole, self._doubted_until_s = whole, wall_s + _DOUBTED_S
        self._latest = roles

    def at(self, wall_s: float) -> Roles:
        return self._whole if wall_s < self._doubted_until_s else self._latest


class Handover:
    """``planned`` are the roles of the last plan, if one was heard. Else dispatchers are asked."""

    def __init__(self, planned: Roles | None = None) -> None:
        self._planned = planned
        self._asked_at_s: float | None = None

    def roles(self, tracker: Tracker, inputs: Inputs, now: Instant) -> Roles | None:
        """None while it is worth waiting for more UAVs and their dispatchers."""
        if self._planned:
            return self._planned
        if self._asked_at_s is None:
            self._asked_at_s = now.wall_s
        reports = {name: tracker.reports.of(name) for name in tracker.names}
        roles = {name: report.master for name, report in reports.items() if report.has_dispatcher}
        is_whole = len(roles) >= inputs.dispatcher_count and {*roles.values()} <= {None, *roles}
        return roles if is_whole or now.wall_s - self._asked_at_s > _LONGEST_WAIT_S else None


def plan_with_roles(problem: Problem, roles: Roles) -> Plan | None:
    """A plan for those of the UAVs whose master is in the swarm, and follows itself."""
    swarm = problem.swarm
    masters = {name for name in swarm.names if roles.get(name) == name}
    members = [uav for uav, name in enumerate(swarm.names) if roles.get(name) in masters]
    if not members:
        return None
    part = part_of(swarm, np.array(members))
    index_of = {name: index for index, name in enumerate(part.names)}
    master_of = np.array([index_of[roles[name] or ''] for name in part.names])
    return problem.replace(swarm=part).plan(master_of)
