"""Round numbers for advice, and the search for the least change that works."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR, Context
from typing import TypeVar

_Step = TypeVar('_Step')


def least_that_works(steps: Sequence[_Step], works: Callable[[_Step], bool]) -> _Step | None:
    """By bisection over ever larger changes. Only a step that was seen to work is returned."""
    if not steps or not works(steps[-1]):
        return None
    return steps[bisect_left(steps, True, hi=len(steps) - 1, key=works)]


def round_numbers(low: float, high: float) -> list[float]:
    """Ascending, those of two significant digits from ``low`` to ``high``. None from 0."""
    if low <= 0:
        return []
    exponents = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)))
    numbers = (float(f'{digits}e{exponent}') for exponent in exponents for digits in range(10, 100))
    return [number for number in numbers if low <= number <= high]


def rounded_down(number: float) -> float:
    """To three significant digits."""
    return float(Context(prec=3, rounding=ROUND_FLOOR).create_decimal(f'{number:.12g}'))
