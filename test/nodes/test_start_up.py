"""What a node meets as it starts: a crowded host, a home that it cannot write to, SROS 2."""

import socket
from contextlib import ExitStack
from importlib.metadata import distributions

import pytest
from geometry_msgs.msg import PoseStamped

from covcomp_ros.nodes.local_discovery import discovery_ports
from support.command_line import COVCOMP

OWN_WRITER = """<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="own" is_default_profile="true"/>
</profiles>"""
OWN_PARTICIPANT = """<dds xmlns="http://www.eprosima.com"><profiles>
  <participant profile_name="own" is_default_profile="true">
    <rtps><builtin><avoid_builtin_multicast>true</avoid_builtin_multicast></builtin></rtps>
  </participant>
</profiles></dds>"""


@pytest.fixture
def crowded_ros(ros_domain, request):
    """A graph that starts once 40 discovery ports are taken, as after 40 other ROS processes."""
    with ExitStack() as stack:
        for port in discovery_ports(ros_domain)[:40]:
            taken = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            taken.bind(('127.0.0.1', port))
        yield request.getfixturevalue('ros')


@pytest.mark.parametrize(
    'profiles',
    ['', OWN_WRITER, OWN_PARTICIPANT],
    ids=['alone', 'beside a writer profile', 'beside a participant profile'],
)
@pytest.mark.slow
def test_localhost_discovery_finds_a_uav_after_40_other_processes(crowded_ros, tmp_path, profiles):
    ros, own_file = crowded_ros, tmp_path / 'profiles.xml'
    own_file.write_text(profiles)
    environment = {'FASTRTPS_DEFAULT_PROFILES_FILE': str(own_file)} if profiles else {}
    planner = ros.start('planner', environment=environment)
    ros.repeat('late/pose', PoseStamped())
    plans = ros.listen_json('covcomp/plan')
    assert ros.wait_for_next(plans, lambda plan: plan['uavs'])['uavs'][0]['name'] == 'late'
    assert 'XML' not in planner.log and 'deprecated' not in planner.log


@pytest.mark.parametrize('variable', ['HOME', 'ROS_LOG_DIR'])
def test_a_log_folder_that_cannot_be_made_gets_the_cure(ros, tmp_path, variable):
    (tmp_path / 'file').touch()
    unset = {'ROS_HOME': '', 'ROS_LOG_DIR': ''}
    planner = ros.start('planner', environment={**unset, variable: str(tmp_path / 'file' / 'x')})
    assert planner.wait() == 2
    assert 'set ROS_LOG_DIR' in planner.log and 'Traceback' not in planner.log


def test_an_enclave_that_the_keystore_lacks_gets_the_cure(ros, tmp_path):
    environment = {
        'ROS_SECURITY_ENABLE': 'true',
        'ROS_SECURITY_STRATEGY': 'Enforce',
        'ROS_SECURITY_KEYSTORE': str(tmp_path),
    }
    planner = ros.start('planner', arguments=['--enclave', '/absent'], environment=environment)
    assert planner.wait() == 2
    assert 'enclaves/absent' in planner.log and '--enclave' in planner.log


CYCLONE = {'RMW_IMPLEMENTATION': 'rmw_cyclonedds_cpp'}
on_the_wheels = pytest.mark.skipif(
    not any(distributions(name='ros-rclpy')), reason='an installed ROS may have Cyclone'
)


@on_the_wheels
def test_a_middleware_that_the_wheels_lack_gets_the_cure(ros):
    planner = ros.start('planner', environment=CYCLONE)
    assert planner.wait() == 2
    assert 'have only Fast DDS; unset it' in planner.log and 'ERROR' not in planner.log


@pytest.mark.slow
@on_the_wheels
def test_the_demo_does_without_a_middleware_that_the_wheels_lack(ros):
    demo = ros.run([*COVCOMP, 'demo', '--domain-id', ros.domain_id, '--duration', '0.1'], CYCLONE)
    assert demo.wait() == 0
    assert ': 50 UAVs' in demo.log and 'so it uses Fast DDS' in demo.log
