"""What every solver returns."""

from dataclasses import dataclass

from covcomp_ros.model.arrays import Ints


@dataclass(frozen=True)
class Solution:
    master_of: Ints  # (n,)
    upper_bound: float | None = None  # proved, on the objective's value
    finished: bool = True  # False where the budget cut the search short
