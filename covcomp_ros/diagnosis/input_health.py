"""The ``swarm`` and ``inputs`` statuses of /diagnostics: whether the input can be trusted."""

from typing import get_args

from covcomp_ros.diagnosis.absences import Absences
from covcomp_ros.diagnosis.altitude_doubts import AltitudeDoubts
from covcomp_ros.diagnosis.health import NAMES_SHOWN, summarize
from covcomp_ros.diagnosis.source_doubts import source_concerns
from covcomp_ros.errors import brief
from covcomp_ros.names import listed
from covcomp_ros.tracking.clock import Instant, SwarmClock
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.limit_latch import uses_batteries
from covcomp_ros.tracking.notices import Concern, Notices, Status
from covcomp_ros.tracking.readings import Fault
from covcomp_ros.tracking.tracker import Tracker

_FIRST_REPORT_S = 5.0  # the wait for a new UAV's battery
# How long a start may take before it is warned of. A simulator is loading while /clock has a
# publisher but does not run. The wait is short if there are pose topics, and none of them matches.
_START_S, _LOADING_S, _MISMATCH_S = 10.0, 30.0, 3.0

_NO_CLOCK = Concern(
    'no clock',
    'use_sim_time is true, but nothing arrives on /clock, so the wall clock times the plans; '
    'bridge /clock, play the bag with --clock, or set use_sim_time to false',
)


class InputHealth:
    def __init__(
        self, tracker: Tracker, inputs: Inputs, notices: Notices, clock: SwarmClock
    ) -> None:
        self._tracker, self._inputs, self._notices, self._clock = tracker, inputs, notices, clock
        self.absences = Absences(tracker, inputs, notices)
        self._altitudes = AltitudeDoubts(tracker, notices)

    def statuses(self) -> list[Status]:
        tracker, inputs, notices, now = self._tracker, self._inputs, self._notices, self._clock.now
        of_swarm = [*self._empty_swarm(), *_unknown_charges(tracker, notices)]
        of_inputs = [
            *self._clock_concerns(),
            *inputs.concerns(),
            *source_concerns(tracker, notices, self._clock),
            *self._altitudes.concerns(now),
            *self.absences.concerns(),
        ]
        return [
            _swarm_status(tracker, now, of_swarm),
            _inputs_status(notices, inputs, self._clock, of_inputs),
        ]

    def _empty_swarm(self) -> list[Concern]:
        is_empty, inputs = not self._tracker.names, self._inputs
        is_mismatch = is_empty and not inputs.routes and bool(inputs.unmatched_topics)
        # The first poses follow a clock's start by a moment, so the wait begins again then.
        state = [self._clock.state] if is_empty else []
        has_waited = self._notices.lasting('empty', state, self._patience_s)
        if self._has_lasted('mismatch', is_mismatch, _MISMATCH_S) or has_waited:
            return [self.absences.why_no_uavs()]
        return []

    def _clock_concerns(self) -> list[Concern]:
        simulation = self._clock.simulation
        is_awaited = bool(simulation and simulation.is_awaited)
        if self._has_lasted('no clock', is_awaited, self._patience_s):
            return [_NO_CLOCK]
        return simulation.concerns(self._clock.now.wall_s) if simulation else []

    @property
    def _patience_s(self) -> float:
        simulation = self._clock.simulation
        is_loading = simulation and simulation.publisher_count and self._clock.state != 'simulation'
        return _LOADING_S if is_loading else _START_S

    def _has_lasted(self, kind: str, is_wrong: bool, seconds: float) -> bool:
        return bool(self._notices.lasting(kind, [kind] if is_wrong else [], seconds))


def _swarm_status(tracker: Tracker, now: Instant, concerns: list[Concern]) -> Status:
    if len(at_origin := tracker.at_origin(now)) > 1:
        text = (
            f'{len(at_origin)} UAVs are at the origin ({listed(at_origin)}), probably because '
            'each reports from its own start point; use global fixes in pose_topics, or set '
            'offsets.<name> for each'
        )
        concerns = [*concerns, Concern('at origin', text)]
    if silent := tracker.silent_dispatchers:
        text = (
            f'the dispatchers of {listed(silent)} have fallen silent, so those UAVs get no tasks '
            'and do not sense; restart their dispatcher_node'
        )
        concerns = [*concerns, Concern('silent dispatchers', text, listed(silent))]
    frame = tracker.georeference.frame
    values = {
        'uavs': len(tracker.names),
        'stale': listed(tracker.stale, NAMES_SHOWN),
        'origin': ', '.join(f'{value:.10g}' for value in frame.origin) if frame else '',
        'silent dispatchers': listed(silent, NAMES_SHOWN),
        **{
            f'below {limit}': listed(names, NAMES_SHOWN)
            for limit, names in tracker.below_limits.items()
        },
    }
    event = f'stale: {listed(tracker.stale)}' if tracker.stale else None
    if not (tracker.names or concerns or event):
        event = 'waiting for the first pose'
    return summarize('swarm', f'{len(tracker.names)} UAVs', values, concerns, event)


def _unknown_charges(tracker: Tracker, notices: Notices) -> list[Concern]:
    """A battery limit that applies to nobody would otherwise look as if it worked."""
    if not uses_batteries(tracker.settings):
        return []
    unknown = [name for name in tracker.names if tracker.reports.of(name).charge is None]
    unknown = notices.lasting('unknown charge', unknown, _FIRST_REPORT_S)
    text = (
        f'the charge of {listed(unknown)} is unknown, so no battery limit applies to them; check '
        f'that battery_topics {brief(list(tracker.settings["battery_topics"]), 200)} matches '
        'a topic of each, with a percentage in it'
    )
    return [Concern('unknown charge', text)] if unknown else []


def _inputs_status(
    notices: Notices, inputs: Inputs, clock: SwarmClock, concerns: list[Concern]
) -> Status:
    topic_count = inputs.topic_count
    values = {
        'topics': topic_count,
        'silent topics': listed(inputs.silent_topics, NAMES_SHOWN),
        'clock': clock.state,
        'dropped messages': notices.dropped.total(),
        **{f'dropped: {fault}': notices.dropped[fault] for fault in get_args(Fault)},
    }
    return summarize(
        'inputs', f'reading {topic_count} topics', values, concerns, notices.recent_drop
    )
