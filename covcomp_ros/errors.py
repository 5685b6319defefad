"""The error that users are meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the fix."""


@contextmanager
def prefixed(where: str) -> Iterator[None]:
    """Put this before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f'{where} {error}') from None


def brief(value: object, limit: int = 60) -> str:
    """Quote a user's value for a one-line message, however long or odd it is."""
    text = ' '.join(repr(value).split())
    return text if len(text) <= limit else text[: limit - 3] + '...'


def one_line(error: BaseException) -> str:
    """What a library says went wrong, for the middle of a message."""
    return ' '.join(str(error).split()) or type(error).__name__
