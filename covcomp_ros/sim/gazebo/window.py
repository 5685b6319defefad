"""The layout of Gazebo's window.

The stock camera starts 6 m from the origin, and would show none of a field. A world can only move
it by listing every plugin of the window.
"""

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from covcomp_ros.model.arrays import Floats
from covcomp_ros.sim.gazebo.elements import add, as_text

_VIEW = '3D View'
_PITCH_RAD = 1.1
_DISTANCE_PER_EXTENT = 0.8
_WITHOUT_PANEL = (
    'GzSceneManager',
    'InteractiveViewControl',
    'CameraTracking',
    'SelectEntities',
    'EntityContextMenuPlugin',
)
_FLOATING = {'state': 'floating', 'showTitleBar': False, 'resizable': False}
_PROPERTY_TYPES = {str: 'string', bool: 'bool', int: 'double'}


def add_window(world: Element, centre: Floats, extent_m: float) -> None:
    """The camera looks north and down at ``centre`` (3,), from far enough to see ``extent_m``."""
    gui = add(world, 'gui')
    x, y, z = centre
    distance_m = _DISTANCE_PER_EXTENT * extent_m
    camera = x, y - distance_m * math.cos(_PITCH_RAD), z + distance_m * math.sin(_PITCH_RAD)
    scene = {
        'engine': 'ogre2',
        'scene': 'scene',
        'ambient_light': (0.6, 0.6, 0.6),
        'background_color': (0.8, 0.87, 0.95),
        'camera_pose': (*camera, 0, _PITCH_RAD, math.pi / 2),
        'camera_clip': {'near': extent_m / 1000, 'far': extent_m * 20},
    }
    _add_plugin(gui, 'MinimalScene', scene, {'state': 'docked', 'showTitleBar': False}, _VIEW)
    for plugin in _WITHOUT_PANEL:
        _add_plugin(gui, plugin, {}, {**_FLOATING, 'width': 5, 'height': 5})
    buttons = {'play_pause': True, 'step': True, 'start_paused': False, 'use_event': True}
    _add_in_corner(gui, 'WorldControl', buttons, 'left', {'height': 72})
    figures = {'sim_time': True, 'real_time_factor': True}
    _add_in_corner(gui, 'WorldStats', figures, 'right', {'height': 110, 'width': 290})
    _add_plugin(gui, 'EntityTree', {}, {'state': 'docked', 'showTitleBar': False})


def _add_in_corner(
    gui: Element, plugin: str, fields: Mapping[str, object], side: str, size: Mapping[str, int]
) -> None:
    panel = _add_plugin(gui, plugin, fields, {**_FLOATING, **size, 'z': 1})
    anchors = add(panel, 'anchors', target=_VIEW)
    for edge in (side, 'bottom'):
        add(anchors, 'line', own=edge, target=edge)


def _add_plugin(
    gui: Element,
    plugin: str,
    fields: Mapping[str, object],
    properties: Mapping[str, object],
    title: str | None = None,
) -> Element:
    element = add(gui, 'plugin', fields, filename=plugin, name=title or plugin)
    panel = add(element, 'gz-gui', {'title': title or plugin})
    for key, value in properties.items():
        add(panel, 'property', key=key, type=_PROPERTY_TYPES[type(value)]).text = as_text(value)
    return panel
