"""UAV names, which come from topics, transforms and parameters, and may hold any character."""

import re
from collections.abc import Iterable
from functools import lru_cache

from covcomp_ros.errors import brief

# With the longest topic under it, this leaves over 100 characters of a topic name to the swarm.
MAX_NAME_LENGTH = 100
# These could break or reorder a line of the log. Joiners are part of emoji, and of Persian words.
_CONTROL_CODES = re.compile('[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]')


def has_control_codes(name: str) -> bool:
    return bool(_CONTROL_CODES.search(name))


@lru_cache(maxsize=10_000)  # twice the largest swarm
def namespace_of(name: str) -> str:
    """Where a UAV's topics are: its name, as far as ROS allows. ``cf-1`` is in ``cf_1``."""
    tokens = [re.sub(r'\W', '_', part, flags=re.ASCII) for part in name.split('/') if part]
    return '/'.join(f'uav_{token}' if token[0].isdigit() else token for token in tokens) or '_'


def namespace_between(prefix: str, topic: str, ending: str) -> str:
    """``uav_0`` for ``/red/``, ``/red/uav_0/pose`` and ``pose``. Empty if the topic is another."""
    fits = topic.startswith(prefix) and topic.endswith(f'/{ending}')
    return topic[len(prefix) : -len(ending) - 1] if fits else ''


def listed(names: Iterable[str], limit: int = 8) -> str:
    """For one line of a message."""
    ordered = sorted(names)
    more = f' and {len(ordered) - limit} more' if len(ordered) > limit else ''
    return ', '.join(ordered[:limit]) + more


def quoted(names: Iterable[str], limit: int = 6) -> str:
    """Likewise, where a name could be taken for a word of the sentence."""
    return listed(map(brief, names), limit)
