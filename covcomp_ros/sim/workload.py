"""Clusters at work: masters acquire tasks, and process them frame after frame.

Tasks are divisible, as in the paper's limit of large frames. Each acquired task is at all times
completed, lost, or in the backlog.
"""

from collections import deque
from collections.abc import Mapping
from typing import Any

from covcomp_ros.model.channel import Channel
from covcomp_ros.sim.frame import Fractions, Frame, Step
from covcomp_ros.sim.turns import Turns


class Workload:
    def __init__(self, count: int) -> None:
        self.clusters: dict[int, Fractions] = {}  # by master
        self._waiting = [0.0] * count
        self._frames: dict[int, Frame] = {}  # under way, by master, oldest first
        self._achieved_rates: dict[int, float] = {}
        self._completed = self._lost = 0.0

    @property
    def throughput(self) -> float:
        """The achieved R: the least T / τ over the last frame of each cluster, in tasks/s."""
        return min(self._achieved_rates.values(), default=0.0)

    @property
    def backlog(self) -> float:
        """The tasks that wait at a master or are under way."""
        under_way = (share.tasks for frame in self._frames.values() for share in frame.shares)
        return sum(self._waiting) + sum(under_way)

    @property
    def completed_tasks(self) -> float:
        return self._completed + sum(frame.completed_tasks for frame in self._frames.values())

    @property
    def lost_tasks(self) -> float:
        return self._lost + sum(frame.lost_tasks for frame in self._frames.values())

    def follow(self, clusters: dict[int, Fractions]) -> None:
        """Use these clusters for new frames. Frames under way finish as they began."""
        self.clusters = {
            master: {member: fraction for member, fraction in fractions.items() if fraction}
            for master, fractions in clusters.items()
        }
        self._achieved_rates = {
            master: rate for master, rate in self._achieved_rates.items() if master in clusters
        }
        # A former master hands its queue over, so that a change of roles never hides a backlog.
        for master, fractions in clusters.items():
            for member in fractions.keys() - clusters.keys():
                self._waiting[master] += self._waiting[member]
                self._waiting[member] = 0.0

    def run(self, step: Step, channel: Channel, settings: Mapping[str, Any]) -> None:
        self._acquire(step, settings['task.arrival_rate'])
        for master in self.clusters:
            if master not in self._frames:
                self._start_frame(master, step.start_s, step, settings)
        # A frame under way may still use the fractions of an earlier plan.
        work = list(self.clusters.items())
        for master, frame in self._frames.items():
            if frame.fractions != self.clusters.get(master):
                work.append((master, frame.fractions))
        task_bits = settings['task.input_bits'] + settings['task.output_bits']
        turns = Turns(channel, work, task_bits, step)
        pending = deque(self._frames.values())
        while pending:
            frame = pending.popleft()
            frame.run(step, turns.advance)
            if not frame.shares:
                self._close(frame)
                if successor := self._start_frame(frame.master, frame.end_s, step, settings):
                    pending.append(successor)
            elif frame.master in self._achieved_rates and step.end_s > frame.start_s:
                # A frame that drags on over a poor link must show before it ends.
                self._achieved_rates[frame.master] = min(
                    self._achieved_rates[frame.master], frame.tasks / (step.end_s - frame.start_s)
                )

    def _acquire(self, step: Step, arrival_rate: float) -> None:
        for uav, alive in enumerate(step.alive):
            if not alive:
                self._lost += self._waiting[uav]
                self._waiting[uav] = 0.0
                if uav in self.clusters:
                    self._achieved_rates[uav] = 0.0
            elif uav in self.clusters:
                self._waiting[uav] += arrival_rate * (step.end_s - step.start_s)

    def _start_frame(
        self, master: int, earliest_s: float, step: Step, settings: Mapping[str, Any]
    ) -> Frame | None:
        """Start a frame if its tasks have all arrived before the step ends."""
        fractions, arrival_rate = self.clusters.get(master), settings['task.arrival_rate']
        if not fractions or not self._waiting[master]:
            return None
        if not step.usable_links(master, list(fractions)):  # so the tasks wait
            self._achieved_rates[master] = 0.0
            return None
        # An overloaded cluster takes smaller frames, which still end soon enough to follow plans.
        most_per_s = sum(step.compute_rates[member] for member in fractions)
        if arrival_rate:
            tasks = settings['frame_s'] * min(arrival_rate, most_per_s)
            if self._waiting[master] < tasks:
                return None
            arrived_s = step.end_s - (self._waiting[master] - tasks) / arrival_rate
            earliest_s = max(earliest_s, arrived_s)
        else:
            tasks = min(settings['frame_s'] * most_per_s, self._waiting[master])
        self._waiting[master] -= tasks
        task_bits = settings['task.input_bits'], settings['task.output_bits']
        self._frames[master] = Frame(master, tasks, fractions, task_bits, earliest_s)
        return self._frames[master]

    def _close(self, frame: Frame) -> None:
        del self._frames[frame.master]
        self._completed += frame.completed_tasks
        self._lost += frame.lost_tasks
        if frame.master in self.clusters and frame.end_s > frame.start_s:
            duration_s = frame.end_s - frame.start_s
            self._achieved_rates[frame.master] = frame.completed_tasks / duration_s
