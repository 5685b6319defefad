"""Writing SDF."""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement


def add(
    parent: Element, tag: str, fields: Mapping[str, object] | None = None, /, **attributes: str
) -> Element:
    """A child, with a child of its own for each field. A mapping nests, and a tuple is a vector."""
    element = SubElement(parent, tag, attributes)
    for field, value in (fields or {}).items():
        if isinstance(value, Mapping):
            add(element, field, value)
        else:
            SubElement(element, field).text = as_text(value)
    return element


def add_system(parent: Element, system: str, fields: Mapping[str, object] | None = None) -> None:
    """One of Gazebo's stock systems, such as 'velocity-control'."""
    name = 'gz::sim::systems::' + system.title().replace('-', '')
    add(parent, 'plugin', fields, filename=f'gz-sim-{system}-system', name=name)


def as_text(value: object) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ' '.join(map(as_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
