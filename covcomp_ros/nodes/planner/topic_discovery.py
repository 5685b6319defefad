"""Find the swarm's topics while running, and keep a feed for each as long as it is published."""

import heapq
import time
from collections.abc import Iterator
from functools import partial

from rclpy.node import Node

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.planner import adapters, message_readers
from covcomp_ros.nodes.planner.input_topic import Feed
from covcomp_ros.settings.errors import InputError, brief
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.names import listed, namespace_of
from covcomp_ros.tracking.notices import Concern, Notices
from covcomp_ros.tracking.topic_patterns import Route, TopicPatterns
from covcomp_ros.tracking.tracker import Tracker

MAX_TOPICS = 4 * MAX_UAVS
_REPORTS = {
    topics.COMPUTE_RATE: message_readers.ComputeRateChannel,
    topics.LINK_RATES: message_readers.LinkRatesChannel,
}
# Asking who publishes a topic takes time in proportion to the whole graph. So it is asked only
# of topics that are new or quiet, and in short shifts, between which plans go out.
_CLOSED_PER_SCAN, _SHIFT_S = 40, 0.04


class Inputs:
    def __init__(self, node: Node, tracker: Tracker, notices: Notices) -> None:
        self._node, self._tracker, self._notices = node, tracker, notices
        self._sinks = message_readers.Sinks(tracker, notices, self._suggest_topics)
        self._patterns = topic_patterns(node, tracker.settings['pose_topics'])
        self._prefix = node.get_namespace().rstrip('/') + '/'
        self._graph: dict[str, list[str]] = {}  # types by topic
        self._routes: dict[str, Route] = {}
        self._tracked: set[str] = set()
        self._feeds: dict[str, Feed] = {}
        self._to_review: dict[str, None] = {}  # an ordered set
        self._problems: dict[str, str] = {}

    @property
    def topic_count(self) -> int:
        return sum(feed.channel is not None for feed in self._feeds.values())

    @property
    def silent_topics(self) -> list[str]:
        """Pose topics that have a publisher, but have never had a message."""
        feeds = (self._feeds[topic] for topic in self._routes if topic in self._feeds)
        return [feed.topic for feed in feeds if feed.channel and not feed.was_heard]

    def drain(self, now: Instant) -> None:
        """Take in all that has arrived. Poses go first, so that link rates find their peers."""
        for is_pose in (True, False):
            for topic, feed in self._feeds.items():
                if (topic in self._routes) == is_pose:
                    feed.drain(now)

    def catch_up(self) -> None:
        """Bring the tracker up to date with all that was drained."""
        for feed in self._feeds.values():
            if feed.channel:
                feed.channel.catch_up()

    def scan(self, now: Instant) -> None:
        """Look at the ROS graph, and line up the topics that need a review."""
        graph = dict(self._node.get_topic_names_and_types())
        if graph != self._graph or self._tracker.names != self._tracked:
            self._follow(graph)
        feeds = self._feeds.values()
        quiet = [feed for feed in feeds if feed.channel and feed.review_at_s <= now.wall_s]
        # These may gain a publisher with no change in the graph's list of topics.
        closed = (feed for feed in feeds if not feed.channel)
        in_turn = heapq.nsmallest(_CLOSED_PER_SCAN, closed, lambda feed: feed.review_at_s)
        self._to_review.update((feed.topic, None) for feed in quiet + in_turn)

    def review(self, now: Instant) -> None:
        """Work through the line for one short shift."""
        end_s = time.monotonic() + _SHIFT_S
        while self._to_review and time.monotonic() < end_s:
            topic = next(iter(self._to_review))
            del self._to_review[topic]
            if feed := self._feeds.get(topic):
                feed.review(now)
                self._note_problem(topic, self._problem_with(feed))

    def concerns(self) -> Iterator[Concern]:
        if len(self._feeds) >= MAX_TOPICS:
            yield Concern('topics', f'the limit is {MAX_TOPICS} input topics; narrow pose_topics')
        for topic, problem in self._problems.items():
            yield Concern('topic', f'{topic}: {problem}', topic)

    def why_no_uavs(self) -> Concern:
        entries = brief(list(self._tracker.settings['pose_topics']), 200)
        published = [topic for topic in self._routes if self._is_published(topic)]
        if published:
            text = (
                f'no usable pose arrives on {listed(published)}, which pose_topics {entries} '
                'matches; check that messages flow, and that any transforms hang from frame_id'
            )
            return Concern('no poses', text)
        text = (
            f'no topic matches pose_topics {entries} in the namespace '
            f'{self._node.get_namespace()}; {self._suggest_topics()}'
        )
        return Concern('no topics', text, text)

    def _is_published(self, topic: str) -> bool:
        return topic in self._feeds and bool(self._feeds[topic].published_types)

    def _follow(self, graph: dict[str, list[str]]) -> None:
        for topic in self._graph.keys() - graph.keys():
            self._routes.pop(topic, None)
            self._problems.pop(topic, None)
            if feed := self._feeds.pop(topic, None):
                feed.close()
        changed = [topic for topic, types in graph.items() if types != self._graph.get(topic)]
        for topic in changed:
            if route := self._patterns.route(topic):
                self._routes[topic] = route
        self._graph, self._tracked = graph, set(self._tracker.names)
        names = {name for route in self._routes.values() for name in route.ranks} | self._tracked
        owners = {self._prefix + namespace_of(name): name for name in names}
        for topic in sorted(graph.keys() - self._feeds.keys()):
            if len(self._feeds) < MAX_TOPICS and (feed := self._feed_for(topic, owners)):
                self._feeds[topic] = feed
                changed.append(topic)
        self._to_review.update((topic, None) for topic in changed if topic in self._feeds)

    def _feed_for(self, topic: str, owners: dict[str, str]) -> Feed | None:
        namespace, _, last_token = topic.rpartition('/')
        if last_token in _REPORTS and namespace in owners:
            kind = _REPORTS[last_token]
            open_report = partial(kind, topic, sinks=self._sinks, name=owners[namespace])
            holds = kind is message_readers.ComputeRateChannel
            return Feed(self._node, topic, [kind.expected], open_report, holds)
        if route := self._routes.get(topic):
            usable_types = adapters.POSE_TYPES if route.ranks else tuple(adapters.NAMED)
            return Feed(self._node, topic, usable_types, partial(self._open_poses, topic, route))
        return None

    def _open_poses(self, topic: str, route: Route, type_name: str) -> message_readers.Channel:
        kind = (
            message_readers.PoseChannel
            if type_name in adapters.SINGLE
            else message_readers.NamedPosesChannel
        )
        return kind(topic, type_name, self._sinks, route)

    def _problem_with(self, feed: Feed) -> str:
        read = feed.channel.type_name if feed.channel else None
        unread = ', '.join(name for name in feed.published_types if name != read)
        if not unread:
            return ''
        if read:
            return f'it has several types; reading {read} and dropping {unread}; publish only one'
        if feed.failure:
            return feed.failure
        if feed.topic not in self._routes:
            return f'it carries {unread}; it must be {feed.usable_types[0]}'
        if adapters.SINGLE.keys() & feed.published_types:
            return f'{unread} names no UAV; in pose_topics, write NAME={feed.topic} or use {{name}}'
        return f'{unread} holds no named position; {self._suggest_topics(feed.topic)}'

    def _note_problem(self, topic: str, problem: str) -> None:
        if problem and problem != self._problems.get(topic):
            self._notices.dropped['wrong type'] += 1
        self._problems.pop(topic, None)
        if problem:
            self._problems[topic] = problem

    def _suggest_topics(self, but: str = '') -> str:
        usable = [
            topic
            for topic, types in self._graph.items()
            if topic != but and any(name in adapters.POSE_TYPES for name in types)
        ]
        if usable:
            return f'set pose_topics to match the pose topics that exist: {listed(usable)}'
        return (
            'no other pose topic is in sight; check ROS_DOMAIN_ID, or for Gazebo bridge each '
            '/model/{name}/odometry and put that in pose_topics'
        )


def topic_patterns(node: Node, entries: tuple[str, ...]) -> TopicPatterns:
    """``pose_topics`` under this node's namespace and remappings. Raises InputError."""
    expand = partial(node.resolve_topic_name, only_expand=True)
    try:
        return TopicPatterns(entries, expand, node.resolve_topic_name)
    except RuntimeError:
        raise InputError(
            f'parameter pose_topics is {brief(list(entries))}; each topic must be a valid ROS '
            'name, in which no part starts with a digit'
        ) from None
