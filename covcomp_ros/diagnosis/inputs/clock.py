"""Warnings about /clock."""

from collections.abc import Iterator

from covcomp_ros.diagnosis.concerns import Concern
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.tracking.clock import SwarmClock

# How long a start may take. A simulator is loading while /clock has a publisher but does not run.
_START_S, _LOADING_S = 10.0, 30.0
_SILENT_AFTER_S = 5.0  # the simulator may have died behind its bridge


def start_allowance_s(clock: SwarmClock) -> float:
    simulation = clock.simulation
    is_loading = simulation and simulation.publisher_count and clock.state != 'simulation'
    return _LOADING_S if is_loading else _START_S


def clock_concerns(clock: SwarmClock, patience: Patience) -> Iterator[Concern]:
    simulation, wall_s = clock.simulation, clock.now.wall_s
    is_awaited = bool(simulation and simulation.time_s is None and not simulation.has_stopped)
    if patience.has_lasted('no clock', is_awaited, start_allowance_s(clock)):
        text = (
            'use_sim_time is true, but nothing arrives on /clock, so the wall clock times the '
            'plans; bridge /clock, play the bag with --clock, or set use_sim_time to false'
        )
        yield Concern('no clock', text)
    if not simulation or is_awaited:
        return
    if simulation.has_stopped:
        text = (
            '/clock has lost its publisher, so the simulator or bag has stopped; the wall '
            'clock times the plans until it is started again'
        )
        yield Concern('clock stopped', text)
    elif simulation.has_rival(wall_s):
        text = (
            f'/clock has two or more publishers, {simulation.rival_behind_s:.1f} s apart, and the '
            'one ahead is followed; stop all simulators, bridges and bags but one'
        )
        yield Concern('rival clocks', text)
    elif (silent_s := wall_s - simulation.heard_s) > _SILENT_AFTER_S:
        text = (
            f'/clock has been silent for {silent_s:.0f} s, so the plans use old positions; '
            'unless the simulator is paused, it has died: restart it'
        )
        yield Concern('clock silent', text)
