"""`covcomp plan --failures`, on swarms whose answers are worked out by hand."""

import json

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.diagnosis.failure_costs import failure_costs
from covcomp_ros.model.problem import Problem
from support.command_line import covcomp

# On a road of 1 km, west sees 400 m and east 200 m. Only the van lets west keep up.
TEAM = """name,x,compute_rate,coverage_radius_m
spare,200,0,50
east,800,2,100
van,200,5,
west,200,0.1,200
"""
ROAD = ['dimensions:=1', 'task.arrival_rate:=1', 'stations:=[van]', 'radio.min_snr_db:=200']
BOUNDED = [*ROAD, 'area.x_range:=[0, 1000]']


@pytest.fixture
def failures(tmp_path):
    def run(parameters, *options, table=TEAM):
        (tmp_path / 'swarm.csv').write_text(table)
        given = [word for parameter in parameters for word in ('-p', parameter)]
        result = covcomp('plan', tmp_path / 'swarm.csv', '--failures', *given, *options)
        assert result.status == 0, result.err
        if not options:
            return [' '.join(line.split()) for line in result.out.splitlines()]
        return {one['without']: one for one in json.loads(result.out)['failures']}

    return run


def test_the_table_lists_what_is_left_worst_first(failures):
    summary, _, _, *rows = failures(BOUNDED)
    assert summary.startswith('4 UAVs, 2 masters: coverage 60.0%')
    assert rows == [
        'van station 33.3% 20.0% 2.000 1 no station is left',
        'west master 50.0% 30.0% 2.000 2 a master reaches no station',
        'east master 66.7% 40.0% 5.100 1',
        'spare worker 100.0% 60.0% 2.000 2 a master reaches no station',
    ]


def test_without_an_area_coverage_stays_a_share_of_what_the_whole_swarm_sees(failures):
    costs = failures(ROAD, '--json')
    assert costs['east']['coverage'] == pytest.approx(400 / 600)
    assert (costs['west']['left'], costs['west']['masters']) == (0.5, ['spare', 'east'])
    costs = failures([*ROAD, 'objective:=max_rate', 'min_coverage:=0.6'], '--json')
    assert [name for name, cost in costs.items() if not cost['feasible']] == ['west']
    assert costs['spare']['rate'] == costs['east']['rate'] == pytest.approx(5.1)


def test_a_failure_that_leaves_no_feasible_plan_comes_first(failures):
    required = [*BOUNDED, 'required_masters:=[west]']
    first, second, *_ = failures(required)[3:]
    assert first.startswith('van station not feasible') and ' 0.1000 ' in first
    assert second.startswith('west master 50.0%') and 'it is in required_masters' in second
    assert failures(required, '--json')['van']['left'] is None


@pytest.mark.parametrize('objective', ['max_coverage', 'max_rate', 'weighted'])
def test_the_only_uav_leaves_nothing(failures, objective):
    rows = failures([f'objective:={objective}'], table='name,x,y\nsolo,0,0\n')[3:]
    assert rows == ['solo master not feasible 0.0% 0.000 0 no other UAV may be a master']


def test_no_failure_looks_like_a_gain_because_the_first_search_was_poor():
    road = Settings({'dimensions': 1, 'area.x_range': [0, 12e3], 'task.arrival_rate': 0.01})
    problem, shares = Problem(Swarm([[2e3], [6e3], [10e3]]), road), []
    whole, costs = failure_costs(problem, problem.plan(np.zeros(3, int)), shares.append)
    assert [whole.coverage, *(cost.coverage for cost in costs)] == pytest.approx([1] + [2 / 3] * 3)
    assert shares == [0, 1 / 3, 2 / 3]
