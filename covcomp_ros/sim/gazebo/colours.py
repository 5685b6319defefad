"""How a plan looks in the generated world.

Gazebo's stock systems can recolour a visual from a topic, but cannot add or resize one. So every
UAV carries a beam and a footprint, which are clear while it needs none. Nothing is
translucent: a clear visual would hide a translucent one behind it, but hides no opaque one.
"""

import colorsys
from collections.abc import Sequence
from itertools import count, cycle

from covcomp_ros.model.plan import Plan

# Red, green, blue and opacity, from 0 to 1.
Colour = tuple[float, float, float, float]

LINK = 'base_link'
BODY, BEAM, FOOTPRINT = 'body', 'beam', 'footprint'
NOT_IN_PLAN: Colour = (1.0, 0.0, 0.0, 1.0)
WITHOUT_MASTER: Colour = (1.0, 1.0, 1.0, 1.0)
CLEAR: Colour = (0.0, 0.0, 0.0, 0.0)
_SATURATIONS = {BODY: 1.0, BEAM: 1.0, FOOTPRINT: 0.55}
# Steps of this share of the colour wheel keep any number of hues far apart.
_GOLDEN_STEP = (5**0.5 - 1) / 2
# From yellow to violet, so that red means only a UAV that is not in the plan.
_FIRST_HUE, _HUE_RANGE = 0.13, 0.7


class Colouring:
    """The colour of each visual, by its scoped name, and which of them to send next."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._hue_numbers: dict[str, int] = {}
        self._wanted = self._colours(None)
        self._sent = dict(self._wanted)
        self._in_turn = cycle(list(self._wanted))

    def follow(self, plan: Plan) -> None:
        """A cluster keeps its colour for as long as it keeps its master."""
        kept = {name: hue for name, hue in self._hue_numbers.items() if name in plan.masters}
        free = (number for number in count() if number not in kept.values())
        self._hue_numbers = {m: kept[m] if m in kept else next(free) for m in plan.masters}
        self._wanted = self._colours(plan)

    def start_again(self) -> None:
        """For a world that was reset, and has lost its colours."""
        self._sent.clear()

    def take_due(self, limit: int) -> dict[str, Colour]:
        """Visuals that have changed, and one more in turn, in case its message was lost."""
        due = [visual for visual in self._wanted if self._wanted[visual] != self._sent.get(visual)]
        due += [next(self._in_turn)] if self._wanted else []
        colours = {visual: self._wanted[visual] for visual in due[:limit]}
        self._sent.update(colours)
        return colours

    def _colours(self, plan: Plan | None) -> dict[str, Colour]:
        master_of = plan.master_of if plan else {}
        colours: dict[str, Colour] = {}
        for name in self._names:
            looks = {BODY: WITHOUT_MASTER, BEAM: CLEAR, FOOTPRINT: CLEAR}
            if (master := master_of.get(name)) == name:
                looks = {visual: self._cluster_colour(name, visual) for visual in looks}
            elif master:
                looks[BODY] = self._cluster_colour(master, BODY)
            elif master_of and name not in master_of:
                looks |= {BODY: NOT_IN_PLAN, BEAM: NOT_IN_PLAN}
            colours |= {f'{name}::{LINK}::{visual}': colour for visual, colour in looks.items()}
        return colours

    def _cluster_colour(self, master: str, visual: str) -> Colour:
        hue = _FIRST_HUE + _HUE_RANGE * (self._hue_numbers[master] * _GOLDEN_STEP % 1)
        return (*colorsys.hsv_to_rgb(hue, _SATURATIONS[visual], 1.0), 1.0)
