"""The terminal, as rich's console."""

import os
from typing import IO

from rich.console import Console


class Terminal(Console):
    """Prints text as it is, and changes no mode, so even SIGKILL leaves the terminal sound."""

    def __init__(self, stream: IO[str]) -> None:
        super().__init__(
            file=stream,
            force_terminal=True,
            color_system=None if os.environ.get('NO_COLOR') else 'standard',
            markup=False,
            emoji=False,
            highlight=False,
        )

    def show_cursor(self, show: bool = True) -> bool:
        return False


def can_redraw(stream: IO[str]) -> bool:
    return stream.isatty() and os.environ.get('TERM') not in ('dumb', 'unknown')
