"""Doubts about a plan's links, its channel and the time that tasks take."""

from covcomp_ros.diagnosis.restrictions import names_where
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.links import channels_needed
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.relays import MAX_RELAYED_UAVS
from covcomp_ros.model.restrictions import LATENCY_LIMIT
from covcomp_ros.model.vehicles import compute_rates
from covcomp_ros.names import listed


def cut_off(plan: Plan) -> list[str]:
    """The workers whose links to their masters are dead."""
    return [name for name, link_bps in plan.link_bps.items() if link_bps == 0]


def doubt_links(plan: Plan) -> str | None:
    if not (dead := cut_off(plan)):
        return None
    masters = 'all masters' if plan.sharing == 'pooled' else 'their masters'
    return (
        f'the links from {listed(dead)} to {masters} are dead, so they get no tasks; '
        'bring them closer, or check radio.min_snr_db and their link_rates'
    )


def out_of_reach(problem: Problem, plan: Plan) -> str | None:
    """On masters with no path to any station."""
    if problem.reaches_station.all():
        return None
    if not (strays := names_where(problem, problem.named(plan.masters) & ~problem.reaches_station)):
        return None
    return (
        f'there is no path from {listed(strays)} '
        'to any station, so their results reach nobody; bring a station closer, or on a mesh '
        'network raise radio.max_hops'
    )


def too_many_for_relays(problem: Problem) -> str | None:
    if problem.settings['radio.max_hops'] == 1 or problem.size <= MAX_RELAYED_UAVS:
        return None
    return (
        f'radio.max_hops holds for up to {MAX_RELAYED_UAVS} UAVs, so these {problem.size} are '
        'planned with direct links alone; split the swarm between planners, or set it to 1'
    )


def too_slow_for_all(problem: Problem) -> str | None:
    """On a latency limit that no computer meets, even for its own frames."""
    rates, limit_s = compute_rates(problem.swarm, problem.settings), problem.settings[LATENCY_LIMIT]
    if not rates.any() or not problem.restricted[LATENCY_LIMIT][rates.argmax()]:
        return None
    return (
        f'nobody meets {LATENCY_LIMIT} {limit_s:g}, since the fastest computer takes '
        f'{1 / rates.max():.3g} s for a task; raise it above that, or check the compute rates'
    )


def overfull_channel(_problem: Problem, plan: Plan, _frame: LocalFrame | None) -> str | None:
    if (channels := channels_needed(plan.airtime or 0.0)) <= 1:
        return None
    return (
        f'at its rate, the plan needs {channels} radio channels; '
        'if the UAVs share one, as on Wi-Fi, set radio.channel to shared'
    )
