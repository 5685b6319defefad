"""The generated world: the area, and UAVs that can show their roles. It needs no meshes."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.typing import ArrayLike

from covcomp_ros.files.areas import read_area_files
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.model.vehicles import coverage_radii_m
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import Airspace
from covcomp_ros.sim.gazebo import bridge, colours
from covcomp_ros.sim.gazebo.bridge import Bridged, bridged_clock
from covcomp_ros.sim.gazebo.colours import Colour
from covcomp_ros.sim.gazebo.elements import add, add_system, as_text
from covcomp_ros.sim.gazebo.flights import Shuttles, plan_flights
from covcomp_ros.sim.gazebo.window import add_window

NAME = 'covcomp'
CLOCK_TOPIC = bridged_clock(NAME, bridge.CLOCK).gz_topic
COLOUR_TOPIC, DRIVE_TOPIC = f'/world/{NAME}/material_color', f'/{bridge.DRIVE}'
# Gazebo publishes its clock at every step, and its default of 1 kHz would keep a Python node busy.
_LONGEST_STEP_S = 0.02
# Gazebo flies a circle as a polygon, which strays from the circle as its corners get sharper.
_MAX_TURN_PER_STEP_RAD = 0.05
# Sizes are shares of the area's extent. A UAV is far larger than life, to show in a view of it all.
_BODY_WIDTH, _BEAM_WIDTH, _LAYER, _GROUND_WIDTH = 0.025, 0.004, 0.001, 10
_GROUND_COLOUR: Colour = (0.05, 0.08, 0.05, 1.0)
_AREA_COLOUR: Colour = (0.25, 0.27, 0.23, 1.0)
_UNIT_CIRCLE = np.array([[math.cos(a), math.sin(a)] for a in np.radians(range(0, 360, 10))])
_INNER_EDGE = 0.95


class GeneratedWorld:
    """``shares_topic`` puts every UAV's pose on one topic, which older Gazebos cannot do."""

    def __init__(
        self, swarm: SimulatorSettings, mission: Mission, *, shares_topic: bool = True
    ) -> None:
        self._swarm, self.shares_topic = swarm, shares_topic
        # The simulator's node warns about its file itself.
        airspace = Airspace.from_settings(swarm, read_area_files(swarm, lambda _: None))
        self._region, planner = mission.region(), mission.settings
        self._flights, self._extent_m = plan_flights(swarm, airspace), airspace.extent_m
        self._ground_z_m = planner['ground_z_m']
        radii_m = coverage_radii_m(Swarm(self._flights.starts), planner).tolist()
        self.footprint_radii_m = dict(zip(swarm.uav_names, radii_m, strict=True))

    def sdf(self) -> str:
        """For Gazebo Harmonic or newer."""
        root = Element('sdf', version='1.9')
        world = add(root, 'world', {'gravity': (0, 0, 0)}, name=NAME)
        add(world, 'physics', {'max_step_size': self._step_s()}, name='coarse', type='ignored')
        # Naming any world plugin turns Gazebo's default three off.
        for system in ('physics', 'user-commands', 'scene-broadcaster'):
            add_system(world, system)
        add(world, 'scene', {'grid': False, 'shadows': False, 'ambient': (0.6, 0.6, 0.6, 1)})
        add(world, 'light', {'direction': (0.2, 0.4, -1)}, name='sun', type='directional')
        centre = self._centre()
        add_window(world, centre, self._extent_m)
        self._add_ground(world, centre)
        for uav, name in enumerate(self._swarm.uav_names):
            self._add_uav(world, uav, name)
        indent(root)
        return tostring(root, encoding='unicode')

    def bridged(self) -> list[Bridged]:
        pose_topics = dict.fromkeys(
            pose_topic(name, self.shares_topic, was_reset)
            for was_reset in (False, True)
            for name in self._swarm.uav_names
        )
        queue = queue_size(self._swarm)
        topics = [
            bridged_clock(NAME, bridge.CLOCK),
            bridged_clock(NAME, '/clock'),
            Bridged(COLOUR_TOPIC, bridge.COLOURS, 'MaterialColor', 'ROS_TO_GZ', queue),
            *(Bridged(topic, bridge.POSES, 'Pose_V', queue_size=queue) for topic in pose_topics),
        ]
        if isinstance(self._flights, Shuttles):
            topics.append(Bridged(DRIVE_TOPIC, bridge.DRIVE, 'Twist', 'ROS_TO_GZ'))
        return topics

    def _step_s(self) -> float:
        fastest_turn = np.abs(self._flights.turn_rates).max(initial=0)
        steps = math.ceil(fastest_turn * _LONGEST_STEP_S / _MAX_TURN_PER_STEP_RAD)
        return _LONGEST_STEP_S / max(steps, 1)

    def _centre(self) -> np.ndarray:
        if self._region.x_range:
            points = np.array([[x, 0] for x in self._region.x_range])
        else:
            points = np.concatenate(self._region.rings or [self._flights.starts[:, :2]])
        middle = (points.min(axis=0) + points.max(axis=0)) / 2 if len(points) else (0, 0)
        return np.array([*middle, self._ground_z_m])

    def _add_ground(self, world: Element, centre: np.ndarray) -> None:
        link = add(add(world, 'model', {'static': True}, name='ground'), 'link', name='ground')
        x, y, z = centre
        layer_m, width_m = _LAYER * self._extent_m, _GROUND_WIDTH * self._extent_m
        plane = {'plane': {'normal': (0, 0, 1), 'size': (width_m, width_m)}}
        _add_visual(link, 'surroundings', (x, y, z - 2 * layer_m), plane, _GROUND_COLOUR)
        if self._region.x_range:
            road = {'box': {'size': (self._extent_m, _BODY_WIDTH * self._extent_m, layer_m)}}
            _add_visual(link, 'road', (x, 0, z - layer_m / 2), road, _AREA_COLOUR)
        for number, part in enumerate(self._region.parts):
            geometry = _add_visual(link, f'area_{number}', (0, 0, z - layer_m), {}, _AREA_COLOUR)
            _add_polygon(geometry, [part.outline, *part.holes], layer_m)

    def _add_uav(self, world: Element, uav: int, name: str) -> None:
        flights = self._flights
        pose = (*flights.starts[uav], 0, 0, flights.headings[uav])
        model = add(world, 'model', {'pose': pose}, name=name)
        self._add_looks(add(model, 'link', name=colours.LINK), uav, name)
        twist: dict[str, object] = {
            'initial_linear': (flights.speed_mps, 0, 0),
            'initial_angular': (0, 0, flights.turn_rates[uav]),
        }
        # Shuttles wait for their first command, or a slow start would take them off the road.
        control = {'topic': DRIVE_TOPIC} if isinstance(flights, Shuttles) else twist
        add_system(model, 'velocity-control', control)
        # An odometry publisher would announce three topics for each UAV, and this announces one.
        poses = {
            'topic': pose_topic(name, self.shares_topic),
            'publish_model_pose': True,
            'publish_nested_model_pose': True,  # before 8.10, it also governs the model's own
            'publish_link_pose': False,
            'use_pose_vector_msg': True,
            'update_frequency': self._swarm['pose_rate_hz'],
        }
        add_system(model, 'pose-publisher', poses)

    def _add_looks(self, link: Element, uav: int, name: str) -> None:
        width_m, layer_m = _BODY_WIDTH * self._extent_m, _LAYER * self._extent_m
        body = _cylinder(width_m / 2, width_m / 4)
        _add_visual(link, colours.BODY, (0, 0, 0), body, colours.WITHOUT_MASTER)

        height_m = self._flights.starts[uav, 2] - self._ground_z_m
        beam = _cylinder(_BEAM_WIDTH * self._extent_m / 2, max(height_m, 0) + 2 * width_m)
        _add_visual(link, colours.BEAM, (0, 0, width_m - max(height_m, 0) / 2), beam, colours.CLEAR)

        # Footprints in one plane would flicker where they overlap.
        on_ground = (0, 0, layer_m * (1 + uav / self._swarm['uav_count']) - height_m)
        radius_m = max(self.footprint_radii_m[name], layer_m)
        if self._region.dimensions == 3:
            # A ball would hide the UAVs in it, so only its equator is drawn.
            equator = _add_visual(link, colours.FOOTPRINT, (0, 0, 0), {}, colours.CLEAR)
            edges = [radius_m * _UNIT_CIRCLE, _INNER_EDGE * radius_m * _UNIT_CIRCLE]
            _add_polygon(equator, edges, layer_m)
            return
        strip = {'box': {'size': (2 * radius_m, 2 * width_m, layer_m / 10)}}
        shape = strip if self._region.dimensions == 1 else _cylinder(radius_m, layer_m / 10)
        _add_visual(link, colours.FOOTPRINT, on_ground, shape, colours.CLEAR)


def pose_topic(name: str, shares_topic: bool, was_reset: bool = False) -> str:
    """After a reset, Gazebo puts the world's name before a model's default topic."""
    if shares_topic:
        return f'/{bridge.POSES}'
    return f'/world/{NAME}/model/{name}/pose' if was_reset else f'/model/{name}/pose'


def queue_size(swarm: SimulatorSettings) -> int:
    """Room for a second of poses. Those of all UAVs arrive at once."""
    rate_hz = min(swarm['pose_rate_hz'], 1 / _LONGEST_STEP_S)
    return int(max(swarm['uav_count'] * math.ceil(rate_hz), 100))


def _cylinder(radius_m: float, length_m: float) -> dict[str, object]:
    return {'cylinder': {'radius': radius_m, 'length': length_m}}


def _add_polygon(geometry: Element, rings: Iterable[ArrayLike], height_m: float) -> None:
    """Each ring lists its corners once. One inside another is a hole."""
    for ring in rings:
        polyline = add(geometry, 'polyline', {'height': height_m})
        corners = np.reshape(ring, (-1, 2))
        for corner in (*corners, corners[0]):
            SubElement(polyline, 'point').text = as_text(corner)


def _add_visual(
    link: Element, name: str, position: tuple[float, ...], shape: dict, colour: Colour
) -> Element:
    """Returns its geometry."""
    fields = {
        'pose': (*position, 0, 0, 0),
        'cast_shadows': False,
        'material': {'ambient': colour, 'diffuse': colour},
    }
    return add(add(link, 'visual', fields, name=name), 'geometry', shape)
