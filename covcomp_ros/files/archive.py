"""The members of a ZIP archive, as streams. Nothing is unpacked to disk."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.text_file import open_binary

MAX_MEMBERS = 10_000

# Python unpacks the other methods without a bound, however little is asked for.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED_FLAG = 0x1


class StoredFile(NamedTuple):
    """A file in an archive or a folder."""

    name: PurePosixPath  # within that
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]


def on_disk(file: Path, name: Path | str) -> StoredFile:
    return StoredFile(PurePosixPath(name), file.stat().st_size, partial(open_binary, str(file)))


def members_of(archive: IO[bytes], path: str) -> list[StoredFile]:
    """None of them gives more bytes than its size says."""
    with _explaining_damage(path):
        opened = zipfile.ZipFile(archive)
    if len(opened.infolist()) > MAX_MEMBERS:
        raise InputError(f'{path} holds more files than the limit of {MAX_MEMBERS}')
    members = (
        StoredFile(PurePosixPath(info.filename), info.file_size, partial(_open, opened, info, path))
        for info in opened.infolist()
        if not info.filename.endswith('/')
    )
    # macOS adds a hidden twin of each file.
    return [member for member in members if not member.name.name.startswith('.')]


@contextmanager
def _open(archive: zipfile.ZipFile, info: zipfile.ZipInfo, path: str) -> Iterator[IO[bytes]]:
    if info.compress_type not in _BOUNDED_METHODS or info.flag_bits & _ENCRYPTED_FLAG:
        raise InputError(
            f'{path}: {brief(info.filename)} is encrypted, or not packed by Deflate; '
            'unpack the archive first'
        )
    with _explaining_damage(path):
        member = archive.open(info)
    with member:
        yield io.BufferedReader(_CheckedMember(member, path))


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
