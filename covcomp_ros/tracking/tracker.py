"""Who is in the swarm, and where. Silence is timed by receipt, since stamps may be far off."""

import math
from collections import ChainMap
from collections.abc import Iterator, KeysView, Mapping, Set

from covcomp_ros.errors import brief
from covcomp_ros.model.arrays import Point
from covcomp_ros.model.restrictions import OFF_MISSION, SILENT_DISPATCHER, Restrictions
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.names import MAX_NAME_LENGTH, has_control_codes
from covcomp_ros.settings.limits import MAX_COORDINATE_M, MAX_UAVS
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.adapters.status import FlightState
from covcomp_ros.tracking.body_roots import locate_uav
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.frames import Frames
from covcomp_ros.tracking.georeference import Georeference
from covcomp_ros.tracking.limit_latch import LimitLatch, limits_in_force
from covcomp_ros.tracking.link_table import LinkTable
from covcomp_ros.tracking.readings import DroppedError, Reading
from covcomp_ros.tracking.reports import Reports
from covcomp_ros.tracking.sources import Sample, SourceHistories

# A position further from the last than this is believed only when the next one agrees.
JUMP_M, JUMP_SPEED_MPS = 1000.0, 300.0
STALE_SHOWN_S = 60.0
# A new UAV waits this long for transforms that may be on their way.
_TRANSFORM_WAIT_S = 2.0

Source = tuple[int, str]  # the rank of a pose_topics entry, and the topic
_Receiver = tuple[int, str, str]  # a source, and which of its GPS receivers


class Tracker:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.georeference = Georeference(settings['origin'])
        self.frames = Frames()
        self.stale: dict[str, Instant] = {}  # who left lately, and when
        self._last_heard: dict[str, Instant] = {}
        self._samples: dict[str, dict[_Receiver, Sample]] = {}
        self._histories = SourceHistories()
        self._name_in: dict[str, str] = {}  # by namespace
        self.reports = Reports(self._name_in)
        self._limits = LimitLatch()
        self._links = LinkTable()

    @property
    def names(self) -> KeysView[str]:
        return self._samples.keys()

    @property
    def below_limits(self) -> Mapping[str, Set[str]]:
        """By parameter, the UAVs that counted as below it at the last sweep."""
        return {limit: names & self.names for limit, names in self._limits.latched.items()}

    @property
    def stations(self) -> set[str]:
        """Those that ``stations`` names, or that run a station_node."""
        announced = {name for name in self.names if self.reports.of(name).is_station}
        return announced | (self.names & self.settings['stations'])

    @property
    def silent_dispatchers(self) -> set[str]:
        return {name for name in self.names if self.reports.of(name).is_dispatcher_silent}

    @property
    def flight_states(self) -> dict[str, FlightState | None]:
        """Of every UAV, while they count. None is unknown."""
        names = self.names - self.stations if self.settings[OFF_MISSION] else ()
        return {name: self.reports.of(name).flight_state for name in names}

    @property
    def off_mission(self) -> dict[str, FlightState]:
        states = self.flight_states.items()
        return {name: state for name, state in states if state and state != 'on mission'}

    @property
    def restrictions(self) -> Restrictions:
        return {
            **self.below_limits,
            OFF_MISSION: set(self.off_mission),
            'stations': self.stations,
            SILENT_DISPATCHER: self.silent_dispatchers,
        }

    def observe(self, name: str, reading: Reading, source: Source, now: Instant) -> None:
        """Take in a position, or raise DroppedError."""
        if name not in self._samples:
            self._check_newcomer(name)
        topic, settings = source[1], self.settings
        history = self._histories.of(name, topic, reading.receiver, now)
        sample = self._sample(name, reading, topic, now)
        if not history.is_measurement(reading, now, settings['pose_timeout_s']):
            return
        history.judge(sample, settings['coverage_radius_m'], settings['ground_z_m'])
        if history.twins.is_suspicious:
            self._histories.suspect(topic, now)
        if name not in self._samples:
            may_be_placed_soon = sample.loose_frame and self.frames.others_for(topic)
            if may_be_placed_soon and now.wall_s - history.began.wall_s < _TRANSFORM_WAIT_S:
                return
            self._samples[name] = {}
            self._name_in[self.reports.key_of(name)] = name
            self.stale.pop(name, None)
        receiver, sample.receiver = (*source, reading.receiver), reading.receiver
        sample.stamp_ns = reading.stamp
        if earlier := self._samples[name].get(receiver):
            _check_for_jump(name, earlier, sample)
        self._samples[name][receiver] = sample
        self._last_heard[name] = max(now, self._last_heard.get(name, now))

    def suspects_twins(self, topic: str, now: Instant) -> bool:
        return self._histories.is_suspected(topic, now)

    def report_link_rates(self, name: str, text: str, now: Instant) -> list[DroppedError]:
        """Take in a report, and return what is wrong with its entries, or raise DroppedError."""
        known = ChainMap(self._last_heard, self.stale) if self.stale else self._last_heard
        return self._links.report(self._name_in.get(name, name), text, known, now)

    def has_silent(self, now: Instant) -> bool:
        """Whether a sweep would find a UAV or a dispatcher silent."""
        oldest = min(self._last_heard.values(), default=now)
        timeout_s = self.settings['pose_timeout_s']
        return now.has_outlasted(oldest, timeout_s) or bool(
            self.reports.overdue_dispatchers(now, timeout_s)
        )

    def fading(self, now: Instant) -> set[str]:
        """The UAVs that have been silent for half their timeout."""
        half_s = self.settings['pose_timeout_s'] / 2
        return {name for name, at in self._last_heard.items() if now.has_outlasted(at, half_s)}

    def forget_swarm(self, now: Instant) -> None:
        """For a planner that stops listening, and so can call nobody silent."""
        for name in list(self.names):
            self._remove(name, now)
        self.stale.clear()
        self.reports.forget_dispatchers()

    def sweep(self, now: Instant) -> list[str]:
        """Let go of the silent, and name them. Call it once all that has arrived is taken in."""
        timeout_s = self.settings['pose_timeout_s']
        if (moved := self.georeference.review(now, timeout_s)) is not None:
            self._move_fixes(moved, now)
        silent = [name for name, at in self._last_heard.items() if now.has_outlasted(at, timeout_s)]
        for name in silent:
            self._remove(name, now)
        while self.stale:
            name, left = next(iter(self.stale.items()))
            if now.wall_s - left.wall_s < STALE_SHOWN_S and len(self.stale) <= MAX_UAVS:
                break
            del self.stale[name]
        self.reports.sweep(now, timeout_s)
        if limits_in_force(self.settings) or self._limits.latched:
            self._limits.update(self.snapshot(now), self.settings, now, self.stale.keys())
        return silent

    def snapshot(self, now: Instant) -> Swarm:
        names = sorted(self._samples)
        reports = [self.reports.of(name) for name in names]
        return Swarm(
            [self._in_shared_frame(name, self._preferred(name, now)) for name in names],
            names=names,
            compute_rates=[one.usable_compute_rate for one in reports],
            link_rates=self._links.among(self._samples, now, self.settings['pose_timeout_s']),
            coverage_radii=[0.0 if one.is_station else one.coverage_radius_m for one in reports],
            batteries=[one.charge for one in reports],
        )

    def at_origin(self, now: Instant) -> list[str]:
        """UAVs that sit on (0, 0) by local positions, as they do when each has its own origin."""
        reach_m = min(1.0, self.settings['coverage_radius_m'] / 100)
        samples = ((name, self._preferred(name, now)) for name in self.names - self.stations)
        return [
            name
            for name, sample in samples
            if not sample.is_fix and math.hypot(*self._in_shared_frame(name, sample)[:2]) < reach_m
        ]

    def live_samples(self, now: Instant) -> Iterator[tuple[str, list[tuple[str, Sample]]]]:
        """Each UAV's name, with the topics that it is heard on and their samples, best first."""
        timeout_s = self.settings['pose_timeout_s']
        for name, samples in self._samples.items():
            live = [
                (source[1], samples[source])
                for source in sorted(samples)
                if not now.has_outlasted(samples[source].heard, timeout_s)
            ]
            if live:
                yield name, live

    def _check_newcomer(self, name: str) -> None:
        namespace = self.reports.key_of(name[: MAX_NAME_LENGTH + 1])
        if has_control_codes(name) or max(len(name), len(namespace)) > MAX_NAME_LENGTH:
            cause = f'the name {brief(name)} must be up to {MAX_NAME_LENGTH} printable characters'
            raise DroppedError('bad name', cause)
        if holder := self._name_in.get(namespace):
            cause = f'{name!r} and {holder!r} would share the namespace {namespace}; rename one'
            raise DroppedError('bad name', cause)
        if len(self._samples) >= MAX_UAVS:
            raise DroppedError('too many UAVs', f'{name!r} is past the limit of {MAX_UAVS} UAVs')

    def _sample(self, name: str, reading: Reading, topic: str, now: Instant) -> Sample:
        has_offset = bool(self.settings.get(f'offsets.{name}'))
        if reading.fix and not (reading.position and has_offset):
            position = self.georeference.place(name, reading.fix, now)
            lacks_altitude = math.isnan(reading.fix[2])
            return Sample(position, True, now, datum=reading.datum, lacks_altitude=lacks_altitude)
        assert reading.position
        position, frame = reading.position, reading.frame
        shared_frame = self.settings['frame_id'].lstrip('/')
        if frame and frame != shared_frame:
            # An offset stands in for the transforms of other topics, or both would be added.
            tree = self.frames.own_tree(topic) if has_offset else self.frames.tree_for(topic)
            position, frame = locate_uav(tree, name, position, frame, shared_frame)
        if not math.hypot(*position) <= MAX_COORDINATE_M:
            raise DroppedError(
                'bad position',
                f'{name} is at {brief(position)}; a position must be finite and '
                f'within {MAX_COORDINATE_M:g} m of the origin',
            )
        return Sample(position, False, now, '' if has_offset or frame == shared_frame else frame)

    def _preferred(self, name: str, now: Instant) -> Sample:
        """From the best source that is not silent."""
        samples, timeout_s = self._samples[name], self.settings['pose_timeout_s']
        for source in sorted(samples):
            if len(samples) == 1 or not now.has_outlasted(samples[source].heard, timeout_s):
                break
            del samples[source]
        return samples[source]

    def _in_shared_frame(self, name: str, sample: Sample) -> list[float]:
        offset = None if sample.is_fix else self.settings.get(f'offsets.{name}')
        if not offset:
            return list(sample.position)
        shifted = (own + shift for own, shift in zip(sample.position, offset, strict=True))
        return [min(max(value, -MAX_COORDINATE_M), MAX_COORDINATE_M) for value in shifted]

    def _move_fixes(self, moved: dict[str, Point], now: Instant) -> None:
        """Follow the origin to its new place, and let go of fixes that are out of its range."""
        for name, samples in list(self._samples.items()):
            for source in [source for source in samples if samples[source].is_fix]:
                if name in moved:
                    samples[source] = Sample(moved[name], True, now)
                    self._last_heard[name] = now
                else:
                    del samples[source]
            if not samples:
                self._remove(name, now)

    def _remove(self, name: str, now: Instant) -> None:
        del self._samples[name], self._last_heard[name], self._name_in[self.reports.key_of(name)]
        self.stale[name] = now


def _check_for_jump(name: str, earlier: Sample, sample: Sample) -> None:
    reach_m = JUMP_M + JUMP_SPEED_MPS * sample.heard.since(earlier.heard)
    jump_m = math.dist(earlier.position, sample.position)
    if jump_m <= reach_m:
        return
    if earlier.jumped_to is None or math.dist(earlier.jumped_to, sample.position) > reach_m:
        earlier.jumped_to = sample.position
        raise DroppedError('jump', f'{name} jumped by {jump_m:.4g} m; a second reading must agree')
