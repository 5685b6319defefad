"""Write the pictures of --plot. No window opens, so no display is needed."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from covcomp_ros.errors import InputError
from covcomp_ros.model.arrays import Point
from covcomp_ros.model.plan import Plan, region_of
from covcomp_ros.views.frontier_plot import draw_frontier, mark_stability
from covcomp_ros.views.plan_plot import draw_plan, legend_handles

_SUFFIXES = ('.png', '.svg', '.pdf', '.jpg', '.jpeg')
_DOTS_PER_INCH = 130
_LEGEND_COLUMNS = 5
# A user's matplotlibrc must not hand UAV names to TeX.
_PLAIN_TEXT: Any = {'text.usetex': False}


def check_plot_path(path: str) -> None:
    """Refuse before a long solve what would fail after it."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f'--plot {path} must end in one of {", ".join(_SUFFIXES)}')
    if not os.path.isdir(Path(path).parent):
        raise InputError(f'cannot write {path}: there is no folder {Path(path).parent}')


@contextmanager
def saved_figure(path: str, size_inches: tuple[float, float]) -> Iterator[Figure]:
    with matplotlib.rc_context(_PLAIN_TEXT):
        figure = Figure(figsize=size_inches)
        yield figure
        try:
            figure.savefig(path, dpi=_DOTS_PER_INCH)
        except OSError as error:
            raise InputError(f'cannot write {path}: {error.strerror}') from None


def save_plan(path: str, plan: Plan, starts: Mapping[str, Point] | None = None) -> None:
    """With ``starts``, an arrow leads from there to each UAV that has moved."""
    dimensions = region.dimensions if (region := region_of(plan)) else 2
    with saved_figure(path, (8, 5) if dimensions == 1 else (7, 7)) as figure:
        draw_plan(figure.add_subplot(projection='3d' if dimensions == 3 else None), plan, starts)
        handles = legend_handles(plan, starts)
        rows = math.ceil(len(handles) / _LEGEND_COLUMNS)
        columns = math.ceil(len(handles) / rows)
        figure.legend(
            handles=handles, loc='lower center', ncol=columns, frameon=False, fontsize='small'
        )
        figure.tight_layout(rect=(0, 0.01 + 0.03 * rows, 1, 1))


def save_frontier(path: str, plans: Sequence[Plan], arrival_rate: float) -> None:
    with saved_figure(path, (7, 4.5)) as figure:
        axes = figure.add_subplot()
        draw_frontier(axes, plans, color='#1f5fbf', label='best rate found')
        mark_stability(axes, plans, arrival_rate)
        axes.legend()
        figure.tight_layout()
