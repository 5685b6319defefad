"""Cut a stream into packets that each start with a mark, and find the way back after damage.

pymavlink's own readers index a whole file in memory, and are lost at its first unknown packet.
"""

import re
from collections.abc import Callable, Iterator
from typing import IO

from covcomp_ros.files.flights.log import LogFile

MAX_DAMAGED_MB = 5

_BLOCK_BYTES = 1 << 20
_LOOKAHEAD_BYTES = 512  # more than any packet, and the mark after it
# A log ends when the power does: in a packet, or with the rest of a flash page.
_ORDINARY_TAIL_BYTES = 4096


def packets(
    file: IO[bytes], mark: re.Pattern[bytes], size_at: Callable[[bytes, int], int], log: LogFile
) -> Iterator[bytes]:
    """``size_at`` gives the size of the packet whose mark is at an offset, or 0 if it cannot.

    A packet counts only if another mark, or the end, follows it. Else it may have lost bytes.
    """
    data, at, skipped, skipped_before_last, block = b'', 0, 0, 0, b'start'
    while block and skipped <= MAX_DAMAGED_MB * 10**6:
        block = file.read(_BLOCK_BYTES)
        data, at = data[at:] + block, 0
        end, is_marked = len(data) - _LOOKAHEAD_BYTES * bool(block), mark.match(data)
        while at < end:
            stop = at + size_at(data, at) if is_marked else at
            is_marked = mark.match(data, stop) if stop > at else None
            if is_marked or (stop > at and 0 <= len(data) - stop < 16 and not block):
                yield data[at:stop]
                skipped_before_last = skipped
            else:
                is_marked = mark.search(data, at + 1)
                stop = is_marked.start() if is_marked else end
                skipped += stop - at
            at = stop
    if block:
        log.note_damage(f'the rest is not read after the limit of {MAX_DAMAGED_MB} MB of damage')
    elif skipped_before_last or skipped > _ORDINARY_TAIL_BYTES:
        log.note_damage(f'{skipped} bytes are skipped')
