"""Which processes run, and whose they are. Linux only, for it reads /proc."""

from contextlib import suppress
from pathlib import Path


def parents():
    """The parent of every process that still runs."""
    found = {}
    for path in Path('/proc').glob('[0-9]*/stat'):
        with suppress(OSError):
            state, parent = path.read_bytes().rpartition(b')')[2].split()[:2]
            if state != b'Z':
                found[int(path.parent.name)] = int(parent)
    return found


def descendants(pid):
    children = [child for child, parent in parents().items() if parent == pid]
    return {each for child in children for each in {child} | descendants(child)}
