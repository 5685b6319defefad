"""One UAV tracks itself as its planner does, so that it knows where it is during an outage too.

The planner says how, in each assignment, with those of its parameters that bear on the UAV.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from covcomp_ros.model.arrays import Point
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.vehicles import coverage_radii_m
from covcomp_ros.names import namespace_of
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.inputs import Inputs, TopicUse
from covcomp_ros.tracking.report_topics import COVERAGE_RADIUS
from covcomp_ros.tracking.topic_patterns import TopicNaming
from covcomp_ros.tracking.track import LONGEST_GAP_S, Track, Waypoint
from covcomp_ros.tracking.tracker import Tracker

_SHARED = ('pose_topics', 'origin', 'frame_id', 'coverage_radius_m', 'camera.fov_deg', 'ground_z_m')
_DEFAULTS = Settings()
_LEAST_RADIUS_M = 1e-3  # that the parameter takes
_FIRST_POSE_S = 3.0  # for DDS to find its topic


def tracking_parameters(
    tracker: Tracker, inputs: Inputs, now: Instant
) -> dict[str, dict[str, Any]]:
    """For each UAV that is heard. Defaults are left out, to spare the channel."""
    settings, frame, routes = tracker.settings, tracker.georeference.frame, inputs.routes
    common = {**{key: settings[key] for key in _SHARED}, 'origin': frame and frame.origin}
    by_name = {}
    for name, samples in tracker.live_samples(now):
        values = {**common, f'offsets.{name}': settings.get(f'offsets.{name}')}
        if settings['pose_topics'] != _DEFAULTS['pose_topics']:
            heard_on = dict.fromkeys(topic for topic, _ in samples if topic in routes)
            values['pose_topics'] = [
                f'{name}={t}' if name in routes[t].ranks else t for t in heard_on
            ]
        if (radius_m := tracker.reports.of(name).coverage_radius_m) is not None:
            values |= {'coverage_radius_m': max(radius_m, _LEAST_RADIUS_M), 'camera.fov_deg': None}
        by_name[name] = {key: value for key, value in values.items() if value != _DEFAULTS.get(key)}
    return by_name


def tracking_settings(parameters: Mapping[str, Any], name: str) -> Settings:
    """Other parameters are passed over. A bad one raises InputError."""
    return Settings({key: parameters.get(key) for key in (*_SHARED, f'offsets.{name}')})


class Location(NamedTuple):
    position: Point | None = None
    geo_position: Point | None = None
    coverage_radius_m: float | None = None
    is_by_stamp: bool = True


class _OwnInputs(Inputs):
    def __init__(self, tracker: Tracker, naming: TopicNaming, name: str) -> None:
        super().__init__(tracker, naming)
        self._name = name

    def wanted(self) -> dict[str, TopicUse]:
        radius = f'{self.prefix}{namespace_of(self._name)}/{COVERAGE_RADIUS}'
        return {
            topic: use
            for topic, use in super().wanted().items()
            if use.places_poses
            or topic == radius
            or (use.route and (self._name in use.route.ranks or not use.route.ranks))
        }


class OwnPose:
    """Give messages to ``inputs``, which ``configure`` may replace, and call ``record`` often."""

    def __init__(self, name: str, settings: Settings, naming: TopicNaming, now_s: float) -> None:
        self._track, self._began_s = Track(), now_s
        self._has_fixes = False
        self._frame: LocalFrame | None = None  # of the track
        self._start(name, settings, naming)

    def configure(self, name: str, settings: Settings, naming: TopicNaming) -> None:
        tracker = self._tracker
        is_same = all(settings[key] == tracker.settings[key] for key in ('pose_topics', 'origin'))
        if is_same and (name, naming.expand('x')) == (self.name, f'{self.inputs.prefix}x'):
            tracker.settings = settings
        else:
            self._start(name, settings, naming)

    def is_heard(self, now_s: float) -> bool:
        return (last := self._track.last) is not None and now_s - last.heard_s < LONGEST_GAP_S

    def record(self, now_s: float, ros_time_s: float, age_s: Callable[[str], float]) -> None:
        """``age_s`` tells how long ago a topic's newest message arrived."""
        tracker, now = self._tracker, Instant(now_s, now_s)
        self.inputs.catch_up()
        tracker.sweep(now)
        self._follow_origin()
        samples = dict(tracker.live_samples(now)).get(self.name)
        if not samples or samples[0][1].heard != now:
            return
        (topic, sample), swarm = samples[0], tracker.snapshot(now)
        own, late_s = swarm.names.index(self.name), age_s(topic)
        x, y, z = swarm.positions[own].tolist()
        radius_m = float(coverage_radii_m(swarm, tracker.settings)[own])
        self._has_fixes = sample.is_fix
        self._track.add(
            Waypoint(
                now_s - late_s, ros_time_s - late_s, sample.stamp_ns / 1e9, (x, y, z), radius_m
            )
        )

    def locate(self, stamp_s: float, read_s: float, now_s: float) -> Location | None:
        """Of a frame, as for ``Track.locate``. None while it is worth waiting for the next pose."""
        last = self._track.last
        until_s = min(last.heard_s, read_s) if last else self._began_s + _FIRST_POSE_S
        is_final = now_s >= until_s + LONGEST_GAP_S
        spot = self._track.locate(stamp_s, read_s, may_extrapolate=is_final)
        if spot is None:
            return Location() if is_final else None
        # Metres from this UAV's own first fix would mean nothing to anyone else.
        is_shared = self._tracker.settings['origin'] or not self._has_fixes
        return Location(
            spot.position if is_shared else None,
            self._frame.fix_of(spot.position) if self._frame else None,
            spot.coverage_radius_m,
            spot.is_by_stamp,
        )

    def _start(self, name: str, settings: Settings, naming: TopicNaming) -> None:
        self.name, self._tracker = name, Tracker(settings)
        self.inputs: Inputs = _OwnInputs(self._tracker, naming, name)
        self._follow_origin()

    def _follow_origin(self) -> None:
        """Fixes keep their place on Earth when the origin moves. Metres keep their numbers."""
        old, new = self._frame, self._tracker.georeference.frame
        if self._has_fixes and old and new and new is not old:
            self._track.move(lambda point: new.locate(*old.fix_of(point)))
        self._frame = new or (old if self._has_fixes else None)
