"""Draw the tradeoff between coverage and rate."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from covcomp_ros.model.plan import Plan
from covcomp_ros.views.plain_text import counted
from covcomp_ros.views.reports import best_stable


def draw_frontier(axes: Axes, plans: Sequence[Plan], **line_style: Any) -> None:
    """R*(c) as steps: between two plans, the one that covers more gives the rate."""
    style = {'marker': 'o', 'markersize': 4, 'drawstyle': 'steps-pre', **line_style}
    axes.plot([plan.coverage for plan in plans], [plan.rate for plan in plans], **style)
    axes.set(xlabel='coverage C (share of the area)', ylabel='rate R (tasks/s)', xlim=(0, 1.02))
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scalex=False)
    axes.grid(True, alpha=0.3)


def mark_stability(axes: Axes, plans: Sequence[Plan], arrival_rate: float) -> None:
    """R_T as a line, and a star on the best coverage that keeps up with it."""
    label = f'arrival rate: {arrival_rate:g} tasks/s'
    axes.axhline(arrival_rate, color='#4a5568', linestyle='--', linewidth=1, label=label)
    best = best_stable(plans)
    if best:
        label = f'best stable coverage: {best.coverage:.1%}, {counted(len(best.masters), "master")}'
        axes.plot(best.coverage, best.rate, '*', color='#d1341f', markersize=15, label=label)
