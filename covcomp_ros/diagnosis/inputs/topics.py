"""Warnings about topics that cannot be read, and messages that were dropped."""

from collections.abc import Iterable, Iterator

from covcomp_ros.diagnosis.concerns import Concern
from covcomp_ros.names import listed
from covcomp_ros.tracking import adapters
from covcomp_ros.tracking.drops import Drop
from covcomp_ros.tracking.inputs import MAX_TOPICS, Inputs, Mismatch
from covcomp_ros.tracking.readings import UselessTopicError


def topic_concerns(inputs: Inputs) -> Iterator[Concern]:
    if inputs.is_full:
        yield Concern('topics', f'the limit is {MAX_TOPICS} input topics; narrow pose_topics')
    for topic, mismatch in inputs.mismatches.items():
        yield Concern('topic', f'{topic}: {_describe_mismatch(topic, mismatch, inputs)}', topic)


def describe_drop(drop: Drop, inputs: Inputs) -> str:
    text = f'dropped input on {drop.topic}: {drop.error}'
    if isinstance(drop.error, UselessTopicError):
        return f'{text}; {suggest_topics(inputs, drop.topic)}'
    return text


def suggest_topics(inputs: Inputs, but: str = '') -> str:
    if usable := inputs.pose_typed_topics - {but}:
        return f'set pose_topics to match the pose topics that exist: {listed(usable)}'
    return (
        'no other pose topic is in sight; check ROS_DOMAIN_ID, or for Gazebo bridge each '
        '/model/{name}/odometry and put that in pose_topics'
    )


def suspect_px4_msgs(inputs: Inputs, topics: Iterable[str]) -> str | None:
    """Fast DDS discards a message that is larger than its reader's definition allows."""
    unheard = inputs.unheard
    if not any(unheard.get(topic, '').startswith('px4_msgs/') for topic in topics):
        return None
    return (
        'px4_msgs is probably older than the firmware, so DDS discards the messages; source the '
        "px4_msgs of the firmware's release, and restart the planner"
    )


def _describe_mismatch(topic: str, mismatch: Mismatch, inputs: Inputs) -> str:
    use, read, unread = mismatch.use, mismatch.read, ', '.join(mismatch.unread)
    if read:
        return f'it has several types; reading {read} and dropping {unread}; publish only one'
    if mismatch.failure:
        return mismatch.failure
    if not use.route:
        return f'it carries {unread}; it must be {" or ".join(use.types)}'
    if set(adapters.SINGLE) & set(mismatch.unread):
        return f'{unread} names no UAV; in pose_topics, write NAME={topic} or use {{name}}'
    return f'{unread} holds no named position; {suggest_topics(inputs, topic)}'
