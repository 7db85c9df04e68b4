import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage

from sthga_ros.nodes.devices.tf.tracker import FrameTracker
from sthga_ros.nodes.devices.tf.tree import FrameTree, Tf2FrameTree, new_tree
from support.drivers import transform
from support.testbed import open_bench

# The hash that real tf broadcasters announce, by which rmw_zenoh and rosbag2 know the type.
TF_MESSAGE_HASH = 'RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087'


@pytest.fixture(scope='module', params=['own', 'tf2_ros'])
def make_tree(request):
    if request.param == 'own':
        return FrameTree
    pytest.importorskip('tf2_ros')
    assert isinstance(new_tree(), Tf2FrameTree)
    return new_tree


def test_the_type_of_tf_is_the_one_that_real_broadcasters_use(ros_env):
    with open_bench() as bench:
        bench.node.create_publisher(TFMessage, '/tf', 1)
        bench.until(lambda: bench.node.count_publishers('/tf'))
        (publisher,) = bench.node.get_publishers_info_by_topic('/tf')
    if not hasattr(publisher, 'topic_type_hash'):
        pytest.skip('this ROS 2 has no type hashes')
    assert str(publisher.topic_type_hash) == TF_MESSAGE_HASH


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_any_two_frames_of_a_tree_are_related_as_matrices_say(make_tree, seed):
    random, tree, in_root = np.random.default_rng(seed), make_tree(), [np.eye(4)]
    for child in range(1, 7):
        parent, (x, y) = random.integers(child), random.uniform(-9, 9, 2)
        turn = Rotation.from_quat(random.normal(size=4))
        message = transform(f'/f{parent}', f'f{child}', x, y, rotation=tuple(turn.as_quat()))
        tree.add(message, 0.0, static=bool(child % 2))
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:2, 3] = turn.as_matrix(), (x, y)
        in_root.append(in_root[parent] @ matrix)
    target, frame = random.integers(7, size=2)
    expected = np.linalg.inv(in_root[target]) @ in_root[frame]
    pose, _ = tree.look_up(f'f{target}', f'f{frame}')
    assert pose.translation == pytest.approx(expected[:3, 3], abs=1e-9)
    assert Rotation.from_quat(pose.rotation).as_matrix() == pytest.approx(
        expected[:3, :3], abs=1e-9
    )


@pytest.mark.parametrize(
    ('transforms', 'cause'),
    [
        ([], "no transform between 'base' and 'map'"),
        ([transform('odom', 'base')], "up to 'odom', but not to 'map'"),
        ([transform('map', 'base', math.nan)], 'invalid'),
        ([transform('map', 'base', rotation=(0, 0, 0, 0))], 'invalid'),
        ([transform('map', 'base', rotation=(0, 0, 0, 1e300))], 'invalid'),
        ([transform('base', 'base')], 'invalid'),
        ([transform('odom', 'base'), transform('base', 'odom')], 'loop'),
    ],
)
def test_a_broken_chain_is_explained(make_tree, transforms, cause):
    tree = make_tree()
    for message in transforms:
        tree.add(message, 0.0)
    with pytest.raises(ValueError, match=cause):
        tree.look_up('map', 'base')


def test_only_a_dynamic_link_between_the_two_frames_grows_stale(make_tree):
    tree = make_tree()
    tree.add(transform('earth', 'map', stamp=1), 0.0)
    tree.add(transform('map', 'mast', 3), 0.0, static=True)
    tree.add(transform('mast', 'head', stamp=1), 0.0)
    tracker = FrameTracker(tree, 'map', 5.0)
    assert tracker.locate('mast', 99.0, asleep=False)[0].on_floor() == (3, 0, 0)
    with pytest.raises(ValueError, match="from 'mast' to 'head' is stale"):
        tracker.locate('head', 99.0, asleep=False)
    assert FrameTracker(tree, 'map', 0.0).locate('head', 99.0, asleep=False)[1] == 0


@pytest.mark.parametrize(
    ('first', 'second', 'heard'), [(7, 7, 0), (7, 8, 10), (7, 2, 10), (0, 0, 10)]
)
def test_a_repeat_is_no_news_unless_it_is_unstamped(make_tree, first, second, heard):
    tree = make_tree()
    tree.add(transform('map', 'base', stamp=first), 0.0)
    tree.add(transform('map', 'base', stamp=second), 10.0)
    assert [link.heard for link in tree.look_up('map', 'base')[1]] == [heard]


def test_sleep_excuses_a_localiser_but_not_the_odometry_or_an_earlier_failure():
    def works(now, asleep, odometry=True):
        if odometry:
            tree.add(transform('odom', 'base'), now)
        try:
            return bool(tracker.locate('base', now, asleep))
        except ValueError:
            return False

    tree = FrameTree()
    tree.add(transform('map', 'odom'), 0.0)
    tracker = FrameTracker(tree, 'map', 5.0)
    assert works(1, asleep=True) and works(100, asleep=True) and works(104, asleep=False)
    assert not works(106, asleep=False) and not works(107, asleep=True)
    tree.add(transform('map', 'odom'), 108.0)
    assert works(108, asleep=True) and not works(120, asleep=True, odometry=False)
