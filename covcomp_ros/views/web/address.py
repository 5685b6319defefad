"""Where the web map listens. Quick to import."""

from typing import NamedTuple

from covcomp_ros.errors import InputError, brief

LOOPBACK = '127.0.0.1'


class Address(NamedTuple):
    host: str
    ports: tuple[int, ...]  # the first that is free; 0 is any


DEFAULT_ADDRESS = Address(LOOPBACK, (8080, 0))


def read_address(text: str) -> Address:
    host, _, port = text.rpartition(':')
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        raise InputError(f'{brief(text)} must be [HOST:]PORT, such as 8080 or 0.0.0.0:8080')
    return Address(host.strip('[]') or LOOPBACK, (int(port),))
