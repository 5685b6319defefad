"""Every number that steers the searches. `python -m benchmarks.ablation` shows their worth."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Tuning:
    # Cells: chords of scan lines for each second of the budget, and the least and most in all.
    chords_per_s: float = 120_000
    min_chords: int = 3000
    max_chords: int = 20_000

    # Which search runs at which number of UAVs. Where two do, the first gets this share of time.
    enumeration_max_uavs: int = 12
    beam_max_uavs: int = 250
    annealing_min_uavs: int = 100
    annealing_time_share: float = 0.6
    # A min_coverage above this share of all that the swarm sees also gets a swept start.
    sweep_min_share: float = 0.93
    # A larger swarm with at most so many masters is first searched as a sample of this size.
    sample_max_masters: int = 12
    sample_uavs: int = 100
    sample_time_share: float = 0.4
    # A search ends after this many rounds in a row that gain less than this share.
    max_idle_rounds: int = 4
    min_progress: float = 2e-4

    # Candidate links, where there are more master-worker pairs than `all_links_max_pairs`: each
    # worker's nearest masters and a few random ones, and each master's nearest workers.
    all_links_max_pairs: int = 6000
    nearest_masters: int = 8
    random_masters: int = 3
    nearest_uavs: int = 12

    # Prices. A worker splits its time in proportion to (μ_i w_ij) ** sharpness.
    estimate_sharpness: float = 16
    annealing_sharpness: float = 12
    rounding_sharpness: float = 24
    price_steps: int = 8
    # A price's step grows while its error keeps its sign, and shrinks when that flips.
    step_growth: float = 1.7
    step_decay: float = 0.35

    # Balancing. It ends after this many steps without a better rate, plus one for each cluster.
    balancing_patience: int = 8
    # A cluster that no trade helps has its shortfall penalised this many times more.
    penalty_growth: float = 1.3
    # The weight of the priced sum of all rates, beside the shortfalls.
    efficiency_weight: float = 0.2
    # A cluster trades among this many workers for each one that it has, and at most so many.
    candidates_per_worker: float = 2.5
    max_candidates: int = 48
    # What it costs to take a worker from its present master, in typical workers' rates.
    move_penalty: float = 0.3

    # Beam search: greedy starts, the sets expanded in each step, and the children of each.
    greedy_chains: int = 8
    # Each chain is also cut to a random share, in this range, of its likeliest length.
    short_chain_shares: tuple[float, float] = (0.3, 0.9)
    # Under `max_rate`, a restart aims at rates up to this share above the best so far.
    restart_gain: float = 0.3
    # A set gets whole workers if its estimate, times this, would beat the best plan.
    level_error: float = 1.03
    # Estimates count up to this many whole workers in a cluster. Larger ones lose little to that.
    counted_workers: int = 6
    # The prices tried for a new master, as multiples of its likely one.
    price_factors: tuple[float, ...] = (1, 1.6)
    warm_price_steps: int = 5
    beam_width: int = 6
    children: int = 8
    # The sets that get whole workers in each step, and the steps without gain before a restart.
    balanced_per_step: int = 2
    max_idle_steps: int = 8
    # The first parents must meet the constraint. Each other one draws, from these ranges, a weight
    # for breaking it and a relative gain to aim at, so that the search can cross the constraint.
    strict_parents: int = 2
    penalty_weights: tuple[float, ...] = (1.5, 20)
    aspirations: tuple[float, ...] = (0.005, 0.3)
    # A set loses this much merit for each parent already chosen that differs in so few UAVs.
    crowding_penalty: float = 0.04
    crowding_distance: int = 4
    # A set that misses the rate has its poorest clusters dissolved, if it covers this much more.
    dissolving_lead: float = 1.1

    # Annealing: the sweeps of its first round, and the noise as a share of one UAV's footprint.
    first_sweeps: int = 5
    start_temperature: float = 0.04
    # Each round ends with this many sweeps without noise, and each of those is offered.
    cold_sweeps: int = 2
    # The share of its estimated rate that a set is at first expected to reach with whole workers.
    first_reach: float = 0.92
    # Prices settle at μ_i ∝ R_i ** -fairness, so that rich clusters have a price too.
    fairness: float = 6
    # The price of air keeps this share of its old value, or masters would rush to where it was low.
    airtime_memory: float = 0.7
    # In each sweep: the share of masters that may hand over, and the successors tried for each.
    handover_share: float = 0.5
    successors: int = 9
    # The share of masters that one sweep may add or drop.
    resized_share: float = 0.2

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if min(value if isinstance(value, tuple) else [value]) < 0:
                raise ValueError(f'{field.name} is {value}; it must not be negative')
        if self.annealing_min_uavs > self.beam_max_uavs + 1:
            raise ValueError('no search would run between beam_max_uavs and annealing_min_uavs')
