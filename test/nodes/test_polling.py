"""Polled subscriptions beside ordinary ones, in the planner itself."""

import sys

from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from covcomp_ros.nodes import topics
from support.ros_swarm import fly

EXTENDED_PLANNER = """
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from covcomp_ros.nodes.planner.node import PlannerNode
from covcomp_ros.nodes.process import run_node

def make_node():
    node = PlannerNode()
    node.create_subscription(String, 'chatter', lambda text: print(text.data, flush=True), 10)
    node.create_subscription(Clock, '/clock', lambda _: print('own clock', flush=True), 10)
    return node

run_node('extended', '__main__:make_node')
"""


def test_a_plain_subscription_is_served_while_poses_and_the_clock_are_polled(ros):
    options = ['--ros-args', '-p', 'use_sim_time:=true', '-p', 'plan_period_s:=0.2']
    planner = ros.run([sys.executable, '-c', EXTENDED_PLANNER, *options])
    plans, clock = ros.listen_json(topics.PLAN), Clock()
    clock.clock.sec = 7
    fly(ros, 'a', 5)
    ros.repeat('/clock', clock)
    ros.repeat('chatter', String(data='good morning'))
    ros.wait_for(lambda: 'good morning' in planner.log and 'own clock' in planner.log)
    ros.wait_for_next(plans, lambda plan: plan['uavs'] and plan['stamp'] == 7)

    for is_simulated in (False, True):
        assert ros.set_parameters('covcomp_planner', {'use_sim_time': is_simulated}).successful
        ros.wait_for_next(plans, lambda plan, wanted=is_simulated: (plan['stamp'] == 7) == wanted)
    assert 'Traceback' not in planner.log
