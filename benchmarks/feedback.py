"""How a real planner and real dispatchers answer faults that nobody announces. Linux, as root.

python -m benchmarks.feedback [--cases steady fall camera] [--sharing pooled] [--kb 300]

Two masters and three workers, each on its own host, share a channel of 40 Mbit/s. The cameras fire
together, so that transfers wait for each other, and their frames fill nearly half of the channel.
"""

import argparse
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.flying_team import GOODPUT_BPS, flying_team, in_a_row, is_delivered, share_of, tasks_of
from support.ground_watch import PLANS

MASTERS, WORKERS = ['m0', 'm1'], ['w0', 'w1', 'w2']
CAMERA_BPS, SLOW_MBIT_PER_S = 9.6e6, 1
STEADY_S, FALLEN_S, SETTLING_S = 30, 25, 5


def steady(team, size_bytes, rate_hz):
    began_s = time.monotonic()
    time.sleep(STEADY_S)
    plans, statuses = team.heard(PLANS, began_s), team.heard('plan', began_s)
    changes = sum(one['epoch'] != other['epoch'] for one, other in pairwise(plans))
    yield f'changes of role in {STEADY_S} s', changes
    yield 'statuses with a slow link', sum(bool(one['slow links']) for one in statuses)
    yield 'statuses with a warning', sum(one['message'] != 'feasible' for one in statuses)
    rates_bps = [
        float(value)
        for master in MASTERS
        for status in team.heard(master, began_s)
        for key, value in status.items()
        if key.startswith('link_bps.')
    ]
    if rates_bps:
        yield 'lowest rate measured', f'{min(rates_bps) / GOODPUT_BPS:.0%} of the channel'


def fall(team, size_bytes, rate_hz):
    """The busiest worker's link falls. Work has moved once no plan gives it too much."""
    before = team.heard(PLANS)[-1]
    worker = max(WORKERS, key=lambda name: share_of(before, name))
    bearable_share = SLOW_MBIT_PER_S * 1e6 / (8 * size_bytes * rate_hz)
    team.hosts[worker].limit_rate(SLOW_MBIT_PER_S)
    fell_s = time.monotonic()
    time.sleep(FALLEN_S)
    plans = [{**plan, 'after_s': plan['at_s'] - fell_s} for plan in team.heard(PLANS, fell_s)]
    yield 'warned after', time_of_warning(team.heard('plan', fell_s), fell_s)
    yield 'work moved after', lasting_from(plans, lambda p: share_of(p, worker) <= bearable_share)
    yield 'caught up after', lasting_from(plans, lambda plan: is_delivered(plan, rate_hz))
    team.hosts[worker].limit_rate(None)
    healed_s = time.monotonic()
    plan = team.wait_for(PLANS, lambda plan: share_of(plan, worker) > 2 * bearable_share)
    team.wait_for(PLANS, lambda plan: is_delivered(plan, rate_hz))
    yield 'healed, and in use again after', f'{plan["at_s"] - healed_s:.1f} s'


def camera(team, size_bytes, rate_hz):
    for name, size_factor, rate_factor in ('larger frames', 5, 1), ('more frames', 1, 3):
        began_s = time.monotonic()
        team.film(MASTERS, size_bytes * size_factor, rate_hz * rate_factor)
        team.wait_for('plan', lambda status: 'its camera' in status['message'])
        yield f'{name}: warned after', time_of_warning(team.heard('plan', began_s), began_s)
        team.film(MASTERS, size_bytes, rate_hz)
        team.wait_for('plan', lambda status: status['message'] == 'feasible')
        time.sleep(SETTLING_S)


def time_of_warning(statuses, since_s):
    for status in statuses:
        if 'the plan is stable, but' in status['message']:
            return f'{status["at_s"] - since_s:.1f} s ({status["message"].split(" | ")[0]})'
    return 'no warning'


def lasting_from(plans, condition):
    """Of the first plan from which all meet the condition."""
    first = max((index + 1 for index, plan in enumerate(plans) if not condition(plan)), default=0)
    return f'{plans[first]["after_s"]:.1f} s' if first < len(plans) else f'over {FALLEN_S} s'


def main():
    cases = {case.__name__: case for case in (steady, fall, camera)}
    parser = argparse.ArgumentParser(description=__doc__.partition('\n')[0])
    parser.add_argument('--cases', nargs='+', choices=cases, default=list(cases))
    parser.add_argument('--sharing', choices=['clusters', 'pooled'], default='clusters')
    parser.add_argument('--max-hops', type=int, default=1)
    parser.add_argument('--kb', type=int, choices=[100, 300, 600, 1200], default=300)
    parser.add_argument('--no-measuring', action='store_true', help='set measure_links to false')
    parser.add_argument('--logs', type=Path, help='keep the logs in this folder')
    options = parser.parse_args()
    size_bytes = options.kb * 1000
    rate_hz = round(CAMERA_BPS / (8 * size_bytes))
    uavs, parameters = in_a_row(MASTERS, WORKERS)
    parameters |= {'sharing': options.sharing, 'radio.max_hops': options.max_hops}
    measuring = {'measure_links': not options.no_measuring}
    with (
        tempfile.TemporaryDirectory() as logs,
        flying_team(options.logs or Path(logs), uavs, measuring) as team,
    ):
        team.start_planner(parameters | tasks_of(size_bytes, rate_hz))
        team.film(MASTERS, size_bytes, rate_hz)
        team.wait_for(PLANS, lambda plan: is_delivered(plan, rate_hz))
        for name in options.cases:
            for figure, value in cases[name](team, size_bytes, rate_hz):
                print(f'{name}: {figure}: {value}', flush=True)


if __name__ == '__main__':
    main()
