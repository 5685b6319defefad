"""A link meter on real streams, over a modelled wire with a simulated clock."""

import math
from collections import deque

import pytest

from covcomp_ros.dispatch.link_meter import LinkMeter
from covcomp_ros.dispatch.tcp.stream import Stream, Transfer

STEP_S = 0.001


class Wire:
    def __init__(self, rate_bps, delay_s=0.0):
        self.rate_bps, self.delay_s, self.probe_period_s = rate_bps, delay_s, math.inf
        self.now_s, self.sent_bytes, self._step = 0.0, 0, 0
        self._queue, self._crossed_bytes = deque(), 0.0
        self._arriving, self._receipts = deque(), deque()
        self.sender = Stream(lambda chunk: self._queue.append(bytes(chunk)), lambda: self.now_s)
        self._receiver = Stream(lambda one: self._delay(self._receipts, one), lambda: self.now_s)
        self.meter = LinkMeter(0.0)

    def run(self, seconds, size_bytes=0, period_s=0.5, burst=1):
        """Return the rate measured."""
        for _ in range(round(seconds / STEP_S)):
            if size_bytes and self._step % round(period_s / STEP_S) == 0:
                for _ in range(burst * self.sender.is_ready(self.now_s)):
                    self.sender.send(bytes(size_bytes))
            self._step += 1
            self.now_s = self._step * STEP_S
            self._crossed_bytes += self.rate_bps / 8 * STEP_S
            while self._queue and self._crossed_bytes >= len(self._queue[0]):
                self._crossed_bytes -= len(self._queue[0])
                self.sent_bytes += len(self._queue[0])
                self._delay(self._arriving, self._queue.popleft())
            self._crossed_bytes *= bool(self._queue)
            for chunks, stream in (self._arriving, self._receiver), (self._receipts, self.sender):
                while chunks and chunks[0][0] <= self.now_s:
                    stream.read(chunks.popleft()[1], 2**30)
            if self._step % 100 == 0:
                self.meter.follow(self.sender, self.probe_period_s, self.now_s)
        return self.meter.rate_bps

    def _delay(self, chunks, chunk):
        chunks.append((self.now_s + self.delay_s, chunk))


def rate_from(transfers):
    """Of these sizes, spreads and round trips, one every two seconds."""
    stream, meter = Stream(print), LinkMeter(0.0)
    for index, (size_bytes, spread_s, round_trip_s) in enumerate(transfers):
        ended_s = 2 * index + spread_s + round_trip_s
        stream.transfers.append(Transfer(size_bytes, 2 * index, ended_s, spread_s))
        meter.follow(stream, math.inf, ended_s)
    return meter.rate_bps


@pytest.mark.parametrize('burst', [1, 3])
def test_a_steady_link_is_measured_also_when_tasks_queue_for_it(burst):
    assert Wire(20e6).run(6, 300_000, burst=burst) == pytest.approx(20e6, rel=0.05)


def test_a_fixed_delay_does_not_make_small_tasks_look_like_a_slow_radio():
    # Each takes 200 ms from sending to its receipt, which would be 0.5 Mbit/s.
    assert Wire(4e6, delay_s=0.09).run(6, 12_000) == pytest.approx(4e6, rel=0.15)


def test_the_round_trips_of_a_slow_start_are_taken_out():
    # Rounds of 14.6, 29.2, 58.4 and 116.8 kB each wait 50 ms. The last 81 kB take 13 ms.
    assert rate_from([(300_000, 4 * 0.05 + 81_000 * 8 / 50e6, 0.05)] * 3) == pytest.approx(50e6)
    # The first round already fills a slow link.
    assert rate_from([(300_000, 2.4, 0.05)] * 3) == pytest.approx(1e6)


def test_one_hiccup_says_nothing():
    usual, stalled = (300_000, 0.1, 0.0), (300_000, 1.5, 0.0)
    assert rate_from([stalled]) is None
    assert rate_from([usual] * 5 + [stalled]) == pytest.approx(24e6)


@pytest.mark.parametrize('size_bytes', [30_000, 300_000, 1_000_000])
def test_a_fall_shows_within_ten_seconds_whatever_the_frames(size_bytes):
    wire = Wire(40e6)
    wire.run(6, size_bytes)
    wire.rate_bps = 1e6
    assert wire.run(10, size_bytes) == pytest.approx(1e6, rel=0.1)


def test_a_transfer_that_never_ends_lowers_the_rate():
    wire = Wire(40e6)
    wire.run(6, 300_000)
    wire.rate_bps = 0
    assert wire.run(8, 300_000) == pytest.approx(300_000 * 8 / 8, rel=0.05)


def test_probes_cost_a_slow_link_little_and_find_that_it_has_healed():
    wire = Wire(1e6)
    wire.run(8, 300_000, period_s=4)
    wire.probe_period_s, wire.sent_bytes = 15, 0
    assert wire.run(60) == pytest.approx(1e6, rel=0.1)
    assert 0 < 8 * wire.sent_bytes / 1e6 < 0.06 * 60
    wire.rate_bps = 40e6
    assert wire.run(17) == pytest.approx(40e6, rel=0.1)


def test_no_probe_is_sent_unasked_or_while_tasks_cross():
    wire = Wire(40e6)
    wire.run(30)
    assert wire.sent_bytes == 0
    wire.probe_period_s = 15
    wire.sender.send(bytes(100_000))
    wire.run(30, 100_000, period_s=5)
    assert wire.sent_bytes == pytest.approx(7 * 100_000, abs=1000)
