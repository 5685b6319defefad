"""What ``standby`` planners hear of one another: claims to lead, and plans."""

import uuid

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from covcomp_ros.nodes import topics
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
    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self._pipeline, self._logger = pipeline, node.get_logger()
        self._period_s = 0.0
        self.election = Election(pipeline.now.wall_s, lambda: uuid.uuid4().hex)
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
        leader_id = self.election.leader_id
        for subscription, hear in self._listeners:
            for message in take(subscription):
                try:
                    hear(message.data, wall_s)
                except DroppedError as error:
                    pipeline.inputs.drops.add(subscription.topic_name, error)
        if pipeline.is_resting and self.election.leader_id != leader_id:
            self._logger.info(f'on standby, since planner {self.election.leader_id} leads')
        if claim := self.election.step(wall_s, len(pipeline.tracker.names), period_s):
            self._publisher.publish(String(data=claim))

    def _check_period(self, period_s: float) -> None:
        if period_s != self._period_s and period_s < SHORTEST_SAFE_PERIOD_S:
            self._logger.warning(
                f'plan_period_s is {period_s:g}, so assignments may expire before a standby takes '
                f'over; set it to {SHORTEST_SAFE_PERIOD_S:g} or more'
            )
        self._period_s = period_s
