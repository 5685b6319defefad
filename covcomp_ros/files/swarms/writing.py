"""Write a swarm table with new positions, in the coordinates of the table that was read."""

import csv
import os
from pathlib import Path

import numpy as np

from covcomp_ros.errors import InputError
from covcomp_ros.files.swarms.framing import Scenario
from covcomp_ros.files.text_file import Warn
from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.plan import Plan
from covcomp_ros.settings.shapes import shape_parameters


def check_output_path(path: str, swarm_path: str) -> None:
    """Refuse before a long search what would fail after it."""
    if os.path.isdir(path) or not path:
        raise InputError(f'--output {path!r} must name a file, such as placed.csv')
    if not os.path.isdir(Path(path).parent):
        raise InputError(f'cannot write {path}: there is no folder {Path(path).parent}')
    if os.path.exists(path) and os.path.exists(swarm_path) and os.path.samefile(path, swarm_path):
        raise InputError(f'--output {path} is the swarm table itself; give it another name')


def write_swarm_file(path: str, scenario: Scenario, plan: Plan, warn: Warn) -> None:
    """The UAVs of ``plan``, which may be only some of the scenario's."""
    file, problem = scenario.file, scenario.problem
    rows = np.flatnonzero(problem.named(plan.positions))
    radii_m = file.coverage_radii
    if file.is_geodetic and file.uses_heights(problem.settings):
        # The Earth curves, so the same altitude elsewhere would give a slightly other radius.
        radii_m = problem.radii_m
    extras = {
        'compute_rate': file.compute_rates,
        'coverage_radius_m': radii_m,
        'fov_deg': file.fov_deg,
        'battery [fraction]': file.batteries,
    }
    axes = ('lat', 'lon', 'alt') if file.is_geodetic else ('x', 'y', 'z')
    columns = dict(zip(axes, _coordinates(scenario, plan).T, strict=True)) | extras
    columns = {
        heading: values
        for heading, values in columns.items()
        if heading in axes[:2] or not np.isnan(values[rows]).all()
    }
    try:
        with open(path, 'w', encoding='utf-8', newline='') as stream:
            table = csv.writer(stream, lineterminator='\n')
            table.writerow(['name', *columns])
            for row in rows:
                table.writerow([file.names[row], *(_cell(one[row]) for one in columns.values())])
    except OSError as error:
        raise InputError(f'cannot write {path}: {error.strerror}') from None
    if scenario.frame and _depends_on_first_uav(scenario, 0 in rows):
        origin = ','.join(f'{value:.9f}' for value in scenario.frame.origin)
        option = f"-p 'origin:=[{origin}]'"
        warn(f'origin is unset, and moves with the first UAV; plan {path} with {option}')


def _coordinates(scenario: Scenario, plan: Plan) -> Floats:
    """(n, 3), for all of the scenario's UAVs. Heights stay as they were written."""
    file, frame = scenario.file, scenario.frame
    coordinates = file.coordinates.copy()
    for row, (name, before) in enumerate(zip(file.names, scenario.problem.positions, strict=True)):
        if name not in plan.positions or plan.positions[name] == tuple(before):
            continue
        if frame:
            coordinates[row, :2] = np.round(frame.fix_of(plan.positions[name])[:2], 9)
        else:  # without the UAV's offset, which the reader adds
            coordinates[row, :2] = (coordinates[row] + plan.positions[name] - before)[:2].round(6)
    return coordinates


def _depends_on_first_uav(scenario: Scenario, is_written: bool) -> bool:
    settings = scenario.problem.settings
    in_metres = settings['area.x_range'] or any(
        name.endswith('.polygon') for name in shape_parameters(settings).values()
    )
    loses_ground = (scenario.file.reference or not is_written) and settings['min_master_height_m']
    return not settings['origin'] and bool(in_metres or loses_ground)


def _cell(value: float) -> str:
    return '' if np.isnan(value) else np.format_float_positional(value, trim='-')
