"""Write the pictures of --plot. No window opens, so no display is needed."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from covcomp_ros.model.plan import Plan, region_of
from covcomp_ros.settings.errors import InputError
from covcomp_ros.views.frontier_plot import draw_frontier, mark_stability
from covcomp_ros.views.plan_plot import draw_plan, legend_handles

_SUFFIXES = ('.png', '.svg', '.pdf', '.jpg', '.jpeg')
_DOTS_PER_INCH = 130
# A user's matplotlibrc must not hand UAV names to TeX.
_PLAIN_TEXT: Any = {'text.usetex': False}


def check_plot_path(path: str) -> None:
    """Refuse before a long solve what would fail after it."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f'--plot {path} must end in one of {", ".join(_SUFFIXES)}')
    if not os.path.isdir(Path(path).parent):
        raise InputError(f'cannot write {path}: there is no folder {Path(path).parent}')


def save_plan(path: str, plan: Plan) -> None:
    dimensions = region.dimensions if (region := region_of(plan)) else 2
    with matplotlib.rc_context(_PLAIN_TEXT):
        figure = Figure(figsize=(8, 5) if dimensions == 1 else (7, 7))
        axes = figure.add_subplot(projection='3d' if dimensions == 3 else None)
        draw_plan(axes, plan)
        handles = legend_handles(plan)
        figure.legend(
            handles=handles, loc='lower center', ncol=len(handles), frameon=False, fontsize='small'
        )
        figure.tight_layout(rect=(0, 0.04, 1, 1))
        _save(figure, path)


def save_frontier(path: str, plans: Sequence[Plan], arrival_rate: float) -> None:
    with matplotlib.rc_context(_PLAIN_TEXT):
        figure = Figure(figsize=(7, 4.5))
        axes = figure.add_subplot()
        draw_frontier(axes, plans, color='#1f5fbf', label='best rate found')
        mark_stability(axes, plans, arrival_rate)
        axes.legend()
        figure.tight_layout()
        _save(figure, path)


def _save(figure: Figure, path: str) -> None:
    try:
        figure.savefig(path, dpi=_DOTS_PER_INCH)
    except OSError as error:
        raise InputError(f'cannot write {path}: {error.strerror}') from None
