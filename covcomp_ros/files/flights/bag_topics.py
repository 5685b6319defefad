"""A drone that records its own bag often has no name in its topics, or the same as the others."""

from collections.abc import Iterable

from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.topic_patterns import TopicNaming, TopicPatterns


class TopicOwners:
    """``prefix`` is the planner's namespace, with its closing slash."""

    def __init__(self, settings: Settings, prefix: str) -> None:
        self._prefix = prefix
        entries = [
            *settings['pose_topics'],
            *settings['battery_topics'],
            *settings['status_topics'],
        ]
        self._patterns = TopicPatterns(entries, TopicNaming.under(prefix))

    def names_in(self, topics: Iterable[str]) -> set[str]:
        routes = filter(None, map(self._patterns.route, topics))
        return {next(iter(route.ranks)) for route in routes if route.ranks}

    def given_to(self, name: str, topic: str) -> str:
        """The topic with this name added, or in place of one part, so that it is this UAV's."""
        if self._patterns.route(topic) and not self.names_in([topic]):
            return topic  # its messages name their UAVs
        parts = topic.split('/')
        candidates = (
            '/'.join([*parts[:place], name, *parts[place + replaced :]])
            for replaced in (0, 1)
            for place in range(1, len(parts))
        )
        in_its_namespace = f'{self._prefix}{name}/{topic.removeprefix(self._prefix).lstrip("/")}'
        return next((one for one in candidates if self.names_in([one]) == {name}), in_its_namespace)
