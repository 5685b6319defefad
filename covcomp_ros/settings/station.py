"""The station's parameters."""

from collections.abc import Sequence

from covcomp_ros.errors import InputError
from covcomp_ros.settings import forms
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.shared_rows import COORDINATE
from covcomp_ros.settings.values import ParameterValues


def _fix_flaw(fix: Sequence[float]) -> str | None:
    return forms.point_flaw(fix) or forms.origin_flaw(fix)


# fmt: off
STATION = (
    Parameter(
        'position', 'floats', None, 'Where the station is, for the planner.', 'm', COORDINATE,
        form='three numbers: x, y, z', find_flaw=forms.point_flaw),
    Parameter(
        'geo_position', 'floats', None, 'The same in WGS 84, in place of `position`.',
        'degrees, m', (-1e5, 1e5), form='latitude, longitude and altitude', find_flaw=_fix_flaw),
    Parameter(
        'output_file', 'string', '', 'Each detection is appended here, as GeoJSON Lines.',
        changeable=False),
)
# fmt: on


class StationSettings(ParameterValues):
    _table = STATION

    @property
    def has_position(self) -> bool:
        return bool(self['position'] or self['geo_position'])

    def _check_together(self) -> None:
        if self['position'] and self['geo_position']:
            raise InputError('parameters position and geo_position are both set; set one of them')
