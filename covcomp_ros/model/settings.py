"""A checked, immutable set of parameter values."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, ClassVar, TypeVar

from covcomp_ros.model.errors import InputError, brief
from covcomp_ros.model.parameter import Parameter
from covcomp_ros.model.parameter_table import DISPATCHER, PLANNER, SIMULATOR

OWNED_BY_ROS = ('use_sim_time', 'start_type_description_service', 'qos_overrides.')
_PER_UAV = '<name>'
_Self = TypeVar('_Self', bound='ParameterValues')


class ParameterValues(Mapping[str, Any]):
    """Values for the rows of one table, by ROS name. A subclass names the table."""

    _table: ClassVar[tuple[Parameter, ...]]

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        self._values = {row.name: row.default for row in self._table if _PER_UAV not in row.name}
        for name, value in (parameters or {}).items():
            row = find_parameter(self._table, name)
            if row is None:
                raise InputError(describe_unknown(self._table, name))
            self._values[name] = row.check(value, name)
        self._check_together()

    def replace(self: _Self, changes: Mapping[str, Any]) -> _Self:
        """Return a copy with these values changed. None restores a default."""
        return type(self)({**self._values, **changes})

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


class Settings(ParameterValues):
    """The planner's parameters: ``Settings({'task.arrival_rate': 0.5})['objective']``."""

    _table = PLANNER

    def _check_together(self) -> None:
        both = sorted(set(self['required_masters']) & set(self['excluded_masters']))
        if both:
            raise InputError(
                f'parameters required_masters and excluded_masters both hold {brief(both)}; '
                'each UAV must be in at most one of them'
            )
        if self['area.polygon'] and self['area.geo_polygon']:
            raise InputError(
                'parameters area.polygon and area.geo_polygon are both set; it must be only one'
            )
        has_polygon = self['area.polygon'] or self['area.geo_polygon']
        if self['dimensions'] == 3 and has_polygon and not self['area.z_range']:
            raise InputError(
                'parameter area.z_range is unset; with dimensions 3 and a polygon it must be '
                'two numbers: low, high'
            )


def table_of(kind: type[ParameterValues]) -> tuple[Parameter, ...]:
    """The rows behind a class of settings."""
    return kind._table


def find_parameter(table: tuple[Parameter, ...], name: str) -> Parameter | None:
    """The row for a name; ``offsets.uav_3`` finds ``offsets.<name>``."""
    for row in table:
        prefix, per_uav, _ = row.name.partition(_PER_UAV)
        if name == row.name or (per_uav and str(name).startswith(prefix) and name != prefix):
            return row
    return None


def is_known_to_some_node(name: str) -> bool:
    """One ``/**`` file may serve several nodes, so such a name is no misspelling."""
    known = find_parameter(PLANNER + SIMULATOR + DISPATCHER, name)
    return bool(known) or name.startswith(OWNED_BY_ROS)


def describe_unknown(table: tuple[Parameter, ...], name: str) -> str:
    """One line on a misspelt name, with the nearest real one."""
    names = [row.name for row in table]
    in_a_group = [known for known in names if known.endswith(f'.{name}')]
    nearest = in_a_group or get_close_matches(str(name)[:100].lower(), names, n=1, cutoff=0)
    return f'unknown parameter {brief(name)}; the nearest real one is {nearest[0]}'
