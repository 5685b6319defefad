"""One screenful of the live view: the scores, the map and the cluster table."""

import textwrap
from collections.abc import Sequence
from itertools import count, zip_longest
from string import ascii_uppercase

from rich.text import Text

from covcomp_ros.model.links import bit_rate
from covcomp_ros.model.plan import Plan, cluster_fractions, header_of, link_to, region_of
from covcomp_ros.views.plain_text import clipped, counted, plain
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.terminal_map import COVERED, HOLE, Mark, draw_map
from covcomp_ros.views.wording import (
    four_digits,
    headcount,
    radio_state,
    scores,
    shown_name,
)

_COLOURS = ('cyan', 'yellow', 'green', 'magenta', 'bright_blue', 'bright_red')
_ALARM = 'bold red'
_DEAD_LINK = Mark('!', _ALARM)
_NAME_COLUMNS = 16
_TABLE_COLUMNS = 38
_LISTED_WORKERS = 50
_SMALLEST_MAP = (20, 6)  # columns, rows
_GAP = '  '


class FrameComposer:
    """Remembers each master's letter, so that a cluster keeps its letter and colour."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._numbers: dict[str, int] = {}

    def compose(self, plan: Plan | None, notices: Sequence[str], columns: int, rows: int) -> Text:
        head = [(plain(self._title), 'dim')]
        if plan:
            head.append((f'{numbering(plan)}: {headcount(plan)}', ''))
            head.append((scores(plan), 'bold' if plan.feasible else _ALARM))
            if state := radio_state(plan, _NAME_COLUMNS):
                head.append((state, ''))
        elif not notices:
            head.append(('waiting for a plan', ''))
        for notice in notices:
            head += [(part, _ALARM) for part in textwrap.wrap(plain(notice), max(columns, 1))]
        lines = [Text(clipped(text, columns), style) for text, style in head]
        if plan and plan.positions:
            self._number_masters(plan)
            lines += [Text(), *self._body(plan, columns, rows - len(head) - 1)]
        return Text('\n', no_wrap=True, overflow='crop').join(lines[: max(rows, 0)])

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
        if name == master:
            return Mark(letter, f'bold reverse {colour}')
        return Mark(letter.lower(), colour)

    def _body(self, plan: Plan, columns: int, rows: int) -> list[Text]:
        """A road lies above the table, any other map beside it, and none on a tiny screen."""
        is_road = (region := region_of(plan)) is not None and region.dimensions == 1
        map_columns = columns if is_road else columns - _TABLE_COLUMNS - len(_GAP)
        if map_columns < _SMALLEST_MAP[0] or rows < _SMALLEST_MAP[1]:
            return self._table(plan, columns, rows)
        marks = {
            name: _DEAD_LINK if plan.link_bps.get(name) == 0 else self._mark(name, master)
            for name, master in plan.master_of.items()
        }
        chart = draw_map(plan, marks, map_columns, rows - 1)
        key = Text(clipped(_key(plan, chart.width_m), columns), 'dim')
        if is_road:
            return [*chart.lines, key, Text(), *self._table(plan, columns, rows - 3)]
        blank = Text(' ' * len(chart.lines[0]))
        table = self._table(plan, columns - len(blank) - len(_GAP), rows - 1)
        pairs = zip_longest(chart.lines, table)
        return [*(Text.assemble(left or blank, _GAP, right or '') for left, right in pairs), key]

    def _table(self, plan: Plan, columns: int, rows: int) -> list[Text]:
        """By letter. Of more clusters than fit, the slowest are shown, since they set the rate."""
        rates, members = plan.cluster_rates, cluster_fractions(plan)
        room = max(rows - 1 if len(rates) < rows else rows - 2, 0)
        limiting = (plan.limited_by or {}).get('master')
        slowest = sorted(rates, key=lambda master: (master != limiting, rates[master]))
        shown = sorted(slowest[:room], key=self._numbers.__getitem__)
        cells = [['master', 'tasks/s', 'UAVs', "workers' shares and links"]]
        for master in shown:
            name, shares = shown_name(master, _NAME_COLUMNS), members[master]
            workers = _workers(plan, master)
            cells.append([name, four_digits(rates[master]), str(len(shares)), workers])
        heading, *texts = table_lines(cells, '<>><')
        lines = [Text(clipped(f'  {heading}', columns), 'bold')]
        for master, text in zip(shown, texts, strict=True):
            letter = self._mark(master, master) if columns > 0 else ''
            lines.append(Text.assemble(letter, clipped(f' {text}', columns - 1)))
        if len(shown) < len(rates):
            rest = f'  and {counted(len(rates) - len(shown), "faster cluster")}'
            lines.append(Text(clipped(rest, columns), 'dim'))
        return lines


def _workers(plan: Plan, master: str) -> str:
    """Those with dead links come first, since the end of the line is often cut off."""
    shares = cluster_fractions(plan)[master]
    links_bps = {name: link_to(plan, master, name) for name in shares.keys() - {master}}
    names = sorted(links_bps, key=lambda name: (links_bps[name] != 0, -shares[name], name))
    texts = []
    for name in names[:_LISTED_WORKERS]:
        link_bps = links_bps[name]
        link = '' if link_bps is None else f' ({bit_rate(link_bps)})'
        texts.append(f'{shown_name(name)} {shares[name]:.0%}{link}')
    return ', '.join(texts)


def _key(plan: Plan, width_m: float) -> str:
    entries = ['A master', 'a its worker', f'{COVERED} covered']
    if 0 in plan.link_bps.values():
        entries.append(f'{_DEAD_LINK.text} dead link')
    if (region := region_of(plan)) and any(part.holes for part in region.parts):
        entries.append(f'{HOLE} hole')
    across = f'{width_m / 1e3:.3g} km' if width_m >= 1e3 else f'{width_m:.3g} m'
    return '   '.join([*entries, f'{across} across, east to the right'])


def numbering(plan: Plan) -> str:
    return f'plan {header_of(plan).sequence}, epoch {header_of(plan).epoch}'
