"""Warnings about UAVs that should be in the swarm, but have never been."""

from collections.abc import Collection, Iterator

from covcomp_ros.diagnosis.concerns import Concern
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.diagnosis.inputs.topics import suggest_topics, suspect_px4_msgs
from covcomp_ros.errors import brief
from covcomp_ros.names import listed, namespace_of
from covcomp_ros.tracking.frames import is_transform_topic
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.tracker import Tracker

# From the first sign of a UAV. DDS may find its topics seconds apart.
_FIRST_POSE_S = 5.0


class Absences:
    def __init__(self, tracker: Tracker, inputs: Inputs, patience: Patience) -> None:
        self._tracker, self._inputs, self._patience = tracker, inputs, patience
        self._arrived: set[str] = set()  # namespaces, of those that are still expected

    def concerns(self) -> Iterator[Concern]:
        """Of a swarm in which others have arrived. ``why_no_uavs`` explains an empty one."""
        tracker, lasting = self._tracker, self._patience.lasting
        expected = self._expected() if tracker.names else {}
        present = set(map(namespace_of, (*tracker.names, *tracker.stale)))
        self._arrived = (self._arrived | present) & expected.keys()
        absent = expected.keys() - self._arrived
        silent = self._silent_topics(absent) if tracker.names else {}
        if topics := lasting('silent topic', silent, _FIRST_POSE_S):
            text = (
                f'no message has arrived on {listed(topics)}, so UAVs are missing from the plan; '
                f'{self._cure_for_silence(topics)}'
            )
            yield Concern('silent topic', text, listed(topics))
        absent -= {namespace for namespaces in silent.values() for namespace in namespaces}
        if namespaces := lasting('absent', absent, _FIRST_POSE_S):
            signs = listed(expected[namespace] for namespace in namespaces)
            text = (
                f'no pose has arrived for {signs}; check its source, and that pose_topics '
                f'{self._entries} covers it'
            )
            yield Concern('absent', text, signs)
        if frames := listed(lasting('overlooked', self._inputs.overlooked_frames, _FIRST_POSE_S)):
            text = (
                f'{frames} may be UAVs, but are not planned for, since their parent is not known '
                f'to be fixed; tie it to frame_id {tracker.settings["frame_id"]} on /tf_static, '
                'or name each UAV in pose_topics, as in cf1=/tf'
            )
            yield Concern('overlooked', text, frames)

    def why_no_uavs(self) -> Concern:
        inputs = self._inputs
        if published := inputs.published_topics:
            text = (
                f'no usable pose arrives on {listed(published)}, which pose_topics '
                f'{self._entries} matches; {self._cure_for_silence(published)}'
            )
            return Concern('no poses', text)
        if matched := inputs.routes:
            text = (
                f'nothing publishes on {listed(matched)}, which pose_topics {self._entries} '
                'matches; start the source of the poses'
            )
            return Concern('no publishers', text)
        text = (
            f'no topic matches pose_topics {self._entries} in the namespace '
            f'{inputs.prefix.rstrip("/") or "/"}; {suggest_topics(inputs)}'
        )
        return Concern('no topics', text, text)

    def _cure_for_silence(self, topics: Collection[str]) -> str:
        if suspicion := suspect_px4_msgs(self._inputs, topics):
            return f'if the vehicles have a position, {suspicion}'
        if any(map(is_transform_topic, topics)):
            return 'check that messages flow, and that the transforms hang from frame_id'
        return 'check that each source is running and has a position, or else restart it'

    @property
    def _entries(self) -> str:
        return brief(list(self._tracker.settings['pose_topics']), 200)

    def _expected(self) -> dict[str, str]:
        """By namespace, each UAV of which there is a sign, with that sign."""
        inputs, entries = self._inputs, self._tracker.settings['pose_topics']
        expected = {
            namespace: f'{namespace}, which has {topic}'
            for topic, namespace in inputs.reporters.items()
            if '/' not in namespace  # or it may be of a swarm in an inner namespace
        }
        # Beside a template, as in the presets, a named entry is for a UAV that may not exist.
        if not any('{name}' in entry for entry in entries):
            names = (entry.rpartition('=')[0] for entry in entries)
            expected |= {namespace_of(n): f'{n}, which pose_topics names' for n in names if n}
        routes = inputs.routes
        for topic in inputs.published_topics:
            expected |= {namespace_of(name): f'{name} on {topic}' for name in routes[topic].ranks}
        return expected

    def _silent_topics(self, absent: set[str]) -> dict[str, set[str]]:
        """With the namespaces of their UAVs. An idle /tf is no sign of any."""
        routes, silent = self._inputs.routes, {}
        for topic in self._inputs.silent_topics:
            namespaces = set(map(namespace_of, routes[topic].ranks))
            if namespaces & absent or not (namespaces or is_transform_topic(topic)):
                silent[topic] = namespaces
        return silent
