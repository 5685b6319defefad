"""The simulated swarm, with Gazebo in charge of where the UAVs are."""

import math
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.area import AreaFiles
from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import Airspace
from covcomp_ros.sim.gazebo.flights import plan_flights
from covcomp_ros.sim.simulation import Simulation

# A model counts as removed once the others have reported this often without it, and for this long.
_MISSED_POSES, _MISSED_S = 3, 2.0


class Twist(NamedTuple):
    """In the UAV's own frame."""

    forward_mps: float = 0.0
    left_mps: float = 0.0
    up_mps: float = 0.0
    turn_rate: float = 0.0


class GazeboSimulation(Simulation):
    """Computers, batteries, failures and tasks are simulated as without Gazebo."""

    def __init__(self, settings: SimulatorSettings, area_files: AreaFiles | None = None) -> None:
        self.flights = plan_flights(settings, Airspace.from_settings(settings, area_files))
        self._positions = self.flights.starts.copy()
        self._headings = self.flights.headings.copy()
        self._heard_s = np.full(settings['uav_count'], np.nan)
        super().__init__(settings, area_files)

    @property
    def positions(self) -> Floats:
        return self._positions

    @property
    def alive(self) -> Bools:
        return self.switched_on & ~self.silent

    @property
    def silent(self) -> Bools:
        """Those whose poses have stopped, while those of others go on."""
        patience_s = max(_MISSED_POSES / self.settings['pose_rate_hz'], _MISSED_S)
        is_late: Bools = self._heard_s < np.fmax.reduce(self._heard_s, initial=0) - patience_s
        return is_late

    @property
    def switched_on(self) -> Bools:
        """Those that have not failed, whether or not they are still in the world."""
        return super().alive

    def goes_back(self, uav: int, stamp_s: float) -> bool:
        """Whether a pose with this stamp shows that the world was reset."""
        return bool(stamp_s < self._heard_s[uav])

    def move(self, uav: int, stamp_s: float, position: Floats, heading: float) -> Twist:
        """Take a pose from Gazebo, and return the UAV's mean twist since its last one."""
        elapsed_s = float(stamp_s - self._heard_s[uav])
        if not elapsed_s >= 0:  # the first pose of all, or the first since a reset
            self._heard_s[:] = stamp_s
        east_m, north_m, up_m = (position - self._positions[uav]).tolist()
        turn = math.remainder(heading - self._headings[uav], math.tau)
        self._positions[uav], self._headings[uav], self._heard_s[uav] = position, heading, stamp_s
        if not elapsed_s > 0:
            return Twist()
        cos, sin = math.cos(heading - turn / 2), math.sin(heading - turn / 2)
        moved = cos * east_m + sin * north_m, cos * north_m - sin * east_m, up_m, turn
        return Twist(*(change / elapsed_s for change in moved))
