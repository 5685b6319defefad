"""Warnings about fixes whose altitudes count from another level than the others', or origin's."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from covcomp_ros.diagnosis.concerns import Concern
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.diagnosis.inputs.positions import Heard, on_topics
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.tracker import Tracker

_GPS_ERROR_M = 10.0  # in height, between two receivers
_PAD_SPACING_M = 5.0  # UAVs that are packed this closely are seldom in flight
# A doubt must last this long, since a receiver's first altitudes are poor.
_SETTLING_S = 5.0


class AltitudeDoubts:
    def __init__(self, tracker: Tracker, patience: Patience) -> None:
        self._tracker, self._patience = tracker, patience
        self._lowest_z_m, self._highest_z_m = math.inf, -math.inf  # of any fix so far
        self._began_on_a_pad = False

    def concerns(self, now: Instant) -> Iterator[Concern]:
        settings = self._tracker.settings
        used = ((name, *samples[0]) for name, samples in self._tracker.live_samples(now))
        fixes = [heard for heard in used if heard[2].datum]
        measured = [heard for heard in fixes if not heard[2].lacks_altitude]
        self._follow_heights(measured)
        mixture = _mixed_datums(measured)
        yield from mixture
        height_rules = settings['camera.fov_deg'], settings['min_master_height_m']
        if height_rules == (None, None) and settings['dimensions'] != 3:
            return
        unmeasured = {heard[0]: heard for heard in fixes if heard[2].lacks_altitude}
        if names := self._patience.lasting('no altitude', unmeasured, _SETTLING_S):
            who = on_topics([unmeasured[name] for name in names])
            text = (
                f'the fixes of {who} have no altitude, so they are planned at the height of the '
                'origin; wait for a 3D fix, or put a topic with heights in pose_topics'
            )
            yield Concern('no altitude', text, who)
        if measured and not mixture:
            yield from self._below_ground(measured) or self._above_ground(measured)

    def _follow_heights(self, fixes: Sequence[Heard]) -> None:
        is_on_a_pad = False
        if fixes:
            positions = np.array([sample.position for _, _, sample in fixes])  # (n, 3)
            self._lowest_z_m = min(self._lowest_z_m, positions[:, 2].min())
            self._highest_z_m = max(self._highest_z_m, positions[:, 2].max())
            width_m = np.ptp(positions[:, :2], axis=0).max()
            is_packed = len(fixes) > 1 and width_m <= _PAD_SPACING_M * math.sqrt(len(fixes))
            is_on_a_pad = is_packed and self._highest_z_m - self._lowest_z_m < _GPS_ERROR_M
        if self._patience.has_lasted('pad', is_on_a_pad, _SETTLING_S):
            self._began_on_a_pad = True

    def _below_ground(self, fixes: Sequence[Heard]) -> list[Concern]:
        ground_z_m = self._tracker.settings['ground_z_m']
        sunk = {one[0]: one for one in fixes if one[2].position[2] < ground_z_m - _GPS_ERROR_M}
        lasting = [sunk[name] for name in self._patience.lasting('below ground', sunk, _SETTLING_S)]
        if not lasting:
            return []
        depth_m = ground_z_m - min(sample.position[2] for _, _, sample in lasting)
        sign = f'the fixes of {on_topics(lasting)} are up to {depth_m:.0f} m below the ground'
        return [self._wrong_ground(sign, lasting)]

    def _above_ground(self, fixes: Sequence[Heard]) -> list[Concern]:
        """It lasts after take-off, until a UAV is seen near the ground or the ground is moved."""
        settings, frame = self._tracker.settings, self._tracker.georeference.frame
        height_m = self._lowest_z_m - settings['ground_z_m']
        if height_m <= _GPS_ERROR_M:
            return []
        assert frame
        if len(settings['origin'] or ()) < 3 and frame.origin[2] == settings['ground_z_m'] == 0:
            sign = f'origin has no altitude, so {on_topics(fixes)} seem {height_m:.0f} m up or more'
        elif self._began_on_a_pad:
            sign = (
                f'{on_topics(fixes)} started close together, as on a pad, but {height_m:.0f} m '
                'above the ground'
            )
        else:
            return []
        return [self._wrong_ground(sign, fixes)]

    def _wrong_ground(self, sign: str, fixes: Sequence[Heard]) -> Concern:
        is_given = self._tracker.settings['origin']
        cause = 'sea level and the ellipsoid differ' if is_given else 'the first fix set origin'
        text = (
            f'{sign}; heights decide roles, and may be wrong because {cause}; give origin the '
            f'altitude of the ground above {fixes[0][2].datum}, or correct ground_z_m'
        )
        return Concern('wrong ground', text)


def _mixed_datums(fixes: Sequence[Heard]) -> list[Concern]:
    """Whatever the settings, since heights go into the length of every link."""
    from_sea = [heard for heard in fixes if heard[2].datum == 'sea level']
    from_ellipsoid = [heard for heard in fixes if heard[2].datum == 'the ellipsoid']
    if not (from_sea and from_ellipsoid):
        return []
    text = (
        f'the altitudes of {on_topics(from_sea)} are above sea level, and those of '
        f'{on_topics(from_ellipsoid)} above the ellipsoid, so their heights and links may be up to '
        '100 m off; connect all UAVs through MAVROS, or read local positions with offsets.<name>'
    )
    return [Concern('mixed altitudes', text)]
