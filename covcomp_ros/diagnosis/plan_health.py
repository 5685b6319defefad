"""The ``plan`` status of /diagnostics: the plan's scores, and what is wrong with it."""

import math

from covcomp_ros.diagnosis.concerns import NAMES_IN_A_VALUE, WARN, Status, summarize
from covcomp_ros.diagnosis.delivery import DeliveryHealth
from covcomp_ros.diagnosis.doubts import HINTS, mission_doubts, plan_doubts
from covcomp_ros.diagnosis.doubts.radio import cut_off
from covcomp_ros.diagnosis.infeasibility import LIVE_EFFORT, explain_infeasibility
from covcomp_ros.diagnosis.warning_log import WarningLog
from covcomp_ros.model.plan import Plan, header_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.names import listed
from covcomp_ros.replanning.pipeline import Pipeline

# Finding a cure takes many trials, so an explanation stands for the longer of these times. It
# stands for the shorter if the settings, the members or what bars them change.
_EXPLANATION_LIFE_S = (1.0, 5.0)


class PlanHealth:
    def __init__(self, pipeline: Pipeline, log: WarningLog) -> None:
        self._pipeline, self._log = pipeline, log
        self._explained: tuple[object, float, str] = None, -math.inf, ''
        self._hints_to_give = list(HINTS)
        self._delivery = DeliveryHealth(pipeline)

    def status(self) -> Status:
        pipeline = self._pipeline
        plan, problem = pipeline.replanner.plan, pipeline.replanner.problem
        if plan is None or problem is None:
            return Status('plan', WARN, 'no plan yet', {})
        why_not, limit = self._why_not(problem, plan), plan.limited_by
        slow_links = pipeline.link_ratings.caps_bps
        values = {
            'feasible': plan.feasible,
            'why not': why_not,
            'stable': plan.stable,
            'coverage': plan.coverage,
            'rate': plan.rate,
            'limited by': f'{limit["cause"]} at {limit["master"]}' if limit else '',
            'airtime': plan.airtime,
            'dead links': listed(cut_off(plan), NAMES_IN_A_VALUE),
            'slow links': listed(map(' to '.join, slow_links), NAMES_IN_A_VALUE),
            'masters': len(plan.masters),
            'sequence': header_of(plan).sequence,
            'epoch': header_of(plan).epoch,
        }
        if not plan.positions:
            return summarize('plan', 'feasible', values, [], why_not)
        self._give_hints(problem, plan)
        concerns = [
            *self._delivery.concerns(plan),
            *mission_doubts(pipeline.mission, problem, pipeline.frame, pipeline.unplaced),
            *plan_doubts(problem, plan, why_not),
        ]
        return summarize('plan', 'feasible', values, concerns, None)

    def _why_not(self, problem: Problem, plan: Plan) -> str:
        if plan.feasible or not plan.positions:
            return explain_infeasibility(problem, plan) or ''
        case = problem.settings, problem.swarm.names, problem.restrictions
        known_case, known_at_s, text = self._explained
        life_s = max(_EXPLANATION_LIFE_S) if case == known_case else min(_EXPLANATION_LIFE_S)
        if (now_s := self._pipeline.now.wall_s) - known_at_s > life_s:
            text = explain_infeasibility(problem, plan, LIVE_EFFORT) or ''
            self._explained = case, now_s, text
        return text

    def _give_hints(self, problem: Problem, plan: Plan) -> None:
        for hint in list(self._hints_to_give):
            text = hint.text_for(problem, plan, self._pipeline.frame)
            if text and self._log.warn('hint', text, text):
                self._hints_to_give.remove(hint)
