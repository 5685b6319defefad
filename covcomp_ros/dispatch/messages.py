"""What dispatchers with a handler send each other. It is data only: JSON, and ROS's own bytes."""

import json
import re
from dataclasses import asdict, dataclass, fields
from ipaddress import IPv4Address
from typing import Any, TypeVar

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.json_text import json_object

# The data of a Result when the handler found nothing. A serialised message is never empty.
NO_RESULT = b''
_MAX_HEAD_BYTES = 2**16
_KEY = re.compile(r'[!-~]{40}')
_Record = TypeVar('_Record')


@dataclass(frozen=True)
class Ticket:
    """Names one task on one member. The answer carries the request's ticket back."""

    master: str
    dispatcher_id: str  # the master's, so that a restarted one takes no old results
    member: str
    number: int


@dataclass(frozen=True)
class Request:
    ticket: Ticket
    type_name: str
    data: bytes


@dataclass(frozen=True)
class Result:
    ticket: Ticket
    type_name: str
    data: bytes


@dataclass(frozen=True)
class Failure:
    """The handler was tried, and gave no result."""

    ticket: Ticket
    cause: str


@dataclass(frozen=True)
class Refusal:
    """The handler was not tried."""

    ticket: Ticket
    cause: str


Answer = Result | Failure | Refusal


@dataclass(frozen=True)
class Hello:
    """Asks a worker to admit a key. Like a Welcome, it is unknown to releases without TCP."""

    master: str
    member: str
    key: str

    def __post_init__(self) -> None:
        _check_key(self.key)


@dataclass(frozen=True)
class Welcome:
    member: str
    key: str  # the Hello's
    port: int
    addresses: str  # separated by spaces

    def __post_init__(self) -> None:
        if not 0 < self.port < 2**16:
            raise InputError(f'its port is {brief(self.port)}')
        try:
            list(map(IPv4Address, self.addresses.split()))
        except ValueError:
            raise InputError(f'its addresses are {brief(self.addresses)}') from None


Message = Request | Answer | Hello | Welcome


@dataclass(frozen=True)
class Heartbeat:
    """A dispatcher's state, which it repeats on `covcomp/dispatcher`."""

    runs_tasks: bool = False
    dispatcher_id: str = ''
    tasks_topic: str = ''
    resting: bool = False  # another dispatcher serves this UAV
    ready: bool = False  # its handler is loaded
    measured: bool = False  # its compute rate is no longer a guess
    busy_for: str = ''  # the ids of the dispatchers whose tasks it holds, separated by spaces
    tcp_key: str = ''  # the public key of its listener, if it has one
    valid_for_s: float = 0.0  # while it is idle: how long a silence after this is no sign of death

    def __post_init__(self) -> None:
        if self.tcp_key:
            _check_key(self.tcp_key)


def pack(head: dict[str, Any], data: bytes = b'') -> bytes:
    """One line of JSON, and then the data."""
    return json.dumps(head).encode() + b'\n' + data


def unpack(packed: bytes) -> tuple[dict[str, Any], bytes]:
    end = packed.find(b'\n', 0, _MAX_HEAD_BYTES)
    return read_object(packed[: max(end, 0)]), packed[end + 1 :]


def write_message(message: Message) -> bytes:
    kind = type(message).__name__.lower()
    if isinstance(message, Hello | Welcome):
        return pack({'kind': kind, **vars(message)})
    head = {'kind': kind, **vars(message.ticket)}
    if isinstance(message, Result) and message.data == NO_RESULT:
        # A master of release 1.1 would publish the empty data. This way it sees what it always saw.
        cause = 'it gave no result, which this master takes for a failure until it is upgraded'
        return pack({**head, 'kind': 'failure', 'text': cause, 'no_result': message.type_name})
    if isinstance(message, Request | Result):
        return pack({**head, 'text': message.type_name}, message.data)
    return pack({**head, 'text': message.cause})


def read_message(packed: bytes) -> Message:
    """Raise InputError unless it is whole. Unknown fields are passed over."""
    head, data = unpack(packed)
    kind = _field(head, 'kind', str)
    if kind == 'hello':
        return read_record(Hello, head)
    if kind == 'welcome':
        return read_record(Welcome, head)
    ticket, text = read_record(Ticket, head), _field(head, 'text', str)
    if not ticket.member:  # only a task that stays on board has none
        raise InputError('it names no member')
    if kind == 'failure' and 'no_result' in head:
        return Result(ticket, _field(head, 'no_result', str), NO_RESULT)
    if kind in ('request', 'result'):
        return (Request if kind == 'request' else Result)(ticket, text, data)
    if kind in ('failure', 'refusal'):
        return (Failure if kind == 'failure' else Refusal)(ticket, text)
    raise InputError(f'its kind is {brief(kind)}, which this release does not know')


def write_heartbeat(heartbeat: Heartbeat, master: str | None, **measurements: Any) -> str:
    return json.dumps({**asdict(heartbeat), 'master': master, **measurements})


def read_heartbeat(text: str) -> Heartbeat:
    return read_record(Heartbeat, {**asdict(Heartbeat()), **read_object(text)})


def _check_key(key: str) -> None:
    if not _KEY.fullmatch(key):
        raise InputError(f'its key is {brief(key)}, and not 40 printable characters')


def read_object(text: str | bytes) -> dict[str, Any]:
    if len(text) > _MAX_HEAD_BYTES or (document := json_object(text)) is None:
        raise InputError('it does not start with a JSON object')
    return document


def read_record(kind: type[_Record], document: dict[str, Any]) -> _Record:
    rows = fields(kind)  # type: ignore[arg-type]
    return kind(*(_field(document, row.name, row.type) for row in rows))


def _field(document: dict[str, Any], name: str, kind: Any) -> Any:
    if type(document.get(name)) is not kind:
        raise InputError(f'its {name} is {brief(document.get(name))}, and no {kind.__name__}')
    return document[name]
