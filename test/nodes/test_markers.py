from collections import defaultdict

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from covcomp_ros.model.area import Area, Part
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.nodes.planner.markers import draw
from covcomp_ros.settings.planner import Settings

TRIANGLE = [0, 0, 900, 0, 0, 900]
SWARM = Swarm([[10, 20, 30], [11, 20, 30], [12, 20, 30]], compute_rates=[1, 0.6, 0.1])


def drawn(parameters, swarm=SWARM, area=None):
    roles = np.zeros(len(swarm), dtype=int) if len(swarm) else None
    mission = Mission(Settings({'coverage_radius_m': 50, **parameters}), {'area.file': area})
    drawing = draw(Problem(swarm, mission.settings, mission.region()).plan(roles))
    serialize_message(drawing)  # refuses an integer where a float belongs
    assert drawing.markers[0].action == Marker.DELETEALL
    assert len({(marker.ns, marker.id) for marker in drawing.markers}) == len(drawing.markers)
    groups = defaultdict(list)
    for marker in drawing.markers[1:]:
        groups[marker.ns].append(marker)
    return groups


def xyz(point):
    return point.x, point.y, point.z


def test_it_shows_the_area_the_uavs_and_links_as_wide_as_their_fractions():
    groups = drawn({'area.polygon': TRIANGLE})
    assert {xyz(point) for point in groups['area'][0].points} == {
        (0, 0, 0),
        (900, 0, 0),
        (0, 900, 0),
    }
    assert [xyz(point) for point in groups['masters'][0].points] == [(10, 20, 30)]
    assert [point.x for point in groups['workers'][0].points] == [11, 12]
    assert [label.text for label in groups['labels']] == ['uav_0']
    assert [label.text for label in groups['worker_labels']] == ['uav_1', 'uav_2']
    widths = {lines.points[1].x: lines.scale.x for lines in groups['links']}
    assert widths[11] > 3 * widths[12]


@pytest.mark.parametrize(
    ('dimensions', 'shape', 'centre', 'edges'),
    [
        (1, Marker.CUBE, (10, 0, 0), 1),
        (2, Marker.CYLINDER, (10, 20, 0), 3),
        (3, Marker.SPHERE, (10, 20, 30), 9),
    ],
)
def test_shapes_follow_the_dimensions(dimensions, shape, centre, edges):
    groups = drawn({'dimensions': dimensions, 'area.polygon': TRIANGLE, 'area.z_range': [0, 99]})
    (footprint,) = groups['discs']
    assert (footprint.type, xyz(footprint.pose.position), footprint.scale.x) == (shape, centre, 100)
    assert len(groups['area'][0].points) == 2 * edges


def test_an_empty_plan_only_deletes():
    assert not drawn({}, Swarm([]))


def test_every_part_and_hole_is_outlined():
    hole, island = (100, 100, 200, 100, 100, 200), (1000, 0, 1100, 0, 1000, 100)
    area = Area((Part(tuple(TRIANGLE), (hole,)), Part(island)), in_degrees=False)
    points = drawn({'area.file': 'site.kml'}, area=area)['area'][0].points
    edges = [(a.x, a.y, b.x, b.y) for a, b in zip(points[::2], points[1::2], strict=True)]
    assert len(edges) == 9
    assert {(0, 900, 0, 0), (100, 200, 100, 100), (1000, 100, 1000, 0)} < set(edges)


def test_each_master_has_a_disc_of_its_own_radius_unless_it_sees_nothing():
    swarm = Swarm([[0, 0, 30], [100, 0, 30], [200, 0, 0]], coverage_radii=[12, None, None])
    plan = Problem(swarm, Settings({'camera.fov_deg': 90})).plan(np.arange(3))
    discs = [marker for marker in draw(plan).markers if marker.ns == 'discs']
    assert [disc.scale.x for disc in discs] == pytest.approx([24, 60])
