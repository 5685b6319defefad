"""Noise in reported compute rates does not move the links of a pooled plan."""

import numpy as np
import pytest

from covcomp_ros.model.plan import offloads
from support.playback import Playback, number, pose

# Each master is nearer to one worker. Whichever pair is the slower borrows from the other.
PLACES_M = {'a': 0, 'b': 100, 'c': 300, 'd': 200}
PAIRS = {
    'sharing': 'pooled',
    'solver': 'refined',
    'required_masters': ['a', 'c'],
    'excluded_masters': ['b', 'd'],
    'task.arrival_rate': 1,
}


def hovering_team(rate_of, sharing='pooled'):
    topics = {f'/{name}/pose': pose(x_m) for name, x_m in PLACES_M.items()}
    for name in PLACES_M:
        topics[f'/{name}/compute_rate'] = lambda time_s, name=name: number(rate_of(name, time_s))
    return Playback(topics, PAIRS | {'sharing': sharing})


def test_links_stay_while_rates_waver_and_the_plan_holds_for_the_lowest():
    def wavering(name, time_s):
        return 2.0 * (0.96 if (name == 'b') == (time_s // 2 % 2 == 0) else 1.0)

    team = hovering_team(wavering)
    team.play(14)
    links = {
        frozenset((i, j) for i, j, share in offloads(plan) if share) for plan in team.plans[5:]
    }
    assert len(links) == 1
    assert team.plans[-1].rate == pytest.approx(hovering_team(lambda *_: 1.92).play(3).rate)


@pytest.mark.parametrize(
    ('sharing', 'reported', 'after_s', 'planned'),
    [
        ('pooled', 1.9, 2, 1.9),
        ('pooled', 3.0, 2, 3.0),
        ('pooled', 2.2, 2, 2.0),
        ('pooled', 2.2, 33, 2.2),
        ('clusters', 2.2, 2, 2.2),
    ],
)
def test_a_loss_or_a_leap_counts_at_once_and_a_gain_once_it_lasts(
    sharing, reported, after_s, planned
):
    team = hovering_team(lambda _, time_s: reported if time_s > 3 else 2.0, sharing)
    team.play(3 + after_s)
    assert np.unique(team.pipeline.replanner.problem.compute_rates).tolist() == [planned]
