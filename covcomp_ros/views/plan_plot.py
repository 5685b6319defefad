"""Draw a plan: the area, what the masters see, and who works for whom."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch, Patch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, offset_copy
from shapely import geometry
from shapely.geometry.polygon import orient

from covcomp_ros.model.arrays import Floats, Point
from covcomp_ros.model.plan import Plan, offloads, region_of, role_of, stations_of
from covcomp_ros.model.region import Region
from covcomp_ros.views.plain_text import clipped, escaped, plain
from covcomp_ros.views.wording import headcount, radio_state, scores, zone_caption

_MASTER, _WORKER, _LINK, _SEEN, _AREA = '#d1341f', '#1f5fbf', '#4a5568', '#f2a93b', '#111111'
_ZONE_STYLES: list[dict[str, Any]] = [
    {'color': colour, 'linestyle': dashes, 'linewidth': 1.5}
    for dashes in ('--', '-.')
    for colour in ('#7b2fbe', '#0b8a6a', '#c2187a')
]
_MARKERS = {
    'master': ('s', _MASTER),
    'worker': ('o', _WORKER),
    'station': ('^', _AREA),
    'unassigned': ('x', _LINK),
}
_HOLE: Any = {'facecolor': 'white', 'edgecolor': '#9aa3af', 'hatch': '////', 'linewidth': 0}
_START: Any = {'color': '#2f8f46', 'marker': 'o', 'markersize': 3, 'fillstyle': 'none', 'lw': 0.7}
_ARROW: Any = {'color': _START['color'], 'arrowstyle': '->', 'mutation_scale': 9, 'lw': 0.7}
_ARROWHEAD: Any = {
    'color': _LINK,
    'arrowstyle': '-|>',
    'mutation_scale': 12,
    'lw': 0,
    'shrinkA': 0,
    'shrinkB': 0,
}
_SEEN_OPACITY = 0.4
_MAX_NAMED = 30
_MAX_NAME_COLUMNS = 20


def draw_plan(axes: Axes, plan: Plan, starts: Mapping[str, Point] | None = None) -> None:
    """With three dimensions, axes of ``projection='3d'`` show balls, and others the top view."""
    region = region_of(plan) or Region(2, 0.0)
    positions = np.reshape(list(plan.positions.values()), (-1, 3))
    extent_m = np.abs(np.concatenate([positions[:, :2], *region.rings])).max(initial=0)
    unit, unit_m = ('km', 1e3) if extent_m >= 3000 else ('m', 1.0)
    points = dict(zip(plan.positions, positions / unit_m, strict=True))
    axes.set_xlabel(f'x, east ({unit})')
    if region.dimensions == 1:
        points = _draw_road(axes, plan, region, points, unit_m)
    elif axes.name == '3d':
        # Imported here, since mplot3d is broken wherever pip's Matplotlib shadows Ubuntu's.
        from covcomp_ros.views.volume_plot import draw_volume

        draw_volume(axes, plan, region, unit_m, ball_colour=_SEEN, area_colour=_AREA)
        axes.set(ylabel=f'y, north ({unit})', zlabel=f'z, up ({unit})')
    else:
        points = {name: point[:2] for name, point in points.items()}
        _draw_ground(axes, plan, region, points, unit_m)
        axes.set_ylabel(f'y, north ({unit})')
    _draw_zones(axes, region, unit_m)
    _draw_links(axes, plan, points, arched=region.dimensions == 1)
    for name, start in _moves(plan, starts).items():
        tail = (start[0] / unit_m, points[name][1] if region.dimensions == 1 else start[1] / unit_m)
        axes.plot(*tail, **_START)
        axes.add_patch(FancyArrowPatch(tail, tuple(points[name]), **_ARROW))
    _draw_uavs(axes, plan, points)
    _name_uavs(axes, plan, points, with_workers=not starts, with_masters=region.dimensions != 1)
    title = [headcount(plan), scores(plan), _drawable(radio_state(plan, _MAX_NAME_COLUMNS))]
    axes.set_title('\n'.join(filter(None, title)), fontsize='medium')


def legend_handles(plan: Plan, starts: Mapping[str, Point] | None = None) -> list[Any]:
    roles = {_kind(plan, name) for name in plan.positions}
    handles: list[Any] = [
        Line2D([], [], linestyle='', marker=marker, color=colour, label=role)
        for role, (marker, colour) in _MARKERS.items()
        if role in roles
    ]
    handles.append(Line2D([], [], color=_LINK, label='link, wider for more tasks'))
    if 0 in plan.link_bps.values():
        handles.append(Line2D([], [], color=_MASTER, linestyle=':', label='dead link'))
    if _moves(plan, starts):
        handles.append(Line2D([], [], label='move, from here', **_START))
    handles.append(Patch(color=_SEEN, alpha=_SEEN_OPACITY, label='covered'))
    if (region := region_of(plan)) and region.is_bounded:
        handles.append(Patch(fill=False, edgecolor=_AREA, label='area'))
        if region.dimensions == 2 and any(part.holes for part in region.parts):
            handles.append(Patch(label='hole', **_HOLE))
    zones = region.zones if region else ()
    if len(zones) > len(_ZONE_STYLES):
        return [*handles, Line2D([], [], label=f'{len(zones)} zones', **_ZONE_STYLES[0])]
    for zone, style in zip(zones, _ZONE_STYLES, strict=False):
        handles.append(Line2D([], [], label=_drawable(zone_caption(plan, zone)), **style))
    return handles


def _moves(plan: Plan, starts: Mapping[str, Point] | None) -> dict[str, Point]:
    return {
        name: starts[name] for name, end in plan.positions.items() if starts and starts[name] != end
    }


def _draw_ground(
    axes: Axes, plan: Plan, region: Region, points: dict[str, Floats], unit_m: float
) -> None:
    discs = [
        Circle(tuple(points[master]), plan.coverage_radii[master] / unit_m)
        for master in plan.masters
    ]
    seen = PatchCollection(discs, facecolor=to_rgba(_SEEN, 0.2), edgecolor=_SEEN, linewidth=0.6)
    axes.add_collection(seen, autolim=not _discs_dwarf_swarm(plan))
    for ring in region.rings:
        axes.add_patch(Polygon(ring / unit_m, fill=False, edgecolor=_AREA, linewidth=1.2))
    for outline in _hole_outlines(region):
        axes.add_patch(PathPatch(outline.transformed(Affine2D().scale(1 / unit_m)), **_HOLE))
    axes.set_aspect('equal', adjustable='datalim')
    axes.autoscale()


def _draw_zones(axes: Any, region: Region, unit_m: float) -> None:
    """Dashed outlines on the floor. Only a zone's part in the area is drawn."""
    floor = [(region.z_range or (0.0,))[0] / unit_m] * (axes.name == '3d')
    for shape, style in zip(region.zone_shapes, cycle(_ZONE_STYLES)):
        for piece in getattr(shape, 'geoms', [shape]):
            if region.dimensions == 1:
                axes.axvspan(*np.divide(piece.bounds[::2], unit_m), fill=False, **style)
                continue
            for ring in (piece.exterior, *piece.interiors):
                axes.plot(*np.array(ring.coords).T / unit_m, *floor, **style)


def _hole_outlines(region: Region) -> list[Path]:
    """Each hole, less the parts of the area that lie within it."""
    holes = [
        geometry.Polygon(np.reshape(hole, (-1, 2))).difference(region.shape)
        for part in region.parts
        for hole in part.holes
    ]
    pieces = [orient(piece) for hole in holes for piece in getattr(hole, 'geoms', [hole])]
    return [
        Path.make_compound_path(
            *(
                Path(np.array(ring.coords), closed=True)
                for ring in (piece.exterior, *piece.interiors)
            )
        )
        for piece in pieces
    ]


def _discs_dwarf_swarm(plan: Plan) -> bool:
    """As at take-off. A picture of the whole discs would show the swarm as one dot."""
    ground = np.reshape(list(plan.positions.values()), (-1, 3))[:, :2]
    radius_m = max((plan.coverage_radii[master] for master in plan.masters), default=0.0)
    return len(ground) > 1 and 0 < 5 * np.ptp(ground, axis=0).max() < radius_m


def _draw_road(
    axes: Axes, plan: Plan, region: Region, points: dict[str, Floats], unit_m: float
) -> dict[str, Floats]:
    """One lane for each cluster, since links along one line would hide each other."""
    masters = sorted(plan.masters, key=lambda master: points[master][0])
    lanes: dict[str | None, int] = {master: lane for lane, master in enumerate(masters)}
    radii = np.array([plan.coverage_radii[master] for master in masters]) / unit_m
    lefts = np.array([points[master][0] for master in masters]) - radii
    axes.barh(range(len(masters)), 2 * radii, 0.8, lefts, color=_SEEN, alpha=_SEEN_OPACITY)
    for end in region.x_range or ():
        axes.axvline(end / unit_m, color=_AREA, linewidth=1.2)
    named = masters if len(masters) <= _MAX_NAMED else []
    axes.set_yticks(range(len(named)))
    axes.set_yticklabels([label(master) for master in named], fontsize='small')
    axes.set(ylabel='cluster', ylim=(-0.6, max(len(masters), 1) - 0.4))
    axes.use_sticky_edges = False
    return {
        name: np.array([point[0], lanes.get(plan.master_of[name], 0)])
        for name, point in points.items()
    }


def _draw_links(axes: Any, plan: Plan, points: dict[str, Floats], *, arched: bool) -> None:
    is_pooled = plan.sharing == 'pooled'
    # An idle worker in a pool has no master, but one that is cut off is still shown so.
    links = [
        (master, name, fraction)
        for master, name, fraction in offloads(plan)
        if fraction or not is_pooled or plan.link_bps.get(name) == 0
    ]
    if not links:
        return
    lines = np.array([(points[name], points[master]) for master, name, _ in links])
    if arched:
        along = np.linspace(0, 1, 17)
        lines = lines[:, :1] + along[:, None] * (lines[:, 1:] - lines[:, :1])
        lengths = np.ptp(lines[:, :, 0], axis=1)[:, None]
        lines[:, :, 1] += 1.6 * along * (1 - along) * np.sqrt(lengths / (lengths.max() or 1))
    fractions = np.array([fraction for _, _, fraction in links])
    widths = _crowding(plan) * (0.3 + 1.7 * fractions / (fractions.max() or 1))
    kind: Any = LineCollection
    if axes.name == '3d':
        from mpl_toolkits.mplot3d.art3d import Line3DCollection

        kind = Line3DCollection
    is_dead = np.array([plan.link_bps.get(name) == 0 for _, name, _ in links])
    for drawn, style in (
        (~is_dead, {'colors': _LINK, 'linewidths': widths[~is_dead], 'alpha': 0.7}),
        (is_dead, {'colors': _MASTER, 'linewidths': _crowding(plan), 'linestyles': ':'}),
    ):
        if drawn.any():
            axes.add_collection(kind(list(lines[drawn]), zorder=2, **style))
    if is_pooled and axes.name != '3d' and len(plan.positions) <= _MAX_NAMED:
        _point_to_members(axes, lines[~is_dead])


def _point_to_members(axes: Axes, lines: Floats) -> None:
    """In a pool, masters send to masters too. Each of the lines runs from member to master."""
    for line in lines:
        x, y = (np.interp([0.45, 0.4], np.linspace(0, 1, len(line)), axis) for axis in line.T)
        axes.add_patch(FancyArrowPatch((x[0], y[0]), (x[1], y[1]), **_ARROWHEAD))


def _draw_uavs(axes: Axes, plan: Plan, points: dict[str, Floats]) -> None:
    for role, (marker, colour) in _MARKERS.items():
        own = np.array([point for name, point in points.items() if _kind(plan, name) == role])
        if len(own):
            is_master = role == 'master'
            size = _crowding(plan) * (5 if role == 'worker' else 7)
            axes.plot(*own.T, marker, color=colour, markersize=size, zorder=3 + is_master)


def _name_uavs(
    axes: Any, plan: Plan, points: dict[str, Floats], *, with_workers: bool, with_masters: bool
) -> None:
    """All of a small swarm, and of a larger one the masters and stations, if those are few."""
    groups = [list(plan.positions)] * with_workers + [[*plan.masters, *stations_of(plan)]]
    named = next((names for names in groups if len(names) <= _MAX_NAMED), [])
    style = {
        'transform': offset_copy(axes.transData, axes.figure, x=6, y=6, units='points'),
        'bbox': {'facecolor': 'white', 'alpha': 0.75, 'linewidth': 0, 'pad': 1},
        'fontsize': 'small',
        'zorder': 5,
    }
    for name in named:
        if name not in plan.cluster_rates:
            axes.text(*points[name], label(name), **style)
        elif with_masters:
            axes.text(*points[name], label(name), fontweight='bold', **style)


def _kind(plan: Plan, name: str) -> str:
    return 'station' if name in stations_of(plan) else role_of(plan, name)


def _crowding(plan: Plan) -> float:
    """The factor by which marks shrink in a large swarm."""
    return float(np.clip(np.sqrt(100 / max(len(plan.positions), 1)), 0.3, 1))


def label(name: str) -> str:
    return _drawable(clipped(plain(name, 'utf-8'), _MAX_NAME_COLUMNS))


def _drawable(text: str) -> str:
    """Text that Matplotlib shows as it is: no mathtext, and no boxes for missing glyphs."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    text = ''.join(c if font.get_char_index(ord(c)) else escaped(c) for c in text)
    return text.replace('$', r'\$')
