"""What `sthga sim --mqtt` adds: a broker on loopback, the bridge, and devices that speak MQTT."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sthga_ros.cli.supervisor import end_with_parent
from sthga_ros.nodes.launching.composition import Process

_HOST = '127.0.0.1'
_PATIENCE = 20.0
# The parameters of the simulated field that the bridge shares.
_SHARED = ('frame_id', 'report_period', 'use_sim_time')


def find_mosquitto() -> str | None:
    """The path of the broker. Debian puts it in /usr/sbin, which is not on a user's PATH."""
    return shutil.which('mosquitto') or shutil.which('mosquitto', path='/usr/sbin:/usr/local/sbin')


def free_port() -> int:
    """A port on loopback on which nothing listens now."""
    with socket.socket() as probe:
        probe.bind((_HOST, 0))
        return int(probe.getsockname()[1])


@contextmanager
def over_mqtt(nodes: Sequence[Process]) -> Iterator[list[Process]]:
    """Run a broker for the length of the block, and give the nodes that go with it.

    Args:
        nodes: Those of the usual simulation, whose `sensor_field` is replaced.

    Raises:
        ValueError: mosquitto or paho-mqtt is missing, or the broker does not start.
    """
    from sthga_ros.nodes.mqtt.links import require_paho

    (field,) = (node for node in nodes if node.executable == 'sensor_field')
    if field.parameters.get('connected'):
        raise ValueError('--mqtt cannot simulate connected sets: every device reaches the broker')
    require_paho()
    with local_broker() as url:
        shared = {name: field.parameters[name] for name in _SHARED if name in field.parameters}
        yield [
            *(node for node in nodes if node is not field),
            Process('mqtt_bridge', {**shared, 'broker': url}),
            Process('mqtt_field', {**field.parameters, 'broker': url}),
        ]


@contextmanager
def local_broker() -> Iterator[str]:
    """Run mosquitto on loopback for the length of the block, and give its URL."""
    program = find_mosquitto()
    if program is None:
        raise ValueError(
            '--mqtt needs the broker mosquitto, which is not installed here. On Debian and Ubuntu: '
            'sudo apt install mosquitto'
        )
    port = free_port()
    lines = [f'listener {port} {_HOST}', 'allow_anonymous true', 'set_tcp_nodelay true']
    # A change of user would keep it from ending with us.
    lines += ['log_type error', *['user root'] * (os.geteuid() == 0)]
    with tempfile.TemporaryDirectory(prefix='sthga-broker-') as folder:
        config = Path(folder, 'mosquitto.conf')
        config.write_text('\n'.join(lines) + '\n')
        command = [program, '-c', str(config)]
        with subprocess.Popen(
            command, start_new_session=True, preexec_fn=end_with_parent
        ) as broker:
            try:
                _await_port(port, broker)
                yield f'mqtt://{_HOST}:{port}'
            finally:
                broker.terminate()


def _await_port(port: int, broker: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while broker.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex((_HOST, port)) == 0:
                return
        time.sleep(0.02)
    raise ValueError(f'mosquitto did not start on {_HOST}:{port}: its own message is above')
