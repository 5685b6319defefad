"""A plan as RViz markers."""

import colorsys
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from geometry_msgs.msg import Point, Vector3
from rclpy.duration import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from covcomp_ros.model.plan import Plan, header_of, offloads, region_of
from covcomp_ros.model.region import Region, rings_of
from covcomp_ros.views.wording import zone_caption

# Sizes are shares of the largest radius, so that a room and a county look alike.
_MASTER_SIZE, _WORKER_SIZE, _LABEL_SIZE, _OUTLINE_WIDTH = 0.1, 0.05, 0.1, 0.015
_WIDEST_LINK = 0.06  # for ε = 1
# A marker has one line width, and a marker for each link would be slow for both sides.
_LINK_WIDTHS = 24
_MAX_NAMED = 30  # in a larger swarm, only the masters are named
_LONGEST_LIFETIME_S = 86400.0
_FOOTPRINTS = {
    1: (Marker.CUBE, (1, 0.05, 0.001)),
    2: (Marker.CYLINDER, (1, 1, 0.001)),
    3: (Marker.SPHERE, (1, 1, 1)),
}


def draw(plan: Plan) -> MarkerArray:
    """It starts by deleting all, so nothing of an earlier plan stays."""
    region = region_of(plan)
    assert region
    # With a camera, coverage_radius_m is only a cap, and may be far above every radius.
    radius_m = max(plan.coverage_radii.values(), default=0.0) or region.coverage_radius_m
    colours = {master: _colour(master) for master in plan.masters}
    markers = [
        *_area(region, radius_m),
        *_zones(plan, region, radius_m),
        *_footprints(plan, region),
        *_links(plan, colours, radius_m),
        *_uavs(plan, colours, radius_m),
        *_labels(plan, radius_m),
    ]
    # They vanish when the plan expires. The stamp stays 0, which RViz takes as "now".
    lifetime = Duration(seconds=min(header_of(plan).valid_for_s, _LONGEST_LIFETIME_S)).to_msg()
    for number, marker in enumerate(markers):
        marker.id, marker.lifetime = number, lifetime
    markers.insert(0, Marker(action=Marker.DELETEALL))
    for marker in markers:
        marker.header.frame_id = plan.frame_id
    return MarkerArray(markers=markers)


def _area(region: Region, radius_m: float) -> Iterator[Marker]:
    if region.x_range:
        lines = [[[x, 0.0] for x in region.x_range]]
    else:
        lines = [[*ring.tolist(), ring[0].tolist()] for ring in region.rings]
    if not lines:
        return
    heights = region.z_range or (0.0,)
    edges = [edge for line in lines for edge in pairwise(line)]
    ends = [(*corner, z) for z in heights for edge in edges for corner in edge]
    if region.z_range:
        ends += [(*corner, z) for corner, _ in edges for z in heights]
    width_m = _OUTLINE_WIDTH * radius_m
    outline = _marker('area', Marker.LINE_LIST, (width_m, 0.0, 0.0))
    outline.points = [_point(end) for end in ends]
    yield outline


def _zones(plan: Plan, region: Region, radius_m: float) -> Iterator[Marker]:
    for zone in region.zones:
        rings = [ring.tolist() for ring in rings_of(zone.parts)]
        ends = [end for ring in rings for edge in pairwise([*ring, ring[0]]) for end in edge]
        outline = _marker('zones', Marker.LINE_LIST, (_OUTLINE_WIDTH * radius_m, 0.0, 0.0))
        label = _marker('zones', Marker.TEXT_VIEW_FACING, (0.0, 0.0, _LABEL_SIZE * radius_m))
        outline.points = [_point((*end, 0)) for end in ends]
        label.pose.position = _point((*ends[0], 0))
        outline.color = label.color = ColorRGBA(r=0.75, g=0.4, b=0.95, a=1.0)
        label.text = zone_caption(plan, zone)
        yield from (outline, label)


def _footprints(plan: Plan, region: Region) -> Iterator[Marker]:
    """What each master sees: a stretch of the road, a disc on the ground, or a ball."""
    shape, proportions = _FOOTPRINTS[region.dimensions]
    for master in plan.masters:
        across_m = 2 * plan.coverage_radii[master]
        if not across_m:  # RViz reports a marker without a size as an error
            continue
        footprint = _marker('discs', shape, [across_m * share for share in proportions])
        centre = (*plan.positions[master][: region.dimensions], 0.0, 0.0)[:3]
        footprint.pose.position, footprint.color = _point(centre), _colour(master, opacity=0.2)
        yield footprint


def _links(plan: Plan, colours: dict[str, ColorRGBA], radius_m: float) -> Iterator[Marker]:
    by_width = defaultdict(list)
    for master, name, fraction in offloads(plan):
        if fraction > 0:
            by_width[math.ceil(fraction * _LINK_WIDTHS)].append((master, name))
    for step, links in sorted(by_width.items()):
        width_m = _WIDEST_LINK * radius_m * step / _LINK_WIDTHS
        lines = _marker('links', Marker.LINE_LIST, (width_m, 0.0, 0.0))
        lines.points = [_point(plan.positions[end]) for link in links for end in link]
        lines.colors = [colours[master] for master, _ in links for _end in range(2)]
        yield lines


def _uavs(plan: Plan, colours: dict[str, ColorRGBA], radius_m: float) -> Iterator[Marker]:
    others = [name for name in plan.positions if name not in colours]
    unassigned = ColorRGBA(r=0.5, g=0.5, b=0.5, a=1.0)
    groups = ('masters', plan.masters, _MASTER_SIZE), ('workers', others, _WORKER_SIZE)
    for group, names, size in groups:
        if names:
            dots = _marker(group, Marker.SPHERE_LIST, (size * radius_m,) * 3)
            dots.points = [_point(plan.positions[name]) for name in names]
            dots.colors = [colours.get(plan.master_of[name] or '', unassigned) for name in names]
            yield dots


def _labels(plan: Plan, radius_m: float) -> Iterator[Marker]:
    height_m = _LABEL_SIZE * radius_m
    for name in plan.positions if len(plan.positions) <= _MAX_NAMED else plan.masters:
        x, y, z = plan.positions[name]
        group = 'labels' if name in plan.cluster_rates else 'worker_labels'
        label = _marker(group, Marker.TEXT_VIEW_FACING, (0.0, 0.0, height_m))
        label.pose.position, label.text = _point((x, y + height_m, z + height_m)), name
        yield label


def _marker(group: str, shape: int, size: Sequence[float]) -> Marker:
    scale = Vector3(x=float(size[0]), y=float(size[1]), z=float(size[2]))
    return Marker(ns=group, type=shape, scale=scale, color=ColorRGBA(r=0.9, g=0.9, b=0.9, a=1.0))


def _point(position: Sequence[float]) -> Point:
    return Point(x=float(position[0]), y=float(position[1]), z=float(position[2]))


def _colour(master: str, opacity: float = 1.0) -> ColorRGBA:
    """From the name alone, so that a cluster keeps its colour from plan to plan."""
    red, green, blue = colorsys.hsv_to_rgb(zlib.crc32(master.encode()) / 2**32, 0.7, 0.95)
    return ColorRGBA(r=red, g=green, b=blue, a=opacity)
