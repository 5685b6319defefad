"""The launch files, under the real `ros2 launch`."""

from pathlib import Path

import pytest

from support import launching
from support.browser import address_in, state_at
from support.launching import after, assert_ends_cleanly, needs_launch, plan_for

pytestmark = needs_launch
prefix, launch = launching.prefix, launching.launch


def test_simulation_plans_for_its_swarm_in_a_namespace_on_its_own_clock(ros, launch):
    process = launch('simulation', namespace='red', uav_count=7, use_sim_time='True')
    assert 0 < plan_for(ros, 7, '/red')['stamp'] < 1000
    assert_ends_cleanly(process)
    assert 'unknown parameter' not in process.log
    assert '[ERROR]' not in process.log


def test_web_serves_the_map_of_the_swarm_in_its_namespace(ros, launch):
    process = launch('simulation', namespace='red', uav_count=3, web=0)
    address = ros.wait_for(lambda: address_in(process.log))
    ros.wait_for(lambda: len((state_at(address)['plan'] or {}).get('uavs', ())) == 3)
    assert_ends_cleanly(process)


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


def test_dispatchers_run_the_named_handler(ros, launch):
    from std_msgs.msg import UInt32

    launch('dispatcher', uavs='uav_0', handler='copy:copy', result_type='std_msgs/UInt32')
    ros.repeat('/uav_0/tasks', UInt32(data=7), period_s=0.2)
    assert ros.wait_for_next(ros.listen(UInt32, '/uav_0/results')).data == 7


def test_dispatchers_use_the_named_node_as_their_handler(ros, launch):
    from std_msgs.msg import String

    def shout(text):
        loud.publish(String(data=text.data.upper()))

    loud = ros.node.create_publisher(String, '/uav_0/voice/loud', 1)
    ros.node.create_subscription(String, '/uav_0/voice/soft', shout, 1)
    process = launch(
        'dispatcher', uavs='uav_0', handler_input='voice/soft', handler_output='voice/loud'
    )
    ros.repeat('/uav_0/tasks', String(data='car'), period_s=0.2)
    assert ros.wait_for_next(ros.listen(String, '/uav_0/results')).data == 'CAR'
    assert_ends_cleanly(process)


def test_an_enclave_reaches_every_node(ros, launch):
    launch('simulation', enclave='ground', uav_count=2)
    wanted = {(f'covcomp_{role}', '/', '/ground') for role in ('planner', 'simulator')}
    ros.wait_for(lambda: wanted <= set(ros.node.get_node_names_and_namespaces_with_enclaves()))


def test_a_keystore_is_enforced_and_each_node_takes_the_enclave_of_its_name(ros, launch, prefix):
    keystore, record = prefix.path / 'keys', prefix.path / 'started.txt'
    (keystore / 'enclaves/red/uav_0/covcomp_dispatcher').mkdir(parents=True)
    # The wheels lack DDS security, so the test reads what the node would be given.
    script = f'echo "$@" $(env | grep ROS_SECURITY) >{record}.new; mv {record}.new {record}'
    prefix.add('covcomp_ros', 'dispatcher_node', script)
    launch('dispatcher', namespace='red', uavs='uav_0', keystore=keystore)
    words = ros.wait_for(lambda: record.exists() and record.read_text().split())
    assert after(words, '--enclave') == '/red/uav_0/covcomp_dispatcher'
    security = {'ENABLE=true', 'STRATEGY=Enforce', f'KEYSTORE={keystore}'}
    assert {f'ROS_SECURITY_{setting}' for setting in security} <= set(words)


def test_an_argument_wins_even_where_ros_would_apply_its_section_first(ros, launch, prefix):
    own = prefix.path / 'own.yaml'
    own.write_text(
        '/covcomp_simulator: {ros__parameters: {seed: 1}}\n'
        '/**: {ros__parameters: {uav_count: 9}}\n'
        'planner_node: {ros__parameters: {coverage_radius_m: 5.0}}\n'
    )
    process = launch('simulation', params_file=own, uav_count=3)
    plan_for(ros, 3)
    assert "the section '/planner_node' is passed over" in process.log


@pytest.mark.parametrize(
    ('name', 'arguments', 'cause'),
    [
        ('planner', {'params_file': 'absent.yaml'}, "params_file is 'absent.yaml', which is no"),
        ('planner', {'params_file': 'wifi.yaml,absent.yaml'}, "holds 'absent.yaml', which is no"),
        ('planner', {'preset': 'px5'}, 'must be one of aerostack2, ardupilot'),
        ('planner', {'use_sim_time': 'maybe'}, 'must be true or false'),
        ('planner', {'keystore': 'absent'}, 'create_enclave absent /covcomp_planner'),
        ('planner', {'web': 'true'}, "'true' must be [HOST:]PORT"),
        ('simulation', {'uav_count': 'many'}, 'must be a number'),
        ('simulation', {'uav_count': -3}, 'parameter uav_count is -3'),
        ('dispatcher', {'uavs': ','}, 'names no UAV'),
    ],
)
def test_a_bad_argument_ends_the_launch_with_its_cause(launch, name, arguments, cause):
    process = launch(name, **arguments)
    assert process.wait() == 1
    assert cause in process.log
    assert 'Traceback' not in process.log


@pytest.mark.slow
def test_a_station_joins_the_plan_of_its_namespace_with_a_position_in_whole_numbers(ros, launch):
    launch('planner', namespace='red')
    process = launch('station', namespace='red', position='10,-20,0')
    plan = plan_for(ros, 1, '/red')
    assert (plan['stations'], plan['uavs'][0]['position']) == (['station'], [10, -20, 0])
    assert_ends_cleanly(process)
