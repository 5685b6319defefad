"""Looks into a task now and then, to warn of video packets."""

import math
from contextlib import suppress

from rclpy.serialization import deserialize_message

from covcomp_ros.diagnosis.video_packets import WARNING, is_video_packet

# Tasks otherwise stay serialised, and a large one takes milliseconds to read.
_PERIOD_S = 10.0


class VideoCheck:
    def __init__(self) -> None:
        self.problem = ''
        self._due_s = -math.inf

    def see(self, task: bytes, kind: type | None, now_s: float) -> None:
        if now_s >= self._due_s:
            self._due_s = now_s + _PERIOD_S
            with suppress(ValueError, RuntimeError):  # the handler reports a malformed task
                self.problem = WARNING if is_video_packet(deserialize_message(task, kind)) else ''
