"""The generated world, checked without Gazebo: by libsdformat, and by flying its twists."""

import ctypes.util
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from shapely.geometry import LineString, Polygon

from covcomp_ros import Settings, Swarm, solve
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.model.area import Area, Part
from covcomp_ros.model.mission import Mission
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import Airspace
from covcomp_ros.sim.gazebo.colours import CLEAR, NOT_IN_PLAN, Colouring
from covcomp_ros.sim.gazebo.flights import plan_flights
from covcomp_ros.sim.gazebo.swarm import GazeboSimulation
from covcomp_ros.sim.gazebo.swarm_settings import swarm_settings
from covcomp_ros.sim.gazebo.world import GeneratedWorld
from support.gazebo import hue_of
from support.shared import REPOSITORY

L_SHAPE = [0, 0, 900, 0, 900, 300, 300, 300, 300, 900, 0, 900]
CORRIDOR = [0, 0, 1000, 0, 1000, 6, 0, 6]
ROAD = {'dimensions': 1, 'area.x_range': [100, 1100]}


def generated(planner=None, **swarm):
    planner = Settings(planner)
    return GeneratedWorld(swarm_settings([], '/', planner, swarm, pytest.fail), Mission(planner))


def world_of(planner=None, **swarm):
    return ElementTree.fromstring(generated(planner, **swarm).sdf()).find('world')


def uavs_of(world):
    return [model for model in world.iter('model') if model.get('name') != 'ground']


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def swarm_of(*files, namespace='/', warn=pytest.fail, **chosen):
    paths = [str(REPOSITORY / 'config' / file) for file in files]
    planner = read_settings(paths, [], pytest.fail, namespace=namespace)
    return swarm_settings(paths, namespace, planner, chosen, warn)


@pytest.fixture
def sdformat_complaints(tmp_path, monkeypatch):
    """What `gz sdf --check` would say against a document."""
    library = ctypes.util.find_library('sdformat12')
    if not library:
        pytest.skip("libsdformat is missing; install Debian's libsdformat12-12")
    monkeypatch.setenv('HOME', str(tmp_path))

    def check(document):
        path = tmp_path / 'world.sdf'
        path.write_text(document)
        call = f'import ctypes; exit(ctypes.CDLL({library!r}).cmdCheck({bytes(path)!r}))'
        result = subprocess.run([sys.executable, '-c', call], capture_output=True, text=True)
        # An unknown element is only noted in the log.
        log = ''.join(file.read_text() for file in tmp_path.glob('.sdformat/*.log')).splitlines()
        complaints = result.stderr.splitlines() + [line for line in log if 'not defined' in line]
        assert complaints or result.stdout == 'Valid.\n'
        return complaints

    return check


@pytest.mark.parametrize(
    ('planner', 'uav_count'),
    [
        ({}, 0),
        ({}, 1),
        ({'area.polygon': L_SHAPE, 'camera.fov_deg': 60, 'ground_z_m': 200}, 3),
        ({'area.polygon': L_SHAPE, 'dimensions': 3, 'area.z_range': [0, 50]}, 3),
        (ROAD, 3),
    ],
)
def test_libsdformat_accepts_the_world_without_a_warning(sdformat_complaints, planner, uav_count):
    assert sdformat_complaints(generated(planner, uav_count=uav_count).sdf()) == []


@pytest.mark.parametrize('damage', [('"uav_1"', '"uav_0"'), ('max_step_size', 'max_step')])
def test_libsdformat_would_notice_a_damaged_world(sdformat_complaints, damage):
    assert sdformat_complaints(generated(uav_count=2).sdf().replace(*damage))


def test_the_bridge_has_as_few_topics_for_a_hundred_uavs_as_for_one():
    one, hundred = (
        [topic.gz_topic for topic in generated(uav_count=count).bridged()] for count in (1, 100)
    )
    assert one == hundred
    assert {topic.text for topic in world_of(uav_count=3).iter('topic')} < set(one)


@pytest.mark.parametrize('polygon', [L_SHAPE, CORRIDOR], ids=['L', 'corridor'])
def test_every_uav_flies_a_whole_turn_at_the_speed_asked_and_stays_inside(polygon):
    area = Polygon(np.reshape(polygon, (-1, 2)))
    world = world_of({'area.polygon': polygon}, uav_count=40, speed_mps=15)
    step_s = float(world.findtext('physics/max_step_size'))
    for model in uavs_of(world):
        x, y, _, _, _, yaw = numbers(model, 'pose')
        assert numbers(model, 'plugin/initial_linear') == [15, 0, 0]
        turn = numbers(model, 'plugin/initial_angular')[2] * step_s
        headings = yaw + turn * np.arange(2 * np.pi / abs(turn))
        steps = 15 * step_s * np.column_stack([np.cos(headings), np.sin(headings)])
        assert area.contains(LineString(np.cumsum(steps, axis=0) + np.array([x, y])))


def test_on_a_road_all_drive_to_and_fro_at_the_speed_asked():
    settings = SimulatorSettings({**ROAD, 'uav_count': 30, 'speed_mps': 15})
    flights = plan_flights(settings, Airspace.from_settings(settings))
    positions, speed_mps, xs = flights.starts.copy(), 0.0, []
    for _ in range(1000):
        speed_mps = flights.next_speed_mps(positions, speed_mps)
        assert abs(speed_mps) == 15
        positions[:, 0] += 0.1 * speed_mps * np.cos(flights.headings)
        xs.append(positions[:, 0].copy())
    assert np.ptp(xs, axis=0) == pytest.approx(300, abs=3)
    assert 98 < np.min(xs) < np.max(xs) < 1102
    assert np.count_nonzero(np.diff(np.sign(np.diff(xs, axis=0)[:, 0]))) == 4


def test_a_footprint_lies_on_the_ground_and_is_as_wide_as_the_camera_sees():
    planner = {'area.polygon': L_SHAPE, 'camera.fov_deg': 90, 'ground_z_m': 20}
    for model in uavs_of(world_of(planner, **{'uav_count': 5, 'area.z_range': [50, 120]})):
        z_m, footprint = numbers(model, 'pose')[2], model.find('link/visual[@name="footprint"]')
        assert numbers(footprint, 'geometry/cylinder/radius') == [pytest.approx(z_m - 20)]
        assert 20 < z_m + numbers(footprint, 'pose')[2] < 22


def test_in_three_dimensions_a_footprint_is_a_ring_around_the_uav():
    space = {'area.polygon': L_SHAPE, 'dimensions': 3, 'area.z_range': [0, 50]}
    (model,) = uavs_of(world_of({**space, 'coverage_radius_m': 70}, uav_count=1))
    outer, inner = (
        [np.hypot(*numbers(point, '.')) for point in line.iter('point')]
        for line in model.iter('polyline')
    )
    assert outer == pytest.approx([70] * len(outer))
    assert 60 < max(inner) < 70


def test_the_ground_shows_the_area_with_its_holes():
    hole = (100, 100, 200, 100, 200, 200)
    area = Area((Part(tuple(L_SHAPE), (hole,)),), in_degrees=False)
    planner = Mission(Settings({'area.file': 'field.json'}), {'area.file': area})
    sdf = GeneratedWorld(SimulatorSettings({'area.polygon': L_SHAPE}), planner).sdf()
    rings = [
        [float(word) for point in line.iter('point') for word in point.text.split()]
        for line in ElementTree.fromstring(sdf).iter('polyline')
    ]
    assert rings == [[*L_SHAPE, 0, 0], [*hole, 100, 100]]


def test_the_camera_looks_at_the_middle_of_the_area():
    x, y, z, _, pitch, yaw = numbers(world_of({'area.polygon': L_SHAPE}), 'gui/plugin/camera_pose')
    reach_m = z / np.tan(pitch)
    assert (x + reach_m * np.cos(yaw), y + reach_m * np.sin(yaw)) == pytest.approx((450, 450))


def test_the_seed_decides_the_world():
    first, again, other = (generated(seed=seed).sdf() for seed in (1, 1, 2))
    assert first == again != other


def test_the_papers_file_gives_its_fifty_hovering_uavs():
    swarm = swarm_of('paper.yaml', namespace='/red')
    assert (swarm['uav_count'], plan_flights(swarm, Airspace.from_settings(swarm)).speed_mps) == (
        50,
        0,
    )


def test_an_argument_wins_over_the_files_which_win_over_twenty_uavs():
    assert swarm_of('paper.yaml', uav_count=6)['uav_count'] == 6
    assert swarm_of('simulation.yaml')['uav_count'] == 20


def test_computers_have_the_rate_in_the_planners_file_and_do_not_drift_unasked():
    planner = Settings({'compute_rate': 0.7})
    simulation = GazeboSimulation(swarm_settings([], '/', planner, {}, pytest.fail))
    simulation.advance(5.0)
    assert set(simulation.compute_rates) == {0.7}


def test_uavs_hover_with_a_warning_where_they_are_asked_to_follow_goals():
    warnings = []
    swarm = swarm_settings([], '/', Settings(), {'mobility': 'goals'}, warnings.append)
    assert swarm['mobility'] == 'static' and 'follow no goals' in warnings[0]


def test_the_swarm_flies_in_the_planners_area_and_says_what_it_cannot_do(tmp_path):
    (tmp_path / 'own.yaml').write_text(
        f'/**: {{ros__parameters: {{area.polygon: {CORRIDOR}, mobility: flocks,\n'
        '  clock_speed: 2}}\n'
        f'covcomp_planner: {{ros__parameters: {{area.polygon: {L_SHAPE}}}}}\n'
    )
    warnings = []
    swarm = swarm_of(tmp_path / 'own.yaml', warn=warnings.append)
    assert (list(swarm['area.polygon']), swarm['clock_speed']) == (L_SHAPE, 0)
    assert [warning.split()[1] for warning in warnings] == ['mobility', 'clock_speed']


def plan_with(masters, names='abcd'):
    positions = [[1000 * (ord(name) - ord('a')), 0] for name in names]
    swarm = Swarm(positions, names=list(names))
    others = [name for name in names if name not in masters]
    return solve(swarm, Settings({'required_masters': list(masters), 'excluded_masters': others}))


def shown(colouring, plan, world):
    colouring.follow(plan)
    world |= {
        visual.replace('::base_link::', ' '): colour
        for visual, colour in colouring.take_due(100).items()
    }
    return world


def test_a_cluster_has_one_colour_and_only_its_master_has_a_footprint():
    plan = plan_with('ad', names='abd')
    world = shown(Colouring('abcd'), plan, {'b footprint': CLEAR})
    assert world['a body'] != world['d body']
    assert world['b body'] == world[f'{plan.master_of["b"]} body']
    assert world['a beam'] == world['a body']
    assert hue_of(world['d footprint']) == hue_of(world['d body'])
    # In Gazebo's window, the workers' clear footprints would cut holes in a translucent one.
    assert world['a footprint'][3] == world['a beam'][3] == 1
    assert (world['b footprint'], world['c body']) == (CLEAR, NOT_IN_PLAN)


def test_only_a_uav_that_is_missing_from_a_plan_is_red_and_it_stands_on_a_beam():
    names = 'abcdefghijklmnop'
    assert NOT_IN_PLAN not in shown(Colouring(names), plan_with('', names=''), {}).values()
    world = shown(Colouring(names), plan_with(names[1:], names=names[1:]), {})
    assert world['a body'] == world['a beam'] == (1, 0, 0, 1)
    assert all(max(world[f'{name} body'][1:3]) > 0.5 for name in names[1:])


def test_a_cluster_keeps_its_colour_while_others_come_and_go():
    colouring = Colouring('abcd')
    before = shown(colouring, plan_with('ad'), {})
    after = shown(colouring, plan_with('bcd', names='bcd'), dict(before))
    assert after['d body'] == before['d body']
    assert (after['a body'], after['a footprint']) == (NOT_IN_PLAN, CLEAR)
    for one, other in combinations('bcd', 2):
        assert np.abs(np.subtract(after[f'{one} body'], after[f'{other} body'])).max() > 0.5


def test_every_colour_is_sent_again_in_turn_and_at_once_after_a_reset():
    colouring = Colouring('abcd')
    shown(colouring, plan_with('a'), {})
    in_turn = [colouring.take_due(100) for _ in range(12)]
    assert len({visual for due in in_turn for visual in due}) == sum(map(len, in_turn)) == 12
    colouring.start_again()
    assert len(colouring.take_due(100)) == 12


def test_the_twist_is_in_the_uavs_own_frame():
    simulation = GazeboSimulation(SimulatorSettings({'uav_count': 1}))
    assert simulation.move(0, 1.0, np.array([0, 0, 5]), np.pi - 0.1) == (0, 0, 0, 0)
    twist = simulation.move(0, 1.5, np.array([-4, -1, 6]), 0.1 - np.pi)
    assert twist == pytest.approx((8, 2, 2, 0.4))


def test_a_model_that_falls_silent_is_gone_until_the_world_is_reset():
    simulation = GazeboSimulation(SimulatorSettings({'uav_count': 2}))
    for stamp_s, alive in (50, [True, True]), (51, [True, True]), (53, [True, False]):
        simulation.move(0, stamp_s, np.zeros(3), 0)
        assert simulation.alive.tolist() == alive
    assert simulation.goes_back(0, 0.2)
    simulation.move(0, 0.2, np.zeros(3), 0)
    assert simulation.alive.tolist() == [True, True]
