"""A real child process, with functions that fork and start programs as handlers do."""

import os
import signal
import time
from functools import partial

import pytest

from covcomp_ros.dispatch.child_process import ChildProcess, Reply
from support import child_functions
from support.process_tree import parents
from support.ros_process import PATIENCE_S
from support.shared import REPOSITORY


def wait_for(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.005)
    return value


@pytest.fixture
def start():
    children = []

    def start(load=child_functions.load):
        children.append(ChildProcess('test', load, cwd=REPOSITORY / 'test'))
        assert wait_for(children[-1].receive) == Reply()
        return children[-1]

    yield start
    for child in children:
        child.close()


def ask(child, function, *arguments):
    child.call(function, *arguments)
    return wait_for(child.receive)


@pytest.mark.parametrize(('ending', 'status'), [('exit', 7), ('return', 0), ('raise', 1)])
def test_a_forked_copy_gives_no_reply_however_it_ends(start, ending, status):
    child = start()
    assert ask(child, child_functions.fork, ending) == Reply(data=status)
    assert [ask(child, abs, -number).data for number in (1, 2)] == [1, 2]


def test_a_fork_while_loading_gives_no_reply(start):
    child = start(partial(child_functions.load, forks=True))
    assert ask(child, abs, -1) == Reply(data=1)


@pytest.mark.parametrize('ending', ['closed', 'crashed', 'terminated'])
def test_no_descendant_outlives_it_in_whatever_group_or_session(start, ending):
    child = start()
    pids = set(ask(child, child_functions.start_strays).data)
    assert len(pids & parents().keys()) == 3
    if ending == 'closed':
        child.close()
    elif ending == 'crashed':
        assert ask(child, os._exit, 3) == Reply('its process ended with status 3', has_ended=True)
    else:
        os.kill(ask(child, os.getppid).data, signal.SIGTERM)
    wait_for(lambda: pids.isdisjoint(parents()))


def test_a_keeper_that_is_killed_takes_the_function_and_its_group_along(start):
    child = start()
    pids = {
        ask(child, os.getpid).data,
        ask(child, os.spawnlp, os.P_NOWAIT, 'sleep', 's', '60').data,
    }
    os.kill(ask(child, os.getppid).data, signal.SIGKILL)
    assert wait_for(child.receive).has_ended
    wait_for(lambda: pids.isdisjoint(parents()))
