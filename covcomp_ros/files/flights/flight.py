"""What a replay asks of a recorded flight, whatever holds it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.inputs import Inputs


class Event(NamedTuple):
    """A message or a row, and the call that gives it to the planner."""

    time_s: float
    deliver: Callable[[Instant], object]


class Flight(Protocol):
    start_s: float
    end_s: float
    settings: Settings  # the user's, as far as they suit this flight

    def events(self, inputs: Inputs) -> Iterator[Event]:
        """By rising time. Raises InputError where the recording is damaged."""
