"""What a team watches on board alone, in clusters and pooled, from real nodes. Linux, as root.

python -m benchmarks.team [--seconds 30]

Six drones with small computers, two with fast ones and a van are each a host with a dispatcher.
All share one channel of 40 Mbit/s. Handlers sleep in place of a detector, and nothing moves.
Every figure is taken at the cameras, from the outcomes of their frames.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from covcomp_ros import Swarm
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.model.problem import Problem
from covcomp_ros.views.tables import table_lines

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.flying_team import GOODPUT_BPS, Uav, flying_team, tasks_of
from support.ground_watch import PLANS
from support.shared import REPOSITORY

SMALL, FAST, VAN = 0.8, 12.0, 60.0  # frames a second
DRONES = {
    'small_1': Uav((90.0, 110.0, 100.0), SMALL),
    'fast_1': Uav((280.0, 100.0, 100.0), FAST),
    'small_2': Uav((470.0, 110.0, 100.0), SMALL),
    'small_3': Uav((660.0, 100.0, 100.0), SMALL),
    'small_4': Uav((100.0, 310.0, 100.0), SMALL),
    'small_5': Uav((290.0, 300.0, 100.0), SMALL),
    'fast_2': Uav((480.0, 310.0, 100.0), FAST),
    'small_6': Uav((670.0, 300.0, 100.0), SMALL),
}
TEAM = {**DRONES, 'van': Uav((380.0, -20.0, 2.0), VAN)}
SIZE_BYTES, RATE_HZ, MAX_TASK_AGE_S = 300_000, 2, 3.0
MISSION = {
    'area.polygon': [0.0, 0.0, 760.0, 0.0, 760.0, 410.0, 0.0, 410.0],
    'coverage_radius_m': 125.0,
    'stations': ['van'],
    'radio.max_rate_bps': GOODPUT_BPS,
    **tasks_of(SIZE_BYTES, RATE_HZ),
}
WIFI = REPOSITORY / 'config' / 'wifi.yaml'
# A camera's ground counts as watched if this share of its frames gives a result.
WATCHED_SHARE = 0.97
SETTLING_S = 8


def coverage_of(names):
    swarm = Swarm([uav.position for uav in TEAM.values()], names=list(TEAM))
    problem = Problem(swarm, read_settings([str(WIFI)], [], print).replace(MISSION))
    return problem.coverage(np.flatnonzero(problem.named(names)))


def measure(team, seconds):
    """The cells of one row, for the frames that are taken in so many seconds."""
    began_s = time.monotonic() + SETTLING_S
    time.sleep(SETTLING_S + seconds + MAX_TASK_AGE_S)
    delays_s = {
        name: [
            one['delay_s']
            for one in team.cameras[name].outcomes
            if one['status'] == 'completed'
            and 0 <= one['at_s'] - one['delay_s'] - began_s < seconds
        ]
        for name in DRONES
    }
    watching = [name for name in DRONES if len(delays_s[name]) >= WATCHED_SHARE * RATE_HZ * seconds]
    all_s = np.concatenate(list(delays_s.values()))
    return [
        f'{len(watching)} of {len(DRONES)}',
        f'{coverage_of(watching):.1%}',
        f'{len(all_s) / seconds:.1f}',
        *(f'{delay_s:.2f} s' for delay_s in np.percentile(all_s, [50, 95])),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition('\n')[0])
    parser.add_argument('--seconds', type=int, default=30, help='to measure each way for')
    parser.add_argument('--logs', type=Path, help='keep the logs in this folder')
    options = parser.parse_args()
    figures = ['cameras kept up with', 'coverage', 'results/s', 'median', '95th percentile']
    rows = [['frames are computed', *figures, 'planned coverage']]
    with (
        tempfile.TemporaryDirectory() as logs,
        flying_team(options.logs or Path(logs), TEAM, {'max_task_age_s': MAX_TASK_AGE_S}) as team,
    ):
        for name in DRONES:
            team.wait_for(name, lambda status: float(status['compute_rate']) > 0)
            team.film([name], SIZE_BYTES, RATE_HZ)
        rows.append(['on board alone', *measure(team, options.seconds), ''])
        for sharing in 'clusters', 'pooled':
            team.start_planner({**MISSION, 'sharing': sharing}, ['--params-file', WIFI])
            team.wait_for('solver', lambda status: int(status['searches']) > 0)
            cells = measure(team, options.seconds)
            rows.append([sharing, *cells, f'{team.heard(PLANS)[-1]["coverage"]:.1%}'])
    print(*table_lines(rows, '<>>>>>>'), sep='\n')


if __name__ == '__main__':
    main()
