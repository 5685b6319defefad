"""Why a master does not deliver what a stable plan promises: a link, a computer, or its camera."""

from covcomp_ros.diagnosis.concerns import Concern
from covcomp_ros.diagnosis.holdups import describe_holdup
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.model.links import bit_rate
from covcomp_ros.model.pair_rates import Link
from covcomp_ros.model.plan import Plan
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking import delivery
from covcomp_ros.tracking.delivery import WINDOW_S, Delivery

# A task may wait behind one other, and a second more. A burst is worked off within the patience.
_LATE_FACTOR, _LATE_S, _PATIENCE_S = 2.0, 1.0, 3.0
# Rates and sizes that differ by less than this share count as the same.
_TOLERANCE = 0.05


class DeliveryHealth:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._patience = Patience(pipeline.clock)

    def concerns(self, plan: Plan) -> list[Concern]:
        """An unstable plan promises nothing, and has a warning of its own."""
        deliveries, settings = self._pipeline.deliveries, self._pipeline.settings
        # A repair may be unstable for a moment, until the next search ends.
        is_unstable = self._patience.has_lasted('unstable', not plan.stable, _PATIENCE_S)
        # For one window, a master's figures are partly of the time before anything was promised.
        promised = self._patience.lasting('promised', [] if is_unstable else plan.masters, WINDOW_S)
        behind = (
            one for one in promised if one in deliveries and _is_behind(deliveries[one], plan, one)
        )
        return [
            _concern(master, deliveries[master], plan.cluster_rates[master], settings)
            for master in self._patience.lasting('behind', behind, _PATIENCE_S)
            if plan.stable
        ]


def describe_slow_link(link: Link, rate_bps: float) -> str:
    return (
        f'the link from {link[0]} to {link[1]} carries only {bit_rate(rate_bps)}, less than '
        'radio.* promises; plans count on that until it recovers'
    )


def describe_slow_radio(name: str, rate_bps: float) -> str:
    return (
        f'every measured link of {name} is slow, so for a minute plans count on at most '
        f'{bit_rate(rate_bps)} on its others too; check its radio and antenna'
    )


def _is_behind(seen: Delivery, plan: Plan, master: str) -> bool:
    if seen.delivered_rate is None:
        return seen.arrival_rate > (1 + _TOLERANCE) * plan.cluster_rates[master]
    planned_s, oldest_s = plan.latencies_s.get(master) or 0, seen.oldest_s or 0
    is_short = seen.delivered_rate < (1 - _TOLERANCE) * seen.arrival_rate
    is_late = oldest_s > _LATE_FACTOR * planned_s + _LATE_S
    return is_late or (is_short and (oldest_s > planned_s or _is_dropping(seen)))


def _is_dropping(seen: Delivery) -> bool:
    return (seen.dropped_rate or 0) > _TOLERANCE * seen.arrival_rate > 0


def _concern(master: str, seen: Delivery, capacity: float, settings: Settings) -> Concern:
    state = 'cannot keep up'
    if seen.delivered_rate is not None:
        loss = f'drops {seen.dropped_rate:.3g}' if _is_dropping(seen) else ''
        state = (
            f'delivers {seen.delivered_rate:.3g} of {seen.arrival_rate:.3g} tasks/s, and '
            f'{loss or f"is {seen.oldest_s or 0:.1f} s behind"}'
        )
    kind, cause = _cause(master, seen, capacity, settings)
    text = f'the plan is stable, but {master} {state}: {cause}'
    return Concern('undelivered', text, f'{master} {kind}')


def _cause(master: str, seen: Delivery, capacity: float, settings: Settings) -> tuple[str, str]:
    """Its kind and its words. A camera is blamed only for more than the cluster has room for."""
    rate, bits = settings['task.arrival_rate'], settings['task.input_bits']
    is_more = seen.arrival_rate > (1 + _TOLERANCE) * rate
    is_larger = seen.holdup == delivery.SLOW_LINK and seen.task_bits > (1 + _TOLERANCE) * bits
    room = (1 - _TOLERANCE) * capacity
    is_mostly_larger = is_larger and seen.task_bits * rate > seen.arrival_rate * bits
    if is_more and seen.arrival_rate > room and not is_mostly_larger:
        return 'more', (
            f'its camera sends {seen.arrival_rate:.3g} frames a second, and task.arrival_rate is '
            f'{rate:g}; raise that, or send fewer'
        )
    if is_larger and seen.arrival_rate * seen.task_bits > room * bits:
        return 'larger', (
            f'its camera sends frames of {seen.task_bits:.3g} bit, and task.input_bits is '
            f'{bits:.3g}; raise that, or send smaller ones'
        )
    if (seen.delivered_rate or 0) > (1 + _TOLERANCE) * seen.arrival_rate:
        return 'backlog', 'it is working off a backlog; max_task_age_s limits how old tasks get'
    return seen.holdup, describe_holdup(seen.holdup, seen.held_up_by or master)
