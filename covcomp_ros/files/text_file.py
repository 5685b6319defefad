"""A user's file as text, whatever wrote it."""

import codecs
import re
import sys
from collections.abc import Callable

from covcomp_ros.settings.errors import InputError, brief

Warn = Callable[[str], object]

STANDARD_INPUT = '-'

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKED_ENCODINGS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): 'utf-32',
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): 'utf-16',
}
_BINARY_FORMATS = {
    b'PK\x03\x04': 'a spreadsheet or ZIP archive',
    b'\xd0\xcf\x11\xe0': 'an Excel workbook',
    b'\x1f\x8b': 'compressed',
    b'SQLite format 3': 'a database or ROS bag',
}
# From the surrogates that stand for bytes that are not UTF-8.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode('cp1252', 'backslashreplace') for byte in range(128, 256)
}
_LINE_END = re.compile(r'\r\r\n|\r\n?')


def error_at(path: str, line: int, cause: str) -> InputError:
    return InputError(f'{path}, line {line}: {cause}')


def read_text(path: str, limit_mb: int, encoding: str | None, warn: Warn) -> str:
    """The text, with plain line feeds. ``encoding`` is for a file that is not Unicode."""
    data = _read_bytes(path, limit_mb)
    for signature, what in _BINARY_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f'{path} is {what}, not text; save or export it as plain text')
    text = _LINE_END.sub('\n', _decode(data, path, encoding, warn))
    # Joined files have a byte-order mark in the middle, and DOS tools end one with Ctrl-Z.
    text = text.replace('\ufeff', '').rstrip('\x1a')
    if '\0' in text:
        line = text.count('\n', 0, text.index('\0')) + 1
        raise error_at(path, line, 'a NUL byte, so the file is binary or damaged; export it again')
    if not text.strip():
        raise InputError(f'{path} is empty')
    return text


def _read_bytes(path: str, limit_mb: int) -> bytes:
    limit = limit_mb * 10**6
    try:
        if path == STANDARD_INPUT:
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with open(path, 'rb') as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f'cannot read {path}: {error.strerror}') from None
    if len(data) > limit:
        raise InputError(f'{path} is larger than the limit of {limit_mb} MB')
    return data


def _decode(data: bytes, path: str, encoding: str | None, warn: Warn) -> str:
    wide_encoding = _wide_encoding(data)
    if wide_encoding:
        return _decode_as(wide_encoding, data, path)
    try:
        return data.decode('utf-8')
    except UnicodeDecodeError:
        if encoding:
            return _decode_as(encoding, data, path)
    return _decode_as_western(data, path, warn)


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


def _decode_as(encoding: str, data: bytes, path: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, 'replace').count('\n') + 1
        raise error_at(path, line, f'not valid {encoding} text; save it as UTF-8') from None
    except (LookupError, UnicodeError):
        raise InputError(
            f'--encoding {brief(encoding)} is unknown; give a name such as cp1251, cp932 or gbk'
        ) from None


def _decode_as_western(data: bytes, path: str, warn: Warn) -> str:
    """A file does not say its code page. A wrong guess spoils names, but never numbers."""
    text = data.decode('utf-8', 'surrogateescape')
    for number, line in enumerate(_LINE_END.sub('\n', text).split('\n'), 1):
        if (guess := line.translate(_STRAY_BYTES)) != line:
            warn(
                f'{path}, line {number}: not UTF-8, so it is read in the code page cp1252, as '
                f'{brief(guess.strip())}; if that looks wrong, pass --encoding '
                '(such as cp1251, cp932 or gbk)'
            )
            break
    return text.translate(_STRAY_BYTES)
