"""The queue between the scheduler's callbacks and its worker."""

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from sthga_ros.nodes.common import topics
from sthga_ros.nodes.common.merging import Merger
from sthga_ros.nodes.common.runtime import NodeTime
from sthga_ros.nodes.scheduling import inbox as module


def listening(live, monkeypatch):
    def counted(*arguments):
        live.copies += 1
        return hear(*arguments)

    live.copies, hear = 0, Merger.hear
    monkeypatch.setattr(Merger, 'hear', counted)
    inbox = module.Inbox(live.node, NodeTime(live.node))
    inbox.listen(String, 'words', topics.REPORTS_IN, topics.REPORTS_IN_BEST_EFFORT)
    return inbox


def say(live, reliability, words):
    profile = QoSProfile(depth=100, reliability=reliability)
    publisher = live.node.create_publisher(String, 'words', profile)
    readers = 2 if reliability == ReliabilityPolicy.RELIABLE else 1
    live.until(lambda: publisher.get_subscription_count() == readers)
    for word in words:
        publisher.publish(String(data=word))
    # Every copy is counted, since a second one leaves no trace in the inbox.
    expected = live.copies + readers * len(words)
    live.until(lambda: live.copies == expected)


def emptied(inbox):
    words = ''
    while inbox:
        words += deserialize_message(inbox.take().data, String).data
    return words


def test_each_message_is_queued_once_whoever_sends_it_and_however_often(live, monkeypatch):
    inbox = listening(live, monkeypatch)
    for reliability in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT) * 2:
        say(live, reliability, 'aabab')
        assert emptied(inbox) == 'aabab'


def test_a_full_inbox_drops_and_counts_until_it_is_read(live, monkeypatch):
    monkeypatch.setattr(module, 'MAX_MESSAGES', 3)
    inbox = listening(live, monkeypatch)
    say(live, ReliabilityPolicy.RELIABLE, 'abcde')
    assert (emptied(inbox), inbox.dropped) == ('abc', 2)
    say(live, ReliabilityPolicy.RELIABLE, 'f')
    assert emptied(inbox) == 'f'
