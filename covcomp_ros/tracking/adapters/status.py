"""What an autopilot says of its flight."""

from collections.abc import Callable
from typing import Any, Literal

FlightState = Literal['on mission', 'disarmed', 'returning', 'landing', 'in failsafe']

# VehicleStatus, from release 1.13 on. Before 1.15 there were more ways to be disarmed.
_PX4_ARMED = (2, 5)  # the second restores its state after a reboot in the air
_PX4_MODES = {5: 'RTL', 12: 'DESCEND', 13: 'TERMINATION', 18: 'LAND', 20: 'PRECLAND'}
# By ArduPilot's type of vehicle, and the mode's number there.
ROVER, COPTER, PLANE, _HELICOPTER = 1, 2, 3, 13
_COPTER_MODES = {6: 'RTL', 9: 'LAND', 21: 'SMART_RTL', 26: 'AUTOROTATE', 27: 'AUTO_RTL'}
_ARDUPILOT_MODES = {
    ROVER: {11: 'RTL', 12: 'SMART_RTL'},
    COPTER: _COPTER_MODES,
    _HELICOPTER: _COPTER_MODES,
    PLANE: {11: 'RTL', 20: 'QLAND', 21: 'QRTL', 25: 'LOITERALTQLAND', 26: 'AUTOLAND'},
}
# MAVROS gives a copter's newer modes by number alone, and all those of a helicopter.
_UNNAMED_MODES = {f'CMODE({number})': mode for number, mode in _COPTER_MODES.items()}
_MAV_STATES_OF_FAILSAFE = (5, 6, 8)  # critical, emergency, and flight termination


def flight_state(is_armed: bool, is_in_failsafe: bool, mode: str) -> FlightState:
    """``mode`` is its name in PX4 or ArduPilot."""
    if not is_armed:
        return 'disarmed'
    if is_in_failsafe or mode == 'TERMINATION':
        return 'in failsafe'
    if mode.endswith(('RTL', 'RTGS')):
        return 'returning'
    return 'landing' if mode.endswith(('LAND', 'DESCEND', 'AUTOROTATE')) else 'on mission'


def ardupilot_mode(vehicle_type: int, number: int) -> str:
    """Empty for a mode in which it may be on its mission."""
    return _ARDUPILOT_MODES.get(vehicle_type, {}).get(number, '')


def heartbeat_state(is_armed: bool, system_status: int, mode: str) -> FlightState:
    """From what a MAVLink heartbeat holds."""
    return flight_state(is_armed, system_status in _MAV_STATES_OF_FAILSAFE, mode)


def read_px4_vehicle_status(message: Any) -> FlightState:
    mode = _PX4_MODES.get(message.nav_state, '')
    return flight_state(message.arming_state in _PX4_ARMED, message.failsafe, mode)


def read_mavros_state(message: Any) -> FlightState | None:
    """Without a link to the autopilot, MAVROS calls it disarmed."""
    mode = _UNNAMED_MODES.get(message.mode, message.mode)
    return (
        heartbeat_state(message.armed, message.system_status, mode) if message.connected else None
    )


def read_ardupilot_status(message: Any) -> FlightState:
    mode = ardupilot_mode(message.vehicle_type, message.mode)
    return flight_state(message.armed, len(message.failsafe) > 0, mode)


# None is unknown.
BY_TYPE: dict[str, Callable[[Any], FlightState | None]] = {
    'px4_msgs/msg/VehicleStatus': read_px4_vehicle_status,
    'mavros_msgs/msg/State': read_mavros_state,
    'ardupilot_msgs/msg/Status': read_ardupilot_status,
}
