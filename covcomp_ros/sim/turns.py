"""Links that take turns on one channel.

A turn on Wi-Fi lasts milliseconds, and a step of the simulation far longer. So turns are not
followed one by one: each cluster holds the channel for a part of the step, and divides that part
among its workers.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from covcomp_ros.model.channel import Channel
from covcomp_ros.sim.frame import Fractions, Medium, Share, Step


class Turns(Medium):
    """One step of a shared channel. ``work`` pairs masters with the fractions that they may use.

    Clusters get time in proportion to the airtime that one of their tasks needs, so neighbours
    keep the same pace. Around no master do those parts add up to more than ``channel.airtime``.
    """

    def __init__(
        self, channel: Channel, work: Iterable[tuple[int, Fractions]], task_bits: float, step: Step
    ) -> None:
        needs_s: dict[int, float] = {}
        for master, fractions in work:
            if step.alive[master]:
                need_s = task_bits * _seconds_per_bit(master, fractions, step)
                needs_s[master] = max(need_s, needs_s.get(master, 0.0))
        self._parts: dict[int, float] = {}
        if needs_s:
            interference = channel.interference(np.array(list(needs_s)))
            heard_s = interference.sums(np.array(list(needs_s.values())))
            for place, (master, need_s) in enumerate(needs_s.items()):
                busiest_s = float(heard_s[interference.neighbours(place)].max())
                self._parts[master] = channel.airtime * (need_s / busiest_s if need_s else 0.0)

    def run(
        self, master: int, shares: Sequence[tuple[Share, float]], now_s: float, step: Step
    ) -> list[float | None]:
        airtimes_s = [
            bits / link_bps if (bits := share.bits_to_send + share.bits_to_return) else 0.0
            for share, link_bps in shares
        ]
        # Each worker's turns are as long as its need, so all have their last one together.
        part = self._parts[master]
        sent_s = now_s + sum(airtimes_s) / part if part else math.inf
        return [
            _stream(share, airtime_s, now_s, sent_s if airtime_s else now_s, step)
            for (share, _), airtime_s in zip(shares, airtimes_s, strict=True)
        ]


def _seconds_per_bit(master: int, fractions: Fractions, step: Step) -> float:
    links_bps = step.links_from(master, list(fractions))
    return sum(
        fraction / link_bps
        for (member, fraction), link_bps in zip(fractions.items(), links_bps, strict=True)
        if member != master and step.can_serve(master, member, link_bps)
    )


def _stream(
    share: Share, airtime_s: float, now_s: float, sent_s: float, step: Step
) -> float | None:
    """Advance all three phases together, and return when the share ended, if it has.

    A member computes what it has received while others have their turn. As in equation (6), it
    does not compute during its own.
    """
    busy_s = airtime_s + share.tasks_to_compute / step.compute_rates[share.member]
    free_s = max(now_s, step.computing_until_s.get(share.member, now_s))
    end_s = max(free_s + busy_s, sent_s)
    done = 1.0
    if end_s > step.end_s:
        done = max(step.end_s - free_s, 0.0) / (end_s - free_s) if end_s > free_s else 0.0
    step.computing_until_s[share.member] = free_s + done * busy_s
    share.bits_to_send *= 1 - done
    share.tasks_to_compute *= 1 - done
    share.bits_to_return *= 1 - done
    return end_s if end_s <= step.end_s else None
