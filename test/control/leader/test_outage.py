"""A gateway that falls silent, and returns."""

import pytest
import shapely

from sthga_ros.control import Mode, Status
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.simulation import deployments
from support.crowds import Desk, flagged, sets_of
from support.geometry import blind_points

SIDE = 20.0
REGION = shapely.box(0, 0, SIDE, SIDE)
SENSORS = {one.id: one for one in deployments.uniform(1000, 8.0, seed=3) if max(one.x, one.y) < 24}
NAMES = sorted(SENSORS)
SCATTERED = set(NAMES[::4])
WEST = {name for name, one in SENSORS.items() if one.x < 12}


class Gateways(Desk):
    """Sensors that obey at once, and report once a second unless they are `silent`.

    With several `phases`, they report in that many messages spread over the second.
    """

    def __init__(self, phases=1, share=1.0, **settings):
        self.sent, self.silent, self._phases = [], set(), phases
        super().__init__(CoverRule(REGION, min_coverage=share), batch_period=0.5, **settings)
        self.join(*SENSORS.values())
        self.run(4)

    def step(self, seconds=0.0):
        end = self.now + seconds
        while True:
            schedule = self.scheduler.step(self.now)
            if schedule and (not self.sent or schedule.revision != self.schedule.revision):
                self.sent.append(schedule)
            self.schedule = schedule or self.schedule
            if self.now >= end and self.scheduler.next_event > end:
                return self.schedule
            self.now = min(end, self.scheduler.next_event)

    def run(self, seconds):
        """Returns the schedules with a new revision."""
        first = len(self.sent)
        for tick in range(seconds * self._phases):
            self.step(1 / self._phases)
            asleep = self.schedule.index.keys() - flagged(self.schedule)
            names = set(NAMES[tick % self._phases :: self._phases]) - self.silent
            revision = self.schedule.revision
            self.report(
                *(Status(n, Mode(n not in asleep), revision=revision) for n in sorted(names))
            )
        return self.sent[first:]

    def uncovered(self, schedule=None):
        """Blind points among the flagged sensors that are not silent."""
        awake = flagged(schedule or self.schedule) - self.silent
        return blind_points([SENSORS[name] for name in awake], REGION)


@pytest.mark.parametrize('phases', [1, 7])
def test_a_silent_gateway_is_covered_for_and_no_sensor_changes_its_set(phases):
    fleet = Gateways(phases)
    sets, awake = sets_of(fleet.schedule), flagged(fleet.schedule)
    fleet.silent = SCATTERED | {min(awake)}
    assert fleet.uncovered()
    during = fleet.run(5)
    assert not fleet.uncovered()
    during += fleet.run(20)
    assert fleet.scheduler.snapshot().silent == fleet.silent
    assert 'fell silent together' in fleet.warnings[0]
    assert awake < flagged(fleet.schedule)
    assert len(flagged(fleet.schedule)) <= 2 * len(awake)
    fleet.silent = set()
    after = fleet.run(10)
    assert (len(during), flagged(fleet.schedule)) == (1, awake)
    assert len(after) <= 2
    assert all(sets_of(schedule) == sets for schedule in during + after)


@pytest.mark.parametrize('wake_timeout', [5, 4])
def test_turns_go_on_during_an_outage_and_nobody_is_blamed_for_not_waking(wake_timeout):
    fleet = Gateways(slot=3, wake_timeout=wake_timeout)
    sets, fleet.silent = sets_of(fleet.schedule), SCATTERED
    fleet.run(5)
    during = fleet.run(25)
    assert not any(map(fleet.uncovered, during))
    assert len({schedule.active_set for schedule in during}) >= 5
    fleet.silent = set()
    fleet.run(10)
    assert all(sets_of(schedule) == sets for schedule in fleet.sent[-len(during) :])
    assert len(fleet.warnings) == 1


def test_under_a_share_the_stand_ins_make_up_the_share():
    fleet = Gateways(share=0.95)
    sets, fleet.silent = sets_of(fleet.schedule), SCATTERED | flagged(fleet.schedule)
    fleet.run(6)
    awake = (SENSORS[name] for name in flagged(fleet.schedule) - fleet.silent)
    sensed = shapely.union_all([shapely.Point(s.x, s.y).buffer(s.range, 64) for s in awake])
    assert sensed.intersection(REGION).area / REGION.area >= 0.95
    assert sets_of(fleet.schedule) == sets


def test_a_stand_in_that_dies_is_replaced():
    fleet = Gateways()
    awake = flagged(fleet.schedule)
    fleet.silent = SCATTERED | {min(awake)}
    fleet.run(6)
    stand_in = min(flagged(fleet.schedule) - awake)
    fleet.silent.add(stand_in)
    fleet.report(Status(stand_in, Mode.FAILED))
    assert stand_in not in fleet.schedule.index
    assert not fleet.uncovered()


@pytest.mark.parametrize(
    ('silent', 'seconds', 'has_cover'),
    [(SCATTERED, 35, True), (WEST, 5, False), (set(NAMES), 5, False)],
    ids=['too long', 'nobody can stand in', 'everybody'],
)
@pytest.mark.parametrize('phases', [1, 7])
def test_a_gateway_that_was_given_up_returns_to_its_sets(silent, seconds, has_cover, phases):
    fleet = Gateways(phases)
    sets, fleet.silent = sets_of(fleet.schedule), silent
    fleet.run(seconds - 1)
    assert sets_of(fleet.schedule) == sets or phases > 1
    fleet.run(1)
    assert fleet.schedule.index.keys() == set(NAMES) - silent
    assert (fleet.schedule.coverage == 1) == has_cover
    fleet.run(20)
    fleet.silent = set()
    after = fleet.run(5)
    assert sets_of(fleet.schedule) == sets
    assert len(after) <= (3 if phases == 1 else 12)
    assert len(flagged(fleet.schedule)) == list(sets.values()).count(fleet.schedule.active_set)


@pytest.mark.parametrize(('count', 'settings'), [(9, {}), (40, {'outage_timeout': 0})])
def test_a_few_silent_sensors_are_dead_after_the_usual_timeout(count, settings):
    fleet = Gateways(**settings)
    fleet.silent = set(NAMES[:count])
    fleet.run(5)
    assert fleet.schedule.index.keys() == set(NAMES[count:])


def test_a_steady_stream_of_silent_deaths_is_waited_for_only_at_first():
    fleet = Gateways(outage_timeout=3, outage_size=4)
    for second in range(20):
        fleet.silent = set(NAMES[: 4 * second])
        fleet.run(1)
    assert not fleet.scheduler.snapshot().silent
    assert fleet.schedule.index.keys() == set(NAMES[4 * 15 :])


def test_a_new_rule_does_not_count_on_the_silent():
    fleet = Gateways()
    fleet.silent = SCATTERED
    fleet.run(6)
    fleet.scheduler.set_rule(CoverRule(REGION, k=2))
    fleet.run(1)
    assert not fleet.uncovered()
