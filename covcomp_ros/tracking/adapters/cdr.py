"""Read fields straight from a serialised message. Building its objects takes many times longer."""

from functools import cache
from struct import Struct
from typing import Any

_ENCAPSULATION_BYTES = 4
# The byte order and the widest alignment, by the first two bytes: CDR, and plain CDR version 2.
_ENCODINGS = {b'\0\0': ('>', 8), b'\0\1': ('<', 8), b'\0\6': ('>', 4), b'\0\7': ('<', 4)}
_struct = cache(Struct)


class CdrFields:
    """Each method reads the next fields, and raises an exception where the bytes do not fit."""

    def __init__(self, serialized: bytes) -> None:
        self._order, self._widest = _ENCODINGS[serialized[:2]]
        self._bytes, self._at = serialized, _ENCAPSULATION_BYTES

    def numbers(self, layout: str, alignment: int) -> tuple[Any, ...]:
        """``layout`` is in the notation of ``struct``, and must need no padding within."""
        fields = _struct(self._order + layout)
        at = self._at + (_ENCAPSULATION_BYTES - self._at) % min(alignment, self._widest)
        self._at = at + fields.size
        return fields.unpack_from(self._bytes, at)

    def text(self) -> str:
        (length,) = self.numbers('I', 4)
        start, self._at = self._at, self._at + length
        return self._bytes[start : self._at].rstrip(b'\0').decode()

    def header(self) -> tuple[int, str]:
        """The stamp in nanoseconds, and the frame."""
        sec, nanosec = self.numbers('iI', 4)
        return sec * 10**9 + nanosec, self.text()
