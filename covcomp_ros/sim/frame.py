"""One frame of the paper's figure 1: every member receives its tasks, computes, and answers."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints


@dataclass
class Step:
    """The true state of the swarm over a short time, in which all rates are taken as constant."""

    start_s: float
    end_s: float
    alive: list[bool]
    compute_rates: list[float]
    link_bps: Callable[[Ints, Ints], Floats]
    # A processor serves one share at a time, also while its UAV changes clusters.
    computing_until_s: dict[int, float] = field(default_factory=dict)


@dataclass
class Share:
    """A member's part of a frame, and what is left of its three phases."""

    member: int
    tasks: float
    bits_to_send: float
    tasks_to_compute: float
    bits_to_return: float

    def run(self, now_s: float, link_bps: float, step: Step) -> float | None:
        """Work from ``now_s``. Return when the last result arrived, or None if it has not."""
        self.bits_to_send, now_s = _work(self.bits_to_send, link_bps, now_s, step.end_s)
        if self.bits_to_send:
            return None
        if self.tasks_to_compute:
            now_s = max(now_s, step.computing_until_s.get(self.member, now_s))
            self.tasks_to_compute, now_s = _work(
                self.tasks_to_compute, step.compute_rates[self.member], now_s, step.end_s
            )
            step.computing_until_s[self.member] = now_s
            if self.tasks_to_compute:
                return None
        self.bits_to_return, now_s = _work(self.bits_to_return, link_bps, now_s, step.end_s)
        return None if self.bits_to_return else now_s


class Frame:
    """T tasks of one master, split by ``fractions``. It ends when its slowest member has."""

    def __init__(
        self,
        master: int,
        tasks: float,
        fractions: dict[int, float],
        task_bits: tuple[float, float],
        start_s: float,
    ) -> None:
        self.master, self.tasks = master, tasks
        self.start_s = self.end_s = start_s
        self.completed_tasks = self.lost_tasks = 0.0
        self.shares: list[Share] = []
        for member, fraction in fractions.items():
            count = fraction * tasks
            input_bits, output_bits = (0.0, 0.0) if member == master else task_bits
            self.shares.append(Share(member, count, count * input_bits, count, count * output_bits))

    def run(self, step: Step) -> None:
        """Work to the end of the step, and keep only the shares that are still under way."""
        members = np.array([share.member for share in self.shares])
        links_bps = step.link_bps(np.array(self.master), members).tolist()
        now_s = max(self.start_s, step.start_s)
        under_way = []
        for share, link_bps in zip(self.shares, links_bps, strict=True):
            if not (step.alive[share.member] and step.alive[self.master]):
                self.lost_tasks += share.tasks
                self.end_s = max(self.end_s, now_s)
            elif (returned_s := share.run(now_s, link_bps, step)) is not None:
                self.completed_tasks += share.tasks
                self.end_s = max(self.end_s, returned_s)
            else:
                under_way.append(share)
        self.shares = under_way


def _work(amount: float, rate: float, now_s: float, end_s: float) -> tuple[float, float]:
    """What is left of an amount, and the time at which the work on it stops."""
    if not amount:
        return 0.0, now_s
    if rate and now_s + amount / rate <= end_s:
        return 0.0, now_s + amount / rate
    return max(amount - rate * (end_s - now_s), 0.0), end_s
