"""The members of a ZIP archive, as streams. Nothing is unpacked to disk."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from covcomp_ros.errors import InputError, brief

ZIP_SIGNATURES = (b'PK\x03\x04', b'PK\x05\x06')  # the second starts an empty archive
MAX_MEMBERS = 10_000

# Python unpacks the other methods without a bound, however little is asked for.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED_FLAG = 0x1


def open_members(
    archive: IO[bytes], path: str, suffixes: tuple[str, ...]
) -> Iterator[tuple[str, IO[bytes]]]:
    """Each member with one of these suffixes, by name. It is open until the next is asked for."""
    with _explaining_damage(path):
        opened = zipfile.ZipFile(archive)
    if len(opened.infolist()) > MAX_MEMBERS:
        raise InputError(f'{path} holds more files than the limit of {MAX_MEMBERS}')
    for info in opened.infolist():
        # macOS adds a hidden twin of each file.
        is_hidden = PurePosixPath(info.filename).name.startswith('.')
        if is_hidden or not info.filename.lower().endswith(suffixes):
            continue
        if info.compress_type not in _BOUNDED_METHODS or info.flag_bits & _ENCRYPTED_FLAG:
            raise InputError(
                f'{path}: {brief(info.filename)} is encrypted, or not packed by Deflate; '
                'unpack the archive first'
            )
        with _explaining_damage(path):
            member = opened.open(info)
        with member:
            yield info.filename, io.BufferedReader(_CheckedMember(member, path))


class _CheckedMember(io.RawIOBase):
    """Damage shows only while a member is read."""

    def __init__(self, member: IO[bytes], path: str) -> None:
        self._member, self._path = member, path

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _explaining_damage(self._path):
            data = self._member.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def _explaining_damage(path: str) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        OSError,
        OverflowError,
        ValueError,
    ) as error:
        raise InputError(
            f'{path} is a damaged ZIP archive ({error!s:.80}); copy or export it again'
        ) from None
