"""The transforms that have been heard, and which of them apply to the poses of a topic."""

from collections import ChainMap
from collections.abc import Iterable, Set
from functools import lru_cache

from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.tracking.frame_tree import FrameTree, Transform

STATIC_SUFFIX = '_static'
_MAX_FRAMES = 4 * MAX_UAVS  # on one topic
_MAX_TOPICS = 2 * MAX_UAVS


class Frames:
    """Topics are kept apart, since each robot's own ``tf`` may have its ``odom``."""

    def __init__(self) -> None:
        self.needed: set[str] = set()  # transform topics that some pose has called for
        self._in_sight: Set[str] = frozenset()
        self._by_topic: dict[str, dict[str, Transform]] = {}

    def follow(self, topics: Set[str]) -> None:
        """Take note of the transform topics that exist. What others have said still holds."""
        self._in_sight = topics
        self.needed &= topics

    def hear(self, topic: str, transforms: Iterable[Transform]) -> None:
        by_child = self._by_topic[topic] = self._by_topic.pop(topic, {})
        for transform in transforms:
            by_child.pop(transform.child, None)
            if transform.child:
                by_child[transform.child] = transform
            if len(by_child) > _MAX_FRAMES:
                del by_child[next(iter(by_child))]
        if len(self._by_topic) > _MAX_TOPICS:
            del self._by_topic[next(iter(self._by_topic))]

    def own_tree(self, topic: str) -> FrameTree:
        """Of the transforms on this very topic."""
        return FrameTree(self._by_topic.get(topic, {}))

    def tree_for(self, topic: str) -> FrameTree:
        """Of all transforms that apply to this topic's poses. Their topics are needed from now."""
        self.needed.update(self.others_for(topic))
        heard = (self._by_topic.get(source) for source in (topic, *_transform_topics(topic)))
        return FrameTree(ChainMap(*filter(None, heard)))

    def others_for(self, topic: str) -> list[str]:
        """The other topics in sight that may place this topic's poses."""
        return [other for other in _transform_topics(topic) if other in self._in_sight]


def is_transform_topic(topic: str) -> bool:
    return topic.endswith(('/tf', STATIC_SUFFIX))


@lru_cache(maxsize=_MAX_TOPICS)
def _transform_topics(topic: str) -> tuple[str, ...]:
    """Its static twin, then ``tf`` and ``tf_static`` in each namespace around it, inner first."""
    topics, namespace = [topic + STATIC_SUFFIX], topic
    while namespace:
        namespace = namespace.rpartition('/')[0]
        topics += [f'{namespace}/tf', f'{namespace}/tf{STATIC_SUFFIX}']
    return tuple(other for other in dict.fromkeys(topics) if other != topic)
