"""A checked, immutable set of parameter values."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, ClassVar, TypeVar

from covcomp_ros.errors import InputError, brief
from covcomp_ros.settings.nesting import dotted
from covcomp_ros.settings.parameter import Parameter

_ANY_NAME = '<name>'
_Self = TypeVar('_Self', bound='ParameterValues')


class ParameterValues(Mapping[str, Any]):
    """Values for the rows of one table, by ROS name. A subclass names the table."""

    _table: ClassVar[tuple[Parameter, ...]]

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        self._values = {row.name: row.default for row in self._table if _ANY_NAME not in row.name}
        for name, value in dotted(parameters, self._is_foreign).items():
            if row := find_parameter(self._table, name):
                self._values[name] = row.check(value, name)
            elif value is not None or not is_group(self._table, name):
                raise InputError(describe_unknown(self._table, name))
        self._check_together()

    def replace(self: _Self, changes: Mapping[str, Any]) -> _Self:
        """Return a copy with these values changed. None restores a default, or a whole group's."""
        changes = dotted(changes, self._is_foreign)
        cleared = tuple(f'{name}.' for name, value in changes.items() if value is None)
        kept = {name: value for name, value in self.items() if not name.startswith(cleared)}
        return type(self)({**kept, **changes})

    def _is_foreign(self, name: str) -> bool:
        """Whether a whole parameter file holds this name for another node."""
        return False

    def _check_together(self) -> None:
        """Raise InputError where values that are each valid contradict one another."""

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        defaults = type(self)()
        changed = {name: value for name, value in self.items() if value != defaults.get(name)}
        return f'{type(self).__name__}({changed})'


def table_of(kind: type[ParameterValues]) -> tuple[Parameter, ...]:
    """The rows behind a class of settings."""
    return kind._table


def find_parameter(table: tuple[Parameter, ...], name: str) -> Parameter | None:
    """The row for a name; ``offsets.uav_3`` finds ``offsets.<name>``."""
    for row in table:
        if name == row.name or _name_within(row, str(name)):
            return row
    return None


def _name_within(row: Parameter, name: str) -> str:
    """What stands for the row's ``<name>`` in this name; empty if it does not fit."""
    prefix, any_name, suffix = row.name.partition(_ANY_NAME)
    fits = any_name and name.startswith(prefix) and name.endswith(suffix)
    return name[len(prefix) : len(name) - len(suffix)] if fits else ''


def _names_like(table: tuple[Parameter, ...], name: str) -> list[str]:
    """The table's names. For ``zones.fire.x``, the zones' rows are named as those of ``fire``."""
    group, _, rest = str(name).partition('.')
    own = f'{group}.{rest.partition(".")[0] or _ANY_NAME}.'
    return [row.name.replace(f'{group}.{_ANY_NAME}.', own) for row in table]


def is_group(table: tuple[Parameter, ...], name: str) -> bool:
    """Whether it is what several names start with, such as ``task``."""
    return any(known.startswith(f'{name}.') for known in _names_like(table, name))


def describe_unknown(table: tuple[Parameter, ...], name: str) -> str:
    """One line on a misspelt name, with the nearest real one."""
    names = _names_like(table, name)
    if members := [known for known in names if known.startswith(f'{name}.')]:
        return f'{name} is a group of parameters, and takes no value; set {", ".join(members)}'
    in_a_group = [known for known in names if known.endswith(f'.{name}')]
    nearest = in_a_group or get_close_matches(str(name)[:100].lower(), names, n=1, cutoff=0)
    return f'unknown parameter {brief(name)}; the nearest real one is {nearest[0]}'
