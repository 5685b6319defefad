"""When to replace a handler that keeps raising, as every call does after a CUDA fault."""

from collections.abc import Hashable

# Different tasks in a row, since one or two bad frames say nothing about the process.
_SHORTEST, _LONGEST = 3, 96


class ErrorStreak:
    """Each replacement that does not help doubles the streak that earns the next."""

    def __init__(self) -> None:
        self._tasks: set[Hashable] = set()
        self._limit = _SHORTEST
        self._is_just_replaced = False

    def add_error(self, task: Hashable) -> bool:
        """Whether to replace the handler now."""
        self._tasks.add(task)
        self._is_just_replaced = len(self._tasks) >= self._limit
        if self._is_just_replaced:
            self._tasks.clear()
            self._limit = min(2 * self._limit, _LONGEST)
        return self._is_just_replaced

    def add_success(self) -> None:
        if self._is_just_replaced:
            self._limit, self._is_just_replaced = _SHORTEST, False
        self._tasks.clear()
