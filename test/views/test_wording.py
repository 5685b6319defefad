"""A plan's figures, in words that need no manual."""

from dataclasses import replace

import pytest

from covcomp_ros import solve
from covcomp_ros.views.wording import radio_state, scores


@pytest.mark.parametrize(
    ('airtime', 'words'),
    [
        (16.85, 'needs 17 radio channels'),
        (1.2, 'needs 2 radio channels'),
        (1 + 1e-9, 'radio busy 100% of the time'),
    ],
)
def test_more_airtime_than_one_channel_has_is_counted_in_channels(airtime, words):
    assert radio_state(replace(solve([[0, 0]]), airtime=airtime)).startswith(f'{words}, limited')


@pytest.mark.parametrize(
    ('arrival_rate', 'words'),
    [(1, ', stable (keeps up with its tasks)'), (3, ', not stable (tasks pile up), not feasible')],
)
def test_stability_is_said_in_plain_words(arrival_rate, words):
    plan = solve([[0, 0]], {'compute_rate': 2, 'task.arrival_rate': arrival_rate})
    assert scores(plan).endswith(words)
