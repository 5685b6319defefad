"""Builds and runs carry_tasks.cc. Programs and results are cached, since ns-3 is slow."""

import hashlib
import os
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints

NS3_VERSION = '3.44'
_MODULES = ('core', 'network', 'internet', 'mobility', 'propagation', 'wifi')
_SOURCE = Path(__file__).with_name('carry_tasks.cc')


@dataclass(frozen=True)
class Traffic:
    """The tasks that go over the air, by rising time."""

    positions: Floats  # (UAVs, 3)
    taken_s: Floats  # (tasks,), like the next two
    masters: Ints
    workers: Ints
    task_bits: float
    result_bits: float = 0.0
    relayed_paths: Sequence[Sequence[int]] = ()  # from master to worker; other links are direct


def carry(traffic: Traffic, duration_s: float, seed: int, lookahead_s: float = 0.0) -> Floats:
    """(tasks,): when each task's result was back, or infinity if not within the duration."""
    ended_s = np.full(len(traffic.taken_s), np.inf)
    if not len(ended_s):
        return ended_s
    scene = _scene(traffic, duration_s, seed, lookahead_s)
    stored = _cache_folder() / f'{_digest(scene)}.txt'
    if not stored.exists():
        run = subprocess.run(_program(), input=scene, stdout=subprocess.PIPE, text=True, check=True)
        stored.with_suffix('.part').write_text(run.stdout)
        stored.with_suffix('.part').replace(stored)
    for task, time_s in map(str.split, stored.read_text().splitlines()):
        ended_s[int(task)] = float(time_s)
    return ended_s


def _scene(traffic: Traffic, duration_s: float, seed: int, lookahead_s: float) -> str:
    # A UAV that neither sends nor receives changes nothing, and would cost as much as any other.
    ends, paths = np.array([traffic.masters, traffic.workers]), traffic.relayed_paths
    on_air = np.unique(np.concatenate([*ends, *paths]))
    sizes = round(traffic.task_bits / 8), round(traffic.result_bits / 8)
    rows = [
        (seed, duration_s, lookahead_s, *sizes),
        (len(on_air),),
        *traffic.positions[on_air].round(3),
        (len(traffic.taken_s),),
        *zip(traffic.taken_s.round(6), *on_air.searchsorted(ends), strict=True),
        (len(paths),),
        *((len(path), *on_air.searchsorted(path)) for path in paths),
    ]
    return '\n'.join(' '.join(map(str, row)) for row in rows)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def _cache_folder() -> Path:
    """One for each version of the program."""
    caches = Path(os.environ.get('XDG_CACHE_HOME') or Path.home() / '.cache')
    folder = caches / 'covcomp_ros' / f'ns{NS3_VERSION}-{_digest(_SOURCE.read_text())}'
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@cache
def _program() -> Path:
    wheel = _wheel_folder()
    program = _cache_folder() / f'carry_tasks-{_digest(str(wheel))}'
    if not program.exists():
        compiler = shutil.which(os.environ.get('CXX', 'c++'))
        if not compiler:
            raise SystemExit('there is no C++ compiler; install g++, or name one in CXX')
        libraries, built = wheel / 'lib64', program.with_suffix('.part')
        command = [compiler, '-std=c++20', '-O1', _SOURCE, '-isystem', wheel / 'include']
        command += [f'-L{libraries}', f'-Wl,-rpath,{libraries}', '-o', built]
        subprocess.run(command + [f'-lns{NS3_VERSION}-{name}' for name in _MODULES], check=True)
        built.replace(program)
    return program


def _wheel_folder() -> Path:
    for wheel in metadata.distributions(name='ns3'):
        if wheel.version.startswith(NS3_VERSION):
            return Path(str(wheel.locate_file('ns3')))
    raise SystemExit(
        f'ns-3 {NS3_VERSION} is not installed; run make benchmark-radio, '
        f"or pip install --no-deps 'ns3=={NS3_VERSION}.*'"
    )
