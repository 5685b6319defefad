"""Run the `covcomp` command, in this process or in one of its own."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import numpy as np

from covcomp_ros import Settings, Swarm
from covcomp_ros.cli.main import run
from covcomp_ros.model.problem import Problem
from support.shared import REPOSITORY

COVCOMP = [sys.executable, '-m', 'covcomp_ros.cli.main']
EXAMPLE = REPOSITORY / 'examples' / 'swarm.csv'
GPS_EXAMPLE = REPOSITORY / 'examples' / 'swarm_gps.csv'


def covcomp(*arguments):
    """The result has ``status``, ``out``, ``err``, and ``messages``: its errors and warnings."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run([str(argument) for argument in arguments])
    lines = err.getvalue().splitlines()
    messages = [line for line in lines if line.startswith(('covcomp: error', 'covcomp: warning'))]
    return SimpleNamespace(status=status, out=out.getvalue(), err=lines, messages=messages)


def plan_with_roles(uavs, parameters=None, **own):
    """Score given roles. ``uavs`` maps each name to (position, its master's name).

    ``own`` are further arguments of Swarm.
    """
    names = list(uavs)
    swarm = Swarm([position for position, _ in uavs.values()], names=names, **own)
    master_of = np.array([names.index(master) for _, master in uavs.values()])
    return Problem(swarm, Settings(parameters)).plan(master_of if names else None)
