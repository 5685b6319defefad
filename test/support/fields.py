"""An area of two fields, the larger with a pond."""

from covcomp_ros.model.area import Part
from covcomp_ros.model.region import Region


def box(west, south, east, north):
    return west, south, east, south, east, north, west, north


_PARTS = Part(box(0, 2, 16, 12), (box(5, 4, 13, 10),)), Part(box(18, 2, 26, 12))
FIELDS = Region(2, 9.0, _PARTS[0].outline, compound=_PARTS)
