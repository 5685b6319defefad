"""Topic names and QoS. Names are relative, so that a namespace holds a whole swarm."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from covcomp_ros.names import namespace_of
from covcomp_ros.tracking import report_topics as reports

PLAN = 'covcomp/plan'
COVERAGE = 'covcomp/coverage'
RATE = 'covcomp/rate'
MARKERS = 'covcomp/markers'
REPLAN = 'covcomp/replan'
LEADER = 'covcomp/leader'
TYPED_PLAN = 'covcomp/typed/plan'
REASONS = 'covcomp/reasons'
DIAGNOSTICS = '/diagnostics'
WARNINGS = '/covcomp/warnings'

# In each UAV's namespace.
POSE = 'pose'
COMPUTE_RATE = reports.COMPUTE_RATE
COVERAGE_RADIUS = reports.COVERAGE_RADIUS
LINK_RATES = reports.LINK_RATES
DISPATCHER = reports.DISPATCHER
ASSIGNMENT = 'covcomp/assignment'
TYPED_ASSIGNMENT = 'covcomp/typed/assignment'
GOAL = 'covcomp/goal'
GOAL_FIX = 'covcomp/goal_fix'
TASKS = 'tasks'
WORK = 'covcomp/work'
INBOX = 'covcomp/inbox'
RESULTS = 'results'
OUTCOMES = 'covcomp/outcomes'
UPLINK = 'covcomp/uplink'
RECEIPTS = 'covcomp/receipts'

# In each station's namespace.
STATION = reports.STATION
DETECTIONS = 'covcomp/detections'

# Plans and assignments: a late subscriber gets the newest one.
LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)


def of_uav(name: str, topic: str) -> str:
    """One UAV's topic, relative to the swarm's namespace."""
    return f'{namespace_of(name)}/{topic}'
