"""What the planner's clock makes of /clock, polled twenty times a second."""

import random

import pytest

from covcomp_ros.diagnosis.inputs.clock import clock_concerns
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.tracking.clock import SwarmClock

TICK_S = 0.05


class Run:
    def __init__(self):
        self.clock, self.jumps, self.concerns = SwarmClock(0.0), 0, set()

    def poll(self, seconds, times_at):
        """Return the swarm time that passed. ``concerns`` are then those of the last tick."""
        began = self.clock.now
        for _ in range(round(seconds / TICK_S)):
            wall_s = self.clock.now.wall_s + TICK_S
            self.clock.advance(wall_s, times_at(wall_s))
            self.jumps += self.clock.simulation.jumped_back
        self.concerns = {
            concern.kind for concern in clock_concerns(self.clock, Patience(self.clock))
        }
        return self.clock.now.swarm_s - began.swarm_s


@pytest.mark.parametrize('per_poll', [1, 2])
@pytest.mark.parametrize('apart_s', [30, 0.2, -30])
def test_of_two_clocks_one_is_followed_and_time_passes_as_usual(apart_s, per_poll):
    run, order = Run(), random.Random(0)

    def both(wall_s):
        return order.sample([100 + wall_s, 100 + wall_s + apart_s], per_poll)

    run.poll(2, lambda wall_s: [100 + wall_s])
    run.poll(1, both)
    assert run.poll(10, both) == pytest.approx(10, abs=0.3)
    assert (run.jumps, run.concerns) == (1, {'rival clocks'})
    assert run.clock.simulation.time_s == pytest.approx(113 + max(apart_s, 0), abs=0.3)

    run.poll(6, lambda wall_s: [100 + wall_s])
    assert run.clock.simulation.time_s == pytest.approx(119)
    assert not run.concerns


def test_a_rivals_first_word_is_no_leap_that_times_everyone_out():
    run = Run()
    run.poll(2, lambda wall_s: [wall_s])
    assert run.poll(3, lambda wall_s: [wall_s, wall_s + 30]) < 3.1


@pytest.mark.parametrize('speed', [0.1, 1, 100])
def test_resets_and_a_looping_bag_are_no_rivals(speed):
    run = Run()
    run.poll(1, lambda wall_s: [speed * wall_s])
    assert run.poll(16, lambda wall_s: [speed * (wall_s % 4)]) == pytest.approx(
        16 * speed, rel=0.05
    )
    assert (run.jumps, run.concerns) == (4, set())


def test_a_single_leap_counts():
    run = Run()
    run.poll(1, lambda _: [5.0])
    assert run.poll(TICK_S, lambda _: [65.0]) + run.poll(1, lambda _: []) == 60


def test_a_paused_simulator_is_told_from_a_silent_one_and_from_one_that_has_gone():
    run = Run()
    run.poll(1, lambda wall_s: [wall_s])
    run.poll(TICK_S, lambda _: [2.0])
    assert (run.poll(20, lambda _: [2.0]), run.concerns) == (0, set())
    assert run.clock.state == 'paused'
    assert (run.poll(6, lambda _: []), run.concerns) == (0, {'clock silent'})
    run.clock.simulation.publisher_count = 0
    assert run.poll(3, lambda _: []) == pytest.approx(3, abs=0.1)
    assert (run.clock.state, run.concerns) == ('wall', {'clock stopped'})
    run.poll(1, lambda wall_s: [wall_s - 30])
    assert (run.clock.state, run.concerns) == ('simulation', set())
