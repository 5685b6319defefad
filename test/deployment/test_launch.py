"""The launch files, under the real `ros2 launch`."""

import os
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml

from support.shared import REPOSITORY

pytestmark = pytest.mark.skipif(
    not find_spec('ros2launch'), reason='launch, launch_ros and ros2cli come only with a full ROS'
)

ROS2 = [sys.executable, '-c', 'from ros2cli.cli import main; raise SystemExit(main())']


class Prefix:
    """An install space that runs the checkout, so that the tests need no build."""

    def __init__(self, path):
        self.path = path
        for role in ('planner', 'simulator', 'dispatcher'):
            module = f'covcomp_ros.nodes.{role}'
            script = f'exec {shlex.quote(sys.executable)} -m {module} "$@"'
            self.add('covcomp_ros', f'{role}_node', script)
        for folder in ('launch', 'config'):
            shutil.copytree(REPOSITORY / folder, path / 'share' / 'covcomp_ros' / folder)

    def add(self, package, executable, script):
        index = self.path / 'share/ament_index/resource_index/packages'
        program = self.path / 'lib' / package / executable
        for folder in (index, program.parent, self.path / 'share' / package):
            folder.mkdir(parents=True, exist_ok=True)
        (index / package).touch()
        program.write_text(f'#!/bin/sh\n{script}\n')
        program.chmod(0o755)

    def add_recorder(self, package, executable):
        """In place of a program that needs a screen or Gazebo. Returns a reader of its words."""
        record = self.path / f'{executable}.txt'
        script = f'printf "%s\\n" "$@" >{record}.new; mv {record}.new {record}; exec sleep 100'
        self.add(package, executable, script)
        return lambda: record.exists() and record.read_text().splitlines()


@pytest.fixture
def prefix(tmp_path):
    return Prefix(tmp_path / 'prefix')


@pytest.fixture
def launch(ros, prefix):
    def start(name, **arguments):
        words = [f'{argument}:={value}' for argument, value in arguments.items()]
        environment = {
            'AMENT_PREFIX_PATH': f'{prefix.path}{os.pathsep}{os.environ["AMENT_PREFIX_PATH"]}',
            'PATH': f'{prefix.path}/lib/gz{os.pathsep}{os.environ["PATH"]}',
            'PYTHONUNBUFFERED': '1',
        }
        return ros.run([*ROS2, 'launch', 'covcomp_ros', f'{name}.launch.py', *words], environment)

    return start


def plan_for(ros, uav_count, namespace=''):
    plans = ros.listen_json(f'{namespace}/covcomp/plan')
    return ros.wait_for_next(plans, lambda plan: len(plan['uavs']) == uav_count)


def after(words, option):
    return words[words.index(option) + 1]


def assert_ends_cleanly(process):
    assert process.stop() == 0, process.log
    assert 'Traceback' not in process.log
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_simulation_plans_for_its_swarm_in_a_namespace_on_its_own_clock(ros, launch):
    process = launch('simulation', namespace='red', uav_count=7, use_sim_time='True')
    assert 0 < plan_for(ros, 7, '/red')['stamp'] < 1000
    assert_ends_cleanly(process)
    assert 'unknown parameter' not in process.log
    assert '[ERROR]' not in process.log


def test_an_argument_wins_over_the_section_that_names_its_node(ros, launch):
    process = launch('simulation', params_file='paper.yaml', uav_count=6)
    plan = plan_for(ros, 6)
    assert (plan['objective'], plan['solver']['name']) == ('weighted', 'algorithm1')
    assert 'mobility=static' in process.log
    assert 'unknown parameter' not in process.log


def test_a_parameter_file_wins_over_the_preset_and_rviz_gets_the_frame(ros, launch, prefix):
    from geometry_msgs.msg import PoseStamped

    rviz = prefix.add_recorder('rviz2', 'rviz2')
    own = prefix.path / 'my settings.yaml'
    own.write_text('/**:\n  ros__parameters:\n    frame_id: field\n')
    launch('planner', preset='aerostack2', params_file=own, namespace='blue', rviz='true')
    ros.repeat('/blue/drone0/self_localization/pose', PoseStamped())
    assert plan_for(ros, 1, '/blue')['frame_id'] == 'field'
    words = ros.wait_for(rviz)
    assert after(words, '-f') == 'field'
    assert Path(after(words, '-d')).is_file()
    assert '__ns:=/blue' in words


def test_the_wifi_file_combines_with_a_preset_and_a_later_file_wins(ros, launch, prefix):
    from geometry_msgs.msg import PoseStamped

    own = prefix.path / 'mission.yaml'
    own.write_text('/**:\n  ros__parameters:\n    radio:\n      airtime: 0.01\n')
    launch('planner', preset='aerostack2', params_file=f'wifi.yaml,{own}')
    for name in ('drone0', 'drone1'):
        ros.repeat(f'/{name}/self_localization/pose', PoseStamped())
    plan = plan_for(ros, 2)
    # The worker gets what fits into 1% of 52 Mbit/s, in tasks of 4 Mbit.
    assert plan['rate'] == pytest.approx(1 / 5.4 + 0.01 * 52 / 4)


def test_the_simulator_gets_every_file_and_a_name_may_hold_a_comma(ros, launch, prefix):
    process = launch('simulation', params_file='wifi.yaml, field.yaml', mobility='static')
    assert plan_for(ros, 12)['airtime'] <= 0.6 + 1e-9
    assert process.log.count('radio.channel=shared') == 2
    own = prefix.path / 'red,blue.yaml'
    own.write_text('/**:\n  ros__parameters:\n    uav_count: 3\n')
    launch('simulation', params_file=own, namespace='red')
    plan_for(ros, 3, '/red')


def test_dispatchers_forward_the_named_topic_of_each_uav(ros, launch):
    from std_msgs.msg import String

    process = launch('dispatcher', namespace='red', uavs='uav_0,cf-1', tasks_topic='camera/frames')
    for uav in ('uav_0', 'cf_1'):
        ros.repeat(f'/red/{uav}/camera/frames', String(data=uav))
        assert ros.wait_for_next(ros.listen(String, f'/red/{uav}/covcomp/work')).data == uav
    assert_ends_cleanly(process)


def test_gazebo_starts_the_world_the_bridge_and_a_planner_that_hears_it(ros, launch, prefix):
    from nav_msgs.msg import Odometry
    from rosgraph_msgs.msg import Clock

    gz = prefix.add_recorder('gz', 'gz')
    bridge = prefix.add_recorder('ros_gz_bridge', 'parameter_bridge')
    process = launch('gazebo', namespace='red', uav_count=3, gui='false')
    *options, world = ros.wait_for(gz)
    assert options == ['sim', '-r', '-s']
    assert Path(world).read_text().count('<model ') == 3

    words = ros.wait_for(bridge)
    assert '__ns:=/red' in words
    (section,) = yaml.safe_load(Path(after(words, '--params-file')).read_text()).values()
    _, *entries = yaml.safe_load(Path(section['ros__parameters']['config_file']).read_text())
    for entry in entries:
        ros.repeat(f'/red/{entry["ros_topic_name"]}', Odometry())
    clock = Clock()
    clock.clock.sec = 42
    ros.repeat('/clock', clock)
    ros.wait_for_next(
        ros.listen_json('/red/covcomp/plan'),
        lambda plan: len(plan['uavs']) == 3 and plan['stamp'] == 42,
    )
    assert_ends_cleanly(process)
    assert not Path(world).exists()


def test_closing_gazebo_ends_the_launch(launch, prefix):
    prefix.add('gz', 'gz', 'sleep 3')
    prefix.add_recorder('ros_gz_bridge', 'parameter_bridge')
    assert launch('gazebo').wait() == 0


@pytest.mark.parametrize(
    ('name', 'arguments', 'cause'),
    [
        ('planner', {'params_file': 'absent.yaml'}, "params_file is 'absent.yaml', which is no"),
        ('planner', {'params_file': 'wifi.yaml,absent.yaml'}, "holds 'absent.yaml', which is no"),
        ('planner', {'preset': 'px5'}, 'must be one of aerostack2, ardupilot'),
        ('planner', {'use_sim_time': 'maybe'}, 'must be true or false'),
        ('simulation', {'uav_count': 'many'}, 'must be a number'),
        ('simulation', {'uav_count': -3}, 'parameter uav_count is -3'),
        ('gazebo', {'uav_count': 2.5}, 'parameter uav_count is 2.5'),
        ('dispatcher', {'uavs': ','}, 'names no UAV'),
    ],
)
def test_a_bad_argument_ends_the_launch_with_its_cause(launch, name, arguments, cause):
    process = launch(name, **arguments)
    assert process.wait() == 1
    assert cause in process.log
    assert 'Traceback' not in process.log
