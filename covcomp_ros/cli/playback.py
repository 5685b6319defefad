"""Run a recorded flight through the planner's pipeline, on the flight's own clock."""

import json
from collections.abc import Iterator, Mapping

from covcomp_ros.diagnosis.planner_health import STATUS_PERIOD_S, PlannerHealth, Say
from covcomp_ros.errors import InputError
from covcomp_ros.files.flights.flight import Flight
from covcomp_ros.model.area import AreaFiles
from covcomp_ros.model.mission import Mission
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.replanning.searchers import InlineSearcher
from covcomp_ros.replanning.steady.deciding import Decision
from covcomp_ros.tracking.topic_patterns import TopicNaming

# A longer pause is more likely a clock that was set, or a mistyped time.
_LONGEST_PAUSE_S = 600.0


class Player:
    """Drives a pipeline by recorded times, as the planner node does by its timer."""

    def __init__(
        self, mission: Mission, start_s: float, naming: TopicNaming, inform: Say, warn: Say
    ) -> None:
        self.pipeline = Pipeline(
            mission, InlineSearcher(), start_s, planner_id='replay', naming=naming
        )
        self.health = PlannerHealth(self.pipeline, inform, warn)
        self._ticked_s = start_s

    def play_until(self, time_s: float) -> Iterator[Decision]:
        """Up to the time of the next message."""
        pipeline = self.pipeline
        while (tick_at_s := self._ticked_s + pipeline.tick_s) < time_s:
            self._ticked_s = pipeline.advance(max(tick_at_s, pipeline.now.wall_s)).wall_s
            decision = pipeline.step(self._ticked_s)
            self.health.follow(decision)
            if decision:
                yield decision
                if not decision.plan.positions:
                    # Nothing can happen before the next message, which may be years away.
                    self._ticked_s = pipeline.advance(time_s).wall_s
            if pipeline.takes_turn('report', STATUS_PERIOD_S):
                self.health.statuses()
        pipeline.advance(max(time_s, pipeline.now.wall_s))

    def finish(self) -> Iterator[Decision]:
        decision = self.pipeline.conclude()
        self.health.follow(decision)
        yield decision
        self.health.statuses()


class Playback:
    def __init__(self, flight: Flight, area_files: AreaFiles, namespace: str, warn: Say) -> None:
        self._flight, self._naming, self._warn = flight, TopicNaming.under(namespace), warn
        self._mission = Mission(flight.settings, area_files)
        self._player = self._new_player()
        self.pipeline = self._player.pipeline

    def decisions(self, link_rates: Mapping[tuple[str, str], float]) -> Iterator[Decision]:
        """All that the planner publishes from its first UAV on. ``link_rates`` hold throughout."""
        has_uavs = False
        for decision in self._play(_reports_of(link_rates)):
            has_uavs = has_uavs or bool(decision.plan.positions)
            if has_uavs:
                yield decision
        if not has_uavs:
            raise InputError(f'the flight holds no UAV: {self._player.health.inputs.why_no_uavs()}')

    def names(self) -> set[str]:
        """Every UAV of the flight. This reads it all, without planning."""
        pipeline = self._new_player().pipeline
        for event in self._flight.events(pipeline.inputs):
            event.deliver(pipeline.advance(max(event.time_s, pipeline.now.wall_s)))
        pipeline.inputs.catch_up()
        return set(pipeline.tracker.names)

    def _play(self, link_reports: Mapping[str, str]) -> Iterator[Decision]:
        pipeline, last_s = self.pipeline, None
        for event in self._flight.events(pipeline.inputs):
            if last_s is not None and event.time_s > last_s:
                self._report_links(link_reports)
                if event.time_s - last_s > _LONGEST_PAUSE_S:
                    self._warn(
                        f'nothing is recorded for the next {event.time_s - last_s:.0f} s; '
                        "check for a wrong time, or a jump of the recorder's clock"
                    )
            yield from self._player.play_until(event.time_s)
            event.deliver(pipeline.now)
            last_s = event.time_s
        self._report_links(link_reports)
        yield from self._player.finish()

    def _report_links(self, reports: Mapping[str, str]) -> None:
        """Measurements expire, so they are reported again and again, as a UAV would."""
        pipeline = self.pipeline
        if reports and pipeline.takes_turn('link reports', pipeline.tick_s):
            for name, report in reports.items():
                pipeline.tracker.report_link_rates(name, report, pipeline.now)

    def _new_player(self) -> Player:
        return Player(self._mission, self._flight.start_s, self._naming, lambda _: None, self._warn)


def _reports_of(link_rates: Mapping[tuple[str, str], float]) -> dict[str, str]:
    by_name: dict[str, dict[str, float]] = {}
    for (name, peer), rate_bps in link_rates.items():
        by_name.setdefault(name, {})[peer] = rate_bps
    return {name: json.dumps(rates) for name, rates in by_name.items()}
