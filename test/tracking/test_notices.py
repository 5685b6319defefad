import pytest

from covcomp_ros.tracking.notices import LINES_PER_KIND, WINDOW_S, Concern, Notices
from covcomp_ros.tracking.readings import DroppedError


class Log(list):
    now_s = 0.0


@pytest.fixture
def log():
    return Log()


@pytest.fixture
def notices(log):
    return Notices(log.append, lambda: log.now_s)


def test_a_flood_is_counted_in_full_but_logged_a_few_times(log, notices):
    for number in range(1000):
        notices.drop(f'/uav_{number // 10}/pose', DroppedError('no fix', 'why'))
    notices.drop('/uav_0/pose', DroppedError('jump', 'another kind', count=3))
    assert notices.dropped == {'no fix': 1000, 'jump': 3}
    assert len(log) == LINES_PER_KIND + 1
    log.now_s = WINDOW_S
    assert notices.recent_drop is None
    notices.drop('/uav_0/pose', DroppedError('no fix', 'why'))
    assert '1001' in log[-1]


def test_a_concern_is_logged_once_while_it_lasts_and_again_when_it_returns(log, notices):
    for log.now_s in range(100):
        notices.review([Concern('infeasible', f'rate {log.now_s}')])
    notices.review([])
    notices.review([Concern('infeasible', 'again')])
    assert log == ['rate 0', 'again']


def test_a_concern_that_comes_and_goes_does_not_flood(log, notices):
    for _ in range(100):
        notices.review([Concern('infeasible', 'text')])
        notices.review([])
    assert log == ['text']
