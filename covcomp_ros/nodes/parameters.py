"""A node whose ROS parameters come from a parameter table."""

import sys
from array import array
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.parameters.order import contested_values
from covcomp_ros.model.area import AreaFiles
from covcomp_ros.nodes.rclpy_internals import given_parameters
from covcomp_ros.settings.all_nodes import is_known_to_some_node
from covcomp_ros.settings.other_nodes import OWNED_BY_ROS
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.values import ParameterValues, describe_unknown, find_parameter, table_of

_Values = TypeVar('_Values', bound=ParameterValues)


class ConfiguredNode(Node, Generic[_Values]):
    """``settings`` always holds the checked values in force. A bad one raises InputError."""

    def __init__(self, name: str, kind: type[_Values]) -> None:
        # Undeclared names must reach our own check: offsets.<name>, and misspellings.
        super().__init__(name, allow_undeclared_parameters=True)
        self._table = table_of(kind)
        given = _own_values(self._table, given_parameters(self))
        full_name = self.get_fully_qualified_name()
        given |= contested_values(sys.argv, full_name, self._table, self.get_logger().warning)
        if 'use_sim_time' in given:
            self.set_parameters([RosParameter('use_sim_time', value=given.pop('use_sim_time'))])
        unknown = [name for name in given if not find_parameter(self._table, name)]
        known = {name: given[name] for name in given if name not in unknown}
        self.settings = kind(known)
        self.area_files = self.read_files(self.settings, {})
        self.check_settings(self.settings)
        for name in unknown:
            if not is_known_to_some_node(name):
                self.get_logger().warning(describe_unknown(self._table, name))
        self._declare_settings()
        self.add_on_set_parameters_callback(self._change_settings)

    def read_files(self, settings: _Values, known: AreaFiles) -> AreaFiles:
        """Override to read the files that settings name. InputError refuses them."""
        return {}

    def check_settings(self, settings: _Values) -> None:
        """Override to refuse more, with InputError. It runs at start-up too, so use no state."""

    def on_settings_changed(self, previous: _Values) -> None:
        """Override to act on a change at run time. ``settings`` already holds the new values."""

    def _declare_settings(self) -> None:
        for name, value in self.settings.items():
            row = find_parameter(self._table, name)
            assert row is not None
            descriptor = ParameterDescriptor(
                description=row.meaning + (f' In {row.unit}.' if row.unit else ''),
                additional_constraints=row.allowed + ('' if row.changeable else '; start-up only'),
                dynamic_typing=True,  # so that 2000 may stand for 2000.0
            )
            ros_value = (list(value) or None) if isinstance(value, tuple) else value
            self.declare_parameter(name, ros_value, descriptor, ignore_override=True)
        self.get_logger().info(f'settings in force: {_describe(self.settings)}')

    def _change_settings(self, parameters: list[RosParameter]) -> SetParametersResult:
        # Humble has no post-set callback. None is needed, since nothing refuses after this one.
        changes = _own_values(self._table, {item.name: item for item in parameters})
        previous, earlier = self.settings, self.area_files
        try:
            settings = previous.replace(changes)
            # A file that is named again is read again, since it may have been redrawn.
            files = self.read_files(
                settings, {name: area for name, area in earlier.items() if name not in changes}
            )
            changed = {
                name: settings[name]
                for name in changes
                if (settings[name], files.get(name)) != (previous.get(name), earlier.get(name))
            }
            self._refuse_start_up_only(changed)
            self.check_settings(settings)
        except InputError as error:
            self.get_logger().warning(f'refused: {error}')
            return SetParametersResult(successful=False, reason=str(error))
        if changed:
            self.settings, self.area_files = settings, files
            self.get_logger().info(f'settings changed: {_describe(changed)}')
            self.on_settings_changed(previous)
        return SetParametersResult(successful=True)

    def _refuse_start_up_only(self, changed: Mapping[str, Any]) -> None:
        for name, value in changed.items():
            row = find_parameter(self._table, name)
            if row and not row.changeable:
                raise InputError(
                    f'parameter {name} cannot become {brief(value)} at run time; '
                    'restart the node to change it'
                )


def _own_values(
    table: tuple[Parameter, ...], parameters: Mapping[str, RosParameter]
) -> dict[str, Any]:
    return {
        name: _as_meant(parameter.value, find_parameter(table, name))
        for name, parameter in parameters.items()
        if not name.startswith(OWNED_BY_ROS)
    }


def _as_meant(value: Any, row: Parameter | None) -> Any:
    """Undo what `ros2 param` does: it sends null, 1e6 and [1, 2.5] as text."""
    if isinstance(value, array):
        return value.tolist()
    if value in ('null', 'None'):
        return None
    if row is None or row.kind not in ('int', 'float', 'floats'):
        return value
    with suppress(ValueError):
        if isinstance(value, list):
            return [float(item) if isinstance(item, str) else item for item in value]
        if isinstance(value, str) and value.startswith('[') and value.endswith(']'):
            return [float(item) for item in value[1:-1].split(',')]
        if isinstance(value, str):
            return float(value)
    return value


def _describe(values: Mapping[str, Any]) -> str:
    return ', '.join(f'{name}={_show(value)}' for name, value in values.items())


def _show(value: Any) -> str:
    if value is None:
        return 'unset'
    return brief(list(value), 300) if isinstance(value, tuple) else str(value)
