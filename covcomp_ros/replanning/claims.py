"""What ``standby`` planners say to one another on `covcomp/leader`."""

import json
from dataclasses import asdict, dataclass, fields

from covcomp_ros.dispatch.planners import precedence
from covcomp_ros.errors import brief
from covcomp_ros.model.json_text import json_object
from covcomp_ros.tracking.readings import DroppedError

_ID_PREFIX = 'standby-'  # sorts after the id of any planner without ``standby``
_LAST_TERM = 16**8 - 1  # and the limit of every other number
FIRST_TERM = _LAST_TERM // 2


@dataclass(frozen=True)
class Claim:
    """Release 1.1 writes and reads only the first three fields."""

    is_leading: bool
    uavs: int  # that it has heard without a break for some seconds
    planner_id: str
    sender: str = ''  # names the process, whereas planner_id names one bid for the lead
    term: int = 0  # one above or below that of the leader before
    uavs_now: int = 0
    pose_rate_hz: float = 0.0  # that it receives on a typical topic; 0 if unknown
    is_deputy: bool = False  # it only says that it is next in line
    is_on_trial: bool = False  # it has only just begun to follow the poses

    def outranks(self, other: 'Claim') -> bool:
        """Of two leaders, or of two candidates."""
        are_standbys = is_standby_id(self.planner_id) and is_standby_id(other.planner_id)
        if self.uavs == other.uavs and are_standbys and not (self.term and other.term):
            # Release 1.1 lets the higher id win, and both sides must come to one verdict.
            return self.planner_id > other.planner_id
        return precedence(self.uavs, self.planner_id) < precedence(other.uavs, other.planner_id)


def planner_id_for(term: int, unique: str) -> str:
    """A higher term sorts first, and so wins a tie."""
    return f'{_ID_PREFIX}{_LAST_TERM - term:08x}{unique[:24]}'


def next_term(term: int, *, wins_ties: bool) -> int:
    return min(max(term + (1 if wins_ties else -1), 1), _LAST_TERM)


def is_standby_id(planner_id: str) -> bool:
    return planner_id.startswith(_ID_PREFIX)


def write_claim(claim: Claim) -> str:
    return json.dumps(asdict(claim), separators=(',', ':'))


def read_claim(text: str) -> Claim:
    """Raises DroppedError. Unknown fields are passed over."""
    given = json_object(text) or {}
    document = {'sender': given.get('planner_id'), 'uavs_now': given.get('uavs'), **given}
    values = [document.get(row.name, row.default) for row in fields(Claim)]
    is_typed = [*map(type, values)] == [row.type for row in fields(Claim)]
    if not (is_typed and all(0 <= one <= _LAST_TERM for one in values if type(one) is not str)):
        raise DroppedError('unreadable', f"{brief(text)} is no standby planner's claim")
    return Claim(*values)
