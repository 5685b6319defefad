import pytest

from covcomp_ros.diagnosis.concerns import OK, Concern
from covcomp_ros.diagnosis.warning_log import LINES_PER_KIND, WINDOW_S, WarningLog
from covcomp_ros.tracking.readings import DroppedError
from support.playback import Playback, pose


class Log(list):
    now_s = 0.0


@pytest.fixture
def log():
    return Log()


@pytest.fixture
def warnings(log):
    return WarningLog(log.append, lambda: log.now_s)


def test_a_flood_of_drops_is_counted_in_full_but_logged_a_few_times():
    flight = Playback({'/a/pose': pose(5)}, {'task.arrival_rate': 0.1})
    drops = flight.pipeline.inputs.drops
    for number in range(1000):
        drops.add(f'/uav_{number // 10}/pose', DroppedError('no fix', 'why'))
    drops.add('/uav_0/pose', DroppedError('jump', 'another kind', count=3))
    flight.play(1)
    status = flight.status('inputs')
    assert (status.values['dropped: no fix'], status.values['dropped: jump']) == (1000, 3)
    assert 'another kind' in status.message
    assert len(flight.warnings) == LINES_PER_KIND + 1
    flight.play(WINDOW_S)
    assert flight.status('inputs').level == OK
    drops.add('/uav_0/pose', DroppedError('no fix', 'why'))
    flight.play(0.1)
    assert '1001' in flight.warnings[-1]


def test_a_concern_is_logged_once_while_it_lasts_and_again_when_it_returns(log, warnings):
    for log.now_s in range(100):
        warnings.review([Concern('infeasible', f'rate {log.now_s}')])
    warnings.review([])
    warnings.review([Concern('infeasible', 'again')])
    assert log == ['rate 0', 'again']


def test_a_concern_that_comes_and_goes_does_not_flood(log, warnings):
    for _ in range(100):
        warnings.review([Concern('infeasible', 'text')])
        warnings.review([])
    assert log == ['text']
