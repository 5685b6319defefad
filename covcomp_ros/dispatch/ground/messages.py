"""What a dispatcher and the stations send each other.

A dispatcher numbers its detections from 1, and a station takes them in that order. DDS forgets
what it could not deliver, so only a station's own receipt counts.
"""

import json
from dataclasses import dataclass

from covcomp_ros.dispatch.messages import pack, read_object, read_record, unpack
from covcomp_ros.errors import InputError, brief

DETECTION_SCHEMA = 'covcomp.detection/1'


@dataclass(frozen=True)
class Offer:
    """Goes to all stations, with one detection, or with none to ask for receipts."""

    dispatcher_id: str
    serial: int  # counts offers
    oldest: int  # of the detections that the dispatcher still holds
    newest: int
    stored: dict  # type: ignore[type-arg]  # by station, from its last receipt
    sequence: int = 0  # of the detection

    def __post_init__(self) -> None:
        if not all(type(number) is int for number in self.stored.values()):
            raise InputError(f'its stored is {brief(self.stored)}, and no whole numbers')


@dataclass(frozen=True)
class Receipt:
    """One that names no dispatcher is a new station's greeting."""

    station: str
    dispatcher_id: str = ''
    serial: int = 0  # of the last offer that arrived
    taken: int = 0  # the station needs no detection up to this one
    stored: int = 0  # nor would it after a restart


def write_offer(offer: Offer, detection: bytes = b'') -> bytes:
    return pack(vars(offer), detection)


def read_offer(packed: bytes) -> tuple[Offer, bytes]:
    head, detection = unpack(packed)
    return read_record(Offer, head), detection


def write_receipt(receipt: Receipt) -> str:
    return json.dumps(vars(receipt))


def read_receipt(text: str) -> Receipt:
    return read_record(Receipt, read_object(text))
