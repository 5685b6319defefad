"""A wall clock that a test can step, for its own child processes only."""

import platform
import struct
import subprocess
from pathlib import Path

import pytest


class SteppedWallClock:
    """Start processes with ``environment``, and they all see each ``step``."""

    def __init__(self, folder):
        if platform.libc_ver()[0] != 'glibc':
            pytest.skip('stepping the clock needs glibc')
        library, source = folder / 'wall_clock.so', Path(__file__).with_suffix('.c')
        subprocess.run(['cc', '-shared', '-fPIC', '-o', library, source, '-ldl'], check=True)
        self._shift_s, self._file = 0, folder / 'wall_clock_shift'
        self._file.write_bytes(struct.pack('q', 0))
        self.environment = {'LD_PRELOAD': str(library), 'WALL_CLOCK_SHIFT_FILE': str(self._file)}

    def step(self, seconds):
        self._shift_s += seconds
        with open(self._file, 'r+b') as file:
            file.write(struct.pack('q', self._shift_s))
