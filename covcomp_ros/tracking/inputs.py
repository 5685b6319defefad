"""Which topics the planner reads and how, and which it cannot read."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from covcomp_ros.model.restrictions import OFF_MISSION
from covcomp_ros.names import namespace_between, namespace_of
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.tracking import adapters
from covcomp_ros.tracking.adapters.status import FlightState
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.drops import Drops
from covcomp_ros.tracking.frames import STATIC_SUFFIX, is_transform_topic
from covcomp_ros.tracking.limit_latch import uses_batteries
from covcomp_ros.tracking.readers import reports
from covcomp_ros.tracking.readers.named_poses import PoseArrayReader, TransformReader
from covcomp_ros.tracking.readers.poses import PoseReader
from covcomp_ros.tracking.readers.station import StationReader
from covcomp_ros.tracking.readers.topic_reader import Connection, TopicReader
from covcomp_ros.tracking.readings import DroppedError, Reading
from covcomp_ros.tracking.report_topics import DISPATCHER, STATION
from covcomp_ros.tracking.topic_patterns import TopicMatch, TopicNaming, TopicPatterns
from covcomp_ros.tracking.tracker import Tracker

MAX_TOPICS = 4 * MAX_UAVS
_RECORDING = 'the recording'

# Its topics, its reader, and whether it is needed now.
_AutopilotReport = tuple[TopicPatterns, type[reports.ReportReader], Callable[[], bool]]
Deserialize = Callable[..., Any]  # from bytes, and their ``topic``


class TopicUse(NamedTuple):
    """What the planner makes of a topic."""

    types: Sequence[str]
    make_reader: Callable[[Connection], TopicReader]
    route: TopicMatch | None = None  # of a pose topic
    reporter: str | None = None  # of a report: the namespace of the UAV that it is about
    is_needed: Callable[[], bool] | None = None  # of an autopilot's report
    places_poses: bool = False  # true of transforms that pose_topics does not match


class Mismatch(NamedTuple):
    """A topic is published as types that are not read."""

    use: TopicUse
    read: str | None  # the type that is
    unread: list[str]
    failure: str  # from the attempt to open a usable one


class Inputs:
    def __init__(self, tracker: Tracker, naming: TopicNaming) -> None:
        self._tracker = tracker
        self.drops = Drops()
        self.mismatches: dict[str, Mismatch] = {}  # by topic
        self._pose_patterns = TopicPatterns(tracker.settings['pose_topics'], naming)
        self.is_watched = False  # by an operator, who is shown the batteries
        batteries, states = (
            TopicPatterns(tracker.settings[name], naming)
            for name in ('battery_topics', 'status_topics')
        )
        self._autopilot_reports: list[_AutopilotReport] = [
            (batteries, reports.BatteryReader, self._needs_batteries),
            (states, reports.StatusReader, lambda: tracker.settings[OFF_MISSION]),
        ]
        self.prefix = naming.expand('x').removesuffix('x')
        self._graph: Mapping[str, Sequence[str]] = {}  # types by topic
        self._uses: dict[str, TopicUse] = {}
        self._readers: dict[str, TopicReader] = {}
        self._published: set[str] = set()

    @property
    def topic_count(self) -> int:
        return len(self._readers)

    @property
    def is_full(self) -> bool:
        return len(self._uses) >= MAX_TOPICS

    @property
    def dispatcher_count(self) -> int:
        """Of dispatchers that are in sight, whether heard yet or not."""
        return sum(topic.endswith(f'/{DISPATCHER}') for topic in self._uses)

    @property
    def routes(self) -> dict[str, TopicMatch]:
        """Of the topics in sight that ``pose_topics`` matches."""
        return {topic: use.route for topic, use in self._uses.items() if use.route}

    @property
    def reporters(self) -> dict[str, str]:
        """By topic, the namespace of the UAV that it reports on. Others have batteries too."""
        uses = self._uses.items()
        return {topic: use.reporter for topic, use in uses if use.reporter and not use.is_needed}

    @property
    def published_topics(self) -> list[str]:
        """Pose topics that have a publisher."""
        return [topic for topic in self._published if self._uses[topic].route]

    @property
    def unheard(self) -> dict[str, str]:
        """The type of each topic that has a publisher, but has never had a message."""
        return {topic: one.type_name for topic, one in self._readers.items() if not one.was_heard}

    @property
    def silent_topics(self) -> list[str]:
        """The unheard topics that should give poses."""
        return [topic for topic in self.unheard if self._uses[topic].route]

    @property
    def overlooked_frames(self) -> list[str]:
        """Frames that are not planned for, but may be UAVs, each with its parent and topic."""
        readers = self._readers.items()
        return [f'{one} on {topic}' for topic, read in readers for one in read.overlooked_frames()]

    @property
    def pose_typed_topics(self) -> set[str]:
        """Topics that could give poses, whether ``pose_topics`` matches them or not."""
        return {
            topic
            for topic, types in self._graph.items()
            if set(types) & set(adapters.POSE_TYPES) and not topic.endswith(STATIC_SUFFIX)
        }

    def follow(self, graph: Mapping[str, Sequence[str]]) -> None:
        """Take note of the topics that exist, with their types."""
        for topic in self._graph.keys() - graph.keys():
            self.close(topic)
            self._uses.pop(topic, None)
            self.mismatches.pop(topic, None)
            self._published.discard(topic)
        for topic in sorted(graph.keys() - self._graph.keys()):
            if not self.is_full and (use := self._find_use(topic, graph[topic])):
                self._uses[topic] = use
        self._graph = graph
        self._tracker.frames.follow({t for t in self._uses if adapters.TRANSFORMS in graph[t]})

    def wanted(self) -> dict[str, TopicUse]:
        """The topics worth a subscription: poses, the transforms they need, known UAVs' reports."""
        names = {name for route in self.routes.values() for name in route.ranks}
        known = {None, *map(namespace_of, names.union(self._tracker.names))}
        needed = self._tracker.frames.needed
        return {
            topic: use
            for topic, use in self._useful().items()
            if use.reporter in known and (topic in needed or not use.places_poses)
        }

    def open(self, topic: str, type_name: str, deserialize: Callable[[bytes], Any]) -> TopicReader:
        """Start reading a wanted topic as one of its usable types."""
        connection = Connection(topic, type_name, deserialize, self._tracker, self.drops)
        self._readers[topic] = self._uses[topic].make_reader(connection)
        return self._readers[topic]

    def close(self, topic: str) -> None:
        if reader := self._readers.pop(topic, None):
            reader.catch_up()

    def note_publishers(self, topic: str, types: Sequence[str], failure: str = '') -> None:
        """Say which types a topic is published as, and why a usable one cannot be opened."""
        (self._published.add if types else self._published.discard)(topic)
        earlier = self.mismatches.pop(topic, None)
        read = self._readers[topic].type_name if topic in self._readers else None
        if unread := [name for name in types if name != read]:
            self.mismatches[topic] = Mismatch(self._uses[topic], read, unread, failure)
            self.drops.counts['wrong type'] += self.mismatches[topic] != earlier

    def open_recording(
        self, type_names: Mapping[str, str], deserialize: Deserialize
    ) -> dict[str, TopicReader]:
        """Given the type of each topic of a bag, return a reader for each that is of use."""
        self.follow({topic: [type_name] for topic, type_name in type_names.items()})
        for topic, use in self._useful().items():
            type_name = type_names[topic]
            if type_name in use.types and topic not in self._readers:
                self.open(topic, type_name, partial(deserialize, topic=topic))
            self.note_publishers(topic, [type_name])
        return dict(self._readers)

    def receive_row(
        self,
        name: str,
        reading: Reading,
        now: Instant,
        *,
        compute_rate: float | None = None,
        coverage_radius_m: float | None = None,
        battery: float | None = None,
        flight_state: FlightState | None = None,
    ) -> None:
        """Take in one row of a table or a log. None stands for an empty cell."""
        tracker = self._tracker
        tracker.reports.key_of = str
        actions = [partial(tracker.observe, name, reading, (0, _RECORDING), now)]
        if compute_rate is not None:
            actions.append(partial(tracker.reports.set_compute_rate, name, compute_rate))
        if coverage_radius_m is not None:
            actions.append(partial(tracker.reports.set_coverage_radius, name, coverage_radius_m))
        if battery is not None:
            actions.append(partial(tracker.reports.set_charge, name, battery, now))
        if flight_state:
            actions.append(partial(tracker.reports.set_flight_state, name, flight_state))
        for action in actions:
            try:
                action()
            except DroppedError as error:
                self.drops.add(_RECORDING, error)

    def catch_up(self) -> None:
        """Bring the tracker up to date with all that was received."""
        for reader in self._readers.values():
            reader.catch_up()

    def _useful(self) -> dict[str, TopicUse]:
        """An autopilot's reports are left unread while nobody needs them, to spare the radio."""
        uses = self._uses.items()
        return {topic: use for topic, use in uses if not use.is_needed or use.is_needed()}

    def _needs_batteries(self) -> bool:
        return self.is_watched or uses_batteries(self._tracker.settings)

    def _find_use(self, topic: str, graph_types: Sequence[str]) -> TopicUse | None:
        for patterns, kind, is_needed in self._autopilot_reports:
            if route := patterns.route(topic):
                namespace = namespace_of(next(iter(route.ranks)))
                return TopicUse(
                    kind.types, partial(kind, name=namespace), None, namespace, is_needed
                )
        # A station further down is that of a swarm in an inner namespace.
        if (name := namespace_between(self.prefix, topic, STATION)) and '/' not in name:
            return TopicUse(StationReader.types, partial(StationReader, name=name))
        for ending, kind in reports.BY_TOPIC.items():
            if namespace := namespace_between(self.prefix, topic, ending):
                return TopicUse(kind.types, partial(kind, name=namespace), reporter=namespace)
        if route := self._pose_patterns.route(topic):
            types = adapters.POSE_TYPES if route.ranks else adapters.NAMED
            return TopicUse(types, partial(self._make_pose_reader, route), route)
        if is_transform_topic(topic) and adapters.TRANSFORMS in graph_types:
            make_tf_reader = partial(self._make_pose_reader, None)
            return TopicUse((adapters.TRANSFORMS,), make_tf_reader, places_poses=True)
        return None

    def _make_pose_reader(self, route: TopicMatch | None, connection: Connection) -> TopicReader:
        if route and connection.type_name in adapters.SINGLE:
            return PoseReader(connection, route)
        kind = TransformReader if connection.type_name == adapters.TRANSFORMS else PoseArrayReader
        return kind(connection, route)
