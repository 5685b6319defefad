"""UAVs for a planner to hear, and what it says about them."""

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Pose, PoseStamped
from rclpy.qos import qos_profile_sensor_data

from covcomp_ros.nodes import topics
from support.schemas import check_document

# Quick cycles, and a timeout that a busy machine cannot trip.
QUICK = {'plan_period_s': 0.2, 'time_budget_s': 0.05, 'pose_timeout_s': 30.0}


def pose_at(x, y=0.0, z=0.0):
    return Pose(position=Point(x=float(x), y=float(y), z=float(z)))


def fly(ros, name, x, y=0.0, z=0.0):
    """Publish a pose, best-effort as autopilots do. Cancel the returned timer to fall silent."""
    message = PoseStamped(pose=pose_at(x, y, z))
    return ros.repeat(f'{name}/pose', message, qos=qos_profile_sensor_data)


def by_name(plan, field):
    return {uav['name']: uav[field] for uav in plan['uavs']}


class WatchedPlanner:
    """A planner process, with its plans and diagnostics."""

    def __init__(self, ros, parameters=None, *, namespace='', **options):
        self._ros = ros
        prefix = f'/{namespace}/' if namespace else '/'
        self.name = f'{prefix}covcomp_planner'
        self.plans = ros.listen_json(prefix + topics.PLAN)
        self.reports = ros.listen(DiagnosticArray, topics.DIAGNOSTICS)
        parameters = {**QUICK, **(parameters or {})}
        given = {name: value for name, value in parameters.items() if value is not None}
        self.process = ros.start('planner', given, namespace=namespace, **options)

    def next_plan(self, condition=lambda plan: True):
        plan = self._ros.wait_for_next(self.plans, condition)
        check_document(plan)
        return plan

    def plan_of(self, *names):
        """The newest plan, once it has exactly these UAVs."""
        self._ros.wait_for(lambda: self.plans and {*by_name(self.plans[-1], 'role')} == {*names})
        check_document(self.plans[-1])
        return self.plans[-1]

    def status(self, part, condition=lambda status: True):
        """The next such diagnostic status, as its values with 'level' and 'message'."""

        def read(report):
            (status,) = (item for item in report.status if item.name.endswith(f': {part}'))
            values = {pair.key: pair.value for pair in status.values}
            return {**values, 'level': ord(status.level), 'message': status.message}

        return read(self._ros.wait_for_next(self.reports, lambda report: condition(read(report))))

    def logged(self, *words):
        """Wait for a line of the log with all these words."""

        def matching():
            lines = self.process.log.splitlines(keepends=True)
            return [line for line in lines if all(word in line for word in (*words, '\n'))]

        return self._ros.wait_for(matching)[0]

    def set(self, values):
        return self._ros.set_parameters(self.name, values)
