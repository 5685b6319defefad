"""Write docs/parameters.md from the parameter tables: python docs/generate_parameters.py"""

import math
from pathlib import Path

from covcomp_ros.settings.dispatcher import DISPATCHER
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.planner import PLANNER
from covcomp_ros.settings.simulator import SIMULATOR

PAGE = Path(__file__).with_name('parameters.md')

_INTRODUCTION = """\
<!-- Do not edit. Change the tables in covcomp_ros/settings, then run
     python docs/generate_parameters.py -->
# Parameters

Units are SI and axes are east, north, up. The symbols are those of [the model](model.md).

A file sets parameters with nested or dotted names. Under `/**` it suits any node name and
namespace, and [`covcomp plan`](formats.md#parameter-files) reads it too:

```yaml
/**:
  ros__parameters:
    coverage_radius_m: 500
    task.arrival_rate: 0.5
    area:
      polygon: [0, 0, 3000, 0, 3000, 2000, 0, 2000]
```

| Case | What a node does |
| --- | --- |
| A bad value at start-up | Exits with status 2, naming the value and what is allowed. |
| A bad value at run time | Refuses it with that reason, and keeps the old value. |
| A misspelt name | Warns, with the nearest real name. |
| An integer where a float is expected | Accepts it, in a list too. |
| A list of both integers and floats | Stops, since ROS refuses it. Write `[0.0, 2.5]`. |
| An empty list | Uses the default. |
| A polygon | Accepts an open or a closed ring, in either direction. |

*Live* marks the parameters that may be changed while the node runs.
"""
_NODES = (
    ('Planner', 'covcomp_planner', PLANNER),
    ('Simulator', 'covcomp_simulator', SIMULATOR),
    ('Dispatcher', 'covcomp_dispatcher', DISPATCHER),
)
_HEADINGS = ('Name', 'Default', 'Unit', 'Live', 'Meaning', 'Allowed')


def page() -> str:
    parts = [_INTRODUCTION]
    for title, node, table in _NODES:
        rows = [_HEADINGS, ['---'] * len(_HEADINGS), *map(_cells, table)]
        lines = ''.join(f'| {" | ".join(cells)} |\n' for cells in rows)
        parts.append(f'## {title}\n\nNode `{node}`.\n\n{lines}')
    return '\n'.join(parts)


def _cells(row: Parameter) -> list[str]:
    allowed = ', '.join(f'`{choice}`' for choice in row.choices) or row.allowed.replace('*', r'\*')
    live = 'yes' if row.changeable else 'no'
    return [f'`{row.name}`', _default(row.default), row.unit, live, row.meaning, allowed]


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
