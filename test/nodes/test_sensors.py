"""The simulated sensors: `sensor` and `sensor_field`."""

import pytest
from std_srvs.srv import Trigger

from sthga_ros.coverage.sensor import Sensor
from sthga_ros.msg import Schedule, SensorStatus
from sthga_ros.nodes.common import topics
from sthga_ros.srv import SelectSensors
from support.handmade import HALVES
from support.live import PATIENCE, command, flagged, write_table
from support.processes import running


def test_a_sensor_drains_by_mode_dies_and_is_revived(live):
    def said(mode):
        live.until(lambda: 'sensor' in live.statuses and live.statuses['sensor'].mode == mode)
        return live.statuses['sensor']

    def order(active, valid_for=600.0):
        lists = {'sensor_ids': ['sensor'], 'cover_set': [2], 'active': [active]}
        orders.publish(Schedule(revision=7, valid_for=valid_for, **lists))

    live.watch_statuses()
    orders = live.node.create_publisher(Schedule, topics.SCHEDULE, topics.LATCHED)
    live.start('sensor', endurance=1000, report_period=0.1)
    awake = said(SensorStatus.ACTIVE)
    live.until(lambda: live.statuses['sensor'].endurance < awake.endurance)

    order(False)
    asleep = said(SensorStatus.SLEEP)
    assert (asleep.revision, asleep.cover_set) == (7, 2)
    live.until(lambda: live.statuses['sensor'] is not asleep)
    assert live.statuses['sensor'].endurance == asleep.endurance

    order(False, valid_for=0.3)
    said(SensorStatus.ACTIVE)
    assert live.call(Trigger, 'sensor/kill').success
    said(SensorStatus.FAILED)
    order(False)
    assert live.call(Trigger, 'sensor/revive').success
    assert said(SensorStatus.SLEEP).endurance > 900


@pytest.mark.parametrize('gateway', ['auto', True])
def test_a_field_follows_the_scheduler_and_kills_and_revives_by_id(live, tmp_path, gateway):
    sensors = [*HALVES, Sensor('ü/1', 5, 5, 1), Sensor('ü 1', 5, 5, 1)]
    ids = {sensor.id for sensor in sensors}
    live.watch_statuses()
    live.scheduler(region='20x10')
    live.start('sensor_field', sensors=write_table(tmp_path / 'a.csv', sensors), gateway=gateway)
    first = flagged(live.settle(ids, 3))
    live.until(lambda: live.awake == flagged(live.schedule))

    def speakers():
        return {one.node_name for one in live.node.get_publishers_info_by_topic('/sensors/status')}

    own = {'sensor_1', 'sensor_1_7', *(f'sensor_{sensor.id}' for sensor in HALVES)}
    live.until(lambda: speakers() == ({'sensor_field'} if gateway is True else own))

    refusal = live.call(SelectSensors, 'sensor_field/kill', ids=['ü/1', 'nobody'])
    assert (refusal.success, refusal.message) == (False, "there is no sensor 'nobody'")
    assert live.call(SelectSensors, 'sensor_field/kill', ids=sorted(first)).success
    live.settle(ids - first, 2)
    live.until(lambda: live.awake == flagged(live.schedule))
    assert live.call(SelectSensors, 'sensor_field/revive', ids=sorted(first)).success
    live.settle(ids, 3)


def test_behind_a_dead_relay_a_field_is_not_heard_and_is_not_written_off(live, tmp_path):
    sensors = [Sensor('near', 1, 0, 1), Sensor('relay', 0, 4, 1), Sensor('far', 0, 8, 3)]
    radio = {'connected': True, 'sink': '0,0', 'communication_range': 4.05}
    table = write_table(tmp_path / 'a.csv', sensors)
    live.watch_statuses()
    live.scheduler(region='POLYGON ((0 8, 1 8, 1 9, 0 8))', **radio)
    live.start('sensor_field', sensors=table, gateway=True, report_period=0.1, **radio)
    assert flagged(live.settle({'near', 'relay', 'far'}, 1)) == {'relay', 'far'}

    def wait_for_reports():
        for _ in range(5):
            last = live.statuses['near']
            live.until(lambda last=last: live.statuses['near'] is not last)

    assert live.call(SelectSensors, 'sensor_field/kill', ids=['relay']).success
    live.until(lambda: live.statuses['relay'].mode == SensorStatus.FAILED)
    last_of_far = live.statuses['far']
    live.until(lambda: set(live.schedule.sensor_ids) == {'near', 'far'})
    wait_for_reports()
    assert live.statuses['far'] is last_of_far
    assert live.call(SelectSensors, 'sensor_field/revive', ids=['relay']).success
    live.settle({'near', 'relay', 'far'}, 1)
    live.until(lambda: live.statuses['far'] is not last_of_far and live.awake == {'relay', 'far'})


def test_sensors_report_their_empty_batteries_and_leave_the_schedule(live):
    live.watch_statuses()
    live.scheduler(region='50x50')
    batteries = {'endurance_min': 1, 'endurance_max': 2, 'report_period': 0.1}
    live.start('sensor_field', region='50x50', count=5, monitor=True, duration=1000, **batteries)
    live.until(lambda: [s.mode for s in live.statuses.values()] == [SensorStatus.FAILED] * 5)
    live.until(lambda: live.schedules and not live.schedule.sensor_ids)


@pytest.mark.parametrize(
    ('name', 'parameters', 'cause'),
    [
        ('sensor', {'range': -3}, 'range must be at least 0'),
        ('sensor', {'x': 'here'}, "x must be a finite number, not 'here'"),
        ('sensor', {'id': 'x' * 200}, 'over 128 characters'),
        ('sensor_field', {'sensors': 'nowhere.csv'}, 'nowhere.csv'),
    ],
)
def test_a_bad_parameter_ends_it_with_its_cause(ros_env, name, parameters, cause):
    with running(*command(name, **parameters)) as process:
        assert process.wait(PATIENCE) == 2
    assert cause in process.output()
    assert 'Traceback' not in process.output()
