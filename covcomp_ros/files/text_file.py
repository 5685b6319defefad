"""A user's file as text, whatever wrote it."""

import codecs
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from typing import IO

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.known_formats import refuse_known

Warn = Callable[[str], object]

STANDARD_INPUT = '-'

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKED_ENCODINGS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): 'utf-32',
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): 'utf-16',
}
# From the surrogates that stand for bytes that are not UTF-8.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode('cp1252', 'backslashreplace') for byte in range(128, 256)
}
_LINE_END = re.compile(r'\r\r\n|\r\n?')
_BLOCK_BYTES = 1 << 18
_MAX_STREAMED_LINE = 1 << 20


def error_at(path: str, line: int, cause: str) -> InputError:
    return InputError(f'{path}, line {line}: {cause}')


def read_text(
    path: str, limit_mb: int, encoding: str | None, warn: Warn, *, if_too_large: str = ''
) -> str:
    """The text, with plain line feeds. ``encoding`` is for a file that is not Unicode."""
    return decode_text(read_bytes(path, limit_mb, if_too_large), path, encoding, warn)


def read_bytes(path: str, limit_mb: int, if_too_large: str = '') -> bytes:
    with open_binary(path) as file:
        data = _read(file, limit_mb * 10**6 + 1, path)
    if len(data) > limit_mb * 10**6:
        raise InputError(f'{path} is larger than the limit of {limit_mb} MB{if_too_large}')
    return data


def decode_text(data: bytes, path: str, encoding: str | None, warn: Warn) -> str:
    return '\n'.join(_lines([data], path, encoding, warn))


@contextmanager
def open_binary(path: str) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        with _reading(path):
            is_piped = path == STANDARD_INPUT
            file = sys.stdin.buffer if is_piped else stack.enter_context(open(path, 'rb'))
        yield file


def stream_lines(file: IO[bytes], path: str, encoding: str | None, warn: Warn) -> Iterator[str]:
    """The lines of a file of any size, without their ends."""
    return _lines(iter(partial(_read, file, _BLOCK_BYTES, path), b''), path, encoding, warn)


def _read(file: IO[bytes], size: int, path: str) -> bytes:
    with _reading(path):
        return file.read(size)


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f'cannot read {path}: {error.strerror}') from None


def _lines(blocks: Iterable[bytes], path: str, encoding: str | None, warn: Warn) -> Iterator[str]:
    blocks = iter(blocks)
    head = next(blocks, b'')
    refuse_known(head, path)
    decoder = _Decoder(path, _wide_encoding(head), encoding, warn)
    number, rest, is_empty = 1, '', True
    for block in chain([head], blocks, [b'']):
        # Joined files have a byte-order mark in the middle, and DOS tools end one with Ctrl-Z.
        text = rest + decoder.decode(block, number).replace('\ufeff', '')
        # A line's end may continue in the next block.
        whole = text.rstrip('\r') if block else text.rstrip('\x1a')
        lines = _LINE_END.sub('\n', whole).split('\n')
        rest = lines.pop() + text[len(whole) :] if block else ''
        for line in lines:
            if '\0' in line:
                cause = 'a NUL byte, so the file is binary or damaged; export it again'
                raise error_at(path, number, cause)
            is_empty = is_empty and not line.strip()
            number += 1
            yield line
        if len(rest) > max(_MAX_STREAMED_LINE, len(head)):
            raise error_at(path, number, 'the line is far too long for a table')
    if is_empty:
        raise InputError(f'{path} is empty')


def _wide_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKED_ENCODINGS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    head = data[:200]
    for encoding, high_bytes in (('utf-16-le', head[1::2]), ('utf-16-be', head[::2])):
        if high_bytes.count(0) > max(len(high_bytes) / 2, 0.9 * head.count(0)):
            return encoding
    return None


class _Decoder:
    """Takes a file for UTF-8 until a block is not, and then turns to the code page."""

    def __init__(self, path: str, wide: str | None, code_page: str | None, warn: Warn) -> None:
        self._path, self._code_page, self._warn = path, None if wide else code_page, warn
        self._has_warned = False
        self._use(wide or 'utf-8')

    def decode(self, block: bytes, line: int) -> str:
        """An empty block is the end. ``line`` is the one in which this block starts."""
        pending = self._decoder.getstate()[0]
        try:
            text = self._decoder.decode(block, final=not block)
        except UnicodeError as error:
            if self._code_page:
                self._use(self._code_page)
                self._code_page = None
                return self.decode(pending + block, line)
            good = block[: max(getattr(error, 'start', 0) - len(pending), 0)]
            line += good.decode(self._encoding, 'replace').count('\n')
            cause = f'not valid {self._encoding} text; save it as UTF-8'
            raise error_at(self._path, line, cause) from None
        return text if text.isascii() else self._as_western(text, line)

    def _use(self, encoding: str) -> None:
        try:
            io.TextIOWrapper(io.BytesIO(), encoding)  # refuses codecs such as base64
        except LookupError:
            raise InputError(
                f'--encoding {brief(encoding)} is unknown; give a name such as cp1251, cp932 or gbk'
            ) from None
        errors = 'surrogateescape' if encoding == 'utf-8' and not self._code_page else 'strict'
        self._encoding, self._decoder = encoding, codecs.getincrementaldecoder(encoding)(errors)

    def _as_western(self, text: str, first_line: int) -> str:
        """A file does not say its code page. A wrong guess spoils names, but never numbers."""
        lines = [] if self._has_warned else _LINE_END.sub('\n', text).split('\n')
        for number, line in enumerate(lines, first_line):
            if (guess := line.translate(_STRAY_BYTES)) != line:
                self._has_warned = True
                self._warn(
                    f'{self._path}, line {number}: not UTF-8, so it is read in the code page '
                    f'cp1252, as {brief(guess.strip())}; if that looks wrong, pass --encoding '
                    '(such as cp1251, cp932 or gbk)'
                )
                break
        return text.translate(_STRAY_BYTES)
