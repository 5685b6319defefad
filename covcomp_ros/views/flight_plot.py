"""Coverage, rate and masters over the time of a flight."""

import math
import re

import numpy as np
from matplotlib.axes import Axes

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.plan import Plan, header_of
from covcomp_ros.settings.planner import Settings
from covcomp_ros.views.plan_plot import label
from covcomp_ros.views.plot_file import saved_figure

# The flight is cut into this many slices, about one for each dot across the picture.
_SLICES = 1200
_MAX_LABELS = 60
_BLUE, _RED, _GREY = '#1f5fbf', '#d1341f', '#4a5568'
_ABSENT, _WORKER, _MASTER = range(3)
_ROLE_COLOURS = np.array([(255, 255, 255), (214, 220, 229), (31, 95, 191)], dtype=np.uint8)


class FlightPlot:
    """Each slice keeps its extremes, so a brief dip still shows in a long flight."""

    def __init__(self, start_s: float, end_s: float) -> None:
        self._start_s, self._slice_s = start_s, max(end_s - start_s, 1e-3) / _SLICES
        self._lowest = np.full((_SLICES, 2), np.nan)  # of coverage and rate
        self._highest = self._lowest.copy()
        self._infeasible = np.zeros(_SLICES, dtype=bool)
        self._roles: dict[str, np.ndarray] = {}
        self._last: Plan | None = None

    def add(self, plan: Plan) -> None:
        if self._last:
            self._paint(self._last, header_of(plan).stamp)
        self._last = plan

    def save(self, path: str, settings: Settings) -> None:
        assert self._last
        self._paint(self._last, math.inf if not self._roles else header_of(self._last).stamp)
        rows_height = min(max(0.17 * len(self._roles), 1.0), 0.17 * _MAX_LABELS)
        with saved_figure(path, (10, 4.8 + rows_height)) as figure:
            coverage, rate, roles = figure.subplots(
                3, sharex=True, gridspec_kw={'height_ratios': (2, 2, rows_height)}
            )
            self._draw_score(coverage, 100 * self._lowest[:, 0], 100 * self._highest[:, 0])
            self._draw_score(rate, self._lowest[:, 1], self._highest[:, 1])
            coverage.set(ylabel='coverage (%)', ylim=(0, 104))
            rate.set(ylabel='rate (tasks/s)')
            arriving = settings['task.arrival_rate']
            rate.axhline(
                arriving, color=_GREY, linestyle='--', linewidth=1, label=f'{arriving:g} arriving'
            )
            rate.set_ylim(0, 1.1 * rate.get_ylim()[1])
            rate.legend(loc='lower right', fontsize='small', ncol=2)
            self._draw_roles(roles)
            figure.tight_layout()

    def _paint(self, plan: Plan, until_s: float) -> None:
        if not plan.positions:
            return
        first, last = (
            min(max((time_s - self._start_s) / self._slice_s, 0), _SLICES - 1)
            for time_s in (header_of(plan).stamp, until_s)
        )
        slices = slice(int(first), int(last) + 1)
        self._lowest[slices] = np.fmin(self._lowest[slices], (plan.coverage, plan.rate))
        self._highest[slices] = np.fmax(self._highest[slices], (plan.coverage, plan.rate))
        self._infeasible[slices] |= not plan.feasible
        for name, master in plan.master_of.items():
            if name not in self._roles:
                self._roles[name] = np.full(_SLICES, _ABSENT, dtype=np.int8)
            row = self._roles[name][slices]
            np.maximum(row, _MASTER if master == name else _WORKER, out=row)

    def _draw_score(self, axes: Axes, lowest: Floats, highest: Floats) -> None:
        edges_s = np.repeat(np.arange(_SLICES + 1) * self._slice_s, 2)[1:-1]
        axes.fill_between(edges_s, *np.repeat([lowest, highest], 2, axis=1), color=_BLUE, lw=1.2)
        for number, (first, end) in enumerate(_runs(self._infeasible)):
            span = axes.axvspan(first * self._slice_s, end * self._slice_s)
            span.set(color=_RED, alpha=0.15, linewidth=0, label='' if number else 'infeasible')
        axes.grid(True, alpha=0.3)

    def _draw_roles(self, axes: Axes) -> None:
        names = sorted(self._roles, key=_natural_order)
        image = _ROLE_COLOURS[np.array([self._roles[name] for name in names])]
        extent = (0, _SLICES * self._slice_s, len(names) - 0.5, -0.5)
        axes.imshow(image, aspect='auto', interpolation='nearest', extent=extent)
        shown = range(0, len(names), math.ceil(len(names) / _MAX_LABELS))
        axes.set_yticks(shown, [label(names[row]) for row in shown], fontsize='small')
        if len(names) <= _MAX_LABELS:
            axes.hlines(np.arange(len(names) - 1) + 0.5, *extent[:2], color='white', linewidth=1.5)
        axes.set_title('blue: master    grey: worker    white: absent', fontsize='small')
        axes.set(xlabel='time since the start of the flight (s)')


def _runs(flags: Bools) -> list[list[int]]:
    """The first index, and the one after the last, of each run of True."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(changes.reshape(-1, 2).tolist())


def _natural_order(name: str) -> list[str]:
    """uav_2 comes before uav_10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r'(\d+)', name)]
