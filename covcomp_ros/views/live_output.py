"""Where the live view goes: a terminal is redrawn, and anything else gets plain lines."""

import re
import sys
from contextlib import suppress

from rich.live import Live

from covcomp_ros.views.live_frame import FrameComposer, describe_alert, describe_delivery
from covcomp_ros.views.live_state import Scene
from covcomp_ros.views.live_table import uav_table
from covcomp_ros.views.plain_text import plain
from covcomp_ros.views.terminal import Terminal, can_redraw
from covcomp_ros.views.wording import headcount, numbering, radio_state, scores, shown_name

_MAX_LISTED_MASTERS = 20
_LOG_COLUMNS = 200


class Screen:
    """Redraws in place when there is news. The last frame stays."""

    def __init__(self, title: str) -> None:
        self._composer = FrameComposer(title)
        self._shown: object = None
        self._live = Live(console=Terminal(sys.stdout), auto_refresh=False, redirect_stderr=False)
        self._live.start()

    def show(self, scene: Scene) -> None:
        columns, rows = size = self._live.console.size
        if self._shown == (news := (scene._replace(life_s=bool(scene.life_s)), size)):
            return
        self._shown = news
        # Room for the ^C that the terminal echoes, which would otherwise wrap or scroll.
        self._live.update(self._composer.compose(scene, columns - 3, rows - 1), refresh=True)

    def close(self) -> None:
        with suppress(OSError):  # the terminal may have hung up
            self._live.stop()


class PlainLines:
    """A line for each plan, one for each warning when it first applies, and at last the table."""

    def __init__(self, title: str) -> None:
        self._scene = Scene()
        self._standing: set[object] = set()
        print(plain(title), flush=True)

    def show(self, scene: Scene) -> None:
        plan, earlier = scene.plan, self._scene.plan
        if plan and scene.totals and plan is not earlier:
            parts = (
                headcount(plan),
                scores(plan),
                radio_state(plan),
                describe_delivery(scene.totals),
            )
            line = f'{numbering(plan)}: {", ".join(filter(None, parts))}'
            if plan.masters and (not earlier or plan.masters != earlier.masters):
                names = ', '.join(map(shown_name, plan.masters[:_MAX_LISTED_MASTERS]))
                line += f'; masters: {names}' + ', ...' * (len(plan.masters) > _MAX_LISTED_MASTERS)
            print(line, flush=True)
        # A warning stays the same one while its figures change.
        standing = {(a.source, a.uavs, re.sub(r'[\d.]+', '', a.text)): a for a in scene.alerts}
        for key, alert in standing.items():
            if key not in self._standing:
                print(f'warning: {describe_alert(alert)}', flush=True)
        self._scene, self._standing = scene, set(standing)

    def close(self) -> None:
        plan, rows = self._scene.plan, self._scene.rows
        if plan and rows and self._scene.life_s:
            table = uav_table(rows, FrameComposer('').marks(plan, rows), _LOG_COLUMNS)
            print(*(line.plain for line in table), sep='\n', flush=True)


def open_output(title: str) -> Screen | PlainLines:
    return Screen(title) if can_redraw(sys.stdout) else PlainLines(title)
