"""Connected sets on a network where only ACTIVE sensors forward reports."""

import pytest

from sthga_ros.control import Mode, Status
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from support.crowds import Desk, flagged, running
from support.ground import Ground

KINDS = {'full': None, 'minimal': {}}
NORTH, SOUTH = {'n1', 'n2', 'n3'}, {'s1', 's2', 's3'}


def arm(letter, side):
    """Two relays and a sensor that sees the target. Only the first hears the sink."""
    places = [(3, 3 * side, 1), (7, 5 * side, 1), (11, 3 * side, 4)]
    return [Sensor(f'{letter}{number}', *place) for number, place in enumerate(places, 1)]


def ground():
    return Ground(targets=[(12, 0)], sink=(0, 0), hop=5)


def two_arms(**settings):
    """The arms cannot hear each other, so the far end of the sleeping one has no path."""
    return running(arm('n', 1) + arm('s', -1), ground(), **settings)


def one_arm(spare=True, **settings):
    """Its first relay may have a spare."""
    return running(arm('n', 1) + [Sensor('spare', 3, 3.3, 1)] * spare, ground(), **settings)


def first_relay(fleet):
    (name,) = fleet.awake - {'n2', 'n3'}
    return name


def always_listed(fleet, names):
    return all(names <= schedule.index.keys() for schedule in fleet.schedules)


@pytest.mark.parametrize('minimal', KINDS.values(), ids=KINDS)
def test_sleepers_that_nobody_can_hear_stay_asleep_and_take_their_turn(minimal):
    fleet = two_arms(minimal=minimal, slot=60)
    first, switches = set(fleet.awake), fleet.switches.total()
    fleet.run(50)
    assert len(fleet.heard()) == 4
    assert fleet.switches.total() == switches
    fleet.run(20)
    assert fleet.awake == (NORTH | SOUTH) - first
    assert always_listed(fleet, NORTH | SOUTH)
    assert fleet.leader.take_warnings() == []


@pytest.mark.parametrize('minimal', KINDS.values(), ids=KINDS)
def test_a_relieved_set_sleeps_from_its_far_end_so_that_every_answer_has_a_path(minimal):
    fleet = two_arms(minimal=minimal, slot=10, delay=0.3)
    switched, order = fleet.switched, []

    def watch(device, before):
        switched(device, before)
        if device.mode == Mode.SLEEP:
            order.append(device.id[1])
            assert device.id in fleet.heard()

    fleet.run(3)
    fleet.switched = watch
    fleet.run(45)
    assert ''.join(order).startswith('321' * 3)


def test_relays_take_turns_on_their_batteries_with_no_gap():
    fleet = two_arms(endurance=(60, 61), wake_delay=0.5)
    for _ in range(170):
        fleet.run(0.5)
        assert fleet.awake >= NORTH or fleet.awake >= SOUTH


@pytest.mark.parametrize(('silently', 'seconds'), [(False, 0.0), (True, 5.0)])
@pytest.mark.parametrize('minimal', KINDS.values(), ids=KINDS)
def test_a_dead_relay_is_replaced_and_those_behind_it_are_kept(minimal, silently, seconds):
    fleet = one_arm(minimal=minimal)
    fleet.kill(first_relay(fleet), silently)
    fleet.run(seconds)
    assert 'n3' in fleet.heard()
    fleet.run(30)
    assert len(fleet.awake) == 3
    assert always_listed(fleet, {'n2', 'n3'})


def test_those_behind_the_last_relay_save_their_batteries_until_it_returns():
    fleet = one_arm(spare=False, endurance=(100, 101))
    for _ in range(2):
        fleet.kill('n1', silently=True)
        fleet.run(600)
        assert (fleet.schedule.set_count, fleet.awake) == (0, set())
        fleet.revive('n1')
        fleet.run(1)
        assert (fleet.schedule.set_count, fleet.awake) == (1, NORTH)
    assert always_listed(fleet, {'n2', 'n3'})


def test_what_a_sleeper_has_left_does_not_fall_while_it_cannot_be_heard():
    fleet = one_arm(spare=False, endurance=(500, 501))
    fleet.kill('n1')
    fleet.run(3)
    _, left = fleet.devices['n3'].state(fleet.now)
    fleet.run(4)
    assert fleet.leader.sensor_states()['n3'].endurance == pytest.approx(left, abs=0.1)


def test_a_flapping_relay_does_not_count_against_those_behind_it():
    fleet = one_arm(spare=False)
    for _ in range(4):
        fleet.kill('n1', silently=True)
        fleet.run(8)
        fleet.revive('n1')
        fleet.run(12)
    assert always_listed(fleet, {'n2', 'n3'})
    assert all("'n1' keeps coming" in text for text in fleet.leader.take_warnings())


def test_a_relay_that_does_not_wake_is_blamed_and_not_those_behind_it():
    fleet = two_arms(slot=10)
    asleep = (NORTH | SOUTH) - fleet.awake
    fleet.stick(min(asleep))
    fleet.run(30)
    assert min(asleep) not in fleet.schedule.index
    assert always_listed(fleet, asleep - {min(asleep)})


def test_a_sleeper_that_died_unheard_is_found_out_at_its_turn_with_no_gap():
    fleet = two_arms(slot=20)
    serving = set(fleet.awake)
    dead = max((NORTH | SOUTH) - serving)
    fleet.kill(dead, silently=True)
    for _ in range(60):
        fleet.run(0.5)
        assert serving <= fleet.awake
    assert dead not in fleet.schedule.index


def test_a_sensor_that_was_taken_for_dead_is_looked_for():
    fleet = two_arms()
    far = max(fleet.awake)
    fleet.split([far])
    fleet.run(8)
    fleet.split([])
    assert far not in fleet.schedule.index
    assert far not in fleet.heard()
    fleet.run(15)
    assert (fleet.schedule.set_count, len(fleet.awake)) == (2, 3)


def test_a_restarted_scheduler_finds_the_sleepers_that_nobody_can_hear():
    fleet = two_arms()
    serving = set(fleet.awake)
    fleet.crash(fleet.leader)
    fleet.launch()
    fleet.run(15)
    assert (fleet.schedule.set_count, fleet.awake) == (2, serving)


def test_without_a_cover_a_newcomer_behind_sleeping_relays_is_found():
    *relays, far = arm('n', 1)
    fleet = running(relays, ground())
    fleet.run(10)
    fleet.add(far)
    assert far.id not in fleet.heard()
    fleet.run(40)
    assert (fleet.schedule.set_count, fleet.awake) == (1, NORTH)


def test_the_silence_of_a_sleeper_that_was_heard_without_a_path_counts():
    desk = Desk(CoverRule(**ground().site))
    desk.join(*arm('n', 1), *arm('s', -1))

    def report(names):
        for _ in range(12):
            desk.step(1)
            desk.report(*(Status(name, Mode(name in flagged(desk.schedule))) for name in names))

    report(NORTH | SOUTH)
    far = max((NORTH | SOUTH) - flagged(desk.schedule))
    report((NORTH | SOUTH) - {far})
    assert set(desk.schedule.sensor_ids) == (NORTH | SOUTH) - {far}
