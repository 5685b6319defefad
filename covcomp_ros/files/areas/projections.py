"""From a map's own coordinate system to WGS 84, with no other file and no network."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.text_file import Warn

# From lists of x and y to lists of longitudes and latitudes.
ToDegrees = Callable[[list[float], list[float]], tuple[list[float], list[float]]]

_MAX_WKT_LENGTH = 20_000
# WKT can name a grid or another file, by itself or in a PROJ string. @null is none.
_NAMES_A_FILE = re.compile(
    r'PARAMETERFILE|_GRIDS|GEOIDMODEL|(grids|init|file|model)\s*=(?!@null\s)', re.IGNORECASE
)
_ADVICE = 'export the file in WGS 84 (EPSG:4326)'


def unchanged(x: list[float], y: list[float]) -> tuple[list[float], list[float]]:
    return x, y


def conversion_from(system: int | str, warn: Warn) -> ToDegrees:
    """``system`` is an EPSG code or WKT. PROJ's other spellings can name files."""
    # Imported here, since it is slow to load and most maps are in WGS 84.
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    if isinstance(system, str) and (len(system) > _MAX_WKT_LENGTH or _NAMES_A_FILE.search(system)):
        raise InputError(f'its coordinate system is too long, or needs another file; {_ADVICE}')
    try:
        with _offline():
            source = CRS.from_epsg(system) if isinstance(system, int) else CRS.from_wkt(system)
            if not (source.is_geographic or source.is_projected):
                raise ProjError('it has no place on Earth')
            transformer_from = partial(Transformer.from_crs, source, 4326, always_xy=True)
            try:
                return partial(_transform, transformer_from(allow_ballpark=False))
            except ProjError:
                transformer = transformer_from()
    except ProjError:
        raise InputError(f'the coordinate system {brief(system)} is unknown; {_ADVICE}') from None
    # Datums on WGS 84's own ellipsoid lie within a few metres of it.
    if not source.ellipsoid or source.ellipsoid.semi_major_metre != 6_378_137:
        warn(f'the datum of {brief(source.name)} is unknown, so it may be 200 m off; {_ADVICE}')
    return partial(_transform, transformer)


def _transform(transformer: Any, x: list[float], y: list[float]) -> tuple[list[float], list[float]]:
    with _offline():
        lon, lat = transformer.transform(x, y)
    return lon, lat


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ downloads grids if its environment allows it. The caller's own choice is restored."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)
