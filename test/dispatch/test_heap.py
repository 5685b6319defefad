"""The last resort against memory that DDS holds."""

import platform

import pytest

from covcomp_ros.dispatch.heap import HeapLimit, allocated_bytes

MIB = 2**20


@pytest.mark.skipif(platform.libc_ver()[0] != 'glibc', reason='it needs glibc')
def test_it_releases_what_really_outgrows_the_budget():
    limit, held = HeapLimit(100 * MIB), [bytearray(90 * MIB)]
    before = allocated_bytes()
    limit.enforce(held.clear)
    held.append(bytearray(90 * MIB))
    assert allocated_bytes() - before == pytest.approx(90 * MIB, rel=0.05)
    limit.enforce(held.clear)
    assert not held


def test_large_tasks_get_room_and_memory_that_cannot_be_freed_causes_one_release_only():
    heap, releases = [0], []
    limit = HeapLimit(100 * MIB, lambda: heap[0])
    limit.allow_for(50 * MIB)
    for heap[0] in 400 * MIB, 900 * MIB, 900 * MIB, 910 * MIB:
        limit.enforce(lambda: releases.append(heap[0]))
    assert releases == [900 * MIB]
