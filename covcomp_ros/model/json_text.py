"""JSON from another process, which may be anything."""

import json
from typing import Any


def json_object(text: str | bytes, **options: Any) -> dict[str, Any] | None:
    """None unless the text is one. ``options`` are those of ``json.loads``."""
    try:
        document = json.loads(text, **options)
    except (ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) else None
