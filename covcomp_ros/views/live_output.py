"""Where the live view goes: a terminal is redrawn, and anything else gets plain lines."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

from rich.live import Live

from covcomp_ros.model.plan import Plan
from covcomp_ros.views.live_frame import FrameComposer, numbering
from covcomp_ros.views.plain_text import plain
from covcomp_ros.views.plan_feed import Notice
from covcomp_ros.views.terminal import Terminal, can_redraw
from covcomp_ros.views.wording import headcount, radio_state, scores, shown_name

_MAX_LISTED_MASTERS = 20


class Screen:
    """Redraws in place when there is news. The last frame stays."""

    def __init__(self, title: str) -> None:
        self._composer = FrameComposer(title)
        self._shown: object = None
        self._live = Live(console=Terminal(sys.stdout), auto_refresh=False, redirect_stderr=False)
        self._live.start()

    def show(self, plan: Plan | None, notices: Sequence[Notice]) -> None:
        columns, rows = size = self._live.console.size
        if self._shown == (plan, notices, size):
            return
        self._shown = (plan, notices, size)
        # Room for the ^C that the terminal echoes, which would otherwise wrap or scroll.
        texts = [notice.text for notice in notices]
        self._live.update(self._composer.compose(plan, texts, columns - 3, rows - 1), refresh=True)

    def close(self) -> None:
        with suppress(OSError):  # the terminal may have hung up
            self._live.stop()


class Log:
    """A line for each plan, and for each notice when it first applies."""

    def __init__(self, title: str) -> None:
        self._plan: Plan | None = None
        self._kinds: set[str] = set()
        print(plain(title), flush=True)

    def show(self, plan: Plan | None, notices: Sequence[Notice]) -> None:
        if plan and plan is not self._plan:
            line = f'{numbering(plan)}: {headcount(plan)}, {scores(plan)}'
            if state := radio_state(plan):
                line += f', {state}'
            if plan.masters and (not self._plan or plan.masters != self._plan.masters):
                names = ', '.join(map(shown_name, plan.masters[:_MAX_LISTED_MASTERS]))
                line += f'; masters: {names}' + ', ...' * (len(plan.masters) > _MAX_LISTED_MASTERS)
            print(line, flush=True)
        for notice in notices:
            if notice.kind not in self._kinds:
                print(f'warning: {plain(notice.text)}', flush=True)
        self._plan, self._kinds = plan, {notice.kind for notice in notices}


@contextmanager
def open_output(title: str) -> Iterator[Screen | Log]:
    if can_redraw(sys.stdout):
        with closing(Screen(title)) as screen:
            yield screen
    else:
        yield Log(title)
