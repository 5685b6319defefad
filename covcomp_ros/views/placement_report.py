"""A placement as text: its plan, and each UAV's move."""

import math
from collections.abc import Mapping, Sequence

from covcomp_ros.model.arrays import Point
from covcomp_ros.model.plan import Plan, role_of
from covcomp_ros.views.plain_text import counted
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.wording import shown_name


def moves_report(plan: Plan, starts: Mapping[str, Point]) -> list[str]:
    rows, total_m = [], 0.0
    for name, (x, y, _) in plan.positions.items():
        east_m, north_m = x - starts[name][0], y - starts[name][1]
        if length_m := math.hypot(east_m, north_m):
            bearing = round(math.degrees(math.atan2(east_m, north_m))) % 360
            rows.append([shown_name(name), role_of(plan, name), f'{length_m:.1f}', f'{bearing:03}'])
            total_m += length_m
    if not rows:
        return ['No UAV needs to move.']
    table = table_lines([['UAV', 'role', 'moves (m)', 'bearing'], *rows], '<<>>')
    return [*table, '', f'{counted(len(rows), "move")}, {total_m:.0f} m in all.']


def grounded_line(plan: Plan, grounded: Sequence[str]) -> str:
    flying = len(plan.positions)
    if not grounded:
        return f'All {flying} are needed; none is left on the ground.'
    names = ', '.join(map(shown_name, grounded))
    return f'{flying} of the {flying + len(grounded)} are enough. Left on the ground: {names}'
