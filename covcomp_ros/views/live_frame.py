"""One screenful of the live view: the verdict, the scores, the UAVs, the map and the warnings."""

import textwrap
from collections.abc import Sequence
from itertools import count, zip_longest
from string import ascii_uppercase

from rich.cells import cell_len
from rich.text import Text

from covcomp_ros.diagnosis.alerts import Alert
from covcomp_ros.diagnosis.concerns import ERROR, OK, WARN
from covcomp_ros.model.plan import Plan, goals_of, region_of
from covcomp_ros.views.live_figures import (
    LOST,
    Totals,
    UavRow,
    describe_flow,
    short_rate,
    short_time,
)
from covcomp_ros.views.live_state import Scene
from covcomp_ros.views.live_table import LEVEL_STYLES, uav_table
from covcomp_ros.views.plain_text import clipped, counted, plain
from covcomp_ros.views.terminal_map import COVERED, GOAL, HOLE, Mark, draw_map
from covcomp_ros.views.wording import headcount, numbering, radio_state, scores

_COLOURS = ('cyan', 'yellow', 'green', 'magenta', 'bright_blue', 'bright_red')
_VERDICT_COLOURS = {OK: 'green', WARN: 'yellow', ERROR: 'red'}
_DEAD_LINK = Mark('!', LEVEL_STYLES[ERROR])
_NAME_COLUMNS = 16
_TABLE_COLUMNS = 77  # beside a map
_SMALLEST_MAP = (30, 12)  # columns, rows
_GAP = '  '


class FrameComposer:
    """Remembers each master's letter, so that a cluster keeps its letter and colour."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._numbers: dict[str, int] = {}

    def compose(self, scene: Scene, columns: int, height: int) -> Text:
        lines = [Text(clipped(plain(self._title), columns), 'dim'), *_head(scene, columns)]
        room = height - len(lines)
        warnings = _warnings(scene.alerts, columns, max(room // 3, room - len(scene.rows) - 2))
        if scene.plan and scene.rows:
            body = self._body(scene, scene.plan, columns, room - len(warnings))
            lines += body if scene.life_s else [Text(line.plain, 'dim') for line in body]
        lines += warnings
        return Text('\n', no_wrap=True, overflow='crop').join(lines[: max(height, 0)])

    def marks(self, plan: Plan, rows: Sequence[UavRow]) -> dict[str, Mark]:
        kept = {name: n for name, n in self._numbers.items() if name in plan.cluster_rates}
        taken = set(kept.values())
        free = (number for number in count() if number not in taken)
        self._numbers = {name: kept[name] if name in kept else next(free) for name in plan.masters}
        return {row.name: self._mark(plan, row) for row in rows}

    def _mark(self, plan: Plan, row: UavRow) -> Mark:
        if (master := plan.master_of.get(row.name)) is None:
            return Mark(' ' if row.role == LOST else '?')
        if plan.link_bps.get(row.name) == 0:
            return _DEAD_LINK
        number = self._numbers[master]
        letter = ascii_uppercase[number % len(ascii_uppercase)]
        colour = _COLOURS[number % len(_COLOURS)]
        if row.name == master:
            return Mark(letter, f'bold reverse {colour}')
        return Mark(letter.lower(), colour)

    def _body(self, scene: Scene, plan: Plan, columns: int, height: int) -> list[Text]:
        """The map takes what the table leaves, beside it or above it."""
        marks, beside = self.marks(plan, scene.rows), columns - _TABLE_COLUMNS - len(_GAP)
        if plan.positions and beside >= _SMALLEST_MAP[0] and height >= _SMALLEST_MAP[1]:
            chart = _map(plan, marks, beside, height)
            left = max(line.cell_len for line in chart) + len(_GAP)
            table = uav_table(scene.rows, marks, columns - left, height)
            return [
                Text.assemble(line, ' ' * (left - line.cell_len), row)
                for line, row in zip_longest(chart, table, fillvalue=Text())
            ]
        table = uav_table(scene.rows, marks, columns, height)
        above = height - len(table)
        if plan.positions and columns >= _SMALLEST_MAP[0] and above >= _SMALLEST_MAP[1]:
            return _map(plan, marks, columns, above) + table
        return table


def describe_delivery(totals: Totals) -> str:
    """Empty where no dispatcher tells of any tasks."""
    parts = [
        (totals.arriving, f'delivered {describe_flow(totals.delivered, totals.arriving)} tasks/s'),
        (totals.dropped, f'dropped {short_rate(totals.dropped)}'),
        (totals.latency_s, f'latency up to {short_time(totals.latency_s)}'),
    ]
    return ', '.join(text for figure, text in parts if figure is not None)


def describe_alert(alert: Alert) -> str:
    return plain(f'{alert.source}: {alert.text}' if alert.source else alert.text)


def _head(scene: Scene, columns: int) -> list[Text]:
    plan, colour = scene.plan, _VERDICT_COLOURS[scene.level]
    verdict = clipped(f' {scene.verdict} ', columns)
    style = f'bold reverse {colour}' if scene.life_s or scene.alerts else ''
    if plan is None or scene.totals is None:
        return [Text(verdict, style)]
    if not scene.life_s:
        past = f' {scene.verdict}: what follows is the expired {numbering(plan)}'
        return [Text(clipped(past.ljust(columns), columns), style)]
    counts = clipped(f' {numbering(plan)}: {headcount(plan)}', columns - cell_len(verdict))
    texts = scores(plan), radio_state(plan, _NAME_COLUMNS), describe_delivery(scene.totals)
    return [
        Text.assemble((verdict, style), counts),
        *(Text(clipped(text, columns)) for text in texts if text),
    ]


def _warnings(alerts: Sequence[Alert], columns: int, height: int) -> list[Text]:
    """Whole warnings, as far as they fit, and at least the start of the worst."""
    lines: list[Text] = []
    for index, alert in enumerate(alerts):
        text = f'{"!!" if alert.level == ERROR else "! "} {describe_alert(alert)}'
        parts = textwrap.wrap(text, max(columns, 4), subsequent_indent='   ')
        room = height - len(lines) - (index + 1 < len(alerts))
        if len(parts) > room and lines:
            rest = counted(len(alerts) - index, 'more warning')
            return [*lines, Text(clipped(f'   and {rest}', columns), 'dim')]
        style = LEVEL_STYLES[alert.level]
        lines += [Text(clipped(part, columns), style) for part in parts[: max(room, 1)]]
    return lines


def _map(plan: Plan, marks: dict[str, Mark], columns: int, height: int) -> list[Text]:
    """With its key."""
    chart = draw_map(plan, marks, columns, height - 2)
    entries = ['A master', 'a its worker', f'{COVERED} covered']
    if 0 in plan.link_bps.values():
        entries.append(f'{_DEAD_LINK.text} dead link')
    if (region := region_of(plan)) and any(part.holes for part in region.parts):
        entries.append(f'{HOLE} hole')
    if goals_of(plan):
        entries.append(f'{GOAL} goal')
    width_m = chart.width_m
    across = f'{width_m / 1e3:.3g} km' if width_m >= 1e3 else f'{width_m:.3g} m'
    key = '  '.join(entries), f'{across} across, north up'
    return [*chart.lines, *(Text(clipped(text, columns), 'dim') for text in key)]
