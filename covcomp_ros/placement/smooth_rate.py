"""An estimate of R that has a gradient, for positions near those of an allocation.

Each UAV splits its time as it did there, and each master sends its tasks where it did.
"""

import numpy as np

from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.arrays import Floats
from covcomp_ros.placement.routes import Radio

# R is a soft minimum of its limits, so that those which are nearly as low count too.
_SHARPNESS = 20


class SmoothRate:
    """``hops`` make a route for each pair of the allocation."""

    def __init__(self, allocation: Allocation, radio: Radio, positions: Floats) -> None:
        self._allocation, self._radio = allocation, radio
        members, owners = allocation.members, allocation.masters[allocation.cluster_of]
        self.hops = radio.routes(positions, owners, members)
        self.is_used = (allocation.fractions > 0)[self.hops.route]
        self.compute_s = 1 / (allocation.compute_rates[members] + 1e-30)
        busy = allocation.fractions * allocation.task_times_s + 1e-12 * (allocation.rates > 0)
        self._time_shares = busy / (np.bincount(members, busy)[members] + 1e-300)
        sent = allocation.fractions * (owners != members)
        sent_shares = allocation.by_cluster(sent)
        self._kept_rates = (1 - sent_shares) * allocation.rate
        shares = sent / (sent_shares[allocation.cluster_of] + 1e-300)
        self._air_shares = allocation.channel.contended_s(shares)
        self._interference = allocation.channel.interference(allocation.masters)
        lengths_m = radio.lengths_m(positions[self.hops.one] - positions[self.hops.other])
        self._scale = 1.0
        self._scale = allocation.rate / self.measure(self.transfers_s(lengths_m)[0])[0]

    def transfers_s(self, lengths_m: Floats) -> tuple[Floats, Floats]:
        """From the hops' lengths: t_ij of each pair, and its growth with each hop's length."""
        times_s, slopes = self._radio.task_times_s(lengths_m)
        return np.bincount(self.hops.route, times_s, len(self.compute_s)).astype(float), slopes

    def measure(self, transfers_s: Floats) -> tuple[float, Floats]:
        """R, and the gradient of its logarithm in each pair's t_ij."""
        allocation, heard = self._allocation, self._interference.sums
        rates = 1 / (transfers_s + self.compute_s)
        capacities = allocation.by_cluster(self._time_shares * rates) + 1e-30
        # A master keeps as many tasks at any R, and the rest of its R takes this long to send.
        send_s = allocation.by_cluster(self._air_shares * transfers_s)
        all_send_s = heard(send_s) + 1e-30
        room = allocation.channel.airtime + heard(self._kept_rates * send_s) + 1e-15
        limits = np.stack([capacities, room / all_send_s])
        weights = (limits.min() / limits) ** _SHARPNESS
        by_capacity, by_air = weights / weights.sum()
        by_send = self._kept_rates * heard(by_air / room) - heard(by_air / all_send_s)
        slopes = by_send[allocation.cluster_of] * self._air_shares
        slopes -= (by_capacity / capacities)[allocation.cluster_of] * self._time_shares * rates**2
        return float(self._scale * limits.min() * weights.sum() ** (-1 / _SHARPNESS)), slopes
