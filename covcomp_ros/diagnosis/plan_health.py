"""The ``plan`` status of /diagnostics: the plan's scores, and what is wrong with it."""

import math

from covcomp_ros.diagnosis import explanations
from covcomp_ros.diagnosis.health import NAMES_SHOWN, summarize
from covcomp_ros.diagnosis.infeasibility import LIVE_EFFORT, explain_infeasibility
from covcomp_ros.diagnosis.unknown_names import describe_unknown_names
from covcomp_ros.model.plan import Plan, header_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.names import listed
from covcomp_ros.replanning.replanner import Replanner
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.notices import WARN, Concern, Notices, Status

# Finding a cure takes many trials, so an explanation stands for the longer of these times. It
# stands for the shorter if the settings or the members change.
_EXPLANATION_LIFE_S = (1.0, 5.0)


class PlanHealth:
    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._explained: tuple[object, float, str] = None, -math.inf, ''
        self._advised: set[str] = set()

    def status(
        self, replanner: Replanner, concerns: list[Concern], now: Instant, *, knows_ground: bool
    ) -> Status:
        plan, problem = replanner.plan, replanner.problem
        if plan is None or problem is None:
            return Status('plan', WARN, 'no plan yet', {})
        why_not = self._why_not(problem, plan, now)
        limit, dead = plan.limited_by, [name for name, bps in plan.link_bps.items() if bps == 0]
        values = {
            'feasible': plan.feasible,
            'why not': why_not,
            'stable': plan.stable,
            'coverage': plan.coverage,
            'rate': plan.rate,
            'limited by': f'{limit["cause"]} at {limit["master"]}' if limit else '',
            'airtime': plan.airtime,
            'dead links': listed(dead, NAMES_SHOWN),
            'masters': len(plan.masters),
            'sequence': header_of(plan).sequence,
            'epoch': header_of(plan).epoch,
        }
        if not plan.positions:
            return summarize('plan', 'feasible', values, [], why_not)
        if why_not:
            concerns = [*concerns, Concern('infeasible', f'the plan is not feasible: {why_not}')]
        of_masters = (
            *describe_unknown_names(plan.positions, problem.settings),
            *explanations.barred_required_masters(problem),
        )
        concerns = [*concerns, *(Concern('masters', text, text) for text in of_masters)]
        if dead:
            text = (
                f'the links from {listed(dead)} to their masters are dead, so they get no tasks; '
                'bring them closer, or check radio.min_snr_db and their link_rates'
            )
            concerns.append(Concern('dead links', text))
        self._advise(problem, plan, knows_ground)
        return summarize('plan', 'feasible', values, concerns, None)

    def _why_not(self, problem: Problem, plan: Plan, now: Instant) -> str:
        if plan.feasible or not plan.positions:
            return explain_infeasibility(problem, plan) or ''
        case = problem.settings, problem.swarm.names
        known_case, known_at_s, text = self._explained
        life_s = max(_EXPLANATION_LIFE_S) if case == known_case else min(_EXPLANATION_LIFE_S)
        if now.wall_s - known_at_s > life_s:
            text = explain_infeasibility(problem, plan, LIVE_EFFORT) or ''
            self._explained = case, now.wall_s, text
        return text

    def _advise(self, problem: Problem, plan: Plan, knows_ground: bool) -> None:
        """Only once for each parameter, in the log, since the plan may be just what is meant."""
        advice = explanations.unguarded_masters(problem, plan, knows_ground=knows_ground)
        if text := explanations.overfull_channel(problem, plan):
            advice['radio.channel'] = text
        for parameter, text in advice.items():
            if parameter not in self._advised and self._notices.warn(parameter, text):
                self._advised.add(parameter)
