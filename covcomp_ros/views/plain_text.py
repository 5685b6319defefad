"""Text that is safe to show, and that lines up in a terminal whatever its script."""

import sys
import unicodedata
from collections.abc import Sequence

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


def width(text: str) -> int:
    """The terminal columns that plain text takes."""
    return len(text) if text.isascii() else sum(map(_character_width, text))


def clipped(text: str, columns: int) -> str:
    if width(text) <= columns:
        return text
    kept, room = [], columns - len(_ELLIPSIS)
    for character in text:
        room -= _character_width(character)
        if room < 0:
            break
        kept.append(character)
    return ''.join(kept) + _ELLIPSIS[: max(columns, 0)]


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Lines of a table of plain text. ``sides`` holds < or > for each column."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    return [
        '  '.join(_padded(*cell) for cell in zip(row, widths, sides, strict=True)).rstrip()
        for row in rows
    ]


def counted(count: int, noun: str) -> str:
    return f'{count} {noun}' + ('' if count == 1 else 's')


def tell(message: str) -> None:
    """One line on standard error."""
    print(f'covcomp: {plain(message, sys.stderr.encoding)}', file=sys.stderr, flush=True)


def _padded(text: str, columns: int, side: str) -> str:
    padding = ' ' * (columns - width(text))
    return text + padding if side == '<' else padding + text


def _character_width(character: str) -> int:
    if unicodedata.category(character) in ('Mn', 'Me', 'Cf'):
        return 0
    return 2 if unicodedata.east_asian_width(character) in 'WF' else 1
