"""The rate of one link, from the transfers that cross it, or from probes while none does."""

import math
import random
from collections import deque
from collections.abc import Sequence

from covcomp_ros.dispatch.tcp.stream import Stream, Transfer

# How a probe begins. The rest is padding, and nothing answers it but the stream's receipt.
PROBE = b'{"kind": "probe"}\n'
# A rate rests on this much time: in transit, or else with at least so many transfers in it.
_EVIDENCE_S, _FEWEST_TRANSFERS = 4.0, 3
_RATE_LIMITS_BPS = 1.0, 1e12
# What TCP sends in its first round trip after a pause (RFC 6928). It doubles with each further one.
_FIRST_ROUND_BYTES = 14_600
# A probe doubles until it takes this long or is as large as a task, so a slow link gets little.
_FIRST_PROBE_BYTES, _LARGEST_PROBE_BYTES, _PROBE_S = 2**14, 2**20, 0.2


class LinkMeter:
    """Its rate is free of fixed delays, but not of waiting for the channel."""

    def __init__(self, now_s: float) -> None:
        self.rate_bps: float | None = None
        self.measured_s = -math.inf
        self.probe_bytes = 0  # of the probe under way
        self._recent: deque[Transfer] = deque()
        self._task_bytes = _LARGEST_PROBE_BYTES
        self._rest(now_s)

    def follow(self, stream: Stream | None, probe_period_s: float, now_s: float) -> None:
        """Call this often. It sends a probe when nothing has crossed for about that period."""
        if stream is None:
            self.probe_bytes = 0
            return
        if stream.transfers:
            newest = stream.transfers[-1]  # one for each call is plenty
            stream.transfers.clear()
            self._rest(now_s)
            if newest.size_bytes == self.probe_bytes:
                self._add_probe(newest, stream)
            else:
                self._add_task(newest)
        if under_way := stream.under_way:
            self._bound_by(*under_way, now_s)
        elif now_s - self._rested_from_s >= probe_period_s * self._jitter:
            self._probe(stream, _FIRST_PROBE_BYTES)

    def _rest(self, now_s: float) -> None:
        # Or the probes of links that were given up together would slow each other down.
        self._rested_from_s, self._jitter = now_s, random.uniform(0.5, 1)

    def _add_task(self, transfer: Transfer) -> None:
        self.probe_bytes, self._task_bytes = 0, transfer.size_bytes
        self._recent.append(transfer)
        while _is_evidence(list(self._recent)[1:]):
            self._recent.popleft()
        if _is_evidence(self._recent):
            self._conclude()

    def _add_probe(self, transfer: Transfer, stream: Stream) -> None:
        largest_bytes = min(self._task_bytes, _LARGEST_PROBE_BYTES)
        if transfer.spread_s < _PROBE_S and transfer.size_bytes < largest_bytes:
            self._probe(stream, min(2 * transfer.size_bytes, largest_bytes))
        else:
            self.probe_bytes, self._recent = 0, deque([transfer])
            self._conclude()

    def _probe(self, stream: Stream, size_bytes: int) -> None:
        self.probe_bytes = size_bytes
        stream.send(PROBE.ljust(size_bytes))

    def _conclude(self) -> None:
        """The upper quartile: other traffic slows many transfers, and a late read hurries few."""
        round_trip_s = min(one.ended_s - one.began_s - one.spread_s for one in self._recent)
        rates_bps = sorted(_rate_bps(one, max(round_trip_s, 0)) for one in self._recent)
        self._set(rates_bps[-1 - len(rates_bps) // 4], self._recent[-1].ended_s)

    def _bound_by(self, size_bytes: int, began_s: float, now_s: float) -> None:
        """A transfer that drags on says something before it ends."""
        if (taken_s := now_s - began_s) >= _EVIDENCE_S:
            self._set(min(8 * size_bytes / taken_s, self.rate_bps or math.inf), now_s)

    def _set(self, rate_bps: float, at_s: float) -> None:
        low, high = _RATE_LIMITS_BPS
        self.rate_bps, self.measured_s = min(max(rate_bps, low), high), at_s


def _is_evidence(transfers: Sequence[Transfer]) -> bool:
    if len(transfers) >= _FEWEST_TRANSFERS:
        return transfers[-1].ended_s - transfers[0].began_s >= _EVIDENCE_S
    return sum(one.ended_s - one.began_s for one in transfers) >= _EVIDENCE_S


def _rate_bps(transfer: Transfer, round_trip_s: float) -> float:
    """TCP's first rounds may each wait for a round trip. From some round on, the link is full."""
    left_bytes, left_s, round_bytes = transfer.size_bytes, transfer.spread_s, _FIRST_ROUND_BYTES
    rate_bps = 0.0
    while left_bytes > 0:
        rate_bps = max(rate_bps, 8 * left_bytes / left_s if left_s > 0 else math.inf)
        left_bytes, left_s = left_bytes - round_bytes, left_s - round_trip_s
        round_bytes *= 2
    return rate_bps
