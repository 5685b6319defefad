"""Battery messages. A UAV may have several packs, which share a topic."""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

_NOT_CHARGING = 3


class PackReading(NamedTuple):
    pack: Hashable
    charge: float | None  # as sent, so perhaps in per cent; None is unknown


def read_battery_state(message: Any) -> PackReading:
    # Many drivers never set `present`, so false counts only beside an unset charge, or beside
    # the status with which ArduPilot marks a failed monitor, whose charge is then a stale one.
    is_absent = not message.present and (
        message.percentage == 0 or message.power_supply_status == _NOT_CHARGING
    )
    # MAVROS tells packs apart by location, and ArduPilot by frame_id.
    pack = message.location, message.header.frame_id
    return PackReading(pack, None if is_absent else _known(message.percentage))


def read_px4_battery_status(message: Any) -> PackReading:
    return PackReading(0, _known(message.remaining) if message.connected else None)


def _known(charge: float) -> float | None:
    """ROS marks an unknown charge with NaN, PX4 with -1, and MAVROS with -0.01."""
    # Rounded, since 0.7 as a float32 is just below a limit of 0.7.
    return None if math.isnan(charge) or charge < 0 else round(float(charge), 6)


BY_TYPE: dict[str, Callable[[Any], PackReading]] = {
    'sensor_msgs/msg/BatteryState': read_battery_state,
    'px4_msgs/msg/BatteryStatus': read_px4_battery_status,
}
