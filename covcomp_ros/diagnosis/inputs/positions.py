"""Warnings about positions that are planned on, but may be wrong."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from covcomp_ros.diagnosis.concerns import Concern
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.names import listed
from covcomp_ros.tracking.clock import SwarmClock
from covcomp_ros.tracking.sources import UNCHANGED_S, VAGUE_M2, Doubt, Sample
from covcomp_ros.tracking.tracker import Tracker

# Two sources of one UAV may differ by this much, or by half the coverage radius if that is less.
_DISAGREEMENT_M = 50.0
# A doubt must last this long, since transforms, poses and /clock do not arrive in step.
_SETTLING_S = 3.0

_TEXTS: dict[Doubt, str] = {
    'twins': (
        'two or more vehicles, {apart} apart, seem to be publishing as {who}, and only one '
        'is planned for; give each vehicle a namespace or frame of its own'
    ),
    'stuck stamp': (
        'the stamp and position of {who} never change, so a lost vehicle could not be noticed; '
        'check that it is alive, and have its source stamp each measurement'
    ),
    'frozen': (
        f'the position of {{who}} has not changed at all for {UNCHANGED_S:g} s, though it used to '
        'jitter; check that its tracker still sees it'
    ),
    'zeroed': (
        'the position of {who} leapt to exactly 0, 0, 0, as when a tracker loses a vehicle; '
        'check that its tracker still sees it'
    ),
    'vague': (
        f'by its covariance, the position of {{who}} may be {math.sqrt(VAGUE_M2):.0f} m off or '
        'more; check its estimator'
    ),
}

Heard = tuple[str, str, Sample]  # a UAV, its topic, and its sample


def position_concerns(tracker: Tracker, patience: Patience, clock: SwarmClock) -> list[Concern]:
    live = dict(tracker.live_samples(clock.now))
    used = [(name, *samples[0]) for name, samples in live.items()]
    return [
        *_doubts(used),
        *_loose_frames(used, tracker, patience),
        *_unrelated_origins(used, tracker),
        *_disagreements(live, tracker, patience),
        *_moving_while_paused(used, clock, patience),
    ]


def _doubts(used: Sequence[Heard]) -> Iterator[Concern]:
    for doubt, text in _TEXTS.items():
        if doubted := [heard for heard in used if heard[2].doubt == doubt]:
            who, apart = on_topics(doubted), _metres(doubted[0][2].twins_apart_m)
            yield Concern(doubt, text.format(who=who, apart=apart), who)


def _loose_frames(used: Sequence[Heard], tracker: Tracker, patience: Patience) -> Iterator[Concern]:
    """Where there are no transforms, a frame that all UAVs share is taken to be frame_id."""
    frames, shared_frame = tracker.frames, tracker.settings['frame_id']
    stations = tracker.stations
    local = [heard for heard in used if not heard[2].is_fix]
    roots = {sample.loose_frame for name, _, sample in local if name not in stations}
    loose = {
        name: (name, topic, sample)
        for name, topic, sample in local
        if sample.loose_frame and (len(roots) > 1 or frames.tree_for(topic).by_child)
    }
    lasting = [loose[name] for name in patience.lasting('loose frame', loose, _SETTLING_S)]
    if lasting:
        names = listed({sample.loose_frame for _, _, sample in lasting})
        text = (
            f'no transform ties {names} to frame_id {shared_frame}, so {on_topics(lasting)} may '
            'be planned in the wrong place; publish that transform, set offsets.<name>, or change '
            'frame_id'
        )
        yield Concern('loose frame', text, on_topics(lasting))


def _unrelated_origins(used: Sequence[Heard], tracker: Tracker) -> Iterator[Concern]:
    local = [heard for heard in used if not heard[2].is_fix]
    if 0 < len(local) < len(used) and not tracker.settings['origin']:
        text = (
            f'the positions of {on_topics(local)} are in metres, and nothing ties them to the GPS '
            'fixes of the others; set origin to the latitude and longitude of their 0, 0'
        )
        yield Concern('unrelated origins', text)


def _moving_while_paused(
    used: Sequence[Heard], clock: SwarmClock, patience: Patience
) -> Iterator[Concern]:
    since_s = clock.now.wall_s - _SETTLING_S if clock.state == 'paused' else math.inf
    moving = [name for name, _, one in used if one.has_moved and one.heard.wall_s > since_s]
    if names := patience.lasting('moving while paused', moving, _SETTLING_S):
        text = (
            f'/clock stands still while {listed(names)} move on, so no UAV can time out; run the '
            'simulation that moves them, or set use_sim_time to false'
        )
        yield Concern('moving while paused', text)


def _disagreements(
    live: dict[str, list[tuple[str, Sample]]], tracker: Tracker, patience: Patience
) -> Iterator[Concern]:
    limit_m = min(_DISAGREEMENT_M, tracker.settings['coverage_radius_m'] / 2)
    texts = {}
    for name, ((topic, used), *others) in live.items():
        for other_topic, other in others:
            apart_m = math.dist(used.position[:2], other.position[:2])
            if other.is_fix == used.is_fix and apart_m > limit_m:
                sources, cure = f'{topic} and {other_topic}', 'name them apart in pose_topics'
                if topic == other_topic:
                    sources = f'the receivers {used.receiver!r} and {other.receiver!r} on {topic}'
                    cure = 'give each a namespace of its own'
                texts[name] = (
                    f'{sources} both give {name}, but {_metres(apart_m)} apart, and the first is '
                    f'used; if they are two vehicles, {cure}'
                )
    for name in patience.lasting('disagreement', texts, _SETTLING_S):
        yield Concern('disagreement', texts[name], name)


def on_topics(heard: Sequence[Heard]) -> str:
    """As in "a, b on /tf, c on /c/pose"."""
    by_topic = defaultdict(list)
    for name, topic, _ in heard:
        by_topic[topic].append(name)
    return listed(f'{listed(names)} on {topic}' for topic, names in by_topic.items())


def _metres(distance_m: float) -> str:
    return f'{distance_m:.{1 if distance_m < 10 else 0}f} m'
