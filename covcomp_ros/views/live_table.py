"""The terminal's table of UAVs, in as many lines as there are."""

import math
from collections.abc import Mapping, Sequence

from rich.cells import cell_len
from rich.text import Text

from covcomp_ros.diagnosis.concerns import ERROR, WARN
from covcomp_ros.views.live_figures import COLUMNS, UavRow
from covcomp_ros.views.plain_text import clipped, plain
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.terminal_map import Mark

LEVEL_STYLES = {WARN: 'yellow', ERROR: 'bold red'}
_HEADINGS = ['UAV', 'role', *(name.replace('battery', 'batt') for name in COLUMNS)]
_SIDES = '<<<' + '>' * (len(COLUMNS) - 1)
_ROLE, _WORKS_FOR = 1, 2
_PACKED = (0, 2, 3, 4)  # the columns of a worker that shares its line
_ROOMY_COLUMNS = 90
_MARK_COLUMNS = 3


def uav_table(
    rows: Sequence[UavRow], marks: Mapping[str, Mark], columns: int, height: float = math.inf
) -> list[Text]:
    """Where lines are too few, workers share lines. Then those without trouble give way."""
    if len(rows) < height:
        return _wide(rows, marks, columns)
    workers = [row for row in rows if row.role == 'worker' and not row.level]
    others = [row for row in rows if row.role != 'worker' or row.level]
    room = max(int(height) - 2, 0)  # less the heading, and the count of the rest
    kept = {row.name for row in sorted(others, key=lambda row: -row.level)[:room]}
    lines = _wide([row for row in others if row.name in kept], marks, columns)
    packed, count = _packed(workers, marks, columns, int(height) - len(lines))
    if rest := len(rows) - len(kept) - count:
        packed.append(Text(clipped(f'   and {rest} more, in a taller window', columns), 'dim'))
    return lines + packed


def _wide(rows: Sequence[UavRow], marks: Mapping[str, Mark], columns: int) -> list[Text]:
    gap = 2 if columns >= _ROOMY_COLUMNS else 1
    cells = [[plain(row.name), row.role, *_figures(row)] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(_HEADINGS, *cells, strict=True)]
    spare = columns - _MARK_COLUMNS - sum(widths[3:]) - widths[_ROLE] - gap * (len(widths) - 1)
    name_columns = max(min(widths[0], max(spare // 2, spare - widths[_WORKS_FOR])), 8)
    room = max(spare - min(name_columns, widths[0]), 9)
    has_room = all(cell_len(line[_WORKS_FOR].partition(', ')[0]) <= room for line in cells)
    for line in cells:
        line[0] = _tail(line[0], name_columns)
        line[_WORKS_FOR] = _masters(line[_WORKS_FOR], room, with_shares=has_room)
    heading, *texts = table_lines([_HEADINGS, *cells], _SIDES, gap)
    return [
        _cropped(Text(' ' * _MARK_COLUMNS + heading, 'bold'), columns),
        *(
            _cropped(_marked(row, marks, text), columns)
            for row, text in zip(rows, texts, strict=True)
        ),
    ]


def _packed(
    rows: Sequence[UavRow], marks: Mapping[str, Mark], columns: int, height: int
) -> tuple[list[Text], int]:
    """Side by side, with a line to spare unless all fit. Also the number of UAVs shown."""
    if not rows:
        return [], 0
    cells = [_HEADINGS, *([_tail(plain(row.name), 12), '', *_figures(row)] for row in rows)]
    for line in cells[1:]:
        line[_WORKS_FOR] = _masters(line[_WORKS_FOR], 9, with_shares=False)
    used = [index for index in _PACKED if any(line[index] for line in cells[1:])]
    cells = [[line[index] for index in used] for line in cells]
    cells[0][:2] = 'worker', 'for'
    heading, *texts = table_lines(cells, ''.join(_SIDES[index] for index in used), gap=1)
    width = _MARK_COLUMNS + max(map(cell_len, [heading, *texts]))
    across = max(columns // width, 1)
    down = math.ceil(len(rows) / across)
    if down >= height:
        down = height - 2
    if down <= 0:
        return [], 0
    count = min(len(rows), across * down)
    entries = [_marked(row, marks, text) for row, text in zip(rows[:count], texts, strict=False)]
    headings = [Text(' ' * _MARK_COLUMNS + heading, 'bold') for _ in range(0, count, down)]
    for entry in (*headings, *entries):
        entry.truncate(width, pad=True)
    lines = [headings, *(entries[first::down] for first in range(down))]
    return [_cropped(Text().join(line), columns) for line in lines], count


def _figures(row: UavRow) -> list[str]:
    return [plain(row.figures.get(heading, '')) for heading in COLUMNS]


def _marked(row: UavRow, marks: Mapping[str, Mark], text: str) -> Text:
    style = LEVEL_STYLES.get(row.level, '')
    return Text.assemble(('!' if row.level else ' ', style), marks[row.name], ' ', (text, style))


def _masters(shares: str, columns: int, *, with_shares: bool) -> str:
    """Of "a 60%, b 9%", what fits: all, "a, b", or "a +1"."""
    if not shares.endswith('%') or (with_shares and cell_len(shares) <= columns):
        return shares
    first, *others = names = [share.rpartition(' ')[0] for share in shares.split(', ')]
    if cell_len(', '.join(names)) <= columns:
        return ', '.join(names)
    more = f' +{len(others)}' if others else ''
    return _tail(first, columns - len(more)) + more


def _tail(name: str, columns: int) -> str:
    """The names in a team tend to differ at their ends."""
    return clipped(name[::-1], columns)[::-1].strip() if cell_len(name) > columns else name


def _cropped(line: Text, columns: int) -> Text:
    line.truncate(max(columns, 0))
    return line if columns > 0 else Text()
