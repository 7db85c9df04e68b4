"""Uses an installed sthga_ros as its user would, from an empty folder.

Usage: python check_install.py with-ros|without-ros
"""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

# Any one of these sensors covers the whole square.
SENSORS = 'id,x,y,range,endurance\na,4,4,20,100\nb,5,5,20,100\nc,6,6,20,100\n'

LIBRARY = """
import shapely
from sthga_ros.planning import Planner, Sensor
plan = Planner(region=shapely.box(0, 0, 1, 1)).update([Sensor(id='a', x=0.5, y=0.5, range=2.0)])
print(sorted(plan.sets[0]))
"""

MESSAGES = """
from rclpy.serialization import deserialize_message, serialize_message
from sthga_ros.msg import Schedule
print(deserialize_message(serialize_message(Schedule(sensor_ids=['a'])), Schedule).sensor_ids)
"""


def run(*command: str, succeeds: bool = True) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    print('$', *command, f'\n{result.stdout}{result.stderr}', flush=True)
    assert (result.returncode == 0) == succeeds, f'exit code {result.returncode}'
    assert 'Traceback' not in result.stdout + result.stderr
    return result


def check_version_and_types(sthga: str) -> None:
    version = ElementTree.parse(Path(__file__).parents[1] / 'package.xml').findtext('version')
    assert run(sthga, '--version').stdout == f'sthga {version}\n'
    assert Path(importlib.util.find_spec('sthga_ros').origin).with_name('py.typed').exists()


def check_without_ros(sthga: str) -> None:
    assert importlib.util.find_spec('rclpy') is None
    Path('sensors.csv').write_text(SENSORS)
    site = ('sensors.csv', '--region', '10x10', '--json')
    assert run(sys.executable, '-c', LIBRARY).stdout == "['a']\n"
    assert sorted(json.loads(run(sthga, 'solve', *site).stdout)['sets']) == [['a'], ['b'], ['c']]
    assert 290 < json.loads(run(sthga, 'simulate', *site).stdout)['lifetime'] <= 300
    assert '[ros]' in run(sthga, 'sim', succeeds=False).stderr


def check_with_ros(sthga: str) -> None:
    result = run(sthga, 'sim', 'duration:=5')
    assert '100.0%' in result.stdout and 'Summary' in result.stdout
    assert run(sys.executable, '-c', MESSAGES).stdout == "['a']\n"


def main() -> None:
    check = {'with-ros': check_with_ros, 'without-ros': check_without_ros}[sys.argv[1]]
    beside_python = str(Path(sys.executable).parent)
    sthga = shutil.which('sthga', path=beside_python) or shutil.which('sthga')
    assert sthga, 'no sthga command was installed'
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        check_version_and_types(sthga)
        check(sthga)


if __name__ == '__main__':
    main()
