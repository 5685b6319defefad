"""How well a planner hears the swarm."""

from collections import deque
from collections.abc import Callable
from statistics import median

FIRST_LISTEN_S = 2.5  # for DDS to find what is already there
# When a partition heals, both leaders soon hear all UAVs. They compare what they heard before.
_MEMORY_S = 5.0
_SAMPLE_EVERY_S = 0.5
# A planner's queues pass little more than this, however fast the poses come.
_FULL_POSE_RATE_HZ = 20.0

PoseTotals = Callable[[], dict[str, int]]  # the messages so far, by topic


class Hearing:
    """Rates are those of the median pose topic, since a planner's own UAV is never out of reach."""

    def __init__(self, wall_s: float, pose_totals: PoseTotals) -> None:
        self._pose_totals = pose_totals
        self.pose_rate_hz = 0.0
        self.begin(wall_s)

    def begin(self, wall_s: float) -> None:
        """Start afresh. Until it has settled, it keeps its last pose rate."""
        self.began_s, self.is_settled = wall_s, False
        self.uavs_now = 0
        self.uavs = 0  # the fewest of late
        self._sizes: deque[tuple[float, int]] = deque()
        self._samples: deque[tuple[float, dict[str, int]]] = deque(
            maxlen=round(_MEMORY_S / _SAMPLE_EVERY_S)
        )

    def note(self, wall_s: float, uav_count: int) -> None:
        self.is_settled = wall_s - self.began_s >= FIRST_LISTEN_S
        sizes, samples = self._sizes, self._samples
        if not self.is_settled:
            sizes.clear()
        sizes.append((wall_s, uav_count))
        while wall_s - sizes[0][0] > _MEMORY_S:
            sizes.popleft()
        self.uavs_now, self.uavs = uav_count, min(size for _, size in sizes)
        if samples and wall_s - samples[-1][0] < _SAMPLE_EVERY_S:
            return
        if totals := self._pose_totals():
            if self.is_settled and len(samples) > 2:  # or it would be mostly noise
                self.pose_rate_hz = _rate_hz(samples[0], wall_s, totals)
            samples.append((wall_s, totals))
        elif self.is_settled:
            self.pose_rate_hz = 0.0

    def latest_pose_rate_hz(self, wall_s: float) -> float:
        """Over the last second or less."""
        samples = self._samples
        return _rate_hz(samples[-2], wall_s, self._pose_totals()) if len(samples) > 1 else 0.0


def _rate_hz(sample: tuple[float, dict[str, int]], wall_s: float, totals: dict[str, int]) -> float:
    """Of the topics that have been open since the sample."""
    then_s, earlier = sample
    counts = [totals[topic] - one for topic, one in earlier.items() if totals.get(topic, 0) >= one]
    return min(median(counts or [0]) / (wall_s - then_s), _FULL_POSE_RATE_HZ)
