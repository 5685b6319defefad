"""How measured links reach the plan."""

import pytest

from covcomp_ros.model.plan import cluster_fractions
from support.reporting_team import MODEL_BPS, Team, text


def test_work_leaves_a_slow_link_and_returns_when_it_has_healed():
    team = Team()
    before = team.plans[-1].task_fractions
    assert team.measure(w0=1e6, w1=39e6)['w0'] == pytest.approx(1e6)
    rates = {'m0': 2, 'w0': 1 / (2.4 + 0.05), 'w1': 1 / (0.06 + 0.05)}
    assert team.plans[-1].task_fractions['w0'] == pytest.approx(rates['w0'] / sum(rates.values()))
    assert team.pipeline.link_ratings.probes == {'m0': {'w0': 15.0}}
    assert (
        team.warned('from m0 to w0', '1 Mbit/s')
        and 'w0' in team.status('plan').values['slow links']
    )
    team.measure(w0=38e6)
    assert team.plans[-1].task_fractions == pytest.approx(before)
    assert not team.pipeline.link_ratings.probes and 'no longer' in ' '.join(team.infos)


def test_a_slow_link_is_planned_for_at_once_under_a_long_period():
    team = Team(parameters={'plan_period_s': 60.0})
    assert team.measure(w0=1e6)['w0'] == pytest.approx(1e6)


def test_a_measurement_only_lowers_and_only_by_more_than_noise():
    assert Team().measure(w0=90e6, w1=33e6) == {'m0': None, 'w0': MODEL_BPS, 'w1': MODEL_BPS}


def test_a_rating_does_not_follow_noise():
    team = Team()
    rated = [team.measure(w0=rate_bps)['w0'] for rate_bps in (10e6, 12e6, 10.5e6, 15e6)]
    assert rated == pytest.approx([10e6, 10e6, 10e6, 15e6])


@pytest.mark.parametrize('sender, receiver', [('m0', 'w0'), ('w0', 'm0')])
def test_a_published_rate_wins(sender, receiver):
    team = Team()
    team.topics[f'/{sender}/link_rates'] = text({receiver: 25e6})
    assert team.measure(w0=1e6)['w0'] == 25e6
    assert not team.pipeline.link_ratings.probes


def test_a_rating_ends_when_its_dispatcher_no_longer_measures():
    team = Team()
    team.measure(w0=1e6)
    assert team.measure()['w0'] == MODEL_BPS


def test_a_rating_outlasts_a_dropout_of_the_worker():
    team = Team(2, 2, {'radio.channel': 'shared'})
    worker = next(name for name in ('w0', 'w1') if team.plans[-1].master_of[name] == 'm0')
    team.measure(**{worker: 1e6})
    del team.topics[f'/{worker}/pose']
    assert worker not in team.play(4).positions
    assert worker in team.pipeline.link_ratings.probes['m0']


def test_a_pooled_worker_is_slow_only_for_the_master_that_found_it_so():
    team, told = (Team(2, 1, {'sharing': 'pooled'}) for _ in range(2))
    before = team.plans[-1]
    team.measure(w0=1e6)
    told.topics['/m0/link_rates'] = text({'w0': team.pipeline.link_ratings.caps_bps['m0', 'w0']})
    assert before.rate > team.plans[-1].rate == pytest.approx(told.play(3).rate)
    assert cluster_fractions(team.plans[-1])['m1']['w0'] > 0.9
    assert team.pipeline.link_ratings.probes == {'m0': {'w0': 15.0}}


def test_two_slow_links_put_a_radio_under_suspicion_for_a_minute():
    team = Team(1, 3)
    assert team.measure(w0=1e6)['w2'] == MODEL_BPS
    assert team.measure(w0=1e6, w1=1e6)['w2'] == pytest.approx(1e6, rel=0.05)
    assert team.warned('every measured link of m0')
    assert team.play(60).link_bps['w2'] == MODEL_BPS


def test_one_sound_link_clears_a_radio():
    assert Team(1, 4).measure(w0=1e6, w1=1e6, w2=39e6)['w3'] == MODEL_BPS


def test_a_pooled_worker_that_two_masters_find_slow_is_not_handed_to_a_third():
    team = Team(3, 1, {'sharing': 'pooled', 'task.arrival_rate': 2.0})
    assert cluster_fractions(team.plans[-1])['m2']['w0'] > 0.5
    for master in 'm0', 'm1':
        team.report(master, links={'w0': 1e6})
    assert cluster_fractions(team.play(3))['m2'].get('w0', 0) < 0.25


def test_with_relays_the_whole_path_is_capped():
    # Or the model would go round by w1, at 20 Mbit/s.
    assert Team(parameters={'radio.max_hops': 2}).measure(w0=1e6)['w0'] == pytest.approx(1e6)


@pytest.mark.parametrize('channel, is_rated_slow', [('shared', False), ('orthogonal', True)])
def test_waiting_for_a_shared_channel_is_not_counted_twice(channel, is_rated_slow):
    team = Team(3, 3, {'radio.channel': channel})
    before = team.plans[-1]
    # Three cameras fire together, so each transfer gets a third of the air.
    after = team.measure_all(1 / 3)
    assert (after.link_bps != before.link_bps) == is_rated_slow
    assert is_rated_slow or (after.master_of, after.rate) == (before.master_of, before.rate)


def test_a_slow_link_shows_on_a_busy_shared_channel():
    team = Team(3, 3, {'radio.channel': 'shared'})
    fractions = cluster_fractions(team.plans[-1])
    (worker,) = fractions['m0'].keys() - {'m0'}
    others = sum((1 - fractions[master][master]) * 4 * 0.06 for master in ('m1', 'm2'))
    team.measure(**{worker: 1e6 * (1 - others)})
    assert team.pipeline.link_ratings.caps_bps == {('m0', worker): pytest.approx(1e6, rel=0.1)}


def test_links_are_not_blamed_for_a_channel_that_cameras_overfill():
    team = Team(2, 2, {'radio.channel': 'shared'})
    for master, members in cluster_fractions(team.plans[-1]).items():
        delivery = {'arrival_rate': 30, 'task_bits': 2.4e6, 'delivered_rate': 12}
        links = dict.fromkeys(members.keys() - {master}, MODEL_BPS / 4)
        team.report(master, links=links, delivery=delivery)
    team.play(3)
    assert not team.pipeline.link_ratings.caps_bps


@pytest.mark.parametrize(
    'fields',
    [
        {'links': [1e6]},
        {'links': {'w0': 0}},
        {'links': {'w0': float('nan')}},
        {'links': {'w0': 10**400}},
        {'delivery': 4},
        {'delivery': {'arrival_rate': 4}},
        {'delivery': {'arrival_rate': 4, 'task_bits': 1, 'backlog': 'many'}},
        {'delivery': {'arrival_rate': 4, 'task_bits': 1, 'held_up_by': 1}},
    ],
)
def test_bad_figures_are_dropped_with_a_warning_and_the_dispatcher_still_counts(fields):
    team = Team()
    before = team.plans[-1]
    team.report('m0', **fields)
    assert team.play(4).task_fractions == before.task_fractions
    assert team.warned('/m0/covcomp/dispatcher', f'its {next(iter(fields))}')
