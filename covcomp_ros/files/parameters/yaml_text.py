"""The YAML of a ROS parameter file, as text values with their lines.

Nothing is given a type here. PyYAML's guesses differ from ROS's (1e6 would be text), and both
would turn the UAV names 007 and no into something else.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.text_file import error_at
from covcomp_ros.settings.nesting import SECTION_KEY

EVERY_NODE = '/**'

Written = str | list[str] | None

_NULLS = ('null', 'Null', 'NULL', '~')
_MAX_DEPTH = 30
_MAX_ITEMS = 60_000


@dataclass(frozen=True)
class Entry:
    """One name and its value as written. ``node`` is the section's pattern, such as /**."""

    node: str
    name: str
    value: Written
    place: str  # to start a message with


class _Loader(yaml.BaseLoader):
    """Composes a plain tree of bounded depth and size."""

    _depth = _items = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark = self.peek_event().start_mark
        if self.check_event(yaml.AliasEvent):
            raise _flaw('ROS reads no aliases; write the value out, or quote a leading *', mark)
        self._items += 1
        if self._items > _MAX_ITEMS:
            raise _flaw(f'more names and values than the limit of {_MAX_ITEMS}', mark)
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise _flaw(f'nested deeper than the limit of {_MAX_DEPTH} levels', mark)
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def scan_flow_scalar(self, style: Any) -> Any:
        mark = self.get_mark()
        try:
            return super().scan_flow_scalar(style)
        except (ValueError, OverflowError):  # PyYAML lets these out for "\UFFFFFFFF"
            raise _flaw('an escape sequence names no character', mark) from None


def read_entries(text: str, path: str) -> list[Entry]:
    """Every entry, nested names joined by dots. One outside any section is for every node."""
    text = _tidied(text, path)
    try:
        documents = [root for root in yaml.compose_all(text, _Loader) if root.value != '']
        return [entry for root in documents for entry in _entries(_as_mapping(root), (), path)]
    except yaml.MarkedYAMLError as error:
        raise _explain(error, path) from None
    except yaml.reader.ReaderError as error:
        line = text.count('\n', 0, error.position) + 1
        raise error_at(path, line, f'{error.character:#04x} is a control code; remove it') from None


def read_value(text: str) -> Written:
    """The part of ``-p name:=value`` after the sign. Raises ValueError with the cause."""
    try:
        root = yaml.compose(text, _Loader)
        return _written(root) if root else ''
    except yaml.YAMLError as error:
        raise ValueError(getattr(error, 'problem', None) or 'a control code') from None


def _tidied(text: str, path: str) -> str:
    """Undo what editors and web pages do to YAML, keeping every line's number."""
    text = re.sub('[\u00a0\u2007\u202f\u3000]', ' ', text)
    text = re.sub(r'(?m)^```.*', '', text)
    indents = list(re.finditer(r'(?m)^[ \t]+(?=[^\s#])', text))
    tabbed = [indent for indent in indents if '\t' in indent[0]]
    if tabbed and any(' ' in indent[0] for indent in indents):
        line = text.count('\n', 0, tabbed[0].start()) + 1
        raise error_at(path, line, 'tabs and spaces are mixed, so the depth is unclear; use spaces')
    return text.replace('\t', '  ')


def _entries(mapping: yaml.MappingNode, keys: tuple[str, ...], path: str) -> Iterator[Entry]:
    for key_node, value in mapping.value:
        if not isinstance(key_node, yaml.ScalarNode):
            raise _flaw('a name must be plain text', key_node.start_mark)
        key = key_node.value.strip()
        if key != SECTION_KEY and re.fullmatch(r'ros[ _-]*param(eter)?s?', key, re.IGNORECASE):
            raise _flaw(f'{brief(key)} must be spelt {SECTION_KEY}', key_node.start_mark)
        if isinstance(value, yaml.MappingNode):
            yield from _entries(value, (*keys, key), path)
        elif key != SECTION_KEY:
            node, name = _node_and_name((*keys, key), key_node)
            yield Entry(node, name, _written(value), f'{path}, line {key_node.start_mark.line + 1}')
        elif _written(value):
            _as_mapping(value)


def _node_and_name(keys: tuple[str, ...], key_node: yaml.Node) -> tuple[str, str]:
    if SECTION_KEY in keys:
        split = keys.index(SECTION_KEY)
        tokens = filter(None, '/'.join(keys[:split] or [EVERY_NODE]).split('/'))
        return '/' + '/'.join(tokens), '.'.join(keys[split + 1 :])
    if keys[0].startswith(('/', 'covcomp_')):
        raise _flaw(
            f'{brief(keys[-1])} must be indented under {brief(keys[0])} and then {SECTION_KEY}',
            key_node.start_mark,
        )
    return EVERY_NODE, '.'.join(keys)


def _as_mapping(node: yaml.Node) -> yaml.MappingNode:
    if not isinstance(node, yaml.MappingNode):
        raise _flaw('expected lines of name: value, with a space after the colon', node.start_mark)
    return node


def _written(node: yaml.Node) -> Written:
    if isinstance(node, yaml.ScalarNode):
        return None if node.value in _NULLS and not node.style else node.value
    if isinstance(node, yaml.MappingNode):
        raise _flaw('put quotation marks around text with braces or a colon', node.start_mark)
    for item in node.value:
        if isinstance(item, yaml.SequenceNode):
            raise _flaw('ROS has no lists of lists; write one flat list', item.start_mark)
        _written(item)
    return [item.value for item in node.value]


def _flaw(cause: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=mark)


def _explain(error: yaml.MarkedYAMLError, path: str) -> InputError:
    cause = str(error.problem)
    if type(error) is not yaml.MarkedYAMLError:
        start = error.context_mark
        within = f', {error.context} from line {start.line + 1}' if start else ''
        cause = f'not valid YAML: {cause}{within}'
    return error_at(path, error.problem_mark.line + 1 if error.problem_mark else 1, cause)
