"""One screenful of the live view: the scores, the map and the cluster table."""

import textwrap
from collections.abc import Sequence
from itertools import count, zip_longest
from string import ascii_uppercase

from covcomp_ros.model.plan import Plan, cluster_fractions, header_of, region_of
from covcomp_ros.views.plain_text import aligned, clipped, counted, plain
from covcomp_ros.views.reports import four_digits, headcount, scores, shown_name
from covcomp_ros.views.terminal_map import COVERED, Mark, draw_map

Line = list[Mark]

_COLOURS = ('36', '33', '32', '35', '94', '91')
_BOLD, _DIM, _ALARM = '1', '2', '1;31'
_NAME_COLUMNS = 16
_TABLE_COLUMNS = 38
_SMALLEST_MAP = (20, 6)  # columns, rows
_GAP = '  '


class FrameComposer:
    """Remembers each master's letter, so that a cluster keeps its letter and colour."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._numbers: dict[str, int] = {}

    def compose(
        self, plan: Plan | None, notices: Sequence[str], columns: int, rows: int
    ) -> list[Line]:
        head = [[Mark(clipped(plain(self._title), columns), _DIM)]]
        if plan:
            style = _BOLD if plan.feasible else _ALARM
            head.append([Mark(clipped(f'{numbering(plan)}: {headcount(plan)}', columns))])
            head.append([Mark(clipped(scores(plan), columns), style)])
        elif not notices:
            head.append([Mark(clipped('waiting for a plan', columns))])
        for notice in notices:
            wrapped = textwrap.wrap(plain(notice), max(columns, 1))
            head += [[Mark(clipped(part, columns), _ALARM)] for part in wrapped]
        if not plan or not plan.positions:
            return head[:rows]
        self._number_masters(plan)
        return [*head, [], *self._body(plan, columns, rows - len(head) - 1)][:rows]

    def _number_masters(self, plan: Plan) -> None:
        kept = {name: n for name, n in self._numbers.items() if name in plan.cluster_rates}
        taken = set(kept.values())
        free = (number for number in count() if number not in taken)
        self._numbers = {name: kept[name] if name in kept else next(free) for name in plan.masters}

    def _mark(self, name: str, master: str | None) -> Mark:
        if master is None:
            return Mark('?')
        number = self._numbers[master]
        letter = ascii_uppercase[number % len(ascii_uppercase)]
        colour = _COLOURS[number % len(_COLOURS)]
        return Mark(letter, f'1;7;{colour}') if name == master else Mark(letter.lower(), colour)

    def _body(self, plan: Plan, columns: int, rows: int) -> list[Line]:
        """A road lies above the table, any other map beside it, and none on a tiny screen."""
        is_road = (region := region_of(plan)) is not None and region.dimensions == 1
        map_columns = columns if is_road else columns - _TABLE_COLUMNS - len(_GAP)
        if map_columns < _SMALLEST_MAP[0] or rows < _SMALLEST_MAP[1]:
            return self._table(plan, columns, rows)
        marks = {name: self._mark(name, master) for name, master in plan.master_of.items()}
        chart = draw_map(plan, marks, map_columns, rows - 1)
        across = (
            f'{chart.width_m / 1e3:.3g} km' if chart.width_m >= 1e3 else f'{chart.width_m:.3g} m'
        )
        key = f'A master   a its worker   {COVERED} covered   {across} across, east to the right'
        key_line = [Mark(clipped(key, columns), _DIM)]
        if is_road:
            return [*chart.cells, key_line, [], *self._table(plan, columns, rows - 3)]
        blank = [Mark(' ' * len(chart.cells[0]))]
        table = self._table(plan, columns - len(chart.cells[0]) - len(_GAP), rows - 1)
        pairs = zip_longest(chart.cells, table)
        return [
            *([*(left or blank), Mark(_GAP), *(right or [])] for left, right in pairs),
            key_line,
        ]

    def _table(self, plan: Plan, columns: int, rows: int) -> list[Line]:
        """By letter. Of more clusters than fit, the slowest are shown, since they set the rate."""
        rates, members = plan.cluster_rates, cluster_fractions(plan)
        room = max(rows - 1 if len(rates) < rows else rows - 2, 0)
        shown = sorted(sorted(rates, key=rates.__getitem__)[:room], key=self._numbers.__getitem__)
        cells = [['master', 'tasks/s', 'UAVs', "workers' shares"]]
        for master in shown:
            shares = members[master]
            workers = sorted(shares.keys() - {master}, key=lambda name: (-shares[name], name))
            listed = ', '.join(f'{shown_name(name)} {shares[name]:.0%}' for name in workers[:50])
            name = shown_name(master, _NAME_COLUMNS)
            cells.append([name, four_digits(rates[master]), str(len(shares)), listed])
        heading, *texts = aligned(cells, '<>><')
        lines = [[Mark(clipped(f'  {heading}', columns), _BOLD)]]
        for master, text in zip(shown, texts, strict=True):
            lines.append([self._mark(master, master), Mark(clipped(f' {text}', columns - 1))])
        if len(shown) < len(rates):
            rest = f'  and {counted(len(rates) - len(shown), "faster cluster")}'
            lines.append([Mark(clipped(rest, columns), _DIM)])
        return lines


def numbering(plan: Plan) -> str:
    return f'plan {header_of(plan).sequence}, epoch {header_of(plan).epoch}'
