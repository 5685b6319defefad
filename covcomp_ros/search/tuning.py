"""What steers `refined`, by stage. `python -m benchmarks.ablation` shows what each is worth."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class StageTuning:
    """Which search runs at which number of UAVs, and for how long."""

    enumeration_max_uavs: int = 12
    beam_max_uavs: int = 250
    annealing_min_uavs: int = 100
    annealing_time_share: float = 0.6  # where the beam follows it
    # A min_coverage above this share of all that the swarm sees also gets a swept start.
    sweep_min_share: float = 0.93
    # A larger swarm with at most so many masters is first searched as a sample of this size.
    sample_max_masters: int = 12
    sample_uavs: int = 100
    sample_time_share: float = 0.4
    # Pooling starts from the best clusters, given this long, or in a large swarm no limit at all.
    clusters_min_budget_s: float = 0.15
    clusters_time_share: float = 0.3
    # A search ends after this many rounds in a row that gain less than this share.
    max_idle_rounds: int = 4
    min_progress: float = 2e-4


@dataclass(frozen=True)
class CellTuning:
    """Chords of scan lines for each second of the budget, and the least and most in all."""

    chords_per_s: float = 120_000
    min_chords: int = 3000
    max_chords: int = 20_000


@dataclass(frozen=True)
class LinkTuning:
    # A table of all pairs is quicker than computing w_ij on demand, up to this many UAVs.
    table_max_uavs: int = 300
    # Where there are more master-worker pairs than this, the candidates are each worker's nearest
    # masters and a few random ones, and each master's nearest workers.
    max_pairs: int = 6000
    nearest_masters: int = 8
    random_masters: int = 3
    nearest_uavs: int = 12


@dataclass(frozen=True)
class PriceTuning:
    """How one stage finds prices."""

    # A worker splits its time in proportion to (μ_i w_ij) ** sharpness.
    sharpness: float = 16
    # From even prices, and from those of a similar set.
    cold_steps: int = 8
    warm_steps: int = 5
    # A finite p settles for μ_i ∝ R_i ** -p, so that rich clusters have a price too.
    fairness: float = float('inf')
    # A price's step grows while its error keeps its sign, and shrinks when that flips.
    step_growth: float = 1.7
    step_decay: float = 0.35


@dataclass(frozen=True)
class BalancingTuning:
    prices: PriceTuning = PriceTuning(sharpness=24, cold_steps=24, warm_steps=2)
    # It ends after this many steps without a better rate, plus one for each cluster.
    patience: int = 8
    # While raising the rate, the target lies this share above the best so far.
    target_step: float = 3e-4
    # A cluster trades among this many workers for each one that it has, and at most so many.
    candidates_per_worker: float = 2.5
    max_candidates: int = 48
    # What it costs to take a worker from its present master, in typical workers' rates.
    move_penalty: float = 0.3


@dataclass(frozen=True)
class BeamTuning:
    prices: PriceTuning = PriceTuning()
    # Greedy starts. Each is also cut to a random share, in this range, of its likeliest length.
    chains: int = 8
    short_chain_shares: tuple[float, float] = (0.3, 0.9)
    # Below 1, more of those shares lie near the top of the range.
    short_chain_skew: float = 1
    # How much chance sways each chain, in turn, from 0 to 1.
    chain_noises: tuple[float, ...] = (1,)
    # The share of its rough rate that a chain keeps, as its masters compete for workers.
    rivalry: float = 0.85
    # The sets expanded in each step, and the children of each.
    width: int = 6
    children: int = 8
    # Until one is timed, a step counts as this many times the estimates of the greedy starts.
    step_time: float = 2
    # A set is allocated its workers if its estimate, times this, would beat the best plan.
    level_error: float = 1.03
    # The likeliest few get a closer look before that.
    closer_looks: int = 1
    # Estimates count up to this many whole workers in a cluster. Larger ones lose little to that.
    counted_workers: int = 6
    # The sets allocated in each step, and the steps without gain before a restart.
    allocations_per_step: int = 2
    max_idle_steps: int = 8
    # The first parents must meet the constraint. Each other one draws, from this range, a weight
    # for breaking it, so that the search can cross the constraint.
    strict_parents: int = 2
    penalty_weights: tuple[float, float] = (1.5, 20)
    # A set loses this much merit for each parent already chosen that differs in so few UAVs.
    crowding_penalty: float = 0.04
    crowding_distance: int = 4
    # A set that misses the rate has its poorest clusters dissolved, if it covers this much more.
    dissolving_lead: float = 1.1


@dataclass(frozen=True)
class AnnealingTuning:
    prices: PriceTuning = PriceTuning(sharpness=12, warm_steps=8, fairness=6)
    # The sweeps of each round; the last entry repeats. Then the first and later rounds' share of
    # the time that is left.
    sweeps: tuple[int, ...] = (5, 15, 45, 135)
    time_shares: tuple[float, float] = (0.45, 0.7)
    # The noise at a round's start, as a share of one UAV's footprint.
    temperature: float = 0.04
    # Each round ends with this many sweeps without noise, and each of those is offered.
    cold_sweeps: int = 2
    # An allocation takes about as long as this many sweeps, and at most this share of the time.
    sweeps_per_allocation: int = 3
    allocation_time_share: float = 0.6
    # The allocations tried on one set, with masters added or dropped while it is infeasible.
    allocation_tries: int = 5
    # The share of its estimated rate that a set is at first expected to reach. It follows what
    # sets do reach at this pace, but falls slowly: one badly placed master says little.
    first_reach: float = 0.92
    reach_pace: float = 0.7
    max_reach_fall: float = 0.015
    # In each sweep: the share of masters that may hand over, and the successors tried for each.
    handover_share: float = 0.5
    successors: int = 9
    # A successor is valued at the worst of these multiples of the cluster's price, or else a weak
    # one looks good on paper. It might win a worker for this share of the rival's bid.
    price_changes: tuple[float, ...] = (0.8, 1.0, 1.3)
    bid_in_reach: float = 0.5
    # The share of masters that one sweep may add or drop.
    resized_share: float = 0.2
    # What a UAV cost as a master is remembered, so that a mistake is not repeated. Each sweep
    # keeps this share of it.
    cost_memory: float = 0.98
    # The price of air keeps this share of its old value, or masters would rush to where it was low.
    airtime_memory: float = 0.7


@dataclass(frozen=True)
class PooledTuning:
    # Steps of the prices: from scratch, from those of a similar set, and to be sure of a rate.
    cold_steps: int = 16
    warm_steps: int = 8
    sure_steps: int = 80
    # A similar set's prices get this share of fresh ones, so that one near 0 can soon rise.
    fresh_share: float = 0.02
    # A master considers so many members, and more until each UAV has so many masters on average.
    members: int = 6
    masters_per_member: int = 3
    # In a large swarm they are among its nearest UAVs and fast computers, and each UAV's nearest
    # masters consider it too.
    nearest_uavs: int = 24
    nearest_fast: int = 4
    nearest_masters: int = 3
    # Annealing settles for prices that grow as load ** fairness, so that idle UAVs have one too.
    fairness: float = 12
    cost_memory: float = 0.5


@dataclass(frozen=True)
class Tuning:
    stages: StageTuning = StageTuning()
    cells: CellTuning = CellTuning()
    links: LinkTuning = LinkTuning()
    balancing: BalancingTuning = BalancingTuning()
    pooled: PooledTuning = PooledTuning()
    beam: BeamTuning = BeamTuning()
    annealing: AnnealingTuning = AnnealingTuning()


# Estimates of a pool's rate are close, since it loses nothing to whole workers.
_POOL_BEAM = BeamTuning(
    short_chain_skew=0.25,
    chain_noises=(0, 0.5, 0.1, 1, 0.25),
    rivalry=1,
    level_error=1.005,
    closer_looks=6,
    step_time=1.5,
)
# Its programme takes so much of a budget this short that only narrow steps fit beside it.
_SHORT_BUDGET_S = 0.1
_NARROW_POOL_BEAM = replace(
    _POOL_BEAM, width=2, children=5, strict_parents=1, closer_looks=4, step_time=0.8
)


def pool_tuning(budget_s: float) -> Tuning:
    return Tuning(beam=_NARROW_POOL_BEAM if 0 < budget_s < _SHORT_BUDGET_S else _POOL_BEAM)
