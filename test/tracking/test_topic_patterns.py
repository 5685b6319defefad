import pytest

from covcomp_ros.names import namespace_of
from covcomp_ros.tracking.topic_patterns import TopicMatch, TopicNaming, TopicPatterns


def route(entries, topic):
    return TopicPatterns(entries, TopicNaming.under('/fleet')).route(topic)


@pytest.mark.parametrize(
    ('entry', 'topic', 'name'),
    [
        ('{name}/pose', '/fleet/a/pose', 'a'),
        ('{name}/pose', '/a/pose', None),
        ('{name}/pose', '/fleet/a/b/pose', None),
        ('{name}/pose', '/fleet/a/pose_raw', None),
        ('~/{name}', '/fleet/covcomp_planner/a', 'a'),
        ('/model/{name}/odometry', '/model/x500_1/odometry', 'x500_1'),
        ('/ap/v{name}/navsat', '/ap/v12/navsat', '12'),
        ('/{name}/out/position*', '/a/out/position', 'a'),
        ('/{name}/out/position*', '/a/out/position_v1', 'a'),
        ('/{name}/out/position*', '/a/out/position/raw', None),
        ('px4_0=/fmu/out/position*', '/fmu/out/position_v1', 'px4_0'),
        ('scout-1=odom', '/fleet/odom', 'scout-1'),
    ],
)
def test_an_entry_names_the_uav_of_a_topic(entry, topic, name):
    assert route([entry], topic) == (TopicMatch({name: 0}, None) if name else None)


def test_several_entries_for_one_topic_keep_their_order():
    assert route(['a=/tf', 'b=/tf', '/tf', 'a=/tf'], '/tf') == TopicMatch({'a': 0, 'b': 1}, 2)


@pytest.mark.parametrize(
    ('name', 'namespace'),
    [('a_1', 'a_1'), ('cf-1', 'cf_1'), ('7', 'uav_7'), ('/team//é 2/', 'team/__2'), ('/', '_')],
)
def test_every_name_has_a_valid_namespace(name, namespace):
    assert namespace_of(name) == namespace
