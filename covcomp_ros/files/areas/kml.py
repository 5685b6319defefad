"""KML, as Google Earth, QGIS and DJI's mapping missions write it."""

import re
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas.contents import Contents
from covcomp_ros.files.areas.drawings import ORDER, Drawings
from covcomp_ros.files.areas.shapes import Corner, Polygon, corner, number

_OTHERS = {
    'Point': 'point',
    'Track': 'track',
    'GroundOverlay': 'image',
    'NetworkLink': 'unopened network link',
}
_MAX_DEPTH = 100


def read_kml(texts: list[str]) -> Contents:
    """The placemarks of all these documents."""
    drawings = Drawings()
    for root in map(_parse, texts):
        if root.tag not in ('kml', 'Document', 'Folder', 'Placemark'):
            raise InputError(f'it is XML with the root {brief(root.tag)}; export the area as KML')
        for tag, noun in _OTHERS.items():
            drawings.count(noun, sum(1 for _ in root.iter(tag)))
        for placemark in root.iter('Placemark'):
            lines = [*placemark.iter('LineString'), *placemark.iter('LinearRing')]
            data = [*placemark.iter('Data'), *placemark.iter('SimpleData')]
            properties = {one.get('name', ''): one.findtext('value', one.text) for one in data}
            drawings.add(
                properties | {'name': placemark.findtext('name') or properties.get('name')},
                [_polygon(polygon) for polygon in placemark.iter('Polygon')],
                [_corners(line) for line in lines],
            )
    return drawings.contents()


def declared_encoding(data: bytes) -> str | None:
    declared = re.match(rb'\s*<\?xml[^>]*encoding\s*=\s*["\']([\w.-]+)', data[:200])
    return declared[1].decode() if declared else None


def _polygon(polygon: Element) -> Polygon:
    outlines = polygon.findall('outerBoundaryIs/LinearRing')
    if len(outlines) != 1:
        raise InputError(f'a polygon has {len(outlines)} outer boundaries; export the file again')
    holes = polygon.findall('innerBoundaryIs/LinearRing')
    return Polygon(_corners(outlines[0]), tuple(map(_corners, holes)))


def _corners(line: Element) -> list[Corner]:
    # KML allows no space beside a comma, but Google Earth does, so such files are common.
    text = ' '.join(line.findtext('coordinates', '').split()).replace(' ,', ',').replace(', ', ',')
    corners = []
    for position in text.split():
        values = [number(value) for value in position.rstrip(',').split(',')]
        if len(values) not in (2, 3):
            raise InputError(
                f'the corner {brief(position)} must be longitude,latitude[,altitude], with '
                'decimal points, and with a space before the next corner'
            )
        corners.append(corner(values[1], values[0], ORDER))
    return corners


def _parse(text: str) -> Element:
    """The tree without prefixes. Expat itself never opens a file or an address.

    It is driven directly, since ElementTree cannot refuse entities, and does refuse the
    undeclared prefixes that many KML files have.
    """
    builder, open_tags = TreeBuilder(), []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(':')[2])
        if len(open_tags) > _MAX_DEPTH:
            raise InputError(f'it is nested deeper than the limit of {_MAX_DEPTH} levels')
        builder.start(open_tags[-1], attributes)

    def refuse_entity(name: str, *_details: object) -> NoReturn:
        raise InputError(
            f'it has the XML entity {brief(name)}, and entities are never expanded; '
            'write its text out, or export the file again'
        )

    parser = expat.ParserCreate()
    parser.specified_attributes = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    document = text.lstrip()
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count('\n', 0, len(text) - len(document))
        raise InputError(
            f'not valid XML ({expat.ErrorString(error.code)} in line {line}); export the file again'
        ) from None
    return builder.close()
