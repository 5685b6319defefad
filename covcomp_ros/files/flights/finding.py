"""The recordings at a path: one file, or those in a folder or a ZIP archive."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from covcomp_ros.errors import InputError
from covcomp_ros.files.archive import StoredFile, members_of, on_disk
from covcomp_ros.files.flights.log import PX4_TOPIC_SUFFIX, label_of
from covcomp_ros.files.known_formats import DATAFLASH, HEAD_BYTES, UNREAD_FLIGHTS, ZIP
from covcomp_ros.files.text_file import STANDARD_INPUT, Warn, open_binary

MAX_FOLDER_DEPTH, MAX_FOLDER_FILES = 6, 100_000

_BAG_INDEX = 'metadata.yaml'
_BAG_SUFFIXES = ('.db3', '.mcap')
# Of one flight's several forms, the first is read. On board, nothing is lost to the radio.
_LOG_SUFFIXES = ('.ulg', '.bin', '.tlog', '.csv', '.tsv')


class BagFiles(NamedTuple):
    name: str
    folder: Path | None  # if it has an index; a recorder that is killed writes none
    files: list[Path]


@dataclass
class Recordings:
    path: str
    is_collection: bool = True
    bags: list[BagFiles] = field(default_factory=list)
    logs: list[StoredFile] = field(default_factory=list)
    # By a log's name: the table that ulog2csv wrote beside it, with the only absolute time.
    gps_tables: dict[PurePosixPath, StoredFile] = field(default_factory=dict)

    def path_of(self, member: StoredFile) -> str:
        return os.path.join(self.path, member.name) if self.is_collection else self.path


def find_recordings(path: str, warn: Warn, stack: ExitStack) -> Recordings:
    """Bags, or else logs. They can be opened as long as ``stack`` is."""
    given = Path(path).parent if Path(path).name == _BAG_INDEX else Path(path)
    found = Recordings(path)
    if path != STANDARD_INPUT and os.path.isdir(given):
        files = list(islice(_files_under(given, MAX_FOLDER_DEPTH, warn), MAX_FOLDER_FILES + 1))
        if len(files) > MAX_FOLDER_FILES:
            raise InputError(f'{path} holds more files than the limit of {MAX_FOLDER_FILES}')
        found.bags = _bags_among(files, given)
        members = [on_disk(file, file.relative_to(given)) for file in files]
    elif given.suffix in _BAG_SUFFIXES and os.path.isfile(given):
        return Recordings(path, bags=[BagFiles(given.stem, None, [given])])
    else:
        file = stack.enter_context(open_binary(path))
        is_on_disk = path != STANDARD_INPUT and os.path.isfile(path)
        if not (is_on_disk and ZIP.matches(_head(on_disk(given, given)))):
            size = given.stat().st_size if is_on_disk else 0
            only = StoredFile(PurePosixPath(given.name), size, lambda: nullcontext(file))
            return Recordings(path, is_collection=False, logs=[only])
        members = members_of(file, path)
    found.logs = _best_forms(list(filter(_is_log, members)), found, warn)
    by_name = {str(member.name): member for member in members}
    for log in found.logs:
        if table := by_name.get(f'{label_of(log.name)}_vehicle_gps_position_0.csv'):
            found.gps_tables[log.name] = table
    _name_the_unread(members, found, warn)
    return found


def _files_under(folder: Path, depth: int, warn: Warn) -> Iterator[Path]:
    """Down to the folders that hold recordings. Those further down may be copies or older ones."""
    try:
        # macOS adds a hidden twin of each file on a memory card.
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith('.'))
    except OSError as error:
        raise InputError(f'cannot read {folder}: {error.strerror}') from None
    files = [entry for entry in entries if os.path.isfile(entry)]
    yield from files
    folders = [entry for entry in entries if depth and os.path.isdir(entry)]
    below = (file for inner in folders for file in _files_under(inner, depth - 1, warn))
    if not any(map(_is_recording, files)):
        yield from below
        return
    with suppress(InputError):
        if deeper := next(filter(_is_recording, islice(below, MAX_FOLDER_FILES)), None):
            warn(f'{deeper.parent} is not read, since {folder} holds recordings itself')


def _is_recording(file: Path) -> bool:
    return file.suffix in _BAG_SUFFIXES or _is_log(on_disk(file, file))


def _bags_among(files: list[Path], top: Path) -> list[BagFiles]:
    indexed = {file.parent for file in files if file.name == _BAG_INDEX}
    parts: dict[Path, list[Path]] = defaultdict(list)
    for file in files:
        # A recorder numbers the parts of a bag. It compresses each once that is whole.
        if Path(file.name.removesuffix('.zstd')).suffix in _BAG_SUFFIXES:
            loose = file.with_name(re.sub(r'(?<=.)(_\d+)?\.(db3|mcap)(\.zstd)?$', '', file.name))
            parts[file.parent if file.parent in indexed else loose].append(file)
    return [
        BagFiles(
            (bag.relative_to(top).parts or [bag.name])[0], bag if bag in indexed else None, own
        )
        for bag, own in parts.items()
    ]


def _head(member: StoredFile) -> bytes:
    with suppress(InputError), member.open() as file:
        return file.read(HEAD_BYTES)
    return b''


def _is_log(member: StoredFile) -> bool:
    """Other files end in .bin too, and a logger that never started leaves an empty file."""
    suffix = member.name.suffix.lower()
    if suffix == '.bin':
        return DATAFLASH.matches(_head(member))
    return suffix in _LOG_SUFFIXES and (member.size > 0 or suffix in ('.csv', '.tsv'))


def _best_forms(logs: list[StoredFile], found: Recordings, warn: Warn) -> list[StoredFile]:
    """One for each label. Of ulog2csv's table for each topic, that is one with positions."""
    exports = {label_of(log.name) for log in logs if PX4_TOPIC_SUFFIX.search(log.name.stem)}
    forms: dict[PurePosixPath, list[StoredFile]] = defaultdict(list)
    for log in logs:
        is_other_topic = not PX4_TOPIC_SUFFIX.search(log.name.stem) and any(
            re.fullmatch(rf'{re.escape(str(label))}_\w+_\d+\.csv', str(log.name))
            for label in exports
        )
        if not is_other_topic:
            forms[label_of(log.name)].append(log)
    for same in forms.values():
        same.sort(key=lambda log: (_LOG_SUFFIXES.index(log.name.suffix.lower()), log.name))
        if len({log.name.suffix for log in same}) > 1:
            warn(f'{found.path_of(same[-1])} is not read, as it has the name of {same[0].name}')
    return [same[0] for same in forms.values()]


def _name_the_unread(members: list[StoredFile], found: Recordings, warn: Warn) -> None:
    """Each might be a UAV that the flight would lack."""
    labels = {label_of(log.name) for log in found.logs}
    others = [member for member in members if label_of(member.name) not in labels]
    if found.bags and found.logs:
        warn(f'{found.path_of(found.logs[0])} is not read beside a bag; replay it on its own')
    for member in others:
        suffixes = set(member.name.suffixes) & set(_BAG_SUFFIXES)
        if suffixes and found.bags:
            continue
        head = _head(member)
        known = next((known for known in UNREAD_FLIGHTS if known.matches(head)), None)
        if what := 'a bag; unpack the archive' if suffixes else known:
            if not (found.bags or found.logs):
                raise InputError(f'{found.path_of(member)} is {what}')
            warn(f'not read: {found.path_of(member)} is {what}')
