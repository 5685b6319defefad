"""From transforms, and poses in frames, to positions in ``frame_id``."""

import math

import pytest

from support.playback import Playback, message, pose, stamped, tf, transform

EASY = {'task.arrival_rate': 0.01}
STARTS = tf(*(transform('map', f'd{i}/odom', 400 * i) for i in range(3)))


def flown(topics, entries=('/tf',), statics=None, **parameters):
    flight = Playback(topics, {**EASY, 'pose_topics': list(entries), **parameters})
    for topic, static in (statics or {}).items():
        flight.send(topic, static)
    flight.play(8)
    return flight


def assert_at(flight, **expected):
    places = {name: at if isinstance(at, tuple) else (at, 0, 0) for name, at in expected.items()}
    found = flight.plans[-1].positions
    assert found == {name: pytest.approx(at, abs=1e-6) for name, at in places.items()}


@pytest.mark.parametrize('body', ['d{}/base_link', 'd{}/base_footprint', 'd{}', 'base_link'])
def test_static_transforms_place_each_uavs_odom(body):
    moving = tf(*(transform(f'd{i}/odom', body.format(i), 10 + i) for i in range(3)))
    flight = flown({'/tf': moving}, statics={'/tf_static': STARTS})
    assert_at(flight, d0=10, d1=411, d2=812)
    assert not flight.warnings


def test_each_robots_own_tree_is_kept_apart_and_joins_the_shared_one():
    topics = {f'/d{i}/tf': tf(transform('odom', 'base_footprint', 10 + i)) for i in range(2)}
    statics = {f'/d{i}/tf_static': tf(transform('site', 'odom', 400 * i)) for i in range(2)}
    statics['/tf_static'] = tf(transform('map', 'site', 1000))
    assert_at(flown(topics, ['{name}/tf'], statics), d0=1010, d1=1411)


@pytest.mark.parametrize('topic', ['/tf', '/tf_static'])
@pytest.mark.parametrize('above', ['world', 'site'])
def test_a_frame_above_frame_id_is_followed_downward(topic, above):
    # The map's x axis is the world's y axis.
    link = transform(above, 'map', 100, yaw_deg=90)
    moving = [transform(above, 'a', 100, 30), transform('map', 'b', 30)]
    if topic == '/tf':
        flight = flown({'/tf': tf(link, *moving)})
    else:
        flight = flown({'/tf': tf(*moving)}, statics={topic: tf(link)})
    assert_at(flight, a=30, b=30)
    assert not flight.warnings


def test_the_frame_of_a_pose_is_followed_through_moving_and_static_transforms():
    odometry = message('nav_msgs/Odometry', pose__pose__position__x=11)
    topics = {
        '/d1/pose': stamped(odometry, 0, 'd1/odom'),
        '/kite/pose': stamped(pose(5, 0, 20), 0, '/ship'),
        '/tf': tf(transform('d2/odom', 'ship', 7, yaw_deg=90)),
    }
    # With a limit of 0, d1 is meant to sense from the ground, and earns no note for it.
    flight = flown(topics, ['{name}/pose'], {'/tf_static': STARTS}, min_master_height_m=0.0)
    assert_at(flight, d1=411, kite=(807, 5, 20))
    assert not flight.warnings


def test_a_uav_is_not_planned_before_a_transform_that_is_on_its_way():
    flight = Playback({'/d2/pose': stamped(pose(12), 0, 'd2/odom')}, EASY)
    flight.advertise('/tf_static', 'tf2_msgs/msg/TFMessage')
    flight.play(1.5)
    flight.send('/tf_static', STARTS)
    flight.play(2)
    assert {plan.positions['d2'] for plan in flight.plans if plan.positions} == {(812, 0, 0)}


@pytest.mark.parametrize('is_static', [True, False])
def test_the_height_is_that_of_the_base_link_above_a_footprint(is_static):
    lift = [
        transform('a/base_footprint', 'a/base_stabilized', z=40),
        transform('a/base_stabilized', 'a/base_link'),
    ]
    ground = transform('map', 'a/base_footprint', 5)
    topics = {'/tf': tf(ground, *([] if is_static else lift))}
    flight = flown(topics, statics={'/tf_static': tf(*(lift if is_static else []))})
    assert_at(flight, a=(5, 0, 40))
    flight.topics['/tf'] = tf(*lift)
    assert not flight.play(3).positions


@pytest.mark.parametrize('as_transforms', [True, False])
def test_a_frame_that_does_not_reach_frame_id_is_named_until_it_does(as_transforms):
    places = {'d1': 11, 'd7': 17}
    if as_transforms:
        links = (transform(f'{name}/odom', f'{name}/base_link', x) for name, x in places.items())
        topics = {'/tf': tf(*links)}
    else:
        topics = {
            f'/{name}/pose': stamped(pose(x), 0, f'{name}/odom') for name, x in places.items()
        }
    flight = flown(topics, ['/tf', '{name}/pose'], {'/tf_static': STARTS})
    assert_at(flight, d1=411, d7=17)
    assert flight.warned('no transform ties d7/odom to frame_id map', 'so d7 on /', 'offsets.')
    flight.send('/tf_static', tf(transform('map', 'd7/odom', 70)))
    assert flight.play(2).positions['d7'] == (87, 0, 0)
    assert not flight.status('inputs').level


@pytest.mark.parametrize(
    ('topic', 'frame', 'is_doubted'),
    [
        ('/{}/pose', '{}/odom', True),
        ('/{}/pose', 'world', False),
        ('/{}/pose', 'base_link', False),
        ('/model/{}/odometry', '{}/odom', False),
    ],
)
def test_without_transforms_only_frames_that_differ_are_doubted(topic, frame, is_doubted):
    places = {'a': 5, 'b': 9}
    topics = {topic.format(n): stamped(pose(x), 0, frame.format(n)) for n, x in places.items()}
    flight = flown(topics, [topic.format('{name}')])
    assert_at(flight, **places)
    assert bool(flight.warnings) == is_doubted


def inverted(name, east_m, body='fcu'):
    """The UAV is 30 m up and 5 m north, and faces north. It started 2 m further west."""
    return [
        transform(f'{name}/{body}', f'{name}/{world}', -5, x, -30, yaw_deg=-90)
        for world, x in (('local_origin', 2), ('world_origin', east_m))
    ]


@pytest.mark.parametrize(
    ('body', 'frame'),
    [('fcu', 'world_origin'), ('base_link', 'local_origin'), ('imu', 'world_origin'), ('fcu', '')],
)
@pytest.mark.parametrize('frame_id', ['map', 'world_origin'])
def test_a_body_at_the_root_of_its_tree_is_not_taken_for_the_world(body, frame, frame_id):
    places = {'a': 100, 'b': 400}
    topics = {'/tf': tf(*(one for name, x in places.items() for one in inverted(name, x, body)))}
    for name, x in places.items() if frame else ():
        own = pose(x if frame == 'world_origin' else 2, 5, 30)
        topics[f'/{name}/pose'] = stamped(own, 0, f'{name}/{frame}')
    flight = flown(topics, ['{name}/pose' if frame else '/tf'], frame_id=frame_id)
    assert_at(flight, a=(100, 5, 30), b=(400, 5, 30))
    assert flight.warned('no transform ties a/world_origin, b/world_origin') == (frame_id == 'map')


def test_a_body_root_may_carry_its_uavs_name_as_a_prefix():
    topics = {'/tf': tf(transform('a_base_link', 'a_odom', -100, -5, -30))}
    topics['/a/pose'] = stamped(pose(100, 5, 30), 0, 'a_odom')
    assert_at(flown(topics, ['{name}/pose']), a=(100, 5, 30))


def test_an_offset_stands_in_for_a_static_transform_and_is_not_added_to_it():
    topics = {'/tf': tf(transform('d1/odom', 'd1/base_link', 11))}
    flight = flown(topics, statics={'/tf_static': STARTS}, **{'offsets.d1': [400, 0, 0]})
    assert_at(flight, d1=411)
    assert not flight.warnings


def test_sensors_fixed_frames_and_mocap_doubles_are_no_uavs():
    moving = tf(
        transform('cf1', 'camera'),
        transform('cf1', 'base_link'),
        transform('map', 'cf1_mocap', 9),
        transform('map', 'cf1', 1),
        transform('map', 'cf2_mocap', 2),
        transform('map', 'odom'),
        transform('map', 'cf1/odom'),
        transform('map', 'odom_cf5'),
        transform('cf1', 'cf1/base_link', 9),
        transform('gimbal', 'lens'),
    )
    static = tf(transform('map', 'landing_pad'), transform('cf1', 'gimbal'))
    flight = flown({'/tf': moving}, ['/tf*'], {'/tf_static': static})
    assert_at(flight, cf1=1, cf2=2)
    assert not flight.warnings


def test_a_root_with_any_name_serves_where_there_is_no_usual_one():
    flight = flown({'/tf': tf(transform('x500', 'rotor'), transform('baylands', 'x500', 3))})
    assert_at(flight, x500=3)
    assert flight.warned('no transform ties baylands to frame_id map')


def test_a_bare_body_frame_needs_an_entry_that_names_its_uav():
    topics = {'/tf': tf(transform('map', 'odom', 1), transform('odom', 'base_footprint', 2))}
    assert_at(flown(topics, ['scout=/tf']), scout=3)
    assert flown(topics).warned('names no UAV', 'NAME=/tf')


def test_a_named_frame_counts_wherever_it_hangs():
    topics = {'/tf': tf(transform('map', 'ship', 10), transform('ship', 'kite', 1))}
    assert_at(flown(topics, ['kite=/tf']), kite=11)


def test_a_loop_of_frames_or_a_broken_transform_costs_no_other_uav():
    moving = tf(
        transform('b', 'a'),
        transform('a', 'b'),
        transform('map', 'c/odom', math.nan),
        transform('c/odom', 'c'),
        transform('map', 'd', 4),
    )
    flight = flown({'/tf': moving}, ['a=/tf', '/tf'])
    assert_at(flight, a=0, d=4)
    assert flight.warned('no transform ties', 'a on /tf')
    assert flight.warned('c is at', 'finite')


def test_a_frame_that_carries_another_uavs_body_is_no_uav():
    tree = tf(transform('map', 'field', 400), transform('field', 'a/base_link', 10))
    flight = Playback({'/tf': tree}, {'pose_topics': ['/tf']})
    assert flight.play(9).positions == {'a': (410, 0, 0)}
    assert not flight.status('inputs').level


@pytest.mark.parametrize('first', ['mocap', 'a'], ids=['parent on /tf', 'parent loose'])
def test_a_frame_that_may_be_an_overlooked_uav_is_named_until_its_parent_is_fixed(first):
    def tree(time_s):
        return tf(transform('map', first, 400), transform('mocap', 'b', min(time_s, 5)))

    flight = Playback({'/tf': tree}, {'pose_topics': ['/tf']})
    flight.play(9)
    assert flight.warned('b under mocap on /tf may be UAVs', 'frame_id map on /tf_static')
    if first == 'a':
        flight.send('/tf_static', tf(transform('map', 'mocap', 100)))
        assert flight.play(2).positions['b'] == (105, 0, 0)
        assert not flight.status('inputs').level


def test_a_gimbal_on_a_landed_uav_is_not_an_overlooked_uav():
    def tree(time_s):
        return tf(transform('map', 'a', 5), transform('a', 'gimbal', 0.1, yaw_deg=time_s))

    flight = Playback({'/tf': tree}, {'pose_topics': ['/tf']})
    assert list(flight.play(9).positions) == ['a']
    assert not flight.status('inputs').level
