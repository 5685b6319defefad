"""`covcomp bridge`, on SDF files. test_gazebo.py has running worlds."""

import random

import pytest
import yaml

from covcomp_ros.cli.main import run
from covcomp_ros.errors import InputError
from covcomp_ros.sim.gazebo.attaching import bridged_for

DRIVE = '<plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive"/>'
FUEL = 'https://fuel.gazebosim.org/1.0/Some One/models/Quad One'


def publisher(options='<dimensions>3</dimensions>'):
    return f'<plugin filename="x" name="gz::sim::systems::OdometryPublisher">{options}</plugin>'


def model(name, *content):
    return f'<model name="{name}">{"".join(content)}</model>'


def include(uri, *content, merge=False):
    return f'<include merge="{str(merge).lower()}"><uri>\n{uri}\n</uri>{"".join(content)}</include>'


def save_model(folder, content):
    folder.mkdir(parents=True)
    (folder / 'model.config').write_text(
        '<model><sdf version="1.9">old.sdf</sdf><sdf version="1.10">new.sdf</sdf></model>'
    )
    (folder / 'new.sdf').write_text(f'<sdf>{content}</sdf>')


@pytest.fixture
def world_file(tmp_path, monkeypatch):
    monkeypatch.setenv('GZ_SIM_RESOURCE_PATH', f'/absent:{tmp_path}/models')
    monkeypatch.setenv('GZ_FUEL_CACHE_PATH', f'{tmp_path}/fuel')

    def write(*content):
        path = tmp_path / 'yard.sdf'
        path.write_text(f'<sdf><world name="back yard">{"".join(content)}</world></sdf>')
        return path

    return write


def attached(path):
    """The Gazebo topic of each ROS one, and the warnings."""
    warnings = []
    _clock, *topics = bridged_for(str(path), '/clock', warnings.append)
    return {topic.ros_topic: topic.gz_topic for topic in topics}, '\n'.join(warnings)


def test_the_command_prints_the_bridge_and_names_the_models_without_odometry(world_file, capsys):
    path = world_file(
        model('scout', publisher()),
        model('rover', DRIVE),
        model('box'),
        model('wall', '<static>true</static>'),
    )
    assert run(['bridge', str(path)]) == 0
    output = capsys.readouterr()
    keys = 'gz_topic_name', 'gz_type_name', 'ros_topic_name', 'ros_type_name'
    assert [[entry[key] for key in keys] for entry in yaml.safe_load(output.out)] == [
        ['/world/back_yard/clock', 'gz.msgs.Clock', '/clock', 'rosgraph_msgs/msg/Clock'],
        [
            *('/model/scout/odometry', 'gz.msgs.Odometry'),
            *('model/scout/odometry', 'nav_msgs/msg/Odometry'),
        ],
    ]
    assert 'lack of an odometry publisher: box, rover; add to each <plugin' in output.err


def test_topics_follow_the_plugins_option_and_each_sides_spelling(world_file):
    own = publisher('<dimensions>3</dimensions><odom_topic>fleet/odom</odom_topic>')
    path = world_file(model('3dr iris-1', publisher()), model('carrier', model('child', own)))
    topics = {
        'model/uav_3dr_iris_1/odometry': '/model/3dr_iris-1/odometry',
        'model/child/odometry': '/fleet/odom',
    }
    assert attached(path) == (topics, '')


def test_flat_odometry_is_followed_with_a_warning(world_file):
    topics, warnings = attached(world_file(model('a', publisher('')), model('b', publisher())))
    assert len(topics) == 2
    assert warnings.startswith('the height of a will always be 0')


def test_models_that_would_share_a_topic_are_left_out(world_file):
    shared = publisher('<odom_topic>/odom</odom_topic>')
    alike = (model(name, publisher()) for name in ('c-1', 'c_1', 'd'))
    topics, warnings = attached(world_file(model('a', shared), model('b', shared), *alike))
    assert list(topics) == ['model/d/odometry']
    assert 'share a topic: a, b, c-1, c_1;' in warnings


def test_includes_are_found_where_gazebo_finds_them(world_file, tmp_path):
    save_model(tmp_path / 'models/base', model('base', publisher()))
    save_model(tmp_path / 'models/camera', model('camera', include('model://base', merge=True)))
    save_model(tmp_path / 'models/sun', '<light name="sun"/>')
    cached = tmp_path / 'fuel/fuel.gazebosim.org/some one/models/quad one'
    for version in (9, 10):
        save_model(cached / str(version), model(f'quad{version}', publisher()))
    (tmp_path / 'r.urdf').write_text(f'<robot name="urdf"><gazebo>{publisher()}</gazebo></robot>')
    path = world_file(
        include('model://base', '<name>renamed</name>'),
        *map(include, ['model://camera', 'model://sun', FUEL, f'{FUEL}/9', 'r.urdf']),
        include('model://absent', '<name>own</name>', publisher()),
    )
    topics, warnings = attached(path)
    names = [topic.split('/')[1] for topic in topics]
    assert (names, warnings) == (['renamed', 'camera', 'quad10', 'quad9', 'urdf', 'own'], '')


def test_an_include_that_is_not_on_this_machine_is_named(world_file):
    topics, warnings = attached(world_file(model('a', publisher()), include(FUEL, publisher())))
    assert list(topics) == ['model/a/odometry']
    assert f'not on this machine: {FUEL};' in warnings
    assert 'lack' not in warnings


def test_what_gazebos_lenient_parser_reads_is_read(world_file):
    path = world_file(model('a', '<x gz:expressed_in="b"/>', publisher()))
    comment = f'<!-- gz topic --echo {model("b", publisher())} -->'
    path.write_text(f'\n{comment}<?xml version="1.0"?>{path.read_text()}', encoding='utf-16')
    assert list(attached(path)[0]) == ['model/a/odometry']


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('<sdf>\n<world>\n</sdf>', 'line 3: not XML'),
        ('<!DOCTYPE sdf [<!ENTITY a "b">]><sdf/>', 'has no DOCTYPE'),
        (f'<sdf>{model("a")}</sdf>', 'has no <world>'),
        (f'<sdf><world name="w">{model("a")}</world></sdf>', "no model of the world 'w'"),
        (
            f'<sdf>{model("a", include("w.sdf"))}<world>{include("w.sdf")}</world></sdf>',
            "does 'a' include itself",
        ),
        (None, 'cannot read'),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_its_cause(tmp_path, text, cause):
    if text:
        (tmp_path / 'w.sdf').write_text(text)
    with pytest.raises(InputError, match=cause):
        attached(tmp_path / 'w.sdf')


def test_a_damaged_file_is_read_or_refused_and_never_crashes(world_file):
    path = world_file(model('a', publisher()), include(FUEL), include('model://b'))
    text, chance, refused = path.read_text(), random.Random(0), 0
    for _ in range(300):
        at = chance.randrange(len(text))
        path.write_text(text[:at] + chance.choice('<>/"[& x') + text[at + chance.randrange(3) :])
        try:
            assert len(attached(path)[0]) == 1
        except InputError:
            refused += 1
    assert 0 < refused < 300
