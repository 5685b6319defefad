"""Reference data that lies beside the checkout, and is not part of it."""

from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
SHARED = REPOSITORY.parent / 'shared'

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason='the reference data in ../shared is absent'
)
