"""What a plan's cameras send, and how much of it the network delivers."""

from dataclasses import dataclass

import numpy as np

from benchmarks.radio.network import Traffic, carry
from covcomp_ros import Plan, Settings
from covcomp_ros.dispatch.quota import Quota
from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.links import link_rate_bps
from covcomp_ros.model.plan import cluster_fractions, offloads

LEAST_SHARE = 0.97
# The tasks of the first COUNTED_S count. The cameras then run on, while the last of those arrive.
COUNTED_S, GRACE_S = 15.0, 2.0
# To find the highest load, the first seconds are left out: the queues fill in them.
_SATURATED_S, _FILLING_S = 12.0, 2.0
# No link is this fast, so it bounds the tasks that a saturated flight can use up.
_PHY_BPS = 65e6


@dataclass(frozen=True)
class Delivery:
    worst_share: float  # of the master that got the least of its tasks through, its own included
    longest_delay_s: float  # of a counted task; infinite if one never arrived

    def describe_delay(self) -> str:
        return f'{self.longest_delay_s:.1f}' if np.isfinite(self.longest_delay_s) else '-'


@dataclass(frozen=True)
class Flight:
    """A plan whose masters each take whole tasks at ``plan.rate``, all that it promises.

    With ``in_step`` all cameras fire at the same instants, and their dispatchers start together.
    """

    plan: Plan
    settings: Settings
    seed: int
    in_step: bool = False

    def delivery(self) -> Delivery:
        traffic = self.traffic(COUNTED_S + GRACE_S)
        delays_s = carry(traffic, COUNTED_S + GRACE_S, self.seed) - traffic.taken_s
        counted = traffic.taken_s < COUNTED_S
        missing = np.bincount(traffic.masters[counted & np.isinf(delays_s)], minlength=1)
        worst_share = max(1 - missing.max() / (COUNTED_S * self.plan.rate), 0.0)
        return Delivery(worst_share, delays_s[counted].max(initial=0.0))

    def radio_limit(self) -> float:
        """The multiple of the plan's rate at which the network carries the same fractions.

        The cameras all run as fast as the slowest link keeps up with.
        """
        sent_shares = [1 - self.plan.task_fractions[master] for master in self.plan.masters]
        if not max(sent_shares):
            return np.inf
        busiest_bps = max(sent_shares) * self.plan.rate * self.settings['task.input_bits']
        traffic = self.traffic(_SATURATED_S * _PHY_BPS / busiest_bps + GRACE_S)
        ended_s = carry(traffic, _SATURATED_S, self.seed, lookahead_s=GRACE_S)
        carried = np.count_nonzero(np.isfinite(ended_s) & (ended_s > _FILLING_S))
        return carried / (_SATURATED_S - _FILLING_S) / (sum(sent_shares) * self.plan.rate)

    def traffic(self, duration_s: float) -> Traffic:
        """The tasks that the masters hand to workers, dealt out as the dispatcher does."""
        index_of = {name: index for index, name in enumerate(self.plan.positions)}
        random, rows = np.random.default_rng(self.seed), []
        for master, fractions in cluster_fractions(self.plan).items():
            quota = Quota()
            quota.set_fractions(fractions)
            head_start = 0.0 if self.in_step else random.uniform(0, 50)  # in tasks
            for task in range(int(head_start + duration_s * self.plan.rate) + 1):
                member = quota.next_member()
                if task >= head_start and member != master:
                    taken_s = (task - head_start) / self.plan.rate
                    rows.append((taken_s, index_of[master], index_of[member]))
        taken_s, masters, workers = np.reshape(sorted(rows), (-1, 3)).T
        return Traffic(
            np.array(list(self.plan.positions.values())),
            taken_s,
            masters.astype(int),
            workers.astype(int),
            self.settings['task.input_bits'],
            self.settings['task.output_bits'],
            self.relayed_paths(),
        )

    def relayed_paths(self) -> list[list[int]]:
        """The quickest path of each link in use, where that is not the direct one."""
        names, positions = list(self.plan.positions), np.array([*self.plan.positions.values()])
        distances_m = np.linalg.norm(positions[:, None] - positions, axis=2)
        with np.errstate(divide='ignore'):
            times = 1 / link_rate_bps(distances_m, self.settings)
        paths = (
            _quickest_path(times, *map(names.index, ends), self.settings['radio.max_hops'])
            for *ends, fraction in offloads(self.plan)
            if fraction
        )
        return [path for path in paths if len(path) > 2]


def _quickest_path(times: Floats, start: int, end: int, max_hops: int) -> list[int]:
    """By Bellman and Ford, for the (n, n) times of direct links."""
    least, paths = times[start], [[start, uav] for uav in range(len(times))]
    for _ in range(max_hops - 1):
        onward = least[:, None] + times
        paths = [
            [*paths[relay], uav] if onward[relay, uav] < least[uav] else paths[uav]
            for uav, relay in enumerate(onward.argmin(axis=0).tolist())
        ]
        least = np.minimum(least, onward.min(axis=0))
    return paths[end]


def lone_goodput_bps(distance_m: float, seed: int = 1) -> float:
    """What iperf3 would report for two UAVs alone on the channel."""
    block_bits, filling_s, duration_s = 2e5, 0.5, 2.5
    count = round(_PHY_BPS * duration_s / block_bits)
    positions = np.array([[0, 0, 0], [distance_m, 0, 0]], dtype=float)
    sender = np.zeros(count, dtype=int)
    traffic = Traffic(positions, np.zeros(count), sender, sender + 1, block_bits)
    ended_s = carry(traffic, duration_s, seed)
    blocks = np.count_nonzero(np.isfinite(ended_s) & (ended_s > filling_s))
    return blocks * block_bits / (duration_s - filling_s)
