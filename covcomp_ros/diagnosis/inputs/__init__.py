"""Whether the planner's input can be trusted: the ``swarm`` and ``inputs`` statuses."""

import math
from collections.abc import Iterator
from typing import get_args

from covcomp_ros.diagnosis.concerns import NAMES_IN_A_VALUE, STALE, Concern, Status, summarize
from covcomp_ros.diagnosis.inputs.absences import Absences
from covcomp_ros.diagnosis.inputs.altitudes import AltitudeDoubts
from covcomp_ros.diagnosis.inputs.clock import clock_concerns, start_allowance_s
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.diagnosis.inputs.positions import position_concerns
from covcomp_ros.diagnosis.inputs.topics import describe_drop, suspect_px4_msgs, topic_concerns
from covcomp_ros.diagnosis.warning_log import WarningLog
from covcomp_ros.errors import brief
from covcomp_ros.names import listed
from covcomp_ros.tracking.clock import SwarmClock
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.limit_latch import uses_batteries
from covcomp_ros.tracking.readings import Fault
from covcomp_ros.tracking.tracker import Tracker

_FIRST_REPORT_S = 5.0  # the wait for a new UAV's battery or status
_MISMATCH_S = 3.0  # the wait for a first UAV, if there are pose topics and none of them matches
_DROP_SHOWN_S = 10.0


class InputHealth:
    def __init__(self, tracker: Tracker, inputs: Inputs, clock: SwarmClock) -> None:
        self._tracker, self._inputs, self._clock = tracker, inputs, clock
        self._patience = Patience(clock)
        self._absences = Absences(tracker, inputs, self._patience)
        self._altitudes = AltitudeDoubts(tracker, self._patience)
        self._last_drop = (-math.inf, '')

    def warn_of_drops(self, log: WarningLog) -> None:
        for drop in self._inputs.drops.take_new():
            text, fault = describe_drop(drop, self._inputs), drop.error.fault
            self._last_drop = self._clock.now.wall_s, text
            log.warn(fault, f'{text} ({fault}: {drop.total} so far)', drop.topic)

    def why_no_uavs(self) -> str:
        return self._recent_drop or self._absences.why_no_uavs().text

    def swarm_status(self) -> Status:
        tracker, frame = self._tracker, self._tracker.georeference.frame
        concerns = list(self._swarm_concerns())
        off_mission = (f'{name} ({state})' for name, state in tracker.off_mission.items())
        values = {
            'uavs': len(tracker.names),
            'stale': listed(tracker.stale, NAMES_IN_A_VALUE),
            'origin': ', '.join(f'{value:.10g}' for value in frame.origin) if frame else '',
            'silent dispatchers': listed(tracker.silent_dispatchers, NAMES_IN_A_VALUE),
            'off mission': listed(off_mission, NAMES_IN_A_VALUE),
            **{
                f'below {limit}': listed(names, NAMES_IN_A_VALUE)
                for limit, names in tracker.below_limits.items()
            },
        }
        event = STALE + listed(tracker.stale) if tracker.stale else None
        if not (tracker.names or concerns or event):
            event = 'waiting for the first pose'
        return summarize('swarm', f'{len(tracker.names)} UAVs', values, concerns, event)

    def status(self) -> Status:
        inputs, clock, counts = self._inputs, self._clock, self._inputs.drops.counts
        concerns = [
            *clock_concerns(clock, self._patience),
            *topic_concerns(inputs),
            *position_concerns(self._tracker, self._patience, clock),
            *self._altitudes.concerns(clock.now),
            *self._absences.concerns(),
        ]
        values = {
            'topics': inputs.topic_count,
            'silent topics': listed(inputs.silent_topics, NAMES_IN_A_VALUE),
            'clock': clock.state,
            'dropped messages': counts.total(),
            **{f'dropped: {fault}': counts[fault] for fault in get_args(Fault)},
        }
        all_well = f'reading {inputs.topic_count} topics'
        return summarize('inputs', all_well, values, concerns, self._recent_drop)

    @property
    def _recent_drop(self) -> str | None:
        at_s, text = self._last_drop
        return text if self._clock.now.wall_s - at_s < _DROP_SHOWN_S else None

    def _swarm_concerns(self) -> Iterator[Concern]:
        tracker = self._tracker
        if self._has_stayed_empty():
            yield self._absences.why_no_uavs()
        limited = tracker.names - tracker.stations if uses_batteries(tracker.settings) else ()
        unknown = [name for name in limited if tracker.reports.of(name).charge is None]
        yield from self._unreported(unknown, 'charge', 'no battery limit applies', 'battery_topics')
        unknown = [name for name, state in tracker.flight_states.items() if not state]
        effect = 'masters_on_mission_only does not apply'
        yield from self._unreported(unknown, 'flight state', effect, 'status_topics')
        if len(at_origin := tracker.at_origin(self._clock.now)) > 1:
            text = (
                f'{len(at_origin)} UAVs are at the origin ({listed(at_origin)}), probably because '
                'each reports from its own start point; use global fixes in pose_topics, or set '
                'offsets.<name> for each'
            )
            yield Concern('at origin', text)
        if silent := listed(tracker.silent_dispatchers):
            text = (
                f'the dispatchers of {silent} have fallen silent, so those UAVs get no tasks '
                'and do not sense; restart their dispatcher_node'
            )
            yield Concern('silent dispatchers', text, silent)

    def _unreported(
        self, names: list[str], what: str, effect: str, parameter: str
    ) -> Iterator[Concern]:
        """A rule that applies to nobody would otherwise look as if it worked."""
        if unknown := self._patience.lasting(f'unknown {what}', names, _FIRST_REPORT_S):
            reports = self._inputs.unheard.keys() - self._inputs.routes.keys()
            cure = suspect_px4_msgs(self._inputs, reports) or (
                f'check that {parameter} {brief(list(self._tracker.settings[parameter]), 200)} '
                f'matches a topic of each, with a {what} in it'
            )
            text = f'the {what} of {listed(unknown)} is unknown, so {effect} to them; {cure}'
            yield Concern(f'unknown {what}', text)

    def _has_stayed_empty(self) -> bool:
        is_empty, inputs = not self._tracker.names - self._tracker.stations, self._inputs
        is_mismatch = is_empty and not inputs.routes and bool(inputs.pose_typed_topics)
        # The first poses follow a clock's start by a moment, so the wait begins again then.
        state = [self._clock.state] if is_empty else []
        has_waited = self._patience.lasting('empty', state, start_allowance_s(self._clock))
        return self._patience.has_lasted('mismatch', is_mismatch, _MISMATCH_S) or bool(has_waited)
