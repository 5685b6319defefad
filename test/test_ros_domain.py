"""The node tests have ROS, and keep out of domains that other ROS processes use."""

from support import ros_domain


def test_the_node_tests_can_run():
    ros_domain.require_rclpy()


def test_a_domain_that_another_node_uses_is_not_free(ros):
    assert not ros_domain.is_unused(ros.domain_id)
