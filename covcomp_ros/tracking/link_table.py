"""Measured link rates, each of which holds until it times out."""

from collections.abc import Container

from covcomp_ros.errors import brief
from covcomp_ros.model.json_text import json_object
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readings import DroppedError

MAX_REPORT_BYTES = 65_536
MAX_LINK_BPS = 1e18
MAX_LINKS = 200_000

_FORM = 'it must be a JSON object such as {"uav_1": 2.5e6}'


class LinkTable:
    def __init__(self) -> None:
        self._links: dict[tuple[str, str], tuple[float, Instant]] = {}

    def report(
        self, name: str, text: str, known: Container[str], now: Instant
    ) -> list[DroppedError]:
        """Keep the good entries of one UAV's report, and return what is wrong with the others."""
        invalid, unknown = [], []
        for peer, rate_bps in _parse(text).items():
            if not (type(rate_bps) is float and 0 <= rate_bps <= MAX_LINK_BPS):
                invalid.append(peer)
            elif peer not in known:
                unknown.append(peer)
            elif len(self._links) >= MAX_LINKS and (name, peer) not in self._links:
                raise DroppedError('bad link rates', f'the limit is {MAX_LINKS} measured links')
            elif peer != name:
                self._links[name, peer] = (rate_bps, now)
        errors = []
        if invalid:
            cause = f'the rates to {brief(invalid)} must be numbers from 0 to {MAX_LINK_BPS:g}'
            errors.append(DroppedError('bad link rates', cause, len(invalid)))
        if unknown:
            cause = f'the peers {brief(unknown)} are not in the swarm'
            errors.append(DroppedError('unknown peer', cause, len(unknown)))
        return errors

    def among(
        self, names: Container[str], now: Instant, timeout_s: float
    ) -> dict[tuple[str, str], float]:
        """The rates in force between these UAVs. Those that timed out are forgotten."""
        moments = {heard for _, heard in self._links.values()}
        if expired := {heard for heard in moments if now.has_outlasted(heard, timeout_s)}:
            self._links = {
                pair: link for pair, link in self._links.items() if link[1] not in expired
            }
        return {
            pair: rate_bps
            for pair, (rate_bps, _) in self._links.items()
            if pair[0] in names and pair[1] in names
        }


def _parse(text: str) -> dict[str, object]:
    # As floats, so that a number of any length is cheap to read.
    if (report := json_object(text, parse_int=float)) is None:
        raise DroppedError('bad link rates', f'the report is {brief(text[:100])}; {_FORM}')
    return report
