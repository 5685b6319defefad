"""The ``goals`` status of /diagnostics, under ``placement.live``."""

from collections.abc import Callable

from covcomp_ros.diagnosis.concerns import OK, Concern, Status, summarize
from covcomp_ros.names import listed
from covcomp_ros.placement.rules import why_unplaceable
from covcomp_ros.replanning.goals import Goals
from covcomp_ros.replanning.pipeline import Pipeline


class GoalHealth:
    def __init__(self, pipeline: Pipeline, goals: Goals, inform: Callable[[str], object]) -> None:
        self._pipeline, self._goals, self._inform = pipeline, goals, inform
        self._logged_changes = 0

    def status(self) -> Status:
        goals, problem = self._goals, self._pipeline.replanner.problem
        if self._pipeline.is_resting:
            return Status('goals', OK, 'on standby', {})
        values: dict[str, object] = {'searches': goals.searches, 'changes': goals.changes}
        if why := (problem and why_unplaceable(problem)) or goals.failure:
            text = f'placement.live gives no goals, while planning goes on: {why}'
            return summarize('goals', '', values, [Concern('goals', text, why)], None)
        if not (placed := goals.placed):
            return Status('goals', OK, 'no placement yet', values)
        values |= {'feasible': placed.feasible, 'coverage': placed.coverage, 'rate': placed.rate}
        promise = f'coverage {placed.coverage:.1%} at {placed.rate:.4g} tasks/s'
        promise += '' if placed.feasible else ', which is not feasible'
        if goals.changes != self._logged_changes:
            self._inform(f'new goals, for {promise}')
            if not self._logged_changes:
                self._tell_of_own_frames()
            self._logged_changes = goals.changes
        return Status('goals', OK, f'the goals give {promise}', values)

    def _tell_of_own_frames(self) -> None:
        """An autopilot may give its own local frame the same name as the shared one."""
        settings, by_fix, by_offset = self._pipeline.settings, [], []
        for name, ((_, best), *_) in self._pipeline.tracker.live_samples(self._pipeline.now):
            if best.is_fix:
                by_fix.append(name)
            elif any(settings.get(f'offsets.{name}') or ()):
                by_offset.append(name)
        for names, cure in (by_fix, 'use covcomp/goal_fix'), (by_offset, 'subtract their offsets'):
            if names:
                self._inform(
                    f"covcomp/goal is in the swarm's frame {settings['frame_id']!r}, and not in "
                    f'the local frames of {listed(names)}; for those, {cure}'
                )
