"""Recorded flights: ROS 2 bags, and tables with a time column."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO

from covcomp_ros.errors import InputError
from covcomp_ros.files.archive import ZIP_SIGNATURES, open_members
from covcomp_ros.files.flights.flight import Flight
from covcomp_ros.files.flights.timed_tables import Source, TimedTables
from covcomp_ros.files.text_file import STANDARD_INPUT, Warn, open_binary
from covcomp_ros.settings.planner import Settings

_BAG_INDEX = 'metadata.yaml'
_BAG_SUFFIXES = ('.db3', '.mcap')
_TABLE_SUFFIXES = ('.csv', '.tsv')
_ADVICE_BY_SIGNATURE = {
    b'#ROSBAG V': 'a ROS 1 bag; convert it with rosbags-convert',
    b'ULog\x01': 'a PX4 log; export its vehicle_global_position with ulog2csv',
    b'\x28\xb5\x2f\xfd': 'compressed by zstd; give the folder of its bag, or unpack it',
    b'\x89MCAP': 'an MCAP file, so its name must end in .mcap',
    b'SQLite format 3': 'an SQLite file; if it is a bag, its name must end in .db3',
}


@contextmanager
def open_flight(
    path: str, settings: Settings, warn: Warn, columns: Sequence[str], encoding: str | None
) -> Iterator[Flight]:
    """``columns`` and ``encoding`` are the command's options for tables."""
    with ExitStack() as stack:
        index, files = _bag_parts(Path(path))
        if index or files:
            if columns:
                warn('--column has no effect on a bag; pose_topics chooses its topics')
            yield _bag_class()(index, files, settings, warn, stack)
        else:
            tables = stack.enter_context(closing(TimedTables(settings, warn)))
            tables.load(_table_sources(path), path, columns, encoding)
            yield tables


def _bag_parts(path: Path) -> tuple[Path | None, list[Path]]:
    """The folder, if it has an index, and the files. A recorder that is killed writes no index."""
    path = path.parent if path.name == _BAG_INDEX else path
    files = _files_in(path) if os.path.isdir(path) else [path]
    return (
        path if os.path.isfile(path / _BAG_INDEX) else None,
        [file for file in files if file.suffix in _BAG_SUFFIXES and os.path.isfile(file)],
    )


def _bag_class() -> Callable[..., Flight]:
    try:
        from covcomp_ros.files.flights.bag import Bag
    except ImportError:
        raise InputError(
            "reading a bag needs the package rosbags; run pip install 'rosbags>=0.11'"
        ) from None
    return Bag


def _table_sources(path: str) -> Iterator[Source]:
    """In a folder or an archive, a table without a name column is the UAV of its file's name."""
    if os.path.isdir(path):
        for member in _files_in(Path(path)):
            if member.suffix.lower() in _TABLE_SUFFIXES:
                with open_binary(str(member)) as file:
                    yield Source(file, str(member), member.stem)
        return
    with open_binary(path) as file:
        head = _peek(file) if path != STANDARD_INPUT else b''
        for signature, advice in _ADVICE_BY_SIGNATURE.items():
            if head.startswith(signature):
                raise InputError(f'{path} is {advice}')
        if head.startswith(ZIP_SIGNATURES):
            for name, stream in open_members(file, path, _TABLE_SUFFIXES):
                yield Source(stream, f'{path}/{name}', Path(name).stem)
        else:
            yield Source(file, path, None)


def _peek(file: IO[bytes]) -> bytes:
    if not file.seekable():
        return b''
    head = file.read(20)
    file.seek(0)
    return head


def _files_in(folder: Path) -> list[Path]:
    try:
        # macOS adds a hidden twin of each file on a memory card.
        return sorted(file for file in folder.iterdir() if not file.name.startswith('.'))
    except OSError as error:
        raise InputError(f'cannot read {folder}: {error.strerror}') from None
