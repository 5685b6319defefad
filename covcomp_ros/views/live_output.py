"""Where the live view goes: a terminal is redrawn, and anything else gets plain lines."""

import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

from covcomp_ros.model.plan import Plan
from covcomp_ros.views.live_frame import FrameComposer, Line, numbering
from covcomp_ros.views.plain_text import plain
from covcomp_ros.views.plan_feed import Notice
from covcomp_ros.views.reports import headcount, scores, shown_name

_HOME, _ERASE_LINE, _ERASE_BELOW = '\x1b[H', '\x1b[K', '\x1b[J'
_MAX_LISTED_MASTERS = 20


class Screen:
    """Draws in place and changes no terminal mode, so even SIGKILL leaves the terminal sound."""

    def __init__(self, title: str) -> None:
        self._composer = FrameComposer(title)
        self._colours = not os.environ.get('NO_COLOR')
        self._shown: object = None
        # Scrolls what was on the screen into the terminal's history.
        print('\n' * (shutil.get_terminal_size().lines - 1), end='')

    def show(self, plan: Plan | None, notices: Sequence[Notice]) -> None:
        columns, rows = size = shutil.get_terminal_size()
        if self._shown == (plan, notices, size):
            return
        self._shown = (plan, notices, size)
        # Writing in the last column or the last row would wrap or scroll.
        texts = [notice.text for notice in notices]
        lines = self._composer.compose(plan, texts, columns - 1, rows - 1)
        frame = ''.join(f'{self._painted(line)}{_ERASE_LINE}\n' for line in lines)
        print(_HOME + frame + _ERASE_BELOW, end='', flush=True)

    def close(self) -> None:
        """The last frame stays, but not the ^C that the terminal echoed below it."""
        with suppress(OSError):  # the terminal may have hung up
            os.write(sys.stdout.fileno(), f'\r{_ERASE_LINE}'.encode())

    def _painted(self, line: Line) -> str:
        return ''.join(
            f'\x1b[{mark.style}m{mark.text}\x1b[m' if mark.style and self._colours else mark.text
            for mark in line
        )


class Log:
    """A line for each plan, and for each notice when it first applies."""

    def __init__(self, title: str) -> None:
        self._plan: Plan | None = None
        self._kinds: set[str] = set()
        print(plain(title), flush=True)

    def show(self, plan: Plan | None, notices: Sequence[Notice]) -> None:
        if plan and plan is not self._plan:
            line = f'{numbering(plan)}: {headcount(plan)}, {scores(plan)}'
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
    if sys.stdout.isatty() and os.environ.get('TERM') != 'dumb':
        with closing(Screen(title)) as screen:
            yield screen
    else:
        yield Log(title)
