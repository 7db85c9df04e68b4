"""Writes parameters.md from the settings themselves: ./run python docs/make_parameters.py"""

from pathlib import Path

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.options import ControlSettings
from sthga_ros.files import SiteSettings
from sthga_ros.nodes import options
from sthga_ros.nodes.mqtt.settings import BridgeSettings, BrokerSettings
from sthga_ros.settings import Setting
from sthga_ros.simulation.options import DeviceSettings
from sthga_ros.views.settings import ViewSettings

PAGE = Path(__file__).parent / 'reference' / 'parameters.md'
INTRODUCTION = """\
# Parameters

Each is a ROS parameter and a launch argument of the same name. An integer is accepted for a real.
These are the nodes' defaults; `config/sim.yaml` shortens the times for the simulation.
`docs/make_parameters.py` writes this page.
"""
SECTIONS = [
    ('Scheduler', '`scheduler`', (ControlSettings, options.SchedulerSettings)),
    ('Site', 'every node but `sensor`. See [Files](files.md)', (SiteSettings,)),
    ('Field', '`sensor_field`. `field_monitor` has the first three', (options.FieldSettings,)),
    ('One sensor', '`sensor`', (options.SensorSettings,)),
    ('Simulated sensors', '`sensor` and `sensor_field`', (DeviceSettings, FollowerSettings)),
    (
        'MQTT bridge',
        '`mqtt_bridge`. See [The MQTT bridge](mqtt.md)',
        (BrokerSettings, BridgeSettings),
    ),
    ('View', '`field_view`', (ViewSettings,)),
    ('Launch', 'the launch files and `sthga sim`', (options.SimLaunchSettings,)),
]


def row(item: Setting) -> str:
    default = str(item.default).lower() if isinstance(item.default, bool) else item.default
    shown = f'`{default}`' if default != '' else ''
    return f'| `{item.name}` | {shown} | {item.limits} | {item.description} |'


def page() -> str:
    lines = [INTRODUCTION]
    for title, users, kinds in SECTIONS:
        lines += [f'## {title}\n\nFor {users}.\n', '| name | default | limits | meaning |']
        lines += ['|---|---|---|---|', *(row(i) for kind in kinds for i in kind.describe()), '']
    return '\n'.join(lines)


if __name__ == '__main__':
    PAGE.write_text(page(), encoding='utf-8')
