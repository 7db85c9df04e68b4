import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.files import SiteSettings, read_site
from sthga_ros.nodes.devices.config import KEYS, SECTIONS, read_devices
from sthga_ros.nodes.devices.settings import AdapterSettings, HostSettings


@pytest.fixture(scope='module')
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp('devices')

    def read(text, table='', encoding='utf-8'):
        (folder / 'devices.yaml').write_text(text, encoding)
        (folder / 'table.csv').write_text(table)
        site = read_site(SiteSettings(sensors=table and str(folder / 'table.csv')))
        return {d.sensor.id: d for d in read_devices(folder / 'devices.yaml', site)}

    return read


def test_an_entry_comes_before_the_table_and_the_table_before_the_defaults(read):
    devices = read(
        'defaults: {range: 1, endurance: 10}\ndevices: {a: {range: 3}, c: {x: 5, y: 6}}',
        'id,x,y,range,endurance\na,1,2,2,20\nb,3,4,2,30\n',
    )
    assert [(d.sensor.x, d.sensor.range, d.endurance) for d in devices.values()] == [
        (1, 3, 20),
        (3, 2, 30),
        (5, 1, 10),
    ]


def test_a_section_is_amended_replaced_or_dropped(read):
    devices = read("""
        defaults: {x: 0, y: 0, range: 1, switch: {service: '{id}/enable', timeout: 9}}
        devices:
          amended: {switch: {warm_up: 2}}
          replaced: {switch: {lifecycle: camera}}
          dropped: {switch: none}
    """)
    amended, replaced = devices['amended'].switch, devices['replaced'].switch
    assert (amended.service, amended.timeout, amended.warm_up) == ('amended/enable', 9, 2)
    assert (replaced.service, replaced.lifecycle, replaced.timeout) == ('', 'camera', 9)
    assert devices['dropped'].switch is None


def test_a_section_of_another_kind_replaces_the_default_and_one_of_the_same_amends_it(read):
    devices = read("""
        defaults:
          range: 1
          pose: {topic: '{id}/odom', type: nav_msgs/Odometry}
          switch: {node: '{id}/camera', parameter: enable_color}
        devices:
          a: {pose: {tf: '{id}/base_link'}, switch: {parameter: [enable_depth, enable_infra]}}
          b: {switch: {wake: '{id}/start', sleep: '{id}/stop'}}
    """)
    a, b = devices.values()
    assert (a.pose.tf, a.pose.topic, b.pose.type) == ('a/base_link', '', 'nav_msgs/msg/Odometry')
    assert (a.switch.node, a.switch.parameters) == ('a/camera', ['enable_depth', 'enable_infra'])
    assert (b.switch.wake, b.switch.sleep, b.switch.node) == ('b/start', 'b/stop', '')


@pytest.mark.parametrize('curve', ['[[4.2, 1], [3, 0]]', '{3: 0, 4.2: 1}'])
def test_a_curve_is_a_list_or_a_mapping_in_any_order(read, curve):
    devices = read(f'devices: {{a: {{range: 1, pose: p, battery: {{topic: b, curve: {curve}}}}}}}')
    assert devices['a'].battery.curve_points() == [(3, 0), (4.2, 1)]


def test_the_field_of_view_of_the_site_serves_a_device_that_states_none(tmp_path):
    path = tmp_path / 'devices.yaml'
    path.write_text('defaults: {pose: p}\ndevices: {a: , b: {field_of_view: 90deg}}')
    devices = read_devices(path, read_site(SiteSettings(field_of_view=1.0)), 5.0)
    assert [d.sensor.field_of_view for d in devices] == pytest.approx([1.0, math.pi / 2])


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16'])
def test_ids_stay_text_and_become_valid_names(read, encoding):
    devices = read(
        """
        defaults: {range: 1, pose: 'mote_{id}/pose'}
        devices: {007: , no: , 1.50: , hall-2 east: , Küche: {name: kitchen}}
        """,
        encoding=encoding,
    )
    assert {sensor_id: device.pose.topic for sensor_id, device in devices.items()} == {
        '007': 'mote_007/pose',
        'no': 'mote_no/pose',
        '1.50': 'mote_1_50/pose',
        'hall-2 east': 'mote_hall_2_east/pose',
        'Küche': 'mote_kitchen/pose',
    }


def test_a_footprint_needs_no_range(read):
    devices = read('devices: {a: {x: 0, y: 0, footprint: [[0, 0], [2, -1], [2, 1]]}}')
    assert devices['a'].sensor.footprint == ((0, 0), (2, -1), (2, 1))


@pytest.mark.parametrize(
    ('devices', 'cause'),
    [
        ('', 'no devices'),
        ('[a, b]', 'must hold "key: value" lines'),
        ('{a: {pose: p}, a: {pose: q}}', "line 2: the key 'a' is given twice"),
        ('{a: {pose: {id}/pose}}', 'in quotes'),
        ('{a: }', 'no position'),
        ('{a: {pose: p, range: 0}}', 'senses nothing'),
        ('{a: {pose: p, range: far}}', 'range must be a finite number'),
        ('{a: {pose: p, endurance: -5}}', 'endurance must be at least 0'),
        ('{a: {pose: {topic: p, timeuot: 1}}}', "did you mean 'timeout'"),
        ('{a: {pose: {topic: p, frame_x: 1}}}', 'need frame'),
        ("{7: {pose: '{id}/pose'}}", 'not a ROS name'),
        ('{a: {pose: p, switch: {topic: t, service: s}}}', 'exactly one'),
        (
            '{a: {pose: p, switch: {topic: t}}, b: {pose: q, switch: {topic: t}}}',
            'share the switch',
        ),
        ('{a: {pose: {topic: p, tf: base}}}', 'exactly one topic or tf'),
        ('{a: {pose: {topic: p, type: Odometry}}}', 'a name such as'),
        ('{a: {pose: p, switch: {wake: w}}}', 'both wake and sleep'),
        ('{a: {pose: p, switch: {wake: w, sleep: w}}}', 'two services'),
        ('{a: {pose: p, switch: {wake: w, sleep: s, type: SetBool}}}', 'type must be'),
        ('{a: {pose: p, switch: {parameter: enable}}}', 'both node and parameter'),
        (
            '{a: {pose: p, switch: {node: n, parameter: [c, d]}}, '
            'b: {pose: q, switch: {node: n, parameter: d}}}',
            'share the switch n d',
        ),
        ('{a: {pose: p, battery: {topic: b, scale: 2}}}', 'needs field or curve'),
        ('{a: {pose: p, battery: {topic: b, field: __class__}}}', 'must be a path'),
        ('{a: {pose: p, battery: {topic: b, curve: [3, 4.2]}}}', 'two or more pairs'),
        ('{a: {pose: p, battery: {topic: b, curve: [[3, 0], [4, 100]]}}}', 'from 0 to 1'),
        ('{a: {pose: p, battery: {topic: b, curve: [[3, 1], [4, 0]]}}}', 'must rise'),
        ('{a: !!python/object/apply:os.getcwd []}', 'line 2'),
    ],
)
def test_a_mistake_is_named_with_its_file(read, devices, cause):
    with pytest.raises(ValueError, match='devices.yaml') as error:
        read(f'defaults: {{range: 1}}\ndevices: {devices}')
    assert cause in str(error.value)


def test_a_misspelt_id_is_matched_against_the_table(read):
    with pytest.raises(ValueError, match="did you mean 'camera_1'"):
        read('devices: {camera1: {range: 2}}', 'id,x,y,range\ncamera_1,0,0,1\n')


def test_the_manual_has_every_key_and_an_example_that_reads(read):
    manual = (Path(__file__).parents[3] / 'docs/reference/adapter.md').read_text()
    kinds = (*SECTIONS.values(), AdapterSettings, HostSettings)
    names = {*KEYS, *(item.name for kind in kinds for item in kind.describe())}
    assert {name for name in names if f'`{name}`' not in manual} == set()
    devices = read(manual.split('```yaml')[1].split('```')[0])
    assert devices['robot-1'].pose.frame == 'robot_1/odom'


SECTION_KEYS = sorted({item.name for kind in SECTIONS.values() for item in kind.describe()})
WORDS = st.sampled_from([*KEYS, *SECTION_KEYS, '1', '-1', '.nan', '~', "''"])
VALUES = st.recursive(
    WORDS,
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f'[{", ".join(items)}]')
        | st.dictionaries(WORDS, inner, max_size=3).map(
            lambda pairs: '{' + ', '.join(f'{key}: {value}' for key, value in pairs.items()) + '}'
        )
    ),
)


@given(st.sampled_from(KEYS), VALUES)
def test_any_entry_gives_a_device_or_an_error_that_names_it(read, key, value):
    try:
        devices = read(f'defaults: {{x: 0, y: 0, range: 1}}\ndevices: {{a: {{{key}: {value}}}}}')
    except ValueError as error:
        assert "device 'a'" in str(error)
    else:
        assert devices['a'].sensor.reach > 0
