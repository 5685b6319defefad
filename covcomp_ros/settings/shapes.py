"""The parameters that give a shape: to the area, and to each zone."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from covcomp_ros.errors import InputError
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.shared_rows import AREA_FILE, GEO_POLYGON, POLYGON

MAX_ZONES = 100

# fmt: off
ZONE_ROWS = (
    Parameter(
        'zones.<name>.weight', 'float', 1.0,
        'How much this ground counts. Other ground counts 1, and where zones overlap, the '
        'heaviest counts.', limits=(0, 1e6)),
    replace(
        POLYGON, name='zones.<name>.polygon',
        meaning="The zone's shape. Only the part inside the area counts."),
    replace(GEO_POLYGON, name='zones.<name>.geo_polygon', meaning='The same, in WGS 84.'),
    replace(AREA_FILE, name='zones.<name>.file', meaning='The same, from a file like `area.file`.'),
)
# fmt: on


def is_shape(name: str) -> bool:
    group, _, form = name.rpartition('.')
    is_ground = group == 'area' or group.startswith('zones.')
    return is_ground and form in ('polygon', 'geo_polygon', 'file')


def is_shape_file(name: str) -> bool:
    return is_shape(name) and name.endswith('.file')


def shape_parameters(settings: Mapping[str, Any]) -> dict[str, str]:
    """By group, ``area`` or ``zones.<name>``: the one parameter that gives its shape."""
    shapes: dict[str, str] = {}
    for name in (name for name, value in settings.items() if is_shape(name) and value):
        if (other := shapes.setdefault(name.rpartition('.')[0], name)) != name:
            raise InputError(f'parameters {other} and {name} are both set; it must be only one')
    if (count := len(shapes.keys() - {'area'})) > MAX_ZONES:
        raise InputError(
            f'there are {count} zones and the limit is {MAX_ZONES}; '
            'put those of one weight into one zones.<name>.file'
        )
    return shapes
