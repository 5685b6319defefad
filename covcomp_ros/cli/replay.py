"""`covcomp replay`."""

import re
import sys
from argparse import Namespace
from collections import Counter
from contextlib import ExitStack

from covcomp_ros.cli.playback import Playback
from covcomp_ros.diagnosis.restrictions import Bars
from covcomp_ros.diagnosis.role_changes import describe_decision
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.files.flights import open_flight
from covcomp_ros.files.flights.flight import Flight
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.files.swarms.link_file import read_link_rates
from covcomp_ros.model.area import AreaFiles
from covcomp_ros.model.plan import header_of
from covcomp_ros.solvers.solve import load_solver
from covcomp_ros.views.flight_summary import FlightSummary
from covcomp_ros.views.plain_text import counted, plain, tell
from covcomp_ros.views.progress import show_progress
from covcomp_ros.views.reports import json_line
from covcomp_ros.views.terminal import can_redraw

_SHOWN_OF_A_KIND = 3
_OPENING_WORDS = 12
_ERASE_LINE = '\r\x1b[K'


def replay(options: Namespace) -> int:
    warnings, encoding = _Warnings(), options.encoding
    settings = read_settings(
        options.params_file, options.param, warnings, namespace=options.namespace, encoding=encoding
    )
    area_files = read_area_files(settings, warnings, encoding)
    load_solver(settings)
    if options.plot:
        from covcomp_ros.views.plot_file import check_plot_path

        check_plot_path(options.plot)
    with ExitStack() as stack:
        with show_progress('reading the flight') as set_share:
            flight = stack.enter_context(
                open_flight(options.flight, settings, warnings, options.column, encoding, set_share)
            )
        _play(flight, area_files, options, warnings)
    return 0


def _play(flight: Flight, area_files: AreaFiles, options: Namespace, warnings: '_Warnings') -> None:
    def warn_at_flight_time(text: str) -> None:
        warnings(text, f'at {playback.pipeline.now.wall_s - flight.start_s:.1f} s, ')

    playback = Playback(flight, area_files, options.namespace or '/', warn_at_flight_time)
    link_rates = {}
    if options.link_rates:
        link_rates = read_link_rates(
            options.link_rates, playback.names(), warnings, options.encoding
        )
    summary, plot, bars = FlightSummary(flight.start_s), None, None
    if options.plot:
        from covcomp_ros.views.flight_plot import FlightPlot

        plot = FlightPlot(flight.start_s, flight.end_s)
    with show_progress('replaying') as set_share:
        for decision in playback.decisions(link_rates):
            warnings.release()
            plan = decision.plan
            elapsed_s = header_of(plan).stamp - flight.start_s
            set_share(min(elapsed_s / ((flight.end_s - flight.start_s) or 1), 1))
            summary.add(plan)
            if plot:
                plot.add(plan)
            if options.json:
                _print_above_progress(json_line(plan.to_dict()))
            elif options.explain:
                earlier, bars = bars, Bars(decision.problem)
                roles = [describe_decision(decision)] if decision.roles_changed else []
                for line in (*bars.changes_since(earlier), *roles):
                    _print_above_progress(f'{elapsed_s:7.1f} s  {plain(line)}')
    warnings.conclude()
    if plot:
        plot.save(options.plot, flight.settings)
    if not options.json:
        print(*[''] * options.explain, *summary.lines(), sep='\n', flush=True)


def _print_above_progress(line: str) -> None:
    """On a terminal the progress bar holds the last line, and is drawn again below."""
    print(_ERASE_LINE * can_redraw(sys.stdout) + line, flush=True)


class _Warnings:
    """They wait for the first plan, so that bad input gives one message. Repeats are counted."""

    def __init__(self) -> None:
        self._waiting: list[str] | None = []
        self._counts: Counter[tuple[str, ...]] = Counter()

    def __call__(self, text: str, when: str = '') -> None:
        # Without its file, line and figures, a warning's opening tells its kind.
        words = re.findall(r'[^\W\d]+', re.sub(r'^.*?, line \d+: ', '', text))
        kind = tuple(words[:_OPENING_WORDS])
        self._counts[kind] += 1
        if self._counts[kind] > _SHOWN_OF_A_KIND:
            return
        if self._waiting is None:
            tell(f'warning: {when}{text}')
        else:
            self._waiting.append(when + text)

    def release(self) -> None:
        waiting, self._waiting = self._waiting, None
        for text in waiting or ():
            tell(f'warning: {text}')

    def conclude(self) -> None:
        if hidden := sum(max(count - _SHOWN_OF_A_KIND, 0) for count in self._counts.values()):
            tell(f'warning: {counted(hidden, "more warning")} like those above')
