"""What the nodes assume of rclpy. These fail when a new version of it behaves otherwise."""

import os
import time

import pytest
import rclpy
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.executors import SingleThreadedExecutor
from rclpy.lifecycle import LifecycleNode
from std_msgs.msg import String

from sthga_ros.nodes.common import compat, topics


@pytest.mark.parametrize('make_executor', [compat.new_executor, SingleThreadedExecutor])
def test_each_executor_tells_when_a_message_was_sent(ros_env, make_executor):
    rclpy.init(args=[])
    node, executor, heard = rclpy.create_node('listener'), make_executor(), []
    try:
        callback = compat.with_sending_time(lambda *arguments: heard.append(arguments))
        node.create_subscription(String, 'words', callback, topics.LATCHED, raw=True)
        executor.add_node(node)
        before = time.time_ns()
        node.create_publisher(String, 'words', topics.LATCHED).publish(String(data='hello'))
        after = time.time_ns()
        while not heard:
            executor.spin_once(timeout_sec=0.1)
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    ((data, sent),) = heard
    assert b'hello' in data
    is_humble = os.environ.get('ROS_DISTRO') == 'humble'
    assert sent == 0 if is_humble else before - 10**6 <= sent <= after + 10**6


def test_a_transition_that_is_not_available_is_refused_and_changes_nothing(live):
    def change(number):
        transition = Transition(id=number)
        return live.call(ChangeState, 'managed/change_state', transition=transition).success

    node = LifecycleNode('managed', context=live.node.context)
    compat.refuse_unavailable_transitions(node)
    live.executor.add_node(node)
    assert not change(Transition.TRANSITION_ACTIVATE)
    assert live.call(GetState, 'managed/get_state').current_state.label == 'unconfigured'
    assert change(Transition.TRANSITION_CONFIGURE)
    node.destroy_node()
