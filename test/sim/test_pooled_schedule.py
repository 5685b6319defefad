"""The simulator carries what a pooled plan promises, and no more."""

import pytest

from benchmarks.cases import generate_team
from covcomp_ros import solve
from covcomp_ros.model.plan import served_by
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.simulation import Simulation

GOAL = {'sharing': 'pooled', 'objective': 'max_rate', 'min_coverage': 0.7, 'time_budget_s': 0}


@pytest.mark.parametrize('channel', ['orthogonal', 'shared'])
@pytest.mark.parametrize('load', [1, 1.5])
def test_a_pooled_plan_achieves_its_rate(channel, load):
    swarm, settings = generate_team(9)
    settings = settings.replace(GOAL | {'radio.channel': channel, 'stations': []})
    fleet = {'mobility': 'static', 'compute_rate_drift': 0, 'uav_count': 9}
    fleet |= {name: settings[name] for name in SimulatorSettings() if name in settings}
    simulation = Simulation(SimulatorSettings(fleet | {'compute_rates': swarm.compute_rates}))
    plan = solve(simulation.snapshot(), settings)
    assert max(map(len, served_by(plan).values())) > 1
    simulation.settings = simulation.settings.replace({'task.arrival_rate': load * plan.rate})
    simulation.follow(plan)
    simulation.advance(30)
    assert simulation.workload.throughput == pytest.approx(plan.rate, rel=0.03)
