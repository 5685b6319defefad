"""Whose turn it is. Turns are dealt by the shares, and a member keeps its own until it has room."""

from collections import Counter
from collections.abc import Sequence

from covcomp_ros.dispatch.quota import Quota


class Dealer:
    def __init__(self) -> None:
        self.shares: dict[str, float] = {}
        self.turns: Counter[str] = Counter()  # below 0 for a member that has borrowed one
        self._quota = Quota()

    def set_shares(self, shares: dict[str, float]) -> None:
        if shares != self.shares:
            self.shares, self.turns = shares, Counter()

    def next_of(self, members: Sequence[str], task_count: int) -> str | None:
        """One of these that has a turn. There are never more turns than tasks."""
        while self.turns.total() > task_count:
            self.turns[self.turns.most_common(1)[0][0]] -= 1
        for name in members:
            if self.turns[name] > 0:
                return name
        while self.turns.total() < task_count:
            name = self._quota.next_of(self.shares)
            self.turns[name] += 1
            if name in members and self.turns[name] > 0:
                return name
        return None

    def use_turn(self, name: str) -> None:
        self.turns[name] -= 1

    def pass_turn(self, giver: str, taker: str) -> None:
        self.turns[giver] -= 1
        self.turns[taker] += 1
