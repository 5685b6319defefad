import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.replanning.search_process import SearchProcess
from covcomp_ros.replanning.searchers import Job, SearchError
from covcomp_ros.settings.planner import Settings
from support.process_tree import descendants
from support.ros_process import PATIENCE_S

SETTINGS = Settings({'solver': 'algorithm1', 'time_budget_s': 0, 'objective': 'weighted'})
JOB = Job(Problem(Swarm([[0, 0], [100, 0], [5000, 0]]), SETTINGS), None)


@pytest.fixture(scope='module')
def searcher():
    process = SearchProcess(Settings({'solver': 'algorithm1'}))
    yield process
    process.close()


def outcome(searcher, job):
    searcher.start(job, 0.0)
    deadline = time.monotonic() + PATIENCE_S
    while not searcher.has_ended(0.0):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return searcher.result()


def searching_pid():
    """The keeper's child."""
    ours = (pid for pid in descendants(os.getpid()) if not descendants(pid))
    (pid,) = (pid for pid in ours if b'covcomp_search' in Path(f'/proc/{pid}/cmdline').read_bytes())
    return pid


def test_the_child_gives_the_plan_that_a_call_would(searcher):
    assert outcome(searcher, JOB).plans[0].master_of == JOB.run().plans[0].master_of


def test_an_exception_is_reported_with_its_place(searcher):
    with pytest.raises(SearchError, match=r'raised AttributeError.* at \w+\.py:\d+'):
        outcome(searcher, JOB._replace(previous='no plan'))
    assert outcome(searcher, JOB).plans[0].masters


def test_a_child_that_died_is_replaced(searcher):
    outcome(searcher, JOB)
    os.kill(searching_pid(), signal.SIGKILL)
    with pytest.raises(SearchError, match='ended by signal 9'):
        outcome(searcher, JOB)
    assert outcome(searcher, JOB).plans[0].masters


def test_a_stuck_child_blocks_nobody_and_is_stopped_at_its_limit(searcher):
    outcome(searcher, JOB)
    stuck = searching_pid()
    os.kill(stuck, signal.SIGSTOP)
    larger_than_a_pipe = Job(Problem(Swarm(np.zeros((5000, 3))), Settings()), None)
    searcher.start(larger_than_a_pipe, 0.0)
    wall_s = 0.0
    while not searcher.has_ended(wall_s):
        wall_s += 1
        time.sleep(0.001)
    assert wall_s > larger_than_a_pipe.limit_s
    with pytest.raises(SearchError, match='overran'):
        searcher.result()
    with pytest.raises(ProcessLookupError):
        os.kill(stuck, 0)
    assert outcome(searcher, JOB).plans[0].masters
