"""Whole tasks in the proportions ε."""

from collections.abc import Mapping

import numpy as np

from covcomp_ros.model.arrays import Bools, Ints, expand_ranges

# Shares are counted in whole parts of a task, so that rounding never decides a turn.
_PARTS_PER_TASK = 2**40
SMALLEST_SHARE = 1 / _PARTS_PER_TASK
_MAX_TURNS_AHEAD = 2**14


class Quota:
    """Gives each task to one member.

    Under one set of fractions, every member's count stays within one task of its share, after any
    number of tasks. That rule leaves some turns free, among them the first under new fractions.
    They go to whoever is owed the most over all plans, so a small share adds up to a task even
    when every plan lasts for only a few.
    """

    def __init__(self) -> None:
        self._fractions: dict[str, float] = {}
        self._members: list[str] = []
        self._weights = self._owed = np.zeros(0, dtype=np.int64)
        self._owed_overall = np.zeros(0)

    def set_fractions(self, fractions: Mapping[str, float]) -> None:
        """At least one fraction is positive. Members that stay keep what they are owed."""
        if fractions == self._fractions:
            return
        self._fractions = dict(fractions)
        carried = dict(zip(self._members, self._owed_overall, strict=True))
        parts = {name: round(share * _PARTS_PER_TASK) for name, share in fractions.items()}
        self._members = [name for name in parts if parts[name]]
        self._weights = np.array([parts[name] for name in self._members], dtype=np.int64)
        self._owed = np.zeros_like(self._weights)
        self._owed_overall = np.array([carried.get(name, 0.0) for name in self._members])
        # What leavers were owed is spread by share, or it would swamp the small ones.
        self._owed_overall -= self._owed_overall.sum() * self._weights / self._weights.sum()

    def next_of(self, fractions: Mapping[str, float]) -> str:
        self.set_fractions(fractions)
        return self.next_member()

    def next_member(self) -> str:
        if len(self._members) == 1:  # as for every UAV that works alone
            return self._members[0]
        task = int(self._weights.sum())
        allowed = _may_take_turn(self._owed, self._weights, task)
        self._owed += self._weights
        self._owed_overall += self._weights / task
        chosen = int(np.where(allowed, self._owed_overall, -np.inf).argmax())
        self._owed[chosen] -= task
        self._owed_overall[chosen] -= 1
        return self._members[chosen]


def _may_take_turn(owed: Ints, weights: Ints, task: int) -> Bools:
    """Who can take the next turn without anyone getting a whole task ahead or behind, ever.

    Each task owed has a deadline: the turn, counted from 1, at which its member would be a whole
    task behind. Where the first b turns hold b deadlines they are fully booked, and this turn must
    serve one of those. That can only be so while some member is still ahead of its share.
    """
    turns_until_even = int(_divide_up(-owed, weights).max())
    horizon = min(turns_until_even, _MAX_TURNS_AHEAD)
    tasks_due = (owed + horizon * weights) // task
    member, nth = expand_ranges(np.ones_like(owed), tasks_due + 1)
    deadlines = np.sort(_divide_up(nth * task - owed[member], weights[member]))
    booked = deadlines[deadlines <= np.arange(1, len(deadlines) + 1)]

    not_ahead = owed + weights > 0
    if not len(booked) and horizon == turns_until_even:
        return not_ahead
    next_deadlines = _divide_up(task - owed, weights)
    # Past the horizon, only the earliest deadline is known to be safe.
    limit = booked[0] if len(booked) else max(horizon, next_deadlines[not_ahead].min())
    return not_ahead & (next_deadlines <= limit)


def _divide_up(dividends: Ints, divisors: Ints) -> Ints:
    return -(-dividends // divisors)
