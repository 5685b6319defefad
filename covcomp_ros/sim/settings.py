"""The simulator's parameters."""

from covcomp_ros.model.errors import InputError, brief
from covcomp_ros.model.parameter_table import SIMULATOR
from covcomp_ros.model.settings import ParameterValues


class SimulatorSettings(ParameterValues):
    _table = SIMULATOR

    @property
    def uav_names(self) -> tuple[str, ...]:
        return tuple(f'uav_{index}' for index in range(self['uav_count']))

    def _check_together(self) -> None:
        strangers = sorted(set(self['failed_uavs']) - set(self.uav_names))
        if strangers:
            raise InputError(
                f'parameter failed_uavs holds {brief(strangers)}; it must name only the '
                f'{self["uav_count"]} simulated UAVs, which start at uav_0'
            )
        if self['area.geo_polygon'] and not self['origin']:
            raise InputError(
                'parameter origin is unset; with area.geo_polygon it must be the latitude and '
                'longitude of the frame in which the UAVs fly'
            )
