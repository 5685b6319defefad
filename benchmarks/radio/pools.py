"""What pooled plans promise and what ns-3 delivers, over direct links and through relays."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.radio.flights import LEAST_SHARE, Flight
from benchmarks.radio.plans import Mission
from benchmarks.radio.surveys import team, wifi_settings
from covcomp_ros import Settings, Swarm
from covcomp_ros.model.plan import offloads
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.solve import solve

MISSIONS = (
    Mission('mesh', 1, 2e6, spread=3.5, max_hops=4),
    Mission('sparse', 1, 8e6, spread=2),
    Mission('frames', 4, 1e6, output_bits=1e5, in_step=True),
)
# Hard cases: cameras without computers around a van at 0, over long links. Most cannot hear each
# other, so they do not take turns. Places are x + iy in metres.
LAYOUTS = {
    Mission('star', 1, 2e6): 540 * np.exp(2j * np.pi / 3 * np.arange(3)),
    Mission('chain', 0.5, 2e6, max_hops=4): 500 * np.arange(1, 5),
}
_ROW = '{:>4}  {:>4}  {:7}  {:>7}  {:>5}  {:>7}  {:>6}  {:>8}  {:>7}  {:>8}  {:>9}  {:>5}'


def main(sizes: Sequence[int], seeds: Sequence[int]) -> bool:
    """Whether every stable plan delivered enough."""
    print('Pooled teams with a van. Rates are tasks/s. The delay is the longest, in seconds.')
    headings = 'UAVs seed mission masters links relayed stable coverage airtime promised delivered'
    print(_ROW.format(*headings.split(), 'delay'))
    flown = [_fly(*case, seed) for seed in seeds for case in _cases(sizes, seed)]
    shares = [share for is_stable, share in flown if is_stable]
    worst = min(shares, default=0)
    print(f'In {len(shares)} stable pooled plans, the worst master delivered {worst:.1%}.')
    return worst >= LEAST_SHARE


def _cases(sizes: Sequence[int], seed: int) -> Iterator[tuple[Swarm, Settings, Mission]]:
    for mission, cameras in LAYOUTS.items():
        places = np.r_[0, cameras]
        rates = [1000] + [0] * len(cameras)
        swarm = Swarm(np.column_stack([places.real, places.imag]), compute_rates=rates)
        roles = {'stations': swarm.names[:1], 'required_masters': swarm.names[1:]}
        yield swarm, wifi_settings().replace(roles | {'sharing': 'pooled'}), mission
    for size in sizes:
        for mission in MISSIONS:
            yield *team(size, seed, mission.spread), mission


def _fly(swarm: Swarm, wifi: Settings, mission: Mission, seed: int) -> tuple[bool, float]:
    """Print a row. Return whether the plan is stable, and its worst master's share."""
    settings = wifi.replace(mission.parameters)
    plan = solve(Problem(swarm, settings))
    flight = Flight(plan, settings, seed, mission.in_step)
    delivery, links = flight.delivery(), sum(fraction > 0 for *_, fraction in offloads(plan))
    row = _ROW.format(
        *(len(swarm), seed, mission.name, len(plan.masters), links, len(flight.relayed_paths())),
        *('yes' if plan.stable else 'no', f'{plan.coverage:.0%}', f'{plan.airtime:.2f}'),
        *(f'{plan.rate:.2f}', f'{delivery.worst_share:.0%}', delivery.describe_delay()),
    )
    print(row, flush=True)
    return plan.stable, delivery.worst_share
