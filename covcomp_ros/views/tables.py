"""Tables, laid out by rich. Cells are Text, so that nothing in a name is taken for markup."""

import io
from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

# A long line is left to the terminal, or to whoever reads the pipe.
_NO_WRAPPING = 100_000


def table_lines(rows: Sequence[Sequence[str]], sides: str, gap: int = 2) -> list[str]:
    """The lines of a table of plain text. ``sides`` holds < or > for each column."""
    table = Table.grid(padding=(0, gap))
    for side in sides:
        table.add_column(justify='left' if side == '<' else 'right', no_wrap=True)
    # One tall row is laid out several times faster than a row for each of 5,000 UAVs.
    table.add_row(*(Text('\n'.join(column)) for column in zip(*rows, strict=True)))
    console = Console(file=io.StringIO(), width=_NO_WRAPPING)
    lines = console.render_lines(table, pad=False)
    return [''.join(segment.text for segment in line).rstrip() for line in lines]
