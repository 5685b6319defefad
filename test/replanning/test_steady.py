"""Steady roles in scenes small enough to work out by hand."""

import pickle

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.diagnosis.role_changes import describe_decision
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.restrictions import SILENT_DISPATCHER
from covcomp_ros.replanning.steady import proposing
from covcomp_ros.solvers.solution import Solution
from covcomp_ros.solvers.solve import load_solver
from support.exhaustive import best_roles
from support.steady import next_decision

# On this road a master covers a fifth, and sending takes no time, so each UAV adds its whole γ = 1.
ROAD = Settings(
    {
        'dimensions': 1,
        'area.x_range': [0, 1000],
        'coverage_radius_m': 100,
        'task.input_bits': 0,
        'compute_rate': 1,
        'task.arrival_rate': 2,
        'time_budget_s': 0,
    }
)
FIVE = {'a': 100, 'b': 130, 'c': 300, 'd': 700, 'e': 700}


def swarm_at(xs, **rates):
    compute_rates = [rates.get(name) for name in xs]
    return Swarm([[x] for x in xs.values()], names=list(xs), compute_rates=compute_rates)


def flown(xs, *clusters):
    """The plan in which each cluster, a string of names, follows its first."""
    master_of = {name: cluster[0] for cluster in clusters for name in cluster}
    roles = [list(xs).index(master_of[name]) for name in xs]
    return Problem(swarm_at(xs), ROAD).plan(np.array(roles))


def next_plan(swarm, settings, previous, **options):
    return next_decision(Problem(swarm, settings), previous, **options)


def moved(decision, previous):
    return dict(decision.plan.master_of.items() - previous.master_of.items())


@pytest.fixture(autouse=True)
def solver_that_ignores_the_old_roles(monkeypatch):
    """The worst case for steadiness: optimal, but with no liking for the roles being flown."""

    def search(problem, deadline, start):
        roles = best_roles(problem)
        return Solution(roles, upper_bound=problem.coverage(roles))

    monkeypatch.setattr(proposing, 'load_solver', lambda name: search)


@pytest.fixture
def real_solver(monkeypatch):
    monkeypatch.setattr(proposing, 'load_solver', load_solver)


@pytest.mark.parametrize(('margin', 'changes'), [(0.03, {}), (0.02, {'c': 'd', 'd': 'd'})])
def test_roles_change_only_for_the_margin(margin, changes):
    # c overlaps a by 10 m and d does not: 0.39 against 0.4, a gain of 2.56%.
    xs = {'a': 200, 'b': 200, 'c': 390, 'd': 400}
    previous = flown(xs, 'ab', 'cd')
    decision = next_plan(swarm_at(xs), ROAD.replace({'switch_margin': margin}), previous)
    assert moved(decision, previous) == changes
    assert decision.roles_changed == bool(changes)
    assert decision.plan.upper_bound == pytest.approx(0.4)
    assert describe_decision(decision) == (
        "'d' became master; 'c' stopped being master: coverage rises from 0.39 to 0.4"
        if changes
        else 'roles kept'
    )


def test_kept_roles_get_fresh_fractions_and_scores():
    previous = flown({'a': 200, 'b': 200}, 'ab')
    decision = next_plan(swarm_at({'a': 50, 'b': 50}, b=3), ROAD, previous, search=False)
    assert not decision.roles_changed
    assert decision.plan.task_fractions == {'a': 0.25, 'b': 0.75}
    assert (decision.plan.coverage, decision.plan.rate) == pytest.approx((0.15, 4))


def test_with_no_margin_an_equal_plan_is_still_no_reason_to_change():
    xs = {'a': 200, 'b': 200, 'c': 600, 'd': 600}
    settings = ROAD.replace({'switch_margin': 0})
    assert not next_plan(swarm_at(xs), settings, flown(xs, 'bc', 'da')).roles_changed


def test_feasibility_is_restored_by_one_move_whatever_the_margin():
    xs = dict(zip('abcdefg', [100, 100, 100, 500, 500, 900, 900], strict=True))
    previous = flown(xs, 'cab', 'ed', 'gf')
    decision = next_plan(swarm_at(xs, d=0.5), ROAD.replace({'switch_margin': 100}), previous)
    assert decision.plan.feasible
    assert moved(decision, previous) in ({'a': 'e'}, {'b': 'e'})
    assert describe_decision(decision).endswith('rate would have been 1.5, below task.arrival_rate')


def test_two_workers_trade_places_when_no_single_move_will_do():
    xs = dict(zip('abcdef', [100, 100, 500, 500, 900, 900], strict=True))
    previous = flown(xs, 'ba', 'dc', 'fe')
    decision = next_plan(swarm_at(xs, b=0.5, d=1.5, c=1.5), ROAD, previous)
    assert decision.plan.feasible
    assert moved(decision, previous) == {'a': 'd', 'c': 'b'}


def test_one_cluster_is_dissolved_when_the_swarm_can_no_longer_feed_them_all():
    xs = dict(zip('abcdef', [100, 100, 500, 500, 900, 900], strict=True))
    previous = flown(xs, 'ba', 'dc', 'fe')
    decision = next_plan(swarm_at(xs, c=0.5), ROAD, previous)
    assert decision.plan.feasible
    assert sorted(moved(decision, previous)) in (['a', 'b'], ['c', 'd'], ['e', 'f'])


def test_a_solver_with_no_time_for_more_than_one_master_does_not_cost_the_others(monkeypatch):
    xs = dict(zip('abcdef', [100, 100, 500, 500, 900, 900], strict=True))
    monkeypatch.setattr(
        proposing, 'load_solver', lambda name: lambda *_: Solution(np.zeros(6, int))
    )
    plan = next_plan(swarm_at(xs, c=0.5), ROAD, flown(xs, 'ba', 'dc', 'fe')).plan
    assert plan.feasible
    assert len(plan.masters) == 2


def test_one_worker_becomes_a_master_when_coverage_falls_short():
    xs = dict(zip('abcde', [100, 100, 500, 500, 900], strict=True))
    previous = flown(xs, 'bae', 'dc')
    settings = ROAD.replace({'objective': 'max_rate', 'min_coverage': 0.6})
    decision = next_plan(swarm_at(xs), settings, previous)
    assert moved(decision, previous) == {'e': 'e'}
    assert describe_decision(decision).endswith('coverage would have been 0.4, below min_coverage')


def test_a_swarm_that_stays_infeasible_keeps_its_roles():
    xs = {'a': 100, 'b': 500, 'c': 50}
    decision = next_plan(swarm_at(xs), ROAD.replace({'task.arrival_rate': 9}), flown(xs, 'cab'))
    assert not decision.roles_changed
    assert not decision.plan.feasible


class TestWithoutASearch:
    def after(self, xs, previous, **changes):
        decision = next_plan(swarm_at(xs), ROAD.replace(changes), previous, search=False)
        return moved(decision, previous), describe_decision(decision)

    def without(self, gone):
        return {name: x for name, x in FIVE.items() if name != gone}

    def test_a_lost_masters_cluster_goes_to_the_member_nearest_to_it(self):
        moves, reason = self.after(self.without('a'), flown(FIVE, 'abc', 'de'))
        assert moves == {'b': 'b', 'c': 'b'}
        assert reason == "'b' became master; 'c' changed master: master 'a' left"

    def test_or_to_the_others_if_it_is_too_weak_alone(self):
        moves, _ = self.after(self.without('d'), flown(FIVE, 'abc', 'de'))
        assert moves == {'e': 'a'}

    def test_a_plan_that_drifts_just_short_of_the_rate_is_mended_by_one_move(self):
        swarm, previous = swarm_at(FIVE, e=0.99), flown(FIVE, 'abc', 'de')
        decision = next_plan(swarm, ROAD, previous, search=False)
        assert moved(decision, previous) in ({'b': 'd'}, {'c': 'd'})
        assert describe_decision(decision).endswith(
            'rate would have been 1.99, below task.arrival_rate'
        )

    def test_one_that_drifts_short_of_coverage_is_mended_by_one_handover(self):
        previous = flown(FIVE | {'a': 300}, 'abc', 'de')
        goal = {'objective': 'max_rate', 'min_coverage': 0.4}
        moves, _ = self.after(FIVE | {'d': 950}, previous, **goal)
        assert moves == {'d': 'e', 'e': 'e'}

    def test_a_lost_worker_moves_nobody_yet_is_a_change(self):
        previous = flown(FIVE, 'abc', 'de')
        decision = next_plan(swarm_at(self.without('b')), ROAD, previous, search=False)
        assert (moved(decision, previous), decision.roles_changed) == ({}, True)

    def test_a_newcomer_joins_the_poorer_cluster(self):
        moves, reason = self.after(FIVE | {'f': 100}, flown(FIVE, 'abc', 'de'))
        assert moves == {'f': 'd'}
        assert "'f' joined" in reason

    def test_new_rules_on_masters_are_obeyed_at_once(self):
        rules = {'required_masters': ['c'], 'excluded_masters': ['d'], 'task.arrival_rate': 1}
        moves, reason = self.after(FIVE, flown(FIVE, 'abc', 'de'), **rules)
        assert moves == {'c': 'c', 'd': 'e', 'e': 'e'}
        assert reason.endswith("required_masters holds 'c'; excluded_masters bars 'd'")

    @pytest.mark.parametrize(
        ('limit', 'below', 'reason'),
        [
            ('min_master_height_m', 'd', "min_master_height_m 0.5 bars 'd'"),
            ('battery.min_master', 'd', "battery.min_master 0.5 bars 'd'"),
            ('battery.min_worker', 'e', "battery.min_worker 0.5 bars 'e'; rate would have been 1,"),
            (SILENT_DISPATCHER, 'd', "a silent dispatcher bars 'd'"),
        ],
    )
    def test_a_restriction_that_changes_a_role_is_named(self, limit, below, reason):
        swarm = Swarm([[x, 0, 9] for x in FIVE.values()], names=list(FIVE))
        settings = ROAD.replace({limit: 0.5} if limit in ROAD else {})
        # The worker c is barred from sensing too, which changes nothing.
        restrictions = {'excluded_masters': {'c'}, limit: {below}}
        problem = Problem(swarm, settings, restrictions=restrictions)
        decision = next_decision(problem, flown(FIVE, 'abc', 'de'), search=False)
        assert decision.roles_changed
        assert f': {reason}' in describe_decision(decision)

    def test_a_crowd_of_newcomers_follows_the_nearest_masters(self):
        crowd = {f'new_{x}': x for x in range(0, 1000, 3)}
        moves, reason = self.after(FIVE | crowd, flown(FIVE, 'abc', 'de'))
        assert moves == {name: 'a' if x < 400 else 'd' for name, x in crowd.items()}
        assert reason.endswith('and 330 more joined')


@pytest.mark.parametrize('search', [False, True])
def test_a_swarm_may_empty_lose_all_its_masters_and_return(search):
    xs = {'a': 100, 'b': 500}
    empty = next_plan(Swarm([]), ROAD, flown(xs, 'ab'), search=search)
    assert empty.roles_changed
    assert not next_plan(Swarm([]), ROAD, empty.plan, search=search).roles_changed

    barred = ROAD.replace({'excluded_masters': ['a', 'b']})
    leaderless = next_plan(swarm_at(xs), barred, empty.plan, search=search).plan
    assert leaderless.master_of == {'a': None, 'b': None}

    decision = next_plan(swarm_at(xs), ROAD, leaderless, search=search)
    assert decision.plan.feasible
    assert pickle.loads(pickle.dumps(decision.plan)) == decision.plan


def reshuffled_road(monkeypatch, flown_m):
    """Twelve cars. The solver hands one big cluster to a car that sees 2.5% more road."""
    xs = dict.fromkeys('abcdefghijk', 500) | {'z': 95}
    previous = flown(xs, 'zabcdefghijk')
    monkeypatch.setattr(
        proposing, 'load_solver', lambda name: lambda *_: Solution(np.zeros(12, int))
    )
    now = {name: x + flown_m * (name != 'z') for name, x in xs.items()}
    return next_plan(swarm_at(now), ROAD.replace({'task.arrival_rate': 10}), previous)


def test_a_swarm_at_rest_is_reshuffled_for_the_plain_margin(monkeypatch):
    decision = reshuffled_road(monkeypatch, flown_m=0)
    assert decision.plan.masters == ('a',)


def test_a_moving_swarm_needs_more_gain_for_a_reshuffle(monkeypatch):
    decision = reshuffled_road(monkeypatch, flown_m=5)
    assert decision.plan.masters == ('z',)


def fanned_out(compute_rates, spacing_m):
    """Twelve cars have just left one spot, as a single cluster."""
    names = list('abcdefghijkl')
    previous = flown(dict.fromkeys(names, 500), ''.join(names))
    xs = [[40 + spacing_m * place] for place in range(12)]
    swarm = Swarm(xs, names=names, compute_rates=compute_rates)
    return swarm, previous


def test_rate_to_spare_is_given_up_where_it_would_cost_more_than_the_margin(real_solver):
    swarm, previous = fanned_out([1] * 12, 83)
    settings = ROAD.replace({'task.arrival_rate': 1, 'coverage_radius_m': 40})
    assert len(next_plan(swarm, settings, previous).plan.masters) == 12


def test_rate_to_spare_is_taken_where_it_costs_little(real_solver):
    # Six masters see the whole road at a rate of exactly 2. Five see 99.5% of it, and can do more.
    swarm, previous = fanned_out(None, 0)
    xs = [100, 300, 500, 700, 895, 1000, 100, 300, 500, 700, 895, 895]
    swarm = Swarm([[x] for x in xs], names=swarm.names, compute_rates=[1.0] * 6 + [1.1] * 5 + [1])
    plan = next_plan(swarm, ROAD, previous).plan
    assert (plan.coverage, plan.rate) == pytest.approx((0.995, 2.1))


def test_a_gain_in_one_cluster_leaves_the_others_alone_whatever_the_solver_prefers(monkeypatch):
    # Only the first three clusters overlap. The solver also relabels and reshuffles the rest.
    places = [100, 100, 150, 300, 200, 500, 700, 700, 900, 900]
    xs = dict(zip('abcdefghij', places, strict=True))
    roles = np.array([1, 1, 3, 3, 5, 5, 9, 7, 7, 9])
    monkeypatch.setattr(proposing, 'load_solver', lambda name: lambda *_: Solution(roles))
    previous = flown(xs, 'ab', 'cd', 'ef', 'gh', 'ij')
    decision = next_plan(swarm_at(xs), ROAD, previous)
    assert moved(decision, previous) == {'c': 'd', 'd': 'd', 'e': 'f', 'f': 'f'}


def test_workers_stay_home_where_the_solver_shuffled_them_for_nothing(monkeypatch):
    # Three workers must become masters. The solver also swaps the two old clusters' other workers.
    places = [100, 300, 500, 700, 900] + [100] * 7
    xs = dict(zip('abcdefghijkl', places, strict=True))
    roles = np.array([0, 1, 2, 3, 4, 1, 1, 2, 3, 4, 0, 0])
    monkeypatch.setattr(proposing, 'load_solver', lambda name: lambda *_: Solution(roles))
    previous = flown(xs, 'acdfgh', 'beijkl')
    decision = next_plan(swarm_at(xs), ROAD, previous)
    assert decision.plan.coverage == pytest.approx(1)
    assert len(moved(decision, previous)) == 6


class TestHeldRoles:
    XS = {'a': 200, 'b': 200, 'c': 250, 'd': 600}  # noqa: RUF012

    def masters(self, held, changes=None, search=True, **rates):
        swarm, settings = swarm_at(self.XS, **rates), ROAD.replace(changes or {})
        previous = flown(self.XS, 'ab', 'cd')
        return set(next_plan(swarm, settings, previous, search=search, held=set(held)).plan.masters)

    def test_a_gain_waits_for_the_uavs_that_it_needs(self):
        assert 'd' in self.masters('')
        assert self.masters('d') == {'a', 'c'}
        assert self.masters('bc') == {'c', 'd'}

    @pytest.mark.parametrize('search', [False, True])
    def test_feasibility_comes_first_and_spares_the_held_where_it_can(self, search):
        assert self.masters('bcd', search=search, b=0.5) == {'c'}
        assert self.masters('abd', search=search, b=0.5) == {'a'}
        assert len(self.masters('abcd', search=search, b=0.5)) == 1

    def test_a_hold_is_kept_where_breaking_it_cures_nothing(self):
        assert self.masters('abcd', {'task.arrival_rate': 9}) == {'a', 'c'}

    def test_an_excluded_master_goes_at_once(self):
        assert self.masters('abcd', {'excluded_masters': ['c']}) == {'a'}
