"""How this UAV's tasks end: `results` for the user, and `covcomp/outcomes` to account for each."""

import json
import time
from typing import Any

from std_msgs.msg import String

from covcomp_ros.dispatch.ledger import Outcome
from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.messages import NO_RESULT
from covcomp_ros.dispatch.outbox import Outbox, Parcel
from covcomp_ros.dispatch.role import ON_BOARD
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.ground_link import GroundLink
from covcomp_ros.nodes.dispatcher.message_json import decode_result
from covcomp_ros.nodes.dispatcher.message_types import load_type, peek_header
from covcomp_ros.nodes.dispatcher.topic_senders import TopicSenders
from covcomp_ros.settings.dispatcher import DispatcherSettings


class Results:
    def __init__(
        self, settings: DispatcherSettings, senders: TopicSenders, ground: GroundLink
    ) -> None:
        self._ground = ground
        self.task_kind: type | None = None
        self.dropped_count = 0
        self._kind = load_type(settings['result_type'])
        self._limits = settings['queue_depth'], MemoryLimits.of(settings).results
        self._results = Outbox(senders.open(ON_BOARD, topics.RESULTS, self._kind), time.monotonic())
        self._outcomes = senders.open(
            ON_BOARD, topics.OUTCOMES, String, lambda text: String(data=text.decode())
        )

    def publish(self, outcome: Outcome) -> None:
        now_s = time.monotonic()
        if outcome.result != NO_RESULT:
            self._results.put(Parcel(outcome.result, now_s))
            self.flush(now_s)
            header = peek_header(self.task_kind, outcome.task.data)
            self._ground.put(outcome, header[0] if header else None, now_s)
        if self._outcomes.is_ready(now_s):
            self._outcomes.send(json.dumps(self._document(outcome, now_s)).encode())

    def flush(self, now_s: float) -> None:
        self._results.flush(now_s)
        excess = self._results.take_excess(*self._limits)
        # A team that has a station need not read `results` at all.
        if self._results.sent_count or not self._ground.has_station:
            self.dropped_count += len(excess)

    def _document(self, outcome: Outcome, now_s: float) -> dict[str, Any]:
        task, text = outcome.task, None
        stamp, frame_id = peek_header(self.task_kind, task.data) or (None, None)
        if outcome.result != NO_RESULT and self._kind is String:
            text = decode_result(String, outcome.result)
        return {
            'task': task.number,
            'stamp': stamp,
            'frame_id': frame_id,
            'status': outcome.status,
            'member': self._ground.uav_name if outcome.member == ON_BOARD else outcome.member,
            'times_sent': task.sent_count,
            'latency_s': now_s - task.accepted_s,
            'result': text,
            'cause': outcome.cause or None,
        }
