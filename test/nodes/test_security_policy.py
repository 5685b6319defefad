"""examples/security_policy.xml allows all that the running nodes use."""

from fnmatch import fnmatchcase
from posixpath import join
from xml.etree import ElementTree

import pytest
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64, String

from support.command_line import COVCOMP
from support.shared import REPOSITORY

PROFILES = list(ElementTree.parse(REPOSITORY / 'examples/security_policy.xml').iter('profile'))


def with_buffer_channels(endpoints):
    """Lyrical opens a second DDS topic for a type with a uint8[], as an image or a marker has."""
    for name, types in endpoints:
        yield name
        has_users_type = name.endswith(('/tasks', '/work', '/results'))
        if has_users_type or types[0].endswith(('/UInt8MultiArray', '/MarkerArray')):
            yield f'{name}/_buf_cpu'


def refused(ros, profile):
    """The names that the profile's node uses, and the profile does not allow."""
    name, namespace = profile.get('node'), profile.get('ns')
    used = {
        'publish': ros.node.get_publisher_names_and_types_by_node(name, namespace),
        'subscribe': ros.node.get_subscriber_names_and_types_by_node(name, namespace),
        'reply': ros.node.get_service_names_and_types_by_node(name, namespace),
    }
    assert used['publish']
    for action, endpoints in used.items():
        rules = profile.findall(f'*[@{action}="ALLOW"]/*')
        patterns = [join(namespace, rule.text.replace('~', name)) for rule in rules]
        for endpoint in with_buffer_channels(endpoints):
            if not any(fnmatchcase(endpoint, pattern) for pattern in patterns):
                yield name, action, endpoint


@pytest.mark.slow
@pytest.mark.parametrize(
    ('dispatching', 'last_topics'),
    [
        ({}, ['/uav_1/covcomp/work']),
        ({'handler': 'support.handlers:echo'}, ['/uav_1/covcomp/inbox', '/uav_0/covcomp/uplink']),
    ],
    ids=['forwarding', 'with a handler'],
)
def test_the_example_policy_allows_every_topic_and_service_in_use(ros, dispatching, last_topics):
    planning = {'standby': True, 'required_masters': ['uav_0'], 'excluded_masters': ['uav_1']}
    site = {'origin': [47.0, 8.0, 0.0], 'dimensions': 1, 'area.x_range': [0.0, 100.0]}
    ros.start('planner', {**planning, **site, 'placement.live': True})
    ros.start('station', {'position': [9.0, 0.0, 0.0], 'output_file': '/dev/null'}, namespace='van')
    ros.run([*COVCOMP, 'watch', '--web', 0])
    for uav in 'uav_0', 'uav_1':
        environment = {'PYTHONPATH': str(REPOSITORY / 'test')}
        ros.start('dispatcher', dispatching, namespace=uav, environment=environment)
        ros.repeat(f'{uav}/pose', PoseStamped())
    ros.repeat('uav_0/tasks', String(data='task'))
    ros.repeat('uav_0/battery_state', BatteryState(percentage=1.0, present=True))
    ros.repeat('uav_0/coverage_radius', Float64(data=50.0))
    ros.repeat('uav_0/link_rates', String(data='{}'))
    nodes = {(profile.get('node'), profile.get('ns')) for profile in PROFILES}
    ros.wait_for(lambda: nodes <= set(ros.node.get_node_names_and_namespaces()))
    ros.wait_for(lambda: ros.node.count_subscribers('covcomp/plan') >= 2)
    ros.wait_for(lambda: all(map(ros.node.count_publishers, last_topics)))
    ros.wait_for(lambda: ros.node.count_publishers('uav_0/covcomp/goal_fix'))
    assert [use for profile in PROFILES for use in refused(ros, profile)] == []


@pytest.mark.slow
def test_nodes_run_on_where_ros_refuses_the_topics_for_watchers(ros):
    # The wheels lack DDS security, but ROS also refuses a second type on a node's own topic.
    refusals = ['-r', '/covcomp/warnings:=/diagnostics', '-r', 'covcomp/reasons:=covcomp/rate']
    ros.repeat('/uav_0/pose', PoseStamped(), 0.1)
    planner = ros.start('planner', arguments=refusals)
    dispatcher = ros.start('dispatcher', namespace='uav_0', arguments=refusals)
    ros.wait_for(lambda: 'master' in dispatcher.log)
    assert 'refuses /covcomp/warnings' in dispatcher.log
    assert 'refuses covcomp/reasons' in planner.log
