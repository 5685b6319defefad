"""Text that is safe to show in a terminal, whatever its script."""

import sys

from rich.cells import cell_len, set_cell_size

# Persian, the Indic scripts and emoji need these two invisible characters.
_JOINERS = '\u200c\u200d'
_ELLIPSIS = '...'


def plain(text: str, encoding: str | None = None) -> str:
    """Spell out control codes, and whatever ``encoding`` lacks, as \\x1b or \\u202e."""
    if not text.isprintable():
        text = ''.join(c if c.isprintable() or c in _JOINERS else escaped(c) for c in text)
    encoding = encoding or sys.stdout.encoding or 'utf-8'
    return text.encode(encoding, 'backslashreplace').decode(encoding)


def escaped(character: str) -> str:
    return character.encode('unicode_escape').decode('ascii')


def clipped(text: str, columns: int) -> str:
    """At most this many terminal columns. rich's own ellipsis is not ASCII."""
    if cell_len(text) <= columns:
        return text
    room = columns - len(_ELLIPSIS)
    return set_cell_size(text, room) + _ELLIPSIS if room > 0 else _ELLIPSIS[: max(columns, 0)]


def counted(count: int, noun: str) -> str:
    return f'{count} {noun}' + ('' if count == 1 else 's')


def tell(message: str) -> None:
    """One line on standard error."""
    print(f'covcomp: {plain(message, sys.stderr.encoding)}', file=sys.stderr, flush=True)
