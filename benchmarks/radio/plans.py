"""What plans promise and what ns-3 delivers, for the paper's channel model and for wifi.yaml."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.radio.flights import LEAST_SHARE, Flight
from benchmarks.radio.surveys import survey
from covcomp_ros import Plan, Settings, Swarm, solve
from covcomp_ros.model.problem import Problem
from examples.fit_radio import IDEAL_RADIO


@dataclass(frozen=True)
class Mission:
    name: str
    arrival_rate: float
    input_bits: float
    output_bits: float = 0.0
    spread: float = 1.0
    in_step: bool = False
    max_hops: int = 1

    @property
    def parameters(self) -> dict[str, float]:
        names = 'arrival_rate', 'input_bits', 'output_bits'
        tasks = {f'task.{name}': getattr(self, name) for name in names}
        return tasks | {'radio.max_hops': self.max_hops}


PHOTOS = Mission('photos', 4, 8e6)
MISSIONS = (
    PHOTOS,
    Mission('frames', 4, 2e6, output_bits=1e6, in_step=True),
    Mission('sparse', 1.5, 16e6, spread=2),
)
PAPER_MODEL = {'radio.channel': 'orthogonal', **IDEAL_RADIO}
_ROW = '{:>4}  {:>4}  {:7}  {:9}  {:>6}  {:>8}  {:>7}  {:>8}  {:>9}  {:>5}  {:>5}  {:>9}'


def main(sizes: Sequence[int], seeds: Sequence[int]) -> bool:
    """Whether every stable wifi.yaml plan delivered enough, on a channel that was not full."""
    print('Rates are tasks/s at the worst master. The delay is the longest, in seconds.')
    print("Room is the most traffic that ns-3 carried, as a multiple of the plan's.")
    print('With room is the rate of the same roles if they may use that much more airtime.')
    headings = 'UAVs seed mission model stable coverage airtime promised delivered delay room'
    print(_ROW.format(*headings.split(), 'with room'))
    stable = []
    for seed in seeds:
        for size in sizes:
            for mission in MISSIONS:
                swarm, wifi = survey(size, seed, mission.spread)
                wifi = wifi.replace(mission.parameters)
                if mission is PHOTOS:
                    _fly(swarm, wifi.replace(PAPER_MODEL), mission, seed)
                plan, share, room = _fly(swarm, wifi, mission, seed)
                stable += [(share, room)] if plan.stable else []
    worst, least_room = np.min(stable or [(0, 0)], axis=0)
    print(f'In {len(stable)} stable wifi.yaml plans, the worst master delivered {worst:.1%}.')
    # A slight overload takes longer than a flight to show in the deliveries.
    return bool(worst >= LEAST_SHARE and least_room >= 1)


def _fly(
    swarm: Swarm, settings: Settings, mission: Mission, seed: int
) -> tuple[Plan, float, float]:
    """Print a row. Return the plan, its worst master's share, and the room if it was measured."""
    plan, is_wifi = solve(swarm, settings), settings['radio.channel'] == 'shared'
    flight = Flight(plan, settings, seed, mission.in_step)
    delivery = flight.delivery()
    room, cells = np.inf, ('', '')
    if is_wifi and plan.airtime:
        room = flight.radio_limit()
        cells = f'{room:.1f}x', f'{_rate_with(room, flight, swarm):.2f}'
    row = _ROW.format(
        *(len(swarm), seed, mission.name, 'wifi.yaml' if is_wifi else 'paper'),
        *('yes' if plan.stable else 'no', f'{plan.coverage:.0%}', f'{plan.airtime:.2f}'),
        *(f'{plan.rate:.2f}', f'{delivery.worst_share:.0%}', delivery.describe_delay(), *cells),
    )
    print(row, flush=True)
    return plan, delivery.worst_share, room


def _rate_with(room: float, flight: Flight, swarm: Swarm) -> float:
    """The model's rate for the same roles, with that multiple of the plan's airtime."""
    airtime = min(room * flight.plan.airtime, 1.0)
    problem = Problem(swarm, flight.settings.replace({'radio.airtime': airtime}))
    return problem.rate(problem.roles_from(flight.plan))
