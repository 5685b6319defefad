"""Which links are slower than the model promises, by what dispatchers have measured.

A transfer also waits for the channel, which plans count already. So a measured rate is the least
that the link itself may have, and that rate with all possible waiting taken out is the most. A
rating falls only to the most, and rises only when the least is above it.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.pair_rates import Link, link_ends
from covcomp_ros.model.plan import Plan, offloads
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import is_published
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.reports import Reports

# Rates within this factor of each other count as the same, so that noise changes no role.
_SAME_RATE = 0.75
# A measurement may be this old, so it is judged by the traffic of all plans since.
_MEMORY_S = 10.0
# A probe takes up to half a second. With many slow links they are rarer, to leave the air free.
_SHORTEST_PROBE_PERIOD_S, _PROBE_PERIOD_PER_LINK_S = 15.0, 6.0
# A radio is suspected on no measurement of most of its links, so they get another try after this.
_SUSPICION_S = 60.0


class LinkRatings:
    def __init__(self) -> None:
        self.caps_bps: dict[Link, float] = {}  # each lasts while its sender reports that link
        self.radio_caps_bps: dict[str, float] = {}  # for all links of a UAV, by its name
        self.probes: dict[str, dict[str, float]] = {}  # periods in s, by sender and receiver
        self._traffic: dict[Link, tuple[float, float]] = {}  # bit/s, and when they were planned
        self._found_s: dict[Link, float] = {}  # when each slow link turned out so

    def link_caps(self, names: Collection[str]) -> dict[Link, float]:
        """For a problem with these UAVs."""
        radios = self.radio_caps_bps.items()
        suspected = {(uav, name): bps for uav, bps in radios for name in names if name != uav}
        return suspected | self.caps_bps

    def review(self, problem: Problem, plan: Plan, reports: Reports, now_s: float) -> None:
        """``plan`` is the one being flown."""
        index_of = {name: index for index, name in enumerate(problem.swarm.names)}
        self._follow_traffic(problem.settings, plan, reports, now_s)
        caps_bps = {
            link: cap_bps
            for link, cap_bps in self.caps_bps.items()
            if link[1] in reports.of(link[0]).link_bps
        }
        measured_bps = {
            (sender, receiver): rate_bps
            for sender in index_of
            for receiver, rate_bps in reports.of(sender).link_bps.items()
            if receiver in index_of and receiver != sender
        }
        ends = link_ends(measured_bps, index_of)
        least_bps = np.array([*measured_bps.values()], float)
        most_bps = self._without_waiting(problem, index_of, ends, least_bps)
        rows = zip(measured_bps, least_bps, most_bps, problem.promised_bps(*ends), strict=True)
        for link, least, most, promised in rows:
            cap = caps_bps.pop(link, np.inf)
            cap = most if _SAME_RATE * least > cap else min(cap, most)
            if cap < _SAME_RATE * promised and not is_published(problem.swarm, link):
                caps_bps[link] = float(cap)
        self.caps_bps, self.probes = caps_bps, {}
        count = len(caps_bps.keys() & measured_bps.keys())
        period_s = max(_SHORTEST_PROBE_PERIOD_S, _PROBE_PERIOD_PER_LINK_S * count)
        for sender, receiver in caps_bps:
            self.probes.setdefault(sender, {})[receiver] = period_s
        self._suspect_radios(measured_bps.keys() - caps_bps.keys(), now_s)

    def _suspect_radios(self, sound_links: Collection[Link], now_s: float) -> None:
        """Of UAVs with slow links to two others, and no sound one.

        Or plans would try all their links in turn, and lose seconds on each.
        """
        self._found_s = {link: self._found_s.get(link, now_s) for link in self.caps_bps}
        cleared = {name for link in sound_links for name in link}
        slow_links: defaultdict[str, dict[str, Link]] = defaultdict(dict)  # by both ends
        for link in self.caps_bps:
            slow_links[link[0]][link[1]] = slow_links[link[1]][link[0]] = link
        self.radio_caps_bps = {
            name: max(self.caps_bps[link] for link in links.values())
            for name, links in slow_links.items()
            if len(links) > 1 and name not in cleared
            if any(now_s - self._found_s[link] < _SUSPICION_S for link in links.values())
        }

    def _follow_traffic(
        self, settings: Settings, plan: Plan, reports: Reports, now_s: float
    ) -> None:
        """Each master sends what is planned, or what it says if that is more."""
        traffic = {link: one for link, one in self._traffic.items() if now_s - one[1] < _MEMORY_S}
        result_bits = settings['task.output_bits']
        rate = min(settings['task.arrival_rate'], plan.rate)
        for master, member, fraction in offloads(plan):
            sent_bps = rate * (settings['task.input_bits'] + result_bits)
            if (seen := reports.of(master).delivery) and seen.delivered_rate:
                sent_bps = max(sent_bps, seen.delivered_rate * (seen.task_bits + result_bits))
            if fraction * sent_bps:
                traffic[master, member] = fraction * sent_bps, now_s
        self._traffic = traffic

    def _without_waiting(
        self, problem: Problem, index_of: Mapping[str, int], ends: Ints, measured_bps: Floats
    ) -> Floats:
        """(m,): the most that each link may have. ``ends`` is (2, m).

        During a transfer, other links take their usual share of the time. Besides, each other
        master may have a task on its way already, and this one may have one to each worker.
        """
        traffic = {
            link: one[0] for link, one in self._traffic.items() if index_of.keys() >= {*link}
        }
        others, sent_bps = link_ends(traffic, index_of), np.array([*traffic.values()], float)
        promised_bps = problem.promised_bps(*others)  # (k,), like all of the other links
        bit_s = np.divide(1, promised_bps, out=np.zeros(len(traffic)), where=promised_bps > 0)
        same_sender, same_receiver = ends[:, :, None] == others[:, None, :]  # (m, k) each
        shares_air = problem.channel.hears(ends[0][:, None], others[0]) & (
            problem.channel.contended_s(bit_s) > 0
        )
        contends = (shares_air | same_receiver) & ~(same_sender & same_receiver)
        chance = sent_bps / np.bincount(others[0], sent_bps, problem.size)[others[0]]
        ahead_s = (contends * np.where(same_sender, 1, chance)) @ bit_s
        own_bit_s = (1 - contends @ (sent_bps * bit_s)) / measured_bps - ahead_s
        return np.divide(1, own_bit_s, out=np.full(len(own_bit_s), np.inf), where=own_bit_s > 0)
