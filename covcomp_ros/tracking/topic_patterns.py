"""Which topics the entries of a parameter such as ``pose_topics`` stand for, and whose."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class TopicMatch:
    """What to take from a topic. A rank is an entry's place in the list, and the lowest wins."""

    ranks: dict[str, int]  # by the UAV names that entries give the topic, best first
    rank_of_others: int | None  # set by a plain entry, which takes every name in the messages


class TopicNaming(NamedTuple):
    """``expand`` makes a topic name absolute, and ``resolve`` also applies ROS's remappings."""

    expand: Callable[[str], str]
    resolve: Callable[[str], str]

    @classmethod
    def under(cls, namespace: str) -> 'TopicNaming':
        """That of a planner in this namespace, with no remappings."""
        prefix = f'/{namespace.strip("/")}'.rstrip('/')

        def expand(topic: str) -> str:
            absolute = topic if topic.startswith('/') else f'{prefix}/{topic}'
            return absolute.replace('~', 'covcomp_planner')

        return cls(expand, expand)


class TopicPatterns:
    def __init__(self, entries: Sequence[str], naming: TopicNaming) -> None:
        self._patterns: list[tuple[str, re.Pattern[str]]] = []
        for entry in entries:
            name, _, template = entry.rpartition('=')
            is_literal = '*' not in template and '{name}' not in template
            absolute = (
                naming.resolve(template) if is_literal else _absolute(template, naming.expand)
            )
            self._patterns.append((name, _compile(absolute)))

    def route(self, topic: str) -> TopicMatch | None:
        ranks: dict[str, int] = {}
        plain_ranks = []
        for rank, (given_name, pattern) in enumerate(self._patterns):
            if match := pattern.fullmatch(topic):
                if name := given_name or match.groupdict().get('name'):
                    ranks.setdefault(name, rank)
                else:
                    plain_ranks.append(rank)
        return TopicMatch(ranks, min(plain_ranks, default=None)) if ranks or plain_ranks else None


def _absolute(template: str, expand: Callable[[str], str]) -> str:
    if template.startswith('/'):
        return template
    # ROS refuses wildcards, so a stand-in topic shows where relative and private names go.
    private, rest = ('~/', template[2:]) if template.startswith('~/') else ('', template)
    return expand(f'{private}x').removesuffix('x') + rest


def _compile(template: str) -> re.Pattern[str]:
    # The parameter's own check leaves no other character that is special here.
    return re.compile(re.sub(r'\*+', '[^/]*', template).replace('{name}', '(?P<name>[^/]+)'))
