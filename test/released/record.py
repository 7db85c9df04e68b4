"""Records a release, so that the tests in this folder hold every later commit to it.

To add a release, copy the newest folder's `manual.json` and `inputs/` to a folder named after the
version, and extend them by what the manual has gained. Then, on the released commit:

    ./run python test/released/record.py test/released/VERSION

`manual.json` lists the documented names of the library, the commands to run and the nodes to
start. Everything outside it and `inputs/` is written here by the release itself. Never edit it.
"""

import contextlib
import json
import os
import shlex
import shutil
import sys
from pathlib import Path

import yaml

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from sthga_ros.resources import share_folder
from support import released
from support.cli import sthga
from support.processes import executable, running

# Seconds in which a node that answers has also announced all its topics.
DISCOVERY = 5


def save(path, document):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(json.dumps(document, indent=0, sort_keys=True) + '\n', encoding='utf-8')


def record_names(manual):
    save('library.json', released.library(manual['library']))
    save('commands.json', released.commands())
    save('executables.json', released.executables())
    save('launch_arguments.json', released.launch_arguments())
    save('devices.json', released.devices(Path('inputs')))
    for folder in ('msg', 'srv'):
        shutil.copytree(share_folder() / folder, folder, dirs_exist_ok=True)
    Path('config').mkdir(exist_ok=True)
    for path in (share_folder() / 'launch').glob('*.launch.py'):
        shutil.copy(share_folder() / 'config' / released.launch_settings(path)[1], 'config')


def record_commands(manual):
    Path('results').mkdir(exist_ok=True)
    for name, site in manual['sites'].items():
        suffixes = ('json', 'csv') if name == 'measured' else ('json', 'csv', 'geojson')
        outputs = [word for suffix in suffixes for word in ('-o', f'results/{name}.{suffix}')]
        assert sthga('solve', *shlex.split(site), *outputs).code == 0
    for name, line in manual['commands'].items():
        done = sthga(*shlex.split(line), '--json')
        save(f'printed/{name}.json', {'code': done.code, 'out': done.json})


def record_nodes(manual):
    from rclpy.serialization import deserialize_message

    from sthga_ros import msg
    from support.probe import Probe

    graph, messages = {}, {}
    with contextlib.closing(Probe('recorder')) as probe, contextlib.ExitStack() as stack:
        for topic, name in manual['topics'].items():

            def hear(data, topic=topic, name=name):
                fields = released.plain(deserialize_message(data, getattr(msg, name)))
                if len(data) > len(messages.get(topic, {}).get('bytes', '')) / 2:
                    messages[topic] = {'type': name, 'bytes': data.hex(), 'fields': fields}

            probe.node.create_subscription(getattr(msg, name), topic, hear, 100, raw=True)
        for name, settings in manual['nodes'].items():
            words = [word for item in settings for word in ('-p', item)]
            stack.enter_context(running(executable(name), '--ros-args', *words))
        for name in manual['nodes']:
            probe.until(lambda name=name: name in probe.node.get_node_names(), 600)
        probe.until(lambda: messages.keys() == manual['topics'].keys(), 600)
        probe.wait(DISCOVERY)
        Path('parameters').mkdir(exist_ok=True)
        for name in manual['nodes']:
            document = {f'/{name}': {'ros__parameters': released.parameters(probe, name)}}
            Path('parameters', f'{name}.yaml').write_text(yaml.safe_dump(document))
            graph.update(released.node_graph(probe.node, name))
    save('graph.json', graph)
    save('messages.json', messages)


if __name__ == '__main__':
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    os.chdir(sys.argv[1])
    listed = released.stored(Path(), 'manual.json')
    record_names(listed)
    record_commands(listed)
    record_nodes(listed)
    Path('unwanted.gif').unlink(missing_ok=True)
