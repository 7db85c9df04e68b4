"""./run on top of a sourced ROS 2."""

import pytest
from packaging.requirements import Requirement

from environment import sourced


@pytest.mark.parametrize(
    ('system', 'chosen', 'refused'),
    [('1.21.5', '1.26.4', '2.0.0'), ('1.26.4', '1.26.4', '1.26.3'), ('2.3.5', '2.3.5', '2.4.0')],
    ids=['humble', 'jazzy', 'lyrical'],
)
def test_pip_can_find_a_numpy_that_suits_both_ros_and_the_package(system, chosen, refused):
    wanted = map(Requirement, [sourced.numpy_requirement(system), *sourced.requirements()])
    ours, theirs = (one.specifier for one in wanted if one.name == 'numpy')
    assert chosen in ours & theirs
    assert refused not in ours & theirs
