"""A Gazebo world of circling UAVs, and the bridge that brings their odometry to ROS.

It needs no meshes and no autopilot: without gravity, a constant twist is a level circle.
"""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import yaml

from covcomp_ros.model.arrays import Floats
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import Airspace

# Gazebo publishes /clock at every step, and its default of 1 kHz would keep a Python node busy.
_STEP_S = 0.02
_MAX_TURN_RATE_RAD_S = 0.5
_RADIUS_PER_EXTENT = 0.1
# Far larger than life, so that a UAV shows in a view of the whole area.
_BODY_PER_EXTENT = 0.005
_BEARINGS = np.linspace(0, 2 * np.pi, 90, endpoint=False)


def world_sdf(settings: SimulatorSettings) -> str:
    """The world, for Gazebo Harmonic or newer."""
    root = Element('sdf', version='1.9')
    world = _add(root, 'world', {'gravity': '0 0 0'}, name='covcomp')
    _add(world, 'physics', {'max_step_size': _STEP_S}, name='coarse', type='ignored')
    # Naming any world plugin turns Gazebo's default three off.
    for system in ('physics', 'user-commands', 'scene-broadcaster'):
        _add_system(world, system, {})
    _add(world, 'light', {'direction': '0 0 -1'}, name='sun', type='directional')

    random = np.random.default_rng(settings['seed'])
    airspace = Airspace.from_settings(settings)
    for name in settings.uav_names:
        model = _add(world, 'model', {}, name=name)
        _add_body(model, _BODY_PER_EXTENT * airspace.extent_m)
        _add_circling(model, airspace, settings, random)
        odometry = {
            'dimensions': 3,
            'odom_publish_frequency': settings['pose_rate_hz'],
            'odom_frame': settings['frame_id'],
            'odom_topic': f'/{_odometry_topic(name)}',
        }
        _add_system(model, 'odometry-publisher', odometry)
    indent(root)
    return tostring(root, encoding='unicode')


def bridge_yaml(settings: SimulatorSettings) -> str:
    """The ``config_file`` of ros_gz_bridge. Odometry arrives in the bridge's own namespace."""
    entries = [_bridged('/clock', 'rosgraph_msgs', 'Clock')]
    entries += [_bridged(_odometry_topic(n), 'nav_msgs', 'Odometry') for n in settings.uav_names]
    return yaml.safe_dump(entries, sort_keys=False)


def _odometry_topic(name: str) -> str:
    return f'model/{name}/odometry'


def _bridged(ros_topic: str, ros_package: str, message: str) -> dict[str, str]:
    return {
        'ros_topic_name': ros_topic,
        'gz_topic_name': '/' + ros_topic.lstrip('/'),
        'ros_type_name': f'{ros_package}/msg/{message}',
        'gz_type_name': f'gz.msgs.{message}',
        'direction': 'GZ_TO_ROS',
    }


def _add_body(model: Element, width_m: float) -> None:
    visual = _add(_add(model, 'link', {}, name='base_link'), 'visual', {}, name='body')
    _add(_add(visual, 'geometry', {}), 'cylinder', {'radius': width_m / 2, 'length': width_m / 5})
    _add(visual, 'material', {'ambient': '0.1 0.4 0.8 1', 'diffuse': '0.1 0.4 0.8 1'})


def _add_circling(
    model: Element, airspace: Airspace, settings: SimulatorSettings, random: np.random.Generator
) -> None:
    """Start the model on a circle inside the airspace, heading anticlockwise along it."""
    centre = airspace.sample(1, random)[0]
    radius_m = _room_around(centre, airspace)
    bearing = random.uniform(0, 2 * np.pi)
    x, y, z = centre + radius_m * np.array([np.cos(bearing), np.sin(bearing), 0])
    SubElement(model, 'pose').text = f'{x} {y} {z} 0 0 {bearing + np.pi / 2}'

    turn_rate = min(settings['speed_mps'] / radius_m, _MAX_TURN_RATE_RAD_S)
    twist = {'initial_linear': f'{turn_rate * radius_m} 0 0', 'initial_angular': f'0 0 {turn_rate}'}
    _add_system(model, 'velocity-control', twist)


def _room_around(centre: Floats, airspace: Airspace) -> float:
    """The radius of a circle about this point that stays clear of the edges."""
    outward = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS), np.zeros_like(_BEARINGS)])
    ends = airspace.reach(centre, centre + _RADIUS_PER_EXTENT * airspace.extent_m * outward)
    return 0.9 * float(np.linalg.norm(ends - centre, axis=1).min())


def _add_system(parent: Element, system: str, fields: Mapping[str, object]) -> None:
    name = 'gz::sim::systems::' + system.title().replace('-', '')
    _add(parent, 'plugin', fields, filename=f'gz-sim-{system}-system', name=name)


def _add(parent: Element, tag: str, fields: Mapping[str, object], **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    for field, value in fields.items():
        SubElement(element, field).text = str(value)
    return element
