"""Write docs/parameters.md from the parameter tables: python docs/generate_parameters.py"""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from covcomp_ros.settings.dispatcher import DISPATCHER
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.planner import PLANNER
from covcomp_ros.settings.simulator import SIMULATOR
from covcomp_ros.settings.station import STATION

PAGE = Path(__file__).with_name('parameters.md')

_INTRODUCTION = """\
<!-- Do not edit. Change the tables in covcomp_ros/settings, then run
     python docs/generate_parameters.py -->
# Parameters

To describe your mission, put its parameters in a [file](formats.md#parameter-files), with nested or
dotted names. Under `/**` it suits every node, and the `covcomp` command too:

```yaml
/**:
  ros__parameters:
    coverage_radius_m: 500
    task.arrival_rate: 0.5
    area:
      polygon: [0, 0, 3000, 0, 3000, 2000, 0, 2000]
```

`ros2 param set` changes a parameter while the node runs, unless it is marked † below. A bad value
is refused, with the range that is allowed; at start-up the node then exits with status 2. A
misspelt name brings a warning, and an empty list gives the default. ROS itself refuses a list that
mixes integers and floats, so write `[0.0, 2.5]`.

The symbols are those of [the model](model.md).
"""
_HEADINGS = ('name', 'default', 'meaning')


def page() -> str:
    # A row that differs from the planner's only by being fixed at start-up is not repeated.
    planner_rows = [replace(row, changeable=False) for row in PLANNER]
    shared = [row for row in SIMULATOR if replace(row, changeable=False) in planner_rows]
    shared_names = ', '.join(dict.fromkeys(map(_name_or_group, shared)))
    own = [row for row in SIMULATOR if row not in shared]
    return '\n'.join(
        [
            _INTRODUCTION,
            _section('Planner', 'Node `covcomp_planner`.', PLANNER),
            _section(
                'Simulator',
                f"Node `covcomp_simulator`. It also takes the planner's {shared_names}.",
                own,
            ),
            _section('Dispatcher', 'Node `covcomp_dispatcher`.', DISPATCHER),
            _section('Station', 'Node `covcomp_station`.', STATION),
        ]
    )


def _section(title: str, opening: str, table: Iterable[Parameter]) -> str:
    rows = [_HEADINGS, ['---'] * len(_HEADINGS), *map(_cells, table)]
    lines = ''.join(f'| {" | ".join(cells)} |\n' for cells in rows)
    return f'## {title}\n\n{opening}\n\n{lines}'


def _name_or_group(row: Parameter) -> str:
    """`radio.*` for a row of a group that the simulator has in full, and otherwise its name."""
    group, dot, _ = row.name.partition('.')
    members = [other for other in PLANNER if other.name.startswith(f'{group}.')]
    return f'`{group}.*`' if dot and all(other in SIMULATOR for other in members) else _name(row)


def _name(row: Parameter) -> str:
    return f'`{row.name}`' + ('' if row.changeable else '†')


def _cells(row: Parameter) -> list[str]:
    default = _default(row.default)
    if row.unit:
        default += f' ({row.unit})' if default == 'unset' else f' {row.unit}'
    return [_name(row), default, f'{row.meaning} {_allowed(row)}'.strip()]


def _allowed(row: Parameter) -> str:
    """Only what a reader cannot guess: the other limits merely keep absurd values out."""
    if row.choices:
        return f'One of {", ".join(f"`{choice}`" for choice in row.choices)}.'
    if row.form:
        return f'Give {row.form}.'.replace('*', r'\*')
    return f'From {row.limits[0]:g} to {row.limits[1]:g}.' if row.limits[1] <= 1 else ''


def _default(value: object) -> str:
    if value in (None, (), ''):
        return 'unset'
    if isinstance(value, bool):
        return f'`{str(value).lower()}`'
    if isinstance(value, float):
        is_exact = math.isclose(float(f'{value:g}'), value, rel_tol=1e-12)
        return f'`{value:g}`' if is_exact else f'1/{1 / value:g}'
    return f'`{list(value) if isinstance(value, tuple) else value}`'


if __name__ == '__main__':
    PAGE.write_text(page(), encoding='utf-8')
