"""The planning cycle on a hand-wound clock, with real searches that take as long as we say."""

from itertools import pairwise

import numpy as np
import pytest

from covcomp_ros.diagnosis.concerns import OK, WARN
from covcomp_ros.diagnosis.planner_health import solver_status
from covcomp_ros.model.plan import header_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.replanning.replanner import Replanner
from covcomp_ros.replanning.searchers import SearchError
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant

TICK_S = 0.05
SETTINGS = Settings({'solver': 'algorithm1', 'time_budget_s': 0, 'task.arrival_rate': 0.4})


class Searcher:
    def __init__(self):
        self.takes_s, self.fails, self.jobs = 0.2, False, []
        self._began_s = self._job = None

    def start(self, job, wall_s):
        self._job, self._began_s = job, None
        self.jobs.append(job)

    def has_ended(self, wall_s):
        if self._job and self._began_s is None:
            self._began_s = wall_s
        return bool(self._job) and wall_s - self._began_s >= self.takes_s

    def result(self):
        job, self._job = self._job, None
        if self.fails:
            raise SearchError('it broke')
        return job.run()

    def cancel(self):
        self._job = None


class Flight:
    def __init__(self, **parameters):
        self.settings = SETTINGS.replace(parameters)
        self.random = np.random.default_rng(3)
        self.positions = {f'u{i}': self.random.uniform(0, 6000, 2) for i in range(12)}
        self.measured = {}  # further arguments of the Swarm
        self.searcher, self.now = Searcher(), Instant(0.0, 0.0)
        self.replanner = Replanner('id', self.settings, self.searcher, self.now)

    def fly(self, seconds, speed_mps=0.0, jitter_m=0.0, simulation_speed=1.0):
        """Return the plans that went out. Their stamps are wall time."""
        plans = []
        for _ in range(round(seconds / TICK_S)):
            swarm_s, wall_s = self.now
            self.now = Instant(swarm_s + simulation_speed * TICK_S, wall_s + TICK_S)
            for number, position in enumerate(self.positions.values()):
                position[number % 2] += speed_mps * TICK_S
            if self.replanner.is_due(self.positions.keys(), self.now):
                noise = self.random.normal(0, jitter_m, (len(self.positions), 2))
                where = np.reshape(list(self.positions.values()), (-1, 2)) + noise
                swarm = Swarm(where, names=list(self.positions), **self.measured)
                problem = Problem(swarm, self.replanner.settings)
                if decision := self.replanner.step(problem, self.now, self.now.wall_s):
                    plans.append(decision.plan)
        return plans


def longest_gap_s(plans):
    return np.diff([header_of(plan).stamp for plan in plans]).max()


def test_there_is_one_plan_in_each_period():
    flight = Flight()
    flight.fly(2.5, speed_mps=30)
    assert len(flight.fly(20, speed_mps=30)) == 20


@pytest.mark.parametrize('takes_s', [0.2, 2.3])
def test_plans_are_numbered_and_true_for_their_own_positions(takes_s):
    flight = Flight()
    flight.searcher.takes_s = takes_s
    plans = flight.fly(8, speed_mps=300)
    del flight.positions[plans[-1].masters[0]]
    plans += flight.fly(8, speed_mps=300)
    roles, epoch = {}, 0
    for sequence, plan in enumerate(plans, start=1):
        epoch += plan.master_of != roles
        roles = plan.master_of
        assert (header_of(plan).sequence, header_of(plan).epoch) == (sequence, epoch)
        swarm = Swarm(list(plan.positions.values()), names=list(plan.positions))
        problem = Problem(swarm, flight.settings)
        true = problem.plan(problem.roles_from(plan))
        assert (plan.coverage, plan.rate) == pytest.approx((true.coverage, true.rate))
        assert plan.task_fractions == pytest.approx(true.task_fractions)
    assert epoch >= 2
    assert longest_gap_s(plans) < 2


@pytest.mark.parametrize(('period_s', 'takes_s'), [(600, 0.2), (1, 600)])
def test_a_loss_gives_a_plan_on_the_same_tick(period_s, takes_s):
    flight = Flight(plan_period_s=period_s)
    flight.searcher.takes_s = takes_s
    lost = flight.fly(3)[-1].masters[0]
    del flight.positions[lost]
    (plan,) = flight.fly(TICK_S)
    assert plan.master_of.keys() == flight.positions.keys()
    assert lost not in plan.masters


def test_a_search_that_began_before_a_loss_does_not_bring_the_uav_back():
    flight = Flight()
    flight.searcher.takes_s = 5
    flight.fly(2)
    del flight.positions['u0']
    assert all('u0' not in plan.positions for plan in flight.fly(5))
    assert flight.replanner.record.searches == 1


@pytest.mark.parametrize('changes', [{}, {'coverage_radius_m': 1990}])
def test_a_long_searchs_better_roles_are_taken_up_also_under_new_settings(changes):
    flight = Flight(solver='refined', switch_margin=0)
    flight.searcher.takes_s = 3
    first = flight.fly(3, speed_mps=1)[0]
    if changes:
        flight.replanner.change_settings(flight.settings.replace(changes), flight.now)
    last = flight.fly(1, speed_mps=1)[-1]
    assert last.feasible
    assert last.coverage > first.coverage + 0.01


def test_a_late_searchs_bound_is_not_passed_off_as_one_for_the_present_swarm():
    flight = Flight(solver='refined')
    flight.positions = dict(list(flight.positions.items())[:4])
    assert flight.fly(3)[-1].upper_bound is not None
    flight.searcher.takes_s = 3
    plans = flight.fly(8, speed_mps=100)[1:]
    assert flight.replanner.record.searches >= 3
    assert {plan.upper_bound for plan in plans} == {None}


def test_a_search_that_began_before_a_uav_was_barred_does_not_make_it_a_master():
    flight = Flight(**{'battery.min_master': 0.5})
    master = flight.fly(3, speed_mps=50)[-1].masters[0]
    flight.searcher.takes_s = 0.6
    while not flight.searcher._job:
        flight.fly(TICK_S, speed_mps=50)
    flight.measured = {'batteries': [float(name != master) for name in flight.positions]}
    assert all(master not in plan.masters for plan in flight.fly(2, speed_mps=50))


def test_a_search_that_began_before_a_uav_stopped_computing_gives_it_no_tasks():
    flight = Flight()
    flight.fly(3, speed_mps=50)
    flight.searcher.takes_s = 0.6
    while not flight.searcher._job:
        flight.fly(TICK_S, speed_mps=50)
    flight.measured = {'compute_rates': [0] + [None] * 11}
    assert {plan.task_fractions['u0'] for plan in flight.fly(2, speed_mps=50)} == {0}


def test_a_drift_within_the_noise_is_searched_where_it_changes_the_scores():
    # 15 m are under 1% of the radius, but 15% of this road.
    road = {'dimensions': 1, 'area.x_range': [0, 100], 'task.input_bits': 0}
    flight = Flight(solver='refined', **road)
    flight.positions = {'a': [2050, 0], 'b': [2055, 0], 'c': [2090, 0]}
    assert flight.fly(5)[-1].masters == ('a',)
    flight.positions['a'] = [2065, 0]
    assert flight.fly(3)[-1].masters == ('b',)


def test_a_newcomer_does_not_wait_for_a_long_period():
    flight = Flight(plan_period_s=600)
    flight.fly(200)
    flight.positions['late'] = np.zeros(2)
    assert 'late' in flight.fly(1)[-1].positions


def test_a_hovering_swarm_is_not_searched_again_until_it_moves_or_someone_asks():
    flight = Flight()
    flight.fly(5, jitter_m=2)
    flight.searcher.jobs.clear()
    plans = flight.fly(30, jitter_m=2)
    assert len({plan.rate for plan in plans}) == len(plans) >= 30
    assert not flight.searcher.jobs
    flight.replanner.plan_now(flight.now)
    assert flight.fly(TICK_S)
    flight.fly(3, jitter_m=2)
    assert len(flight.searcher.jobs) == 1
    flight.fly(3, speed_mps=15)
    assert len(flight.searcher.jobs) > 1


def measurements(compute_rate=0.2, link_bps=1e6, radius_m=2000, links=('u1',)):
    return {
        'compute_rates': [compute_rate] + [None] * 11,
        'link_rates': {('u0', peer): link_bps for peer in links},
        'coverage_radii': [radius_m] + [None] * 11,
    }


@pytest.mark.parametrize(
    ('change', 'is_searched'),
    [
        ({'compute_rate': 0.201, 'link_bps': 1.02e6, 'radius_m': 2005}, False),
        ({'compute_rate': 0.22}, True),
        ({'link_bps': 1.3e6}, True),
        ({'links': ('u1', 'u2')}, True),
        ({'radius_m': 2100}, True),
    ],
)
def test_a_hovering_swarm_is_searched_again_when_a_measurement_really_changes(change, is_searched):
    # An idle worker changes no score, so only the measurement itself can call for the search.
    idle = {'excluded_masters': ['u0'], 'radio.channel': 'shared', 'radio.airtime': 0}
    flight = Flight(objective='weighted', **idle, **convoy_area(0))
    flight.measured = measurements()
    before = flight.fly(5)[-1]
    flight.searcher.jobs.clear()
    flight.measured = measurements(**change)
    after = flight.fly(3)[-1]
    assert (after.coverage, after.rate) == pytest.approx((before.coverage, before.rate), 1e-5)
    assert bool(flight.searcher.jobs) == is_searched


def test_a_failing_solver_costs_no_plan_and_is_tried_again():
    flight = Flight()
    flight.searcher.fails = True
    plans = flight.fly(5)
    assert all(plan.masters for plan in plans)
    assert longest_gap_s(plans) < 1.1
    assert flight.replanner.record.is_failing
    flight.searcher.fails = False
    flight.fly(1.5)
    assert not flight.replanner.record.is_failing
    assert flight.replanner.record.last_failure == 'it broke'


def test_a_search_under_old_settings_is_abandoned():
    flight = Flight()
    flight.searcher.takes_s = 3
    masters = flight.fly(2)[-1].masters
    flight.replanner.change_settings(SETTINGS.replace({'excluded_masters': masters}), flight.now)
    plans = flight.fly(5)
    assert plans
    assert not {*masters} & {master for plan in plans for master in plan.masters}


def convoy_area(x_m):
    return {'area.polygon': [x_m, 0, x_m + 6000, 0, x_m + 6000, 6000, x_m, 6000]}


@pytest.mark.parametrize(
    ('takes_s', 'changes_every_s'), [(0.3, 0.05), (0.3, 0.25), (3, 0.25), (3, 1.2), (5, 2.5)]
)
def test_settings_that_change_faster_than_a_search_do_not_starve_it(takes_s, changes_every_s):
    flight = Flight()
    flight.searcher.takes_s = takes_s
    for step in range(round(4 * takes_s / changes_every_s) + 20 * (takes_s < 1)):
        settings = flight.settings.replace(convoy_area(step))
        flight.replanner.change_settings(settings, flight.now)
        for plan in flight.fly(changes_every_s):
            assert plan.to_dict()['region']['polygon'][0] == step
    assert flight.replanner.record.searches >= 2


def test_a_new_budget_ends_a_long_search_even_while_other_settings_keep_changing():
    flight = Flight(time_budget_s=600)
    flight.searcher.takes_s = 600
    flight.fly(2)
    for step in range(8):
        flight.replanner.change_settings(SETTINGS.replace(convoy_area(step)), flight.now)
        flight.fly(0.25)
    assert flight.searcher.jobs[-1].problem.settings['time_budget_s'] == 0


def test_diagnostics_say_when_no_search_finishes():
    def status():
        return solver_status(flight.replanner.record, flight.settings, flight.now)

    flight = Flight()
    flight.searcher.takes_s = 10
    flight.fly(3)
    assert status().level == OK
    flight.fly(5)
    assert status().level == WARN
    assert 'no search has finished for 8 s' in status().message
    flight.fly(3)
    assert status().level == OK


@pytest.mark.parametrize('simulation_speed', [0.0, 0.2, 10.0])
def test_no_plan_expires_on_either_clock_before_the_next(simulation_speed):
    flight = Flight()
    flight.searcher.takes_s = 2
    plans = flight.fly(10, speed_mps=30, simulation_speed=simulation_speed)
    assert longest_gap_s(plans) * max(simulation_speed, 1) < header_of(plans[0]).valid_for_s


def role_spells_s(plans):
    """How long each role lasted, of those that began and ended within these plans."""
    spells = []
    for name in plans[0].master_of:
        turns = [
            header_of(new).stamp
            for old, new in pairwise(plans)
            if (name in old.masters) != (name in new.masters)
        ]
        spells += np.diff(turns).tolist()
    return spells


@pytest.mark.parametrize('takes_s', [0.2, 1.5])
def test_no_role_lasts_less_than_min_role_time_s(takes_s):
    shortest_s = []
    for hold_s in 0, 6:
        # Any roles are feasible at this rate, so feasibility never needs a change.
        goal = {'objective': 'weighted', 'coverage_weight': 3, 'solver': 'refined'}
        flight = Flight(min_role_time_s=hold_s, switch_margin=0, **goal)
        flight.searcher.takes_s = takes_s
        plans = [plan for mps in [800, -800] * 4 for plan in flight.fly(4.5, speed_mps=mps)]
        shortest_s.append(min(role_spells_s(plans[3:])))
    assert shortest_s[0] < 6 <= shortest_s[1] + 1e-9


@pytest.mark.parametrize(('hold_s', 'master'), [(0, 'c'), (30, 'b')])
def test_a_late_search_breaks_no_hold_that_began_while_it_ran(hold_s, master):
    # It takes three UAVs to keep up, so there is one master. a sees it all, c 85% and b 75%.
    road = {'dimensions': 1, 'area.x_range': [0, 4000], 'task.input_bits': 0}
    flight = Flight(min_role_time_s=hold_s, solver='refined', **road)
    flight.positions = {'a': [2000, 0], 'b': [3000, 0], 'c': [2600, 3000], 'd': [3900, 0]}
    flight.settings = flight.settings.replace({'task.arrival_rate': 0.5})
    flight.replanner.change_settings(flight.settings, flight.now)
    assert flight.fly(40)[-1].masters == ('a',)
    # A search begins, with no role held, and will find c.
    flight.searcher.takes_s, flight.positions['a'] = 3, [3950, 0]
    flight.fly(1.5)
    flight.positions['a'] = [3100, 0]
    assert flight.fly(1)[-1].masters == ('a',)
    # Meanwhile a is lost, and the nearest UAV takes its place.
    del flight.positions['a']
    assert flight.fly(TICK_S)[-1].masters == ('b',)
    searches = flight.replanner.record.searches
    assert flight.fly(1.5)[-1].masters == (master,)
    assert flight.replanner.record.searches == searches + 1


def test_a_hovering_swarm_takes_a_gain_once_the_hold_has_passed():
    flight = Flight(min_role_time_s=8)
    first = flight.fly(3)[-1]
    flight.replanner.change_settings(
        flight.settings.replace({'task.arrival_rate': 0.1}), flight.now
    )
    assert flight.fly(4)[-1].masters == first.masters
    assert len(flight.fly(5)[-1].masters) > len(first.masters)


def test_plans_stay_feasible_while_slow_searches_run():
    flight = Flight(solver='refined')
    flight.searcher.takes_s = 1.8
    plans = flight.fly(25, speed_mps=150)[3:]
    assert len({plan.masters for plan in plans}) > 3
    assert all(plan.feasible for plan in plans)
