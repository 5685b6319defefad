"""What an area file holds, whatever its format."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from covcomp_ros.files.areas.shapes import Shape


@dataclass(frozen=True)
class Feature:
    """One thing that a user drew. Several shapes are its parts."""

    name: str
    shapes: Iterable[Shape]
    properties: Mapping[str, str] = field(default_factory=dict)  # by keys in lower case


@dataclass
class Contents:
    drawings: list[Feature] = field(default_factory=list)  # the file does not say what they are for
    surveys: list[Feature] = field(default_factory=list)  # ground that a mission films
    inclusions: list[Feature] = field(default_factory=list)  # fences to stay inside
    exclusions: list[Feature] = field(default_factory=list)  # fences to stay out of
    others: Counter[str] = field(default_factory=Counter)  # what encloses nothing, by its noun
    in_degrees: bool = True  # else its corners are x and y in metres

    @property
    def candidates(self) -> list[Feature]:
        return [*self.drawings, *self.surveys, *self.inclusions]

    def add_fence(self, shape: Shape, *, is_inclusion: bool) -> None:
        if is_inclusion:
            self.inclusions.append(Feature('fence', [shape]))
        else:
            self.exclusions.append(Feature('exclusion zone', [shape]))
