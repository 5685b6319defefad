"""Which UAVs took their role less than ``min_role_time_s`` ago."""

from collections.abc import Set

from covcomp_ros.model.plan import Plan


class RoleTimes:
    """A newcomer's role is a stopgap, so its time starts once a search has considered it."""

    def __init__(self) -> None:
        self._roles: dict[str, tuple[bool, float]] = {}  # is a master, and since when

    def note(self, plan: Plan, searched: Set[str], swarm_s: float) -> None:
        """Take in a published plan, and the UAVs of the search that led to it."""
        roles = {}
        for name, master in plan.master_of.items():
            known = self._roles.get(name)
            if master is not None and (known or name in searched):
                is_master = master == name
                roles[name] = known if known and known[0] == is_master else (is_master, swarm_s)
        self._roles = roles

    def held(self, min_role_time_s: float, swarm_s: float) -> frozenset[str]:
        return frozenset(
            name
            for name, (_, since_s) in self._roles.items()
            if swarm_s - since_s < min_role_time_s
        )
