"""ROS parameters from a Settings class."""

from __future__ import annotations

import array
import json
from collections.abc import Collection
from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from sthga_ros.settings import Settings

S = TypeVar('S', bound=Settings)


def declare(
    node: Node, kind: type[S], changeable: Collection[str] = (), only: Collection[str] = ()
) -> S:
    """Declare each setting of `kind`, or `only` some, and return the checked values.

    All are read-only but those in `changeable`. A bad value raises a ValueError that names it.
    """
    values = {}
    for item in kind.describe():
        if only and item.name not in only:
            continue
        if not node.has_parameter(item.name):
            # With a fixed type, rclpy refuses the integer that YAML makes of `50`.
            descriptor = ParameterDescriptor(
                description=item.description,
                additional_constraints=item.limits,
                dynamic_typing=True,
                read_only=item.name not in changeable,
            )
            node.declare_parameter(item.name, item.default, descriptor)
        values[item.name] = value_of(node.get_parameter(item.name))
    return kind.pick(values)


def value_of(parameter: Parameter) -> object:
    """A parameter's value. YAML makes an array of the text `[1, 2]`, so arrays become text."""
    value = parameter.value
    if isinstance(value, (list, array.array)):
        return json.dumps(list(value), default=repr)
    return value
