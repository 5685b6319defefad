"""The error that users are meant to read."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the fix."""


def brief(value: object, limit: int = 60) -> str:
    """Quote a user's value for a one-line message, however long or odd it is."""
    text = ' '.join(repr(value).split())
    return text if len(text) <= limit else text[: limit - 3] + '...'
