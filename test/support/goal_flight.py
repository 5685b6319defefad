"""A planner with live placement and a simulated swarm that follows its goals, without ROS."""

from covcomp_ros.diagnosis.planner_health import PlannerHealth
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import goals_of
from covcomp_ros.replanning.goals import Goals
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.replanning.searchers import InlineSearcher
from covcomp_ros.settings.planner import Settings
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.simulation import Simulation
from covcomp_ros.tracking.readings import Reading

STEP_S = 0.25
# Without budgets, results do not depend on the machine's load.
REPEATABLE = {'time_budget_s': 0, 'placement.time_budget_s': 0, 'placement.live': True}


def simulated(planning, **swarm):
    """A swarm in the planner's area."""
    shared = {name: value for name, value in planning.items() if name in SimulatorSettings()}
    own = {'mobility': 'goals', 'compute_rate_drift': 0, **shared, **swarm}
    return Simulation(SimulatorSettings(own))


class GoalFlight:
    """``reading`` turns a UAV's position into what the planner hears."""

    def __init__(self, simulation, planning, *, placer=None, reading=Reading):
        self.simulation, self.reading = simulation, reading
        self.plans, self.infos, self.warnings = [], [], []
        mission, placer = Mission(Settings(REPEATABLE | planning)), placer or InlineSearcher()
        self.pipeline = Pipeline(mission, InlineSearcher(), simulation.time_s, planner_id='test')
        self.keeper = Goals(self.pipeline, lambda: placer)
        self.health = PlannerHealth(
            self.pipeline, self.infos.append, self.warnings.append, self.keeper
        )

    @property
    def goals(self):
        return goals_of(self.plans[-1]) if self.plans else {}

    def fly(self, seconds):
        """Return the newest plan."""
        for _ in range(round(seconds / STEP_S)):
            self.simulation.advance(STEP_S)
            self.tick()
        return self.plans[-1] if self.plans else None

    def tick(self):
        pipeline, swarm = self.pipeline, self.simulation.snapshot()
        now = pipeline.advance(self.simulation.time_s)
        for name, position, rate in zip(
            swarm.names, swarm.positions.tolist(), swarm.compute_rates.tolist(), strict=True
        ):
            pipeline.inputs.receive_row(name, self.reading(tuple(position)), now, compute_rate=rate)
        if decision := pipeline.step(now.wall_s):
            self.plans.append(self.keeper.added_to(decision.plan, decision.problem))
            for name, goal in self.goals.items():
                self.simulation.fly_to(name, goal)
        self.keeper.step()

    def set(self, changes):
        self.pipeline.change_mission(Mission(self.pipeline.settings.replace(changes)))

    def status(self):
        return next((one for one in self.health.statuses() if one.name == 'goals'), None)
