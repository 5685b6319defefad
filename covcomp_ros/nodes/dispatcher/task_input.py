"""The dispatcher's input: the `tasks` topic, of any type and reliability, as raw bytes."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from covcomp_ros.diagnosis.dispatcher_health import type_problems
from covcomp_ros.dispatch.admission import Admission
from covcomp_ros.dispatch.heap import HeapLimit
from covcomp_ros.dispatch.memory import MemoryLimits, SizedQueue
from covcomp_ros.dispatch.outbox import Parcel
from covcomp_ros.errors import InputError
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.message_types import load_type, name_of
from covcomp_ros.nodes.polling import SubscriptionEventCallbacks
from covcomp_ros.nodes.rclpy_internals import MessageAlert, take_with_info
from covcomp_ros.settings.dispatcher import DispatcherSettings

# DDS counts nothing that a full queue pushes out. So its queue is deep, and is emptied at once.
_DDS_DEPTH = 5000
# A queue that is not empty after this long is no burst: tasks come faster than they are passed on.
_LONGEST_BURST_S = 0.5


class TaskInput:
    """``kind`` is the message class: the one given, or else the first that is published.

    A reliable reader loses nothing, but does not hear a best-effort camera. So a best-effort
    reader joins it while there is one, and a task that both of them hear is passed on once.
    """

    def __init__(
        self,
        node: Node,
        kind: type | None,
        settings: DispatcherSettings,
        admission: Admission,
        on_task: Callable[[bytes], None],
    ) -> None:
        self.kind = kind
        self.problems: list[str] = []
        self.lost_count = self.dropped_count = self.discarded_backlogs = 0
        self._node, self._admission, self._on_task = node, admission, on_task
        self._limit_bytes = MemoryLimits.of(settings).unread
        self._heap_limit = HeapLimit(settings['max_queue_bytes'])
        self._readers: dict[ReliabilityPolicy, _Reader] = {}
        self._first_heard_by: OrderedDict[object, ReliabilityPolicy] = OrderedDict()

    def follow_publishers(self) -> None:
        """Call this now and then, to subscribe in the way that the publishers need."""
        publishers = self._node.get_publishers_info_by_topic(topics.TASKS)
        types = sorted({publisher.topic_type for publisher in publishers})
        load_error = ''
        if self.kind is None and len(types) == 1:
            try:
                self.kind = load_type(types[0])
            except InputError as error:
                load_error = str(error)
        own_type = name_of(self.kind) if self.kind else ''
        self.problems = type_problems(own_type, types, load_error)
        if self.kind is None:
            return
        self._heap_limit.enforce(self._discard_backlog)
        offers = {one.qos_profile.reliability for one in publishers if one.topic_type == own_type}
        lossy = ReliabilityPolicy.BEST_EFFORT
        for reliability in {ReliabilityPolicy.RELIABLE, *(offers & {lossy})} - self._readers.keys():
            self._readers[reliability] = _Reader(
                self._node, self.kind, reliability, self._read, self._count_lost
            )
        if lossy in self._readers and offers and lossy not in offers:
            self._readers.pop(lossy).close()

    def _discard_backlog(self) -> None:
        """Only closing a reader frees its incomplete frames. A new one starts at the next frame."""
        self.discarded_backlogs += 1
        while self._readers:
            self._readers.popitem()[1].close()

    def _count_lost(self, event: Any) -> None:
        self.lost_count += event.total_count_change

    def _read(self, reader: '_Reader') -> None:
        unread: SizedQueue[Parcel] = SizedQueue()
        began_s = time.monotonic()
        burst_end_s = began_s + _LONGEST_BURST_S
        for task, identity in reader.take():
            if self._first_heard_by.setdefault(identity, reader.reliability) == reader.reliability:
                self._heap_limit.allow_for(len(task))
                unread.put(Parcel(task, 0.0))
            for oldest in unread.take_excess(_DDS_DEPTH, self._limit_bytes):
                if (now_s := time.monotonic()) < burst_end_s and self._admission.allowance(now_s):
                    self._on_task(oldest.data)
                else:
                    self.dropped_count += 1
            if len(self._first_heard_by) > 2 * _DDS_DEPTH:
                self._first_heard_by.popitem(last=False)
        now_s = time.monotonic()
        excess = unread.take_excess(self._admission.allowance(now_s), math.inf)
        self.dropped_count += len(excess)
        while unread:
            self._on_task(unread.take().data)
        now_s = time.monotonic()
        reader.pause(self._admission.pause_s(now_s - began_s, now_s))


class _AllButSubscriptions(ReentrantCallbackGroup):
    """The executor serves a subscription's events, and leaves its messages to the reader."""

    paused_until_s = -math.inf

    def can_execute(self, entity: object) -> bool:
        return not isinstance(entity, Subscription) and time.monotonic() >= self.paused_until_s


class _Reader:
    """A subscription that is emptied whenever it has a message. A callback would get only one."""

    def __init__(
        self,
        node: Node,
        kind: type,
        reliability: ReliabilityPolicy,
        on_ready: Callable[['_Reader'], None],
        on_lost: Callable[[Any], None],
    ) -> None:
        self.reliability = reliability
        self._node, self._on_ready = node, on_ready
        self._group = _AllButSubscriptions()
        qos = QoSProfile(depth=_DDS_DEPTH, reliability=reliability)

        def subscribe(**events: Any) -> Subscription:
            callbacks = SubscriptionEventCallbacks(use_default_callbacks=False, **events)
            return node.create_subscription(
                kind,
                topics.TASKS,
                lambda _task: None,
                qos,
                raw=True,
                callback_group=self._group,
                event_callbacks=callbacks,
            )

        try:
            self._subscription = subscribe(message_lost=on_lost)
        except RuntimeError:  # this middleware does not report losses
            self._subscription = subscribe()
        self._alert = MessageAlert(self._subscription, lambda: on_ready(self))
        node.add_waitable(self._alert)
        topic = self._subscription.topic_name
        node.get_logger().info(f'reading {topic}, {reliability.name.lower()}')

    def take(self) -> Iterator[tuple[bytes, object]]:
        """Each task, with what tells it from every other, whichever reader hears it."""
        for task, info in take_with_info(self._subscription):
            yield task, (info['source_timestamp'], info.get('publication_sequence_number'))

    def pause(self, seconds: float) -> None:
        """It goes on when something else next wakes the executor after that."""
        self._group.paused_until_s = time.monotonic() + seconds

    def close(self) -> None:
        self._on_ready(self)
        self._node.remove_waitable(self._alert)
        self._node.destroy_subscription(self._subscription)
