"""Clusters take turns: on a shared channel, and at a UAV that computes for several of them.

A turn lasts about as long as one task, and a step of the simulation far longer. So turns are not
followed one by one: each cluster holds a part of the step.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from covcomp_ros.model.channel import Channel
from covcomp_ros.sim.frame import Fractions, Share, Step


class Turns:
    """One step. ``work`` pairs masters with the fractions that they may use.

    Clusters get time in proportion to what one of their tasks needs, so all keep the same pace.
    Around no master do the parts of the air add up to more than ``channel.airtime``.
    """

    def __init__(
        self, channel: Channel, work: Iterable[tuple[int, Fractions]], task_bits: float, step: Step
    ) -> None:
        self._step = step
        self._busy_s: dict[int, dict[int, float]] = {}  # for one task, by member and then master
        needs_s: dict[int, float] = {}
        for master, fractions in work:
            sending_s = 0.0
            for member, link_bps in step.usable_links(master, list(fractions)).items():
                transfer_s = 0.0 if member == master else task_bits / link_bps
                sending_s += fractions[member] * transfer_s
                busy_s = fractions[member] * (transfer_s + 1 / step.compute_rates[member])
                by_master = self._busy_s.setdefault(member, {})
                by_master[master] = max(busy_s, by_master.get(master, 0.0))
            if step.alive[master]:
                needs_s[master] = max(sending_s, needs_s.get(master, 0.0))
        self._air_parts: dict[int, float] = {}  # only of clusters that contend for the air
        contended_s = channel.contended_s(np.array(list(needs_s.values())))
        if contended_s.any():
            interference = channel.interference(np.array(list(needs_s)))
            heard_s = interference.sums(contended_s)
            for place, (master, need_s) in enumerate(needs_s.items()):
                if need_s:
                    busiest_s = float(heard_s[interference.neighbours(place)].max())
                    self._air_parts[master] = channel.airtime * need_s / busiest_s

    def advance(
        self, master: int, shares: Sequence[tuple[Share, float]], now_s: float
    ) -> list[float | None]:
        """See ``Advance``."""
        if master not in self._air_parts:
            return [self._in_phases(master, *share, now_s) for share in shares]
        airtimes_s = [
            bits / link_bps if (bits := share.bits_to_send + share.bits_to_return) else 0.0
            for share, link_bps in shares
        ]
        # Each worker's turns are as long as its need, so all have their last one together.
        part = self._air_parts[master]
        sent_s = now_s + sum(airtimes_s) / part if part else math.inf
        return [
            self._streamed(master, share, airtime_s, now_s, sent_s if airtime_s else now_s)
            for (share, _), airtime_s in zip(shares, airtimes_s, strict=True)
        ]

    def _time_part(self, master: int, member: int) -> float:
        """The part of a member's time that goes to this master."""
        by_master = self._busy_s[member]
        return by_master[master] / sum(by_master.values()) if by_master[master] else 1.0

    def _in_phases(self, master: int, share: Share, link_bps: float, now_s: float) -> float | None:
        """On a channel of its own, a member receives all, then computes, and then answers."""
        part, end_s = self._time_part(master, share.member), self._step.end_s
        compute_rate = part * self._step.compute_rates[share.member]
        share.bits_to_send, now_s = _work(share.bits_to_send, part * link_bps, now_s, end_s)
        share.tasks_to_compute, now_s = _work(share.tasks_to_compute, compute_rate, now_s, end_s)
        share.bits_to_return, now_s = _work(share.bits_to_return, part * link_bps, now_s, end_s)
        is_left = share.bits_to_send or share.tasks_to_compute or share.bits_to_return
        return None if is_left else now_s

    def _streamed(
        self, master: int, share: Share, airtime_s: float, now_s: float, sent_s: float
    ) -> float | None:
        """On a shared channel, all three phases advance together.

        A member computes what it has received while others have their turn. As in equation (6), it
        does not compute during its own.
        """
        step = self._step
        busy_s = airtime_s + share.tasks_to_compute / step.compute_rates[share.member]
        end_s = max(now_s + busy_s / self._time_part(master, share.member), sent_s)
        if end_s <= max(step.end_s, now_s):
            return end_s
        left = 1 - max(step.end_s - now_s, 0.0) / (end_s - now_s)
        share.bits_to_send *= left
        share.tasks_to_compute *= left
        share.bits_to_return *= left
        return None


def _work(amount: float, rate: float, now_s: float, end_s: float) -> tuple[float, float]:
    """What is left of an amount, and the time at which the work on it stops."""
    if not amount:
        return 0.0, now_s
    if rate and now_s + amount / rate <= end_s:
        return 0.0, now_s + amount / rate
    return max(amount - rate * (end_s - now_s), 0.0), end_s
