"""One frame of the paper's figure 1: every member receives its tasks, computes, and answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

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

    def usable_links(self, master: int, members: list[int]) -> dict[int, float]:
        """The bit/s to each of these members that would answer the master's tasks."""
        links_bps = self.link_bps(np.array(master), np.array(members, dtype=int)).tolist()
        return {
            member: link_bps
            for member, link_bps in zip(members, links_bps, strict=True)
            if self.alive[master] and self.alive[member] and self.compute_rates[member] > 0
            if member == master or link_bps > 0
        }


@dataclass
class Share:
    """A member's part of a frame, and what is left of its three phases."""

    member: int
    tasks: float
    bits_to_send: float
    tasks_to_compute: float
    bits_to_return: float


# Advances a master's shares, each with its link's bit/s, from a time to the end of the step.
# It returns when each one's last result arrived, or None where it has not.
Advance = Callable[[int, Sequence[tuple[Share, float]], float], list[float | None]]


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

    def run(self, step: Step, advance: Advance) -> None:
        """Work to the end of the step, and keep only the shares that are still under way."""
        links_bps = step.usable_links(self.master, [share.member for share in self.shares])
        now_s = max(self.start_s, step.start_s)
        served = []
        for share in self.shares:
            if share.member in links_bps:
                served.append((share, links_bps[share.member]))
            else:
                self.lost_tasks += share.tasks
                self.end_s = max(self.end_s, now_s)
        self.shares = []
        returned_s = advance(self.master, served, now_s) if served else []
        for (share, _), end_s in zip(served, returned_s, strict=True):
            if end_s is None:
                self.shares.append(share)
            else:
                self.completed_tasks += share.tasks
                self.end_s = max(self.end_s, end_s)
