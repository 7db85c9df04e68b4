"""Settings as ROS parameters."""

import pytest
import rclpy
from rclpy.parameter import Parameter

from sthga_ros.control.options import DEFAULT_SLOT, ControlSettings
from sthga_ros.nodes.common.parameters import declare


@pytest.mark.parametrize('given', [[], [Parameter('slot', value=600)]], ids=['default', 'given'])
def test_a_slot_that_was_given_is_told_from_the_same_default(live, given):
    node = rclpy.create_node('a', context=live.node.context, parameter_overrides=given)
    slot = declare(node, ControlSettings, ['slot']).slot
    node.destroy_node()
    assert (slot, slot is DEFAULT_SLOT) == (600, not given)
