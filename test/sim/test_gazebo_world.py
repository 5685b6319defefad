"""The generated world, checked without Gazebo: by libsdformat, and by flying its twists."""

import ctypes.util
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from shapely.geometry import LineString, Polygon

from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.gazebo_world import bridge_yaml, world_sdf

L_SHAPE = [0, 0, 900, 0, 900, 300, 300, 300, 300, 900, 0, 900]


def world_of(**values):
    return ElementTree.fromstring(world_sdf(SimulatorSettings(values))).find('world')


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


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


@pytest.mark.parametrize('uav_count', [0, 1, 20])
def test_libsdformat_accepts_the_world_without_a_warning(sdformat_complaints, uav_count):
    assert sdformat_complaints(world_sdf(SimulatorSettings({'uav_count': uav_count}))) == []


@pytest.mark.parametrize('damage', [('"uav_1"', '"uav_0"'), ('max_step_size', 'max_step')])
def test_libsdformat_would_notice_a_damaged_world(sdformat_complaints, damage):
    assert sdformat_complaints(world_sdf(SimulatorSettings({'uav_count': 2})).replace(*damage))


def test_plugins_are_spelt_as_gazebo_harmonic_registers_them():
    world = world_of(uav_count=1)
    assert [(plugin.get('filename'), plugin.get('name')) for plugin in world.iter('plugin')] == [
        ('gz-sim-physics-system', 'gz::sim::systems::Physics'),
        ('gz-sim-user-commands-system', 'gz::sim::systems::UserCommands'),
        ('gz-sim-scene-broadcaster-system', 'gz::sim::systems::SceneBroadcaster'),
        ('gz-sim-velocity-control-system', 'gz::sim::systems::VelocityControl'),
        ('gz-sim-odometry-publisher-system', 'gz::sim::systems::OdometryPublisher'),
    ]
    assert world.findtext('model/plugin/dimensions') == '3'
    assert numbers(world, 'gravity') == [0, 0, 0]


def test_the_bridge_carries_the_clock_and_what_each_model_publishes():
    clock, *odometry = yaml.safe_load(bridge_yaml(SimulatorSettings({'uav_count': 3})))
    assert clock == {
        'ros_topic_name': '/clock',
        'gz_topic_name': '/clock',
        'ros_type_name': 'rosgraph_msgs/msg/Clock',
        'gz_type_name': 'gz.msgs.Clock',
        'direction': 'GZ_TO_ROS',
    }
    assert odometry[2] == {
        'ros_topic_name': 'model/uav_2/odometry',
        'gz_topic_name': '/model/uav_2/odometry',
        'ros_type_name': 'nav_msgs/msg/Odometry',
        'gz_type_name': 'gz.msgs.Odometry',
        'direction': 'GZ_TO_ROS',
    }
    published = [topic.text for topic in world_of(uav_count=3).iter('odom_topic')]
    assert [entry['gz_topic_name'] for entry in odometry] == published


def test_a_whole_turn_at_each_twist_stays_inside_an_area_that_is_not_convex():
    area = Polygon(np.reshape(L_SHAPE, (-1, 2)))
    speeds_mps = []
    for model in world_of(uav_count=60, speed_mps=10, **{'area.polygon': L_SHAPE}).iter('model'):
        x, y, _, _, _, yaw = numbers(model, 'pose')
        speeds_mps.append(numbers(model, 'plugin/initial_linear')[0])
        step_s = 2 * np.pi / numbers(model, 'plugin/initial_angular')[2] / 1000
        headings = yaw + np.linspace(0, 2 * np.pi, 1000)
        steps = speeds_mps[-1] * step_s * np.column_stack([np.cos(headings), np.sin(headings)])
        assert area.contains(LineString(np.cumsum(steps, axis=0) + np.array([x, y])))
    assert min(speeds_mps) > 0
    assert np.median(speeds_mps) == pytest.approx(10) == max(speeds_mps)


def test_the_seed_decides_the_world():
    first, again, other = (world_sdf(SimulatorSettings({'seed': seed})) for seed in (1, 1, 2))
    assert first == again != other


def test_markup_in_a_name_stays_text():
    frame = '</odom_frame><include>&'
    assert world_of(uav_count=1, frame_id=frame).findtext('model/plugin/odom_frame') == frame
