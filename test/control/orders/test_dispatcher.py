"""When orders are sent, and what the scheduler is told of their answers."""

import math

import pytest

from sthga_ros.control import FollowerSettings, Mode, Schedule
from sthga_ros.control.orders import CompactStatus, OrderDispatcher, OrderFollower


def schedule(active, revision=1, author='s', term=5, **fields):
    return Schedule(author, revision, ['a'], [2], [active], term=term, **fields)


class Link:
    """One sensor and its dispatcher, with no loss and no delay unless a test drops an order."""

    def __init__(self, check_in=0.0, **arguments):
        self.dispatcher = OrderDispatcher(**arguments)
        self.follower = OrderFollower('a', FollowerSettings(check_in=check_in), 1000)
        self.now, self.orders, self.told, self.awake, self.deaf = 0, [], None, [], False

    def run(self, seconds, schedule_at):
        """Returns the orders that were sent meanwhile, with their times."""
        sent = len(self.orders)
        for now in range(self.now, self.now + seconds):
            if repeat := schedule_at(now):
                self.dispatcher.hear_schedule(repeat, now)
            for _ in range(3):
                mode = Mode(self.follower.should_wake(now))
                if status := self.follower.report(now, None, mode)[1]:
                    self.told = self.dispatcher.hear_status(status, now)
                for order in self.dispatcher.step(now).values():
                    self.orders.append((now, order))
                    if not self.deaf:
                        self.follower.hear(order, now)
            assert self.dispatcher.next_event > now
            self.awake.append(self.follower.should_wake(now))
        self.now += seconds
        return self.orders[sent:]


def test_a_sleeper_is_renewed_twice_in_valid_for_whatever_happens_to_others():
    link = Link()
    orders = link.run(60, lambda now: schedule(False, revision=now + 1))
    assert [time for time, _ in orders] == list(range(0, 60, 5))
    assert not any(link.awake)
    assert link.told[4:8] == (60, 2, 's', 5)


def test_an_order_to_wake_is_sent_once():
    link = Link()
    link.run(3, lambda now: schedule(False))
    ((time, order),) = link.run(60, lambda now: schedule(True, 2))
    assert (time, order.active, order.send_status) == (3, True, True)


def test_a_lost_order_is_repeated_until_it_is_echoed_and_confirms_nothing_before():
    link = Link()
    link.run(3, lambda now: schedule(False))
    link.deaf = True
    assert len(link.run(20, lambda now: schedule(True, 2))) == 20
    assert (link.told.mode, link.told.revision) == (Mode.ACTIVE, 1)
    link.deaf = False
    assert len(link.run(20, lambda now: schedule(True, 2))) == 1
    assert link.told.revision == 2


def test_repeats_to_a_silent_sensor_die_away_and_it_is_forgotten():
    dispatcher, times = OrderDispatcher(), []
    dispatcher.hear_status(CompactStatus('gone', Mode.ACTIVE, token=1), 0)
    for now in range(200):
        dispatcher.hear_schedule(schedule(True), now)
        times += [now] * len(dispatcher.step(now))
    assert times == [*range(8), 9, 13, 21, 37, 69]
    assert len(dispatcher) == 0


def test_a_check_in_costs_one_order_and_ends_when_the_sensor_is_needed():
    link = Link(check_in=100.0)
    orders = link.run(245, lambda now: schedule(False, needed_in=[250.0 - now]))
    assert [(time, order.listen_in) for time, order in orders] == [
        (0, 0),
        (0, 100),
        (100, 100),
        (200, 50),
    ]
    assert link.told.next_report == 50
    link.run(20, lambda now: schedule(False, needed_in=[max(0.0, 250.0 - now)]))
    assert (link.follower.listens(264), link.told.next_report, any(link.awake)) == (True, 0, False)


def test_a_sleeper_whose_radio_is_off_gets_its_wake_up_at_its_check_in():
    link = Link(check_in=100.0)
    link.run(10, lambda now: schedule(False))
    assert [time for time, _ in link.run(150, lambda now: schedule(True, 2))] == [10, 100]
    assert link.awake.index(True) == 100


def test_all_wake_when_the_schedule_runs_out_though_they_know_no_timeout():
    dispatcher = OrderDispatcher()
    dispatcher.hear_schedule(schedule(False), 0)
    dispatcher.hear_status(CompactStatus('a', Mode.ACTIVE), 0, expires=False)
    assert not dispatcher.step(0)['a'].active
    told = dispatcher.hear_status(CompactStatus('a', Mode.SLEEP), 0.5, expires=False)
    assert (told.revision, told.cover_set, told.scheduler_id) == (0, 2, '')
    for now in range(1, 30):
        dispatcher.hear_schedule(schedule(False), now)
        assert not dispatcher.step(now)
    assert not dispatcher.step(38.9)
    assert dispatcher.next_event == 39
    assert dispatcher.step(39)['a'].active


def test_a_status_that_disagrees_or_a_lost_link_brings_the_order_again():
    dispatcher = OrderDispatcher()
    dispatcher.hear_schedule(schedule(True), 0)
    for now, mode, expected in [(0, 0, 1), (0.1, 1, 0), (2, 1, 0), (4, 0, 1), (4.1, 1, 0)]:
        dispatcher.hear_status(CompactStatus('a', mode), now)
        assert len(dispatcher.step(now)) == expected
    dispatcher.resend(5)
    assert dispatcher.step(5)['a'].active


def test_a_takeover_wakes_no_sleeper_and_the_old_leader_is_ignored():
    link = Link()
    link.run(5, lambda now: schedule(False))
    link.run(4, lambda now: None)
    link.run(2, lambda now: schedule(False, 2, 't', 6, hold=True))
    link.run(5, lambda now: schedule(True, 9) if now % 2 else schedule(False, 3, 't', 6))
    assert not any(link.awake)
    assert (link.told.scheduler_id, link.told.term) == ('t', 6)


def test_hold_keeps_awake_a_sensor_that_reads_only_active():
    dispatcher = OrderDispatcher()
    dispatcher.hear_status(CompactStatus('a', Mode.ACTIVE), 0)
    dispatcher.hear_schedule(schedule(False, hold=True), 0)
    assert dispatcher.step(0)['a'].active


def test_a_new_dispatcher_carries_on_and_outranks_the_old_one_s_orders():
    link = Link()
    link.run(7, lambda now: schedule(False))
    queued = link.orders[-1][1]._replace(sequence=link.orders[-1][1].sequence + 1)
    link.dispatcher = OrderDispatcher()
    link.run(1, lambda now: schedule(True, 2))
    link.follower.hear(queued, 7.5)
    assert (link.follower.should_wake(7.5), link.told.revision) == (True, 2)


@pytest.mark.parametrize(('token', 'wait'), [(5, 2), (2**31, 0)], ids=['from zero', 'random'])
def test_a_restarted_sensor_sleeps_again(token, wait):
    link = Link()
    link.run(30, lambda now: schedule(False))
    link.follower = OrderFollower('a', first_token=token)
    link.run(10, lambda now: schedule(False))
    assert link.awake[30:] == [True] * wait + [False] * (10 - wait)


def test_a_late_status_is_not_passed_on():
    dispatcher = OrderDispatcher()
    assert dispatcher.hear_status(CompactStatus('a', Mode.SLEEP, token=3), 0)
    assert dispatcher.hear_status(CompactStatus('a', Mode.ACTIVE, token=2**32 - 3), 0) is None


def test_under_shared_dispatchers_a_sensor_tells_of_the_other_leader():
    dispatcher = OrderDispatcher(shared=True)
    status = CompactStatus('a', Mode.SLEEP, -1, 0, 9, 4, cover_set=3, term=77, order_age=3.0)
    told = dispatcher.hear_status(status, 0)
    assert (told.cover_set, told.term, told.schedule_age, dispatcher.step(0)) == (3, 77, 0.5, {})
    dispatcher.hear_rival('other', 77)
    assert dispatcher.hear_status(status, 1)[6:] == ('other', 77, -1)


@pytest.mark.parametrize(
    ('status', 'words'),
    [
        (CompactStatus('', 0), 'empty'),
        (CompactStatus('b', 3), 'no mode 3'),
        (CompactStatus('b', 0, token=-1), '32 bits'),
        (CompactStatus('b', 0), '1 sensors already'),
    ],
)
def test_a_bad_status_is_refused_with_its_cause(status, words):
    dispatcher = OrderDispatcher(max_sensors=1)
    dispatcher.hear_status(CompactStatus('a', Mode.ACTIVE), 0)
    with pytest.raises(ValueError, match=words):
        dispatcher.hear_status(status, 0)
    assert len(dispatcher) == 1


@pytest.mark.parametrize('wish', [math.nan, math.inf, -5.0, 1e9])
def test_an_impossible_check_in_is_not_allowed(wish):
    dispatcher = OrderDispatcher()
    dispatcher.hear_schedule(schedule(False), 0)
    dispatcher.hear_status(CompactStatus('a', Mode.SLEEP, next_report=wish, token=1), 0)
    assert dispatcher.step(0)['a'][:3] == (False, 10.0, 0.0)
