"""The features of a map file, which GeoJSON and KML have in common."""

from covcomp_ros.files.areas.contents import Contents, Zone
from covcomp_ros.files.areas.shapes import Corner, Polygon, Shape

ORDER = 'longitude, latitude'


class Drawings:
    """Collects features. A closed line is an area only in a file that has no polygon."""

    def __init__(self) -> None:
        self._contents = Contents()
        self._loops: list[Zone] = []

    def add(self, name: str, polygons: list[Shape], lines: list[list[Corner]]) -> None:
        name = ' '.join(name.split()) or 'unnamed'
        loops: list[Shape] = [Polygon(line) for line in lines if line[3:] and line[0] == line[-1]]
        if polygons:
            self._contents.drawings.append(Zone(name, polygons))
        elif loops:
            self._loops.append(Zone(name, loops))
        self.count('open line', len(lines) - len(loops))

    def count(self, noun: str, count: int = 1) -> None:
        self._contents.others[noun] += count

    def contents(self) -> Contents:
        self._contents.drawings = self._contents.drawings or self._loops
        return self._contents
