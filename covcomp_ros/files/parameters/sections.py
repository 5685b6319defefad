"""Which sections of parameter files are meant for a node."""

import re
from functools import cache

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.parameters.yaml_text import EVERY_NODE, Entry
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.all_nodes import TABLES
from covcomp_ros.settings.nesting import PLANNER_NODE
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.planner import PLANNER
from covcomp_ros.settings.shared_rows import FRAME_ID
from covcomp_ros.settings.values import find_parameter

_NODES = {f'covcomp_{role}': table for role, table in TABLES.items()}


def planner_entries(entries: list[Entry], namespace: str | None, warn: Warn) -> list[Entry]:
    """One file's entries for the planner in ``namespace``, or else in the one the file names."""
    sections = _sections(entries)
    plans_in = {node: section for node, section in sections.items() if _sets_any(PLANNER, section)}
    tokens = _tokens(namespace) if namespace is not None else _named_namespace(plans_in)
    full_name = '/' + '/'.join((*tokens, PLANNER_NODE))
    own = node_entries(entries, full_name)
    if entries and not own:
        raise InputError(
            f'{entries[0].place}: the file has sections for {brief(list(sections), 100)} but none '
            f'for {full_name}; call one {EVERY_NODE} or {PLANNER_NODE}'
        )
    warn_of_passed_over(entries, full_name, PLANNER, warn)
    return own


def node_entries(entries: list[Entry], full_name: str) -> list[Entry]:
    """One file's entries for the node of this name, such as /red/covcomp_simulator.

    As in ROS, a later section wins, however general it is.
    """
    sections = _sections(entries).items()
    return [entry for node, section in sections if _is_for(node, full_name) for entry in section]


def warn_of_passed_over(
    entries: list[Entry], full_name: str, table: tuple[Parameter, ...], warn: Warn
) -> None:
    """Warn of one file's sections that set this node's parameters, but seem to match no node."""
    sections = _sections(entries)
    missed = {node: section for node, section in sections.items() if not _is_for(node, full_name)}
    own_name = full_name.rpartition('/')[2]
    for node, section in missed.items():
        name = node.rpartition('/')[2]
        if name in (own_name, '*', '**'):
            # It is another swarm's if this node has a section too, other than the one for all.
            is_for_another = bool(sections.keys() - missed.keys() - {EVERY_NODE})
        else:
            is_for_another = name in _NODES and table is not _NODES[name]
        if _sets_any(table, section) and not is_for_another:
            warn(
                f'{section[0].place}: the section {brief(node)} is passed over; '
                f'if it is meant for {full_name}, call it that or {EVERY_NODE}'
            )


def _sections(entries: list[Entry]) -> dict[str, list[Entry]]:
    sections: dict[str, list[Entry]] = {}
    for entry in entries:
        sections.setdefault(entry.node, []).append(entry)
    return sections


def _is_for(pattern: str, full_name: str) -> bool:
    return _matches(_tokens(pattern), _tokens(full_name))


def _sets_any(table: tuple[Parameter, ...], section: list[Entry]) -> bool:
    rows = (find_parameter(table, entry.name) for entry in section)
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
