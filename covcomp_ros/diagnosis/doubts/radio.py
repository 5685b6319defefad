"""Doubts about a plan's links and its channel."""

from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.links import channels_needed
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.names import listed


def cut_off(plan: Plan) -> list[str]:
    """The workers whose links to their masters are dead."""
    return [name for name, link_bps in plan.link_bps.items() if link_bps == 0]


def doubt_links(plan: Plan) -> str | None:
    if not (dead := cut_off(plan)):
        return None
    return (
        f'the links from {listed(dead)} to their masters are dead, so they get no tasks; '
        'bring them closer, or check radio.min_snr_db and their link_rates'
    )


def overfull_channel(_problem: Problem, plan: Plan, _frame: LocalFrame | None) -> str | None:
    if (channels := channels_needed(plan.airtime or 0.0)) <= 1:
        return None
    return (
        f'at its rate, the plan needs {channels} radio channels; '
        'if the UAVs share one, as on Wi-Fi, set radio.channel to shared'
    )
