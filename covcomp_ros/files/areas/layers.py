"""The features of a GIS layer, which shapefiles and GeoPackages have in common.

A layer may hold a season's fires, so only the features that are chosen are decoded.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

from shapely.geometry import MultiPolygon, mapping
from shapely.geometry.base import BaseGeometry

from covcomp_ros.errors import InputError, one_line
from covcomp_ros.files.areas.contents import Contents, Feature
from covcomp_ros.files.areas.drawings import name_among, texts_of
from covcomp_ros.files.areas.geojson import shapes_of
from covcomp_ros.files.areas.projections import ToDegrees, conversion_from, unchanged
from covcomp_ros.files.areas.shapes import Shape, polygons_in
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.forms import MAX_POLYGON_CORNERS

MAX_LAYER_FILE_MB = 100
MAX_FEATURES = 100_000
MAX_PROPERTY_VALUES = 2_000_000
MAX_FEATURE_MB = 2  # about 120,000 corners

# Of a feature's width: the steps by which its outline may be moved, to have few enough corners.
_TOLERANCES = (1e-5, 4e-5, 1.6e-4, 6.4e-4, 2.56e-3)


class Layers:
    def __init__(self, warn: Warn) -> None:
        self.contents, self._warn = Contents(), warn
        self._feature_count = self._value_count = 0
        self._conversion_from = cache(self._convert)

    def expect(self, features: int, values: int) -> None:
        """Count what is about to be read."""
        self._feature_count += features
        self._value_count += values
        if self._feature_count > MAX_FEATURES or self._value_count > MAX_PROPERTY_VALUES:
            raise InputError(
                f'it is past the limit of {MAX_FEATURES} features or {MAX_PROPERTY_VALUES} values '
                'of properties; export only the features that you need'
            )

    def add_polygons(
        self,
        properties: Mapping[str, Any],
        data: bytes,
        decode: Callable[[bytes], BaseGeometry],
        system: int | str | None,
    ) -> None:
        """``decode`` makes a geometry of ``data``. ``system`` is an EPSG code or WKT."""
        shapes = _Deferred(partial(self._shapes, data, decode, system))
        texts = texts_of(properties)
        self.contents.drawings.append(Feature(name_among(texts), shapes, texts))

    def _shapes(
        self, data: bytes, decode: Callable[[bytes], BaseGeometry], system: int | str | None
    ) -> list[Shape]:
        if len(data) > MAX_FEATURE_MB * 10**6:
            raise InputError(
                f'a feature is larger than the limit of {MAX_FEATURE_MB} MB; '
                'simplify it in a map program'
            )
        try:
            with warnings.catch_warnings():  # of corners that are no numbers, and are refused below
                warnings.simplefilter('ignore')
                geometry = mapping(self._simplified(MultiPolygon([*polygons_in(decode(data))])))
        except Exception as error:  # the libraries let through what they run into
            raise InputError(
                f'a feature is damaged or curved ({one_line(error):.80}); '
                'export it again as a plain polygon'
            ) from None
        return shapes_of(geometry, self._conversion_from(system))[0]

    def _simplified(self, whole: MultiPolygon) -> BaseGeometry:
        """A fire's perimeter is often traced from an image, pixel by pixel."""
        if (count := _corner_count(whole)) <= MAX_POLYGON_CORNERS:
            return whole
        west, south, east, north = whole.bounds
        for share in _TOLERANCES:
            simple = whole.simplify(share * max(east - west, north - south))
            if _corner_count(simple) <= MAX_POLYGON_CORNERS:
                self._warn(
                    f'a feature has {count} corners, and the limit is {MAX_POLYGON_CORNERS}, so it '
                    f'is simplified; its outline moves by up to {share:.3%} of its width'
                )
                return simple
        return whole

    def _convert(self, system: int | str | None) -> ToDegrees:
        return self._assumed_degrees() if system is None else conversion_from(system, self._warn)

    def _assumed_degrees(self) -> ToDegrees:
        absent = 'it does not say its coordinate system, as a shapefile does in its .prj'
        self._warn(f'{absent}, so it is taken to be WGS 84')

        def checked(x: list[float], y: list[float]) -> tuple[list[float], list[float]]:
            if max(map(abs, x), default=0) > 360 or max(map(abs, y), default=0) > 90:
                raise InputError(f'{absent}, and is not in degrees; export it again with one')
            return unchanged(x, y)

        return checked


class _Deferred:
    """Shapes that are made when they are first needed."""

    def __init__(self, make: Callable[[], list[Shape]]) -> None:
        self._make = cache(make)

    def __iter__(self) -> Iterator[Shape]:
        return iter(self._make())


def _corner_count(geometry: BaseGeometry) -> int:
    rings = (ring for part in polygons_in(geometry) for ring in (part.exterior, *part.interiors))
    return sum(len(ring.coords) for ring in rings)
