"""One frame of the paper's figure 1: every member receives its tasks, computes, and answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints

# ε by member, as UAV indices.
Fractions = dict[int, float]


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

    def links_from(self, master: int, members: list[int]) -> list[float]:
        return list(self.link_bps(np.array(master), np.array(members)).tolist())

    def can_serve(self, master: int, member: int, link_bps: float) -> bool:
        """Whether tasks that the master gives to this member are ever answered."""
        is_reached = member == master or link_bps > 0
        can_compute = self.alive[member] and self.compute_rates[member] > 0
        return self.alive[master] and is_reached and can_compute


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


class Medium:
    """How a frame's shares get through one step. Here every link has a channel of its own."""

    def run(
        self, master: int, shares: Sequence[tuple[Share, float]], now_s: float, step: Step
    ) -> list[float | None]:
        """For each share and its link's bit/s: when its last result arrived, or None."""
        return [share.run(now_s, link_bps, step) for share, link_bps in shares]


class Frame:
    """T tasks of one master, split by ``fractions``. It ends when its slowest member has."""

    def __init__(
        self,
        master: int,
        tasks: float,
        fractions: Fractions,
        task_bits: tuple[float, float],
        start_s: float,
    ) -> None:
        self.master, self.tasks, self.fractions = master, tasks, fractions
        self.start_s = self.end_s = start_s
        self.completed_tasks = self.lost_tasks = 0.0
        self.shares: list[Share] = []
        for member, fraction in fractions.items():
            count = fraction * tasks
            input_bits, output_bits = (0.0, 0.0) if member == master else task_bits
            self.shares.append(Share(member, count, count * input_bits, count, count * output_bits))

    def run(self, step: Step, medium: Medium) -> None:
        """Work to the end of the step, and keep only the shares that are still under way."""
        links_bps = step.links_from(self.master, [share.member for share in self.shares])
        now_s = max(self.start_s, step.start_s)
        served = []
        for share, link_bps in zip(self.shares, links_bps, strict=True):
            if step.can_serve(self.master, share.member, link_bps):
                served.append((share, link_bps))
            else:
                self.lost_tasks += share.tasks
                self.end_s = max(self.end_s, now_s)
        self.shares = []
        returned_s = medium.run(self.master, served, now_s, step) if served else []
        for (share, _), end_s in zip(served, returned_s, strict=True):
            if end_s is None:
                self.shares.append(share)
            else:
                self.completed_tasks += share.tasks
                self.end_s = max(self.end_s, end_s)


def _work(amount: float, rate: float, now_s: float, end_s: float) -> tuple[float, float]:
    """What is left of an amount, and the time at which the work on it stops."""
    if not amount:
        return 0.0, now_s
    if rate and now_s + amount / rate <= end_s:
        return 0.0, now_s + amount / rate
    return max(amount - rate * (end_s - now_s), 0.0), end_s
