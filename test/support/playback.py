"""The planner's pipeline without ROS, fed with real serialised messages on a hand-wound clock."""

from functools import cache, reduce

import numpy as np
import pytest

from covcomp_ros.model.mission import Mission

pytest.importorskip('rosbags.rosbag2')  # an optional package, which `colcon test` may lack

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from covcomp_ros.cli.playback import Player
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.topic_patterns import TopicNaming
from support.shared import REPOSITORY

STEP_S = 0.1
_DTYPES = {'float32': np.float32, 'float64': np.float64}


@cache
def _typestore():
    store = get_typestore(Stores.ROS2_JAZZY)
    for path in (REPOSITORY / 'test' / 'interfaces' / 'px4_msgs').iterdir():
        store.register(get_types_from_msg(path.read_text(), f'px4_msgs/msg/{path.stem}'))
    return store


def message(type_name, **fields):
    """``message('geometry_msgs/Pose', position__x=1)``. All other fields are zero or empty."""
    built = _blank(type_name.replace('/', '/msg/'))
    for path, value in fields.items():
        *parents, last = path.split('__')
        setattr(reduce(getattr, parents, built), last, value)
    return built


def pose(x, y=0.0, z=0.0, **fields):
    place = {'pose__position__x': x, 'pose__position__y': y, 'pose__position__z': z}
    return message('geometry_msgs/PoseStamped', **{'pose__orientation__w': 1, **place, **fields})


def stamped(built, time_s, frame=''):
    """The same message, with this header."""
    stamp = built.header.stamp
    stamp.sec, stamp.nanosec = divmod(round(time_s * 1e9), 10**9)
    built.header.frame_id = frame
    return built


def transform(parent, child, x=0.0, y=0.0, z=0.0, yaw_deg=0.0, time_s=0.0):
    built = stamped(message('geometry_msgs/TransformStamped', child_frame_id=child), time_s, parent)
    shift, turn = built.transform.translation, built.transform.rotation
    shift.x, shift.y, shift.z = x, y, z
    turn.z, turn.w = np.sin(np.radians(yaw_deg / 2)), np.cos(np.radians(yaw_deg / 2))
    return built


def tf(*transforms):
    return message('tf2_msgs/TFMessage', transforms=list(transforms))


def number(value):
    return message('std_msgs/Float64', data=value)


def serialized(built, little_endian=True):
    return bytes(_typestore().serialize_cdr(built, built.__msgtype__, little_endian=little_endian))


def deserialized(data, type_name):
    return _typestore().deserialize_cdr(data, type_name)


def _blank(type_name):
    store = _typestore()
    fields = store.fielddefs[type_name][1]
    return store.types[type_name](*(_zero(*description) for _, description in fields))


def _zero(kind, detail):
    if kind == Nodetype.NAME:
        return _blank(detail)
    if kind == Nodetype.BASE:
        return '' if detail[0] == 'string' else 0
    (item_kind, item), length = detail
    if item_kind == Nodetype.NAME:
        return []
    return np.zeros(length if kind == Nodetype.ARRAY else 0, _DTYPES[item[0]])


class Playback:
    """Each of ``topics`` is sent ten times a second: a message, or a function of the time that
    gives a message, a list of them, or None.
    """

    def __init__(self, topics, parameters=None):
        self.topics, self.plans, self.warnings, self.time_s = dict(topics), [], [], 0.0
        self.settings = Settings({'solver': 'algorithm1', 'time_budget_s': 0, **(parameters or {})})
        self.infos, naming = [], TopicNaming.under('/')
        mission = Mission(self.settings)
        self.player = Player(mission, 0.0, naming, self.infos.append, self.warnings.append)
        self.pipeline, self.health = self.player.pipeline, self.player.health
        self._readers, self._types = {}, {}

    def play(self, seconds):
        """Return the newest plan."""
        for _ in range(round(seconds / STEP_S)):
            self.time_s = round(self.time_s + STEP_S, 6)
            self.plans += [decision.plan for decision in self.player.play_until(self.time_s)]
            for topic, source in self.topics.items():
                sent = source(self.time_s) if callable(source) else source
                if sent is not None:
                    self.send(topic, *(sent if isinstance(sent, list) else [sent]))
        return self.plans[-1] if self.plans else None

    def send(self, topic, *messages):
        type_name = messages[0].__msgtype__
        if topic not in self._readers:
            self.advertise(topic, type_name)
        if reader := self._readers.get(topic):
            reader.receive(list(map(serialized, messages)), self.pipeline.now)

    def advertise(self, topic, type_name='geometry_msgs/msg/PoseStamped'):
        """Give a topic a publisher, without a message."""
        self._types[topic] = type_name
        self._readers = self.pipeline.inputs.open_recording(self._types, self._deserialize)

    def set(self, changes):
        self.settings = self.settings.replace(changes)
        self.pipeline.change_mission(Mission(self.settings))

    def status(self, name):
        return next(status for status in self.health.statuses() if status.name == name)

    def warned(self, *words):
        return any(all(word in line for word in words) for line in self.warnings)

    def _deserialize(self, serialized, topic):
        return deserialized(serialized, self._types[topic])
