"""What ``standby`` planners hear of one another: claims to lead, and plans."""

import uuid

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from covcomp_ros.diagnosis.planner_health import describe_poor_leader
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.planner.topic_discovery import TopicDiscovery
from covcomp_ros.nodes.polling import create_light_publisher, create_polled_subscription, take
from covcomp_ros.replanning.election import SHORTEST_SAFE_PERIOD_S, Election
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.tracking.readings import DroppedError

# A claim that is lost is not worth resending, since the next one follows sooner.
_CLAIMS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
# Deeper than the topic, or a planner's own plan could push out a rival's.
_PLANS = QoSProfile(
    depth=4, reliability=topics.LATCHED.reliability, durability=topics.LATCHED.durability
)


class ElectionTopics:
    def __init__(self, node: Node, pipeline: Pipeline, discovery: TopicDiscovery) -> None:
        self._pipeline, self._discovery, self._logger = pipeline, discovery, node.get_logger()
        self._period_s, self._logged_id = 0.0, ''
        self.election = Election(
            pipeline.now.wall_s, lambda: uuid.uuid4().hex, discovery.pose_totals
        )
        self._publisher = create_light_publisher(node, String, topics.LEADER, _CLAIMS)
        self._listeners = [
            (create_polled_subscription(node, String, topic, qos, raw=False), hear)
            for topic, qos, hear in (
                (topics.PLAN, _PLANS, self.election.hear_plan),
                (topics.LEADER, _CLAIMS, self.election.hear_claim),
            )
        ]

    def exchange(self) -> None:
        pipeline = self._pipeline
        wall_s, period_s = pipeline.now.wall_s, pipeline.settings['plan_period_s']
        self._check_period(period_s)
        election = self.election
        for subscription, hear in self._listeners:
            for message in take(subscription):
                try:
                    hear(message.data, wall_s)
                except DroppedError as error:
                    pipeline.inputs.drops.add(subscription.topic_name, error)
        if claim := election.step(wall_s, period_s, len(pipeline.tracker.names)):
            self._publisher.publish(String(data=claim))
        self._log_leader()
        if election.follows_poses != pipeline.follows_poses:
            self._change_following()

    def _log_leader(self) -> None:
        own, other = self.election.claim, self.election.leader
        is_resting = self._pipeline.is_resting
        if own.is_leading and is_resting:
            self._logger.info(f'taking the lead, as planner {own.planner_id}')
            if other:
                self._logger.warning(describe_poor_leader(other, own))
            self._logged_id = ''
        elif other and not own.is_leading and other.planner_id != self._logged_id:
            state = 'on standby' if is_resting else 'back on standby'
            self._logger.info(f'{state}, since planner {other.planner_id} leads')
            self._logged_id = other.planner_id

    def _change_following(self) -> None:
        pipeline = self._pipeline
        pipeline.follows_poses = self.election.follows_poses
        if pipeline.follows_poses:
            self._logger.info('following the poses again, for want of two deputies')
        else:
            self._logger.info('leaving the poses to two deputies, which are next in line')
            self._discovery.close()
            pipeline.tracker.forget_swarm(pipeline.now)

    def _check_period(self, period_s: float) -> None:
        if period_s != self._period_s and period_s < SHORTEST_SAFE_PERIOD_S:
            self._logger.warning(
                f'plan_period_s is {period_s:g}, so assignments may expire before a standby takes '
                f'over; set it to {SHORTEST_SAFE_PERIOD_S:g} or more'
            )
        self._period_s = period_s
