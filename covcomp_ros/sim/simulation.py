"""A whole simulated swarm, without ROS and without waiting.

simulation = Simulation(SimulatorSettings({'uav_count': 50}))
for _ in range(600):
    simulation.follow(solve(simulation.snapshot(), settings))
    simulation.advance(1.0)
simulation.workload.backlog
"""

import math
from collections.abc import Callable

import numpy as np

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.area import AreaFiles
from covcomp_ros.model.arrays import Bools, Floats, Ints, Point
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.links import MAX_REPORTED_BPS, link_rate_bps
from covcomp_ros.model.plan import Plan, cluster_fractions
from covcomp_ros.model.relays import relayed_bps, uses_relays
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_COORDINATE_M
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim import waves
from covcomp_ros.sim.airspace import Airspace
from covcomp_ros.sim.batteries import Batteries
from covcomp_ros.sim.failures import Failures
from covcomp_ros.sim.frame import Step
from covcomp_ros.sim.mobility import Climbing, create_mobility
from covcomp_ros.sim.workload import Workload

MAX_STEP_S = 0.25
REPORTED_PEERS = 64
_DRIFT_PERIODS_S = (120.0, 600.0)
_FADING_PERIODS_S = (20.0, 120.0)
# Equation (18) is infinite at distance 0.
_MIN_DISTANCE_M = 1e-3


class Simulation:
    """``settings`` may be replaced at any time; its changeable rows then take effect."""

    def __init__(self, settings: SimulatorSettings, area_files: AreaFiles | None = None) -> None:
        self.settings = settings
        self.names = settings.uav_names
        self.time_s = 0.0
        self._index_of = {name: index for index, name in enumerate(self.names)}
        count = len(self.names)
        # A stream for each, so that turning on failures does not change where the UAVs fly.
        streams = map(np.random.default_rng, np.random.SeedSequence(settings['seed']).spawn(7))
        moving, drifting, fading, failing, self._choosing, charging, climbing = streams
        airspace = Airspace.from_settings(settings, area_files)
        self._mobility = create_mobility(settings, airspace, moving)
        self._climbing = None
        if settings['climb_mps']:
            heights_m = self._mobility.positions[:, 2]
            self._climbing = Climbing(heights_m, settings['area.z_range'], climbing)
        self._drift = waves.Waves(count, _DRIFT_PERIODS_S, drifting)
        self._heard_rates = np.full(count, np.nan)
        self._fading = waves.Waves(count, _FADING_PERIODS_S, fading)
        self.failures = Failures(count, failing)
        self.batteries = Batteries(settings, charging)
        self.workload = Workload(count)

    @property
    def positions(self) -> Floats:
        """(n, 3). A failed UAV flies on: only its radio and its processor are down."""
        if self._climbing:
            return np.column_stack([self._mobility.positions[:, :2], self._climbing.heights_m])
        return self._mobility.positions

    @property
    def compute_rates(self) -> Floats:
        drift = self.settings['compute_rate_drift'] * self._drift.of_uavs(self.time_s)
        usual = np.resize(
            self.settings['compute_rates'] or self.settings['compute_rate'], len(self.names)
        )
        own = np.where(usual > 0, np.clip(usual * (1 + drift), *COMPUTE_RATE_LIMITS), 0.0)
        return np.where(np.isnan(self._heard_rates), own, self._heard_rates)

    def hear_compute_rate(self, name: str, rate: float) -> None:
        """A real computer's γ replaces the simulated one, unless the planner would refuse it."""
        low, high = COMPUTE_RATE_LIMITS
        if low <= rate <= high or rate == 0:
            self._heard_rates[self._index_of[name]] = rate

    def forget_compute_rate(self, name: str) -> None:
        self._heard_rates[self._index_of[name]] = np.nan

    @property
    def alive(self) -> Bools:
        alive = ~(self.failures.down | self.batteries.empty)
        alive[[self._index_of[name] for name in self.settings['failed_uavs']]] = False
        return alive

    def advance(self, duration_s: float) -> None:
        step_count = math.ceil(duration_s / MAX_STEP_S)
        for _ in range(step_count):
            start_s, step_s = self.time_s, duration_s / step_count
            self.time_s += step_s
            self._mobility.fly(self.settings['speed_mps'] * step_s)
            if self._climbing:
                self._climbing.climb(self.settings['climb_mps'] * step_s)
            self.failures.advance(step_s, self.settings)
            self.batteries.advance(step_s, self.settings)
            alive, compute_rates = self.alive.tolist(), self.compute_rates.tolist()
            step = Step(start_s, self.time_s, alive, compute_rates, self._path_bps())
            channel = Channel.from_settings(self.settings, self.positions)
            self.workload.run(step, channel, self.settings)

    def follow(self, plan: Plan) -> None:
        """Work by this plan from now on. UAVs that are not simulated here are left out of it."""
        clusters = {}
        for master, fractions in cluster_fractions(plan).items():
            if master not in self._index_of:
                continue
            members = {self._index_of[n]: f for n, f in fractions.items() if n in self._index_of}
            total = sum(members.values())
            if not (total > 0 and all(0 <= fraction <= 1 for fraction in members.values())):
                raise InputError(
                    f'the task fractions of {master} are {brief(fractions)}; '
                    'they must be from 0 to 1, and sum to 1'
                )
            clusters[self._index_of[master]] = {m: f / total for m, f in members.items()}
        self.workload.follow(clusters)

    def fly_to(self, name: str, goal: Point, frame_id: str = '') -> None:
        """For ``mobility: goals``. The way is straight, even across a hole in the area."""
        own_frame = self.settings['frame_id']
        if frame_id and frame_id.lstrip('/') != own_frame.lstrip('/'):
            raise InputError(
                f'the goal is in the frame {brief(frame_id)}, and the UAVs fly in '
                f'{brief(own_frame)}; give the planner and the simulator the same frame_id'
            )
        if not math.hypot(*goal) <= MAX_COORDINATE_M:
            raise InputError(
                f'the goal is {brief(goal)}; it must be finite and within '
                f'{MAX_COORDINATE_M:g} m of the origin'
            )
        self._mobility.waypoints[self._index_of[name]] = goal

    def fail_one(self) -> str | None:
        """Fail a random live master, or with none any live UAV, and return its name."""
        live = np.flatnonzero(self.alive).tolist()
        candidates = [uav for uav in live if uav in self.workload.clusters] or live
        if not candidates:
            return None
        uav = int(self._choosing.choice(candidates))
        self.failures.fail(uav)
        return self.names[uav]

    def revive_all(self) -> None:
        """Bring back every UAV that is not in ``failed_uavs``."""
        self.failures.revive_all()
        self.batteries.swap_empty()

    def link_bps(self, ones: Ints, others: Ints) -> Floats:
        """The true ρ, for index arrays that broadcast together."""
        positions = self.positions
        distances_m = np.linalg.norm(positions[ones] - positions[others], axis=-1)
        if self.settings['fading_db']:
            scale_db = self.settings['fading_db'] / waves.STANDARD_DEVIATION
            loss_db = scale_db * self._fading.of_pairs(self.time_s, ones, others)
            # In equation (18), an extra loss is the same as a longer link, also for the SNR.
            distances_m *= 10 ** (loss_db / (10 * self.settings['radio.path_loss_exponent']))
        rates_bps = link_rate_bps(np.maximum(distances_m, _MIN_DISTANCE_M), self.settings)
        return np.minimum(rates_bps, MAX_REPORTED_BPS)

    def _path_bps(self) -> Callable[[Ints, Ints], Floats]:
        """``link_bps``, through the live UAVs where the radio relays."""
        max_hops = self.settings['radio.max_hops']
        alive = self.alive
        uavs = np.arange(len(self.names))
        if not (self.workload.clusters and uses_relays(max_hops, np.count_nonzero(alive))):
            return self.link_bps
        live, paths_bps = uavs[alive], np.zeros((len(uavs), len(uavs)))
        paths_bps[np.ix_(live, live)] = relayed_bps(self.link_bps(live[:, None], live), max_hops)
        return lambda ones, others: paths_bps[ones, others]

    def link_reports(self) -> dict[str, dict[str, float]]:
        """What each live UAV measures: bit/s to its nearest live peers."""
        live, positions, reports = np.flatnonzero(self.alive), self.positions, {}
        for uav in live:
            peers = live[live != uav]
            if len(peers) > REPORTED_PEERS:
                squared_m2 = ((positions[peers] - positions[uav]) ** 2).sum(axis=1)
                peers = peers[np.argpartition(squared_m2, REPORTED_PEERS)[:REPORTED_PEERS]]
            rates = zip(peers, self.link_bps(uav, peers).tolist(), strict=True)
            reports[self.names[uav]] = {self.names[peer]: rate for peer, rate in rates}
        return reports

    def snapshot(self) -> Swarm:
        """The live UAVs, as a planner that hears every message would see them."""
        alive = self.alive
        reports = self.link_reports() if self.settings['publish_link_rates'] else {}
        return Swarm(
            self.positions[alive],
            names=[self.names[uav] for uav in np.flatnonzero(alive)],
            compute_rates=self.compute_rates[alive],
            batteries=self.batteries.charges[alive],
            link_rates={
                (name, peer): rate
                for name, report in reports.items()
                for peer, rate in report.items()
            },
        )
