"""Which sections of parameter files are meant for the planner."""

import re
from functools import cache

from covcomp_ros.files.parameter_yaml import EVERY_NODE, Entry
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.errors import InputError, brief
from covcomp_ros.settings.nesting import PLANNER_NODE
from covcomp_ros.settings.planner import PLANNER
from covcomp_ros.settings.shared_rows import FRAME_ID
from covcomp_ros.settings.values import find_parameter

_SIBLING_NODES = ('covcomp_simulator', 'covcomp_dispatcher')


def planner_entries(entries: list[Entry], namespace: str | None, warn: Warn) -> list[Entry]:
    """One file's entries for the planner in ``namespace``, or else in the one the file names."""
    sections: dict[str, list[Entry]] = {}
    for entry in entries:
        sections.setdefault(entry.node, []).append(entry)
    plans_in = {node: section for node, section in sections.items() if _sets_planning(section)}
    tokens = _tokens(namespace) if namespace is not None else _named_namespace(plans_in)
    planner = (*tokens, PLANNER_NODE)
    # As in ROS, a later section wins, however general it is.
    own = {node: section for node, section in sections.items() if _matches(_tokens(node), planner)}
    if entries and not own:
        raise InputError(
            f'{entries[0].place}: the file has sections for {brief(list(sections), 100)} but none '
            f'for /{"/".join(planner)}; call one {EVERY_NODE} or {PLANNER_NODE}'
        )
    for node, section in plans_in.items():
        if node not in own and not node.endswith((*_SIBLING_NODES, f'/{PLANNER_NODE}', '*')):
            warn(
                f'{section[0].place}: the section {brief(node)} is passed over; '
                f'if it is meant for the planner, call it {EVERY_NODE} or {PLANNER_NODE}'
            )
    return [entry for section in own.values() for entry in section]


def node_entries(entries: list[Entry], full_name: str) -> list[Entry]:
    """One file's entries for the node of this name, such as /red/covcomp_simulator."""
    return [entry for entry in entries if _matches(_tokens(entry.node), _tokens(full_name))]


def _sets_planning(section: list[Entry]) -> bool:
    rows = (find_parameter(PLANNER, entry.name) for entry in section)
    # Half of all ROS nodes have a frame_id.
    return any(row and row is not FRAME_ID for row in rows)


def _named_namespace(sections: dict[str, list[Entry]]) -> tuple[str, ...]:
    """The one namespace in which every section that could be a planner's applies."""
    patterns = [_tokens(node) for node in sections]
    patterns = [tokens for tokens in patterns if tokens[-1:] in ((PLANNER_NODE,), ('*',), ('**',))]
    namespaces = dict.fromkeys(tuple(t for t in tokens[:-1] if t != '**') for tokens in patterns)
    for namespace in namespaces or [()]:
        if all(_matches(tokens, (*namespace, PLANNER_NODE)) for tokens in patterns):
            return namespace
    first = next(iter(sections.values()))[0]
    raise InputError(
        f'{first.place}: the file has sections for planners in several namespaces, '
        f'{brief(["/" + "/".join(tokens) for tokens in namespaces], 100)}; '
        'choose one with --namespace'
    )


def _tokens(name: str) -> tuple[str, ...]:
    return tuple(re.findall('[^/]+', name)[:50])


@cache
def _matches(pattern: tuple[str, ...], name: tuple[str, ...]) -> bool:
    """ROS's wildcards: * stands for one token of a node's name, and ** for any number."""
    if not pattern:
        return not name
    if pattern[0] == '**':
        return any(_matches(pattern[1:], name[skip:]) for skip in range(len(name) + 1))
    return bool(name) and pattern[0] in ('*', name[0]) and _matches(pattern[1:], name[1:])
