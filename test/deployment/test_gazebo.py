"""The Gazebo launch files, with the real Gazebo server, bridge and `ros2 launch`."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import uuid
from pathlib import Path

import numpy as np
import pytest

from support import launching
from support.gazebo import World, hue_of, why_no_gazebo
from support.hosts import bridged_hosts
from support.launching import assert_ends_cleanly, plan_for

prefix, launch = launching.prefix, launching.launch
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(why_no_gazebo()), reason=why_no_gazebo() or ''),
]

RED = pytest.approx((1, 0, 0, 1))
YARD = """<sdf version="1.9"><world name="yard"><gravity>0 0 0</gravity>
  <physics name="coarse" type="ignored"><max_step_size>0.02</max_step_size></physics>
  <include><uri>quad.sdf</uri><name>quad-1</name><pose>10 20 30 0 0 0</pose></include>
  <model name="crate"><link name="body"/></model>
  <model name="wall"><static>true</static><link name="body"/></model>
</world></sdf>"""
QUAD = """<sdf version="1.9"><model name="quad"><link name="body"/>
  <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
    <dimensions>3</dimensions>
  </plugin>
</model></sdf>"""

# In a discovery packet, the field `type` starts 50 bytes into UDP, and 6 is NEW_CONNECTION.
DROP_REGISTRATIONS = """table inet faults { chain arriving {
  type filter hook prerouting priority 0; udp dport 10317 @th,400,16 0x2006 counter drop;
}; }"""


@pytest.fixture(autouse=True)
def on_this_machine_only(monkeypatch):
    monkeypatch.setenv('GZ_IP', '127.0.0.1')
    monkeypatch.delenv('GZ_PARTITION', raising=False)


@pytest.fixture
def gazebo(launch):
    return lambda **arguments: launch('gazebo', **{'gui': 'false', **arguments})


@pytest.fixture
def yard(ros, tmp_path, monkeypatch):
    """Somebody else's world, running."""
    monkeypatch.setenv('GZ_PARTITION', uuid.uuid4().hex)
    monkeypatch.setenv('GZ_SIM_RESOURCE_PATH', str(tmp_path))
    (tmp_path / 'yard.sdf').write_text(YARD)
    (tmp_path / 'quad.sdf').write_text(QUAD)
    ros.run(['gz', 'sim', '-r', '-s', tmp_path / 'yard.sdf'])
    world = World(os.environ, 'yard')
    assert 'quad-1' in world.models()
    return world


def world_of(ros, process):
    exports = ros.wait_for(lambda: re.search(r'export (GZ_PARTITION.*)', process.log))[1]
    return World({**os.environ, **dict(word.split('=') for word in exports.split())})


def wrap_gz(prefix, script):
    """A `gz` that runs this first, and is the real one otherwise."""
    prefix.add('gz', 'gz', f'{script}\nexec {shlex.quote(shutil.which("gz"))} "$@"')


def write_parameters(tmp_path, text):
    (tmp_path / 'own.yaml').write_text(f'/**: {{ros__parameters: {{{text}}}}}')
    return tmp_path / 'own.yaml'


def masters_of(plan):
    return {cluster['master'] for cluster in plan['clusters']}


def positions_of(plan):
    return {uav['name']: uav['position'] for uav in plan['uavs']}


def shows(colours, plan):
    """Masters alone have a beam and a footprint, and each cluster has a colour of its own."""
    masters = masters_of(plan)
    lit = {key for key, colour in colours.items() if key[1] != 'body' and colour[3] > 0}
    lit = {key for key in lit if key[0] in positions_of(plan)}
    if lit != {(master, visual) for master in masters for visual in ('beam', 'footprint')}:
        return False
    of_cluster = {master: hue_of(colours[master, 'footprint']) for master in masters}
    return len(set(of_cluster.values())) == len(masters) and all(
        (uav['name'], 'body') in colours
        and hue_of(colours[uav['name'], 'body']) == of_cluster[uav['master']]
        for uav in plan['uavs']
    )


def wait_until_shown(ros, world, plans, condition=lambda plan: True):
    """Returns a plan, and the colours that show it. Plans go on while Gazebo is asked."""

    def shown():
        start = len(plans)
        ros.wait_for_next(plans, condition)
        colours = world.colours()
        ros.wait_for_next(plans)
        recent = filter(condition, plans[start:])
        return next(((plan, colours) for plan in recent if shows(colours, plan)), None)

    return ros.wait_for(shown, timeout_s=120)


def processes_under(pid):
    children = Path(f'/proc/{pid}/task/{pid}/children').read_text().split()
    return [pid for child in map(int, children) for pid in (child, *processes_under(child))]


def is_running(pid):
    state = subprocess.run(['ps', '-o', 'stat=', '-p', str(pid)], capture_output=True, text=True)
    return bool(state.stdout.strip()) and 'Z' not in state.stdout


def test_the_default_mission_forms_clusters_that_change_and_the_world_shows_them(ros, gazebo):
    def is_worth_showing(plan):
        has_clusters = len(plan['uavs']) == 20 and len(plan['clusters']) >= 4
        return has_clusters and plan['feasible'] and plan['coverage'] > 0.4

    process, plans = gazebo(), ros.listen_json('/covcomp/plan')
    world = world_of(ros, process)
    first, _ = wait_until_shown(ros, world, plans, is_worth_showing)
    later, _ = wait_until_shown(ros, world, plans, lambda p: masters_of(p) - masters_of(first))

    radii_m = world.footprint_radii_m()
    planned_m = {uav['name']: uav['coverage_radius_m'] for uav in later['uavs']}
    assert radii_m == pytest.approx(planned_m, abs=0.01)
    assert 80 <= min(radii_m.values()) < max(radii_m.values()) <= 120
    assert_ends_cleanly(process)
    assert not re.search(r'\[(Err|ERROR|Wrn)\]|unknown parameter', process.log), process.log


def test_the_swarm_recovers_from_a_failed_and_a_removed_master_and_from_a_reset(ros, gazebo):
    from std_srvs.srv import Trigger

    process, plans = gazebo(), ros.listen_json('/covcomp/plan')
    world = world_of(ros, process)

    def recovered(count):
        def is_whole(plan):
            return len(plan['uavs']) == count and plan['feasible'] and len(plan['clusters']) >= 3

        return wait_until_shown(ros, world, plans, is_whole)

    recovered(20)
    failed = ros.call(Trigger, '/covcomp/sim/fail').message
    plan, colours = recovered(19)
    assert failed not in positions_of(plan)
    assert colours[failed, 'body'] == colours[failed, 'beam'] == RED

    removed = min(masters_of(plan))
    world.remove(removed)
    assert removed not in positions_of(recovered(18)[0])
    ros.call(Trigger, '/covcomp/sim/revive')
    before, _ = recovered(19)
    assert failed in positions_of(before)

    world.control('reset {all: true}')
    ros.wait_for_next(plans, lambda plan: plan['stamp'] < before['stamp'])
    # Gazebo brings the removed model back without its plugins, so that one stays silent.
    assert removed not in positions_of(recovered(19)[0])


def test_nobody_is_lost_while_gazebo_is_paused(ros, gazebo):
    from rosgraph_msgs.msg import Clock

    process, plans = gazebo(uav_count=6), ros.listen_json('/covcomp/plan')
    ticks, world = ros.listen(Clock, '/clock', 1), world_of(ros, process)
    ros.wait_for_next(plans, lambda plan: len(plan['uavs']) == 6)
    first = len(plans)
    world.control('pause: true')
    # Paused, Gazebo repeats its time at 50 Hz, so this outlasts the planner's timeouts.
    ros.wait_for(lambda: len(ticks) > 400 and ticks[-400] == ticks[-1], timeout_s=120)
    paused_s = plans[-1]['stamp']
    world.control('pause: false')
    ros.wait_for_next(plans, lambda plan: plan['stamp'] > paused_s + 2)
    assert {len(plan['uavs']) for plan in plans[first:]} == {6}


def test_two_launches_share_neither_positions_nor_time(ros, gazebo, tmp_path):
    far = write_parameters(tmp_path, 'area.polygon: [5000., 0., 5500., 0., 5500., 500.]')
    first = gazebo(namespace='a', uav_count=3)
    near_plans, far_plans = ros.listen_json('/a/covcomp/plan'), ros.listen_json('/b/covcomp/plan')
    ros.wait_for_next(near_plans, lambda plan: len(plan['uavs']) == 3 and plan['stamp'] > 8)
    gazebo(namespace='b', uav_count=3, params_file=far)
    ros.wait_for(lambda: sum(len(plan['uavs']) == 3 for plan in far_plans) >= 4)
    for plans, low_m, high_m in (near_plans, 0, 600), (far_plans, 5000, 5500):
        assert all(low_m <= uav['position'][0] <= high_m for p in plans for uav in p['uavs'])
        stamps = [plan['stamp'] for plan in plans]
        assert stamps == sorted(stamps)
    assert far_plans[-1]['stamp'] < near_plans[-1]['stamp'] - 4
    assert first.running


def test_an_enclave_reaches_the_bridge_too(ros, gazebo):
    gazebo(enclave='ground', uav_count=2)
    names = 'covcomp_planner', 'covcomp_simulator', 'ros_gz_bridge'
    wanted = {(name, '/', '/ground') for name in names}
    ros.wait_for(lambda: wanted <= set(ros.node.get_node_names_and_namespaces_with_enclaves()))


def test_a_partition_in_which_a_world_runs_is_refused(gazebo, yard):
    process = gazebo()
    assert process.wait() == 1
    assert 'where a world runs already' in process.log


@pytest.mark.parametrize(
    ('send', 'number'),
    [
        (os.killpg, signal.SIGHUP),
        (os.kill, signal.SIGHUP),
        (os.kill, signal.SIGTERM),
        (os.kill, signal.SIGKILL),
        (os.killpg, signal.SIGINT),
    ],
    ids=['closed terminal', 'SIGHUP', 'SIGTERM', 'SIGKILL', 'Ctrl-C'],
)
def test_nothing_is_left_behind(ros, gazebo, tmp_path, monkeypatch, send, number):
    monkeypatch.setenv('TMPDIR', str(tmp_path))
    process = gazebo(uav_count=2)
    plan_for(ros, 2)
    started = processes_under(process.pid)
    assert len(started) >= 4
    assert list(tmp_path.glob('covcomp_gazebo_*'))
    send(process.pid, number)
    ros.wait_for(lambda: not any(map(is_running, started)))
    assert not list(tmp_path.glob('covcomp_gazebo_*'))


def test_closing_the_window_ends_the_launch(ros, gazebo, prefix, tmp_path):
    closed = tmp_path / 'closed'
    wrap_gz(prefix, f'if [ "$2" = -g ]; then until [ -e {closed} ]; do sleep 0.1; done; exit; fi')
    process = gazebo(uav_count=2, gui='true')
    plan_for(ros, 2)
    closed.touch()
    assert process.wait() == 0


@pytest.mark.parametrize(
    'area',
    ['dimensions: 1, area.x_range: [0., 200.]', 'area.polygon: [0., 0., 200., 0., 200., 200.]'],
    ids=['road', 'field'],
)
def test_odometry_shows_the_speed_that_was_asked_for(ros, gazebo, tmp_path, area):
    from nav_msgs.msg import Odometry
    from rosgraph_msgs.msg import Clock

    gazebo(namespace='red', uav_count=2, speed_mps=15, params_file=write_parameters(tmp_path, area))
    ros.wait_for_next(ros.listen(Clock, '/clock', 1))
    heard = ros.listen(Odometry, '/red/model/uav_1/odometry')
    ros.wait_for(lambda: len(heard) > 60, timeout_s=120)
    points = [message.pose.pose.position for message in heard]
    places = np.array([[point.x, point.y] for point in points])
    times_s = [m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in heard]
    speeds_mps = np.linalg.norm(np.diff(places, axis=0), axis=1) / np.diff(times_s)
    assert np.median(speeds_mps) == pytest.approx(15, rel=0.01)
    forward_mps = [message.twist.twist.linear.x for message in heard]
    assert np.median(np.abs(forward_mps)) == pytest.approx(15, rel=0.01)
    assert 10 < np.ptp(places[:, 0]) < 100
    assert (heard[0].header.frame_id, heard[0].child_frame_id) == ('map', 'uav_1/base_footprint')


def test_the_papers_fifty_uavs_hover(ros, gazebo):
    gazebo(params_file='paper.yaml')
    plans = ros.listen_json('/covcomp/plan')
    first = ros.wait_for_next(plans, lambda plan: len(plan['uavs']) == 50)
    later = ros.wait_for_next(plans, lambda plan: plan['stamp'] > first['stamp'] + 2)
    assert positions_of(later) == positions_of(first)


def test_a_footprint_that_the_world_cannot_resize_is_reported(ros, gazebo):
    process = gazebo(uav_count=6)
    plan_for(ros, 6)
    assert 'at its size at launch' not in process.log
    assert ros.set_parameters('/covcomp_planner', {'camera.fov_deg': 60.0}).successful
    ros.wait_for(lambda: 'at its size at launch' in process.log)
    assert 'launch again' in ros.set_parameters('/covcomp_simulator', {'speed_mps': 1.0}).reason


def test_an_older_gazebo_gets_a_topic_for_each_uav(ros, gazebo, prefix):
    wrap_gz(prefix, '[ "$2" = --versions ] && echo 8.11.0 && exit')
    process = gazebo(uav_count=3)
    plan_for(ros, 3)
    assert '[/model/uav_2/pose ' in process.log


def test_topics_come_back_after_their_registrations_were_dropped(ros, gazebo, monkeypatch):
    with bridged_hosts(1) as (host,):
        monkeypatch.setattr(launching, 'ROS2', host.command(launching.ROS2))
        host.run('nft -f -', DROP_REGISTRATIONS)
        process = gazebo(uav_count=3)
        ros.wait_for(lambda: 'Gazebo has sent no clock and no poses' in process.log, timeout_s=120)
        host.run('nft flush ruleset')
        ros.wait_for(lambda: 'first plan' in process.log, timeout_s=120)


@pytest.mark.parametrize('attempt', range(20))
def test_every_launch_of_a_hundred_uavs_plans_for_all(ros, gazebo, attempt):
    process, plans = gazebo(uav_count=100, seed=attempt), ros.listen_json('/covcomp/plan')
    ros.wait_for(lambda: any(len(p['uavs']) == 100 and p['stamp'] for p in plans), timeout_s=180)
    # The colours travel the other way, on a topic that could be lost too.
    ros.wait_for(world_of(ros, process).colours)


@pytest.mark.parametrize('world', ['', 'yard', 'yard.sdf'], ids=['found', 'by name', 'by file'])
def test_one_command_attaches_to_somebody_elses_world(ros, launch, yard, tmp_path, world):
    named = {'world': tmp_path / world if '.' in world else world} if world else {}
    process = launch('gazebo_attach', namespace='red', **named)
    plans = ros.listen_json('/red/covcomp/plan')
    plan = ros.wait_for_next(plans, lambda plan: plan['uavs'] and plan['stamp'])
    assert positions_of(plan) == {'quad_1': pytest.approx([10, 20, 30])}
    assert plan['stamp'] < 1000
    assert 'lack of an odometry publisher: crate;' in process.log
    assert_ends_cleanly(process)
    assert 'quad-1' in yard.models()


def test_attaching_finds_a_model_that_was_spawned_later(ros, launch, yard, tmp_path):
    request = f'sdf_filename: "{tmp_path}/quad.sdf" name: "späte"'
    yard.request('create', 'EntityFactory', 'Boolean', request)
    ros.wait_for(lambda: len(yard.models()) == 4)
    launch('gazebo_attach')
    assert set(positions_of(plan_for(ros, 2))) == {'quad_1', 'sp_te'}


def test_attaching_to_an_example_of_gazebos_names_the_models_to_fix(
    ros, launch, tmp_path, monkeypatch
):
    monkeypatch.setenv('GZ_PARTITION', uuid.uuid4().hex)
    ros.run(['gz', 'sim', '-r', '-s', 'diff_drive.sdf'])
    world = World(os.environ, 'diff_drive')
    assert 'vehicle_blue' in world.models()
    (tmp_path / 'quad.sdf').write_text(QUAD)
    world.request('create', 'EntityFactory', 'Boolean', f'sdf_filename: "{tmp_path}/quad.sdf"')
    ros.wait_for(lambda: 'quad' in world.models())
    process = launch('gazebo_attach')
    assert set(positions_of(plan_for(ros, 1))) == {'quad'}
    assert 'lack of an odometry publisher: vehicle_blue, vehicle_green;' in process.log


@pytest.mark.parametrize(
    ('name', 'arguments', 'cause'),
    [
        ('gazebo', {'uav_count': 2.5}, 'parameter uav_count is 2.5'),
        ('gazebo_attach', {'world': 'moon'}, "no Gazebo world called 'moon' answers"),
    ],
)
def test_a_bad_argument_ends_the_launch_with_its_cause(launch, name, arguments, cause):
    process = launch(name, **arguments)
    assert process.wait() == 1
    assert cause in process.log
    assert 'Traceback' not in process.log
