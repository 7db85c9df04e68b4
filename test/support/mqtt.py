"""A real mosquitto on loopback, and clients of it that share no code with the bridge."""

import getpass
import json
import shutil
import socket
import subprocess
import time

import pytest

from sthga_ros.cli.sim_mqtt import find_mosquitto, free_port
from support.processes import Process

paho = pytest.importorskip('paho.mqtt.client', reason='needs paho-mqtt')
HOST = '127.0.0.1'


def until(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, 'timed out'
        time.sleep(0.01)


def certificate(folder, name, host=HOST):
    """A new self-signed certificate for that address, and its key."""
    if not shutil.which('openssl'):
        pytest.skip('needs openssl')
    cert, key = folder / f'{name}.crt', folder / f'{name}.key'
    command = ['openssl', 'req', '-x509', '-nodes', '-days', '2', '-subj', f'/CN={name}']
    command += ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1']
    command += ['-addext', f'subjectAltName=IP:{host}', '-out', cert, '-keyout', key]
    subprocess.run(command, check=True, capture_output=True)
    return str(cert), str(key)


class Broker:
    """It keeps its port from one `start` to the next. `close` ends it, and its clients."""

    def __init__(self, folder):
        self._program = find_mosquitto() or pytest.skip('needs mosquitto')
        self._folder, self._process, self._clients = folder, None, []
        self.port = free_port()
        self.url = f'mqtt://{HOST}:{self.port}'

    def start(self, *lines, login=None):
        lines = [f'listener {self.port} {HOST}', f'user {getpass.getuser()}', *lines]
        lines.append(f'allow_anonymous {str(not login).lower()}')
        if login:
            passwords = self._folder / 'passwords'
            subprocess.run(['mosquitto_passwd', '-b', '-c', passwords, *login], check=True)
            lines.append(f'password_file {passwords}')
        config = self._folder / 'mosquitto.conf'
        config.write_text('\n'.join(lines) + '\n')
        self._process = Process([self._program, '-c', str(config)])
        until(self._listens)
        return self

    def signal(self, number):
        self._process.send_signal(number)

    def stop(self):
        """End it as a power cut would."""
        if self._process:
            self._process.kill()
            self._process.wait()

    def client(self, *filters, **options):
        return self.join(Client(*filters, **options))

    def plain_device(self, name, **options):
        return self.join(PlainDevice(name, **options))

    def join(self, client):
        self._clients.append(client)
        client.connect(self.port)
        return client

    def close(self):
        self.stop()
        for client in self._clients:
            client.close()

    def _listens(self):
        assert self._process.poll() is None, self._process.output()
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class Client:
    """Records what it hears in `messages`, and reconnects by itself.

    With a `session`, the broker keeps its subscriptions and queues messages while it is away.
    """

    def __init__(self, *filters, will=None, session='', login=None, ca_file=None):
        version = {}
        if hasattr(paho, 'CallbackAPIVersion'):
            version = {'callback_api_version': paho.CallbackAPIVersion.VERSION2}
        self.paho = client = paho.Client(client_id=session, clean_session=not session, **version)
        self.messages, self._ready = [], False
        if will:
            client.will_set(*will)
        if login:
            client.username_pw_set(*login)
        if ca_file:
            client.tls_set(ca_file)
        client.reconnect_delay_set(0.1, 0.5)
        filters = [(one, 1) for one in filters or ['unused']]
        client.on_connect = lambda *_: client.subscribe(filters)
        client.on_subscribe = lambda *_: self.subscribed()
        client.on_message = lambda _client, _data, message: self.hear(message)

    def connect(self, port):
        self.paho.connect(HOST, port)
        self.paho.loop_start()
        until(lambda: self._ready)

    def subscribed(self):
        self._ready = True

    def hear(self, message):
        self.messages.append(message)

    def payloads(self, topic):
        return [message.payload for message in list(self.messages) if message.topic == topic]

    def send(self, topic, payload, retain=False, qos=0):
        text = json.dumps(payload) if isinstance(payload, dict) else payload
        return self.paho.publish(topic, text, qos, retain)

    def store(self, topic, payload):
        """Return once the broker has retained this."""
        until(self.send(topic, payload, retain=True, qos=1).is_published)

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()

    def vanish(self):
        """Go without a goodbye, so that the broker publishes the will."""
        self.paho.reconnect_delay_set(3600, 3600)
        self.paho.socket().shutdown(socket.SHUT_RDWR)


class PlainDevice(Client):
    """The least that a device can do: it reads `active`, and says its mode. It has no timer."""

    def __init__(self, name, pose=None, **options):
        self.name, self.awake, self._pose = name, True, pose
        will = (f'sthga/{name}/status', '{"mode": "failed"}')
        super().__init__(f'sthga/{name}/order', will=will, **options)

    def subscribed(self):
        super().subscribed()
        if self._pose:
            self.send(f'sthga/{self.name}/pose', self._pose, retain=True)
        self.report()

    def hear(self, message):
        super().hear(message)
        active = json.loads(message.payload)['active']
        if active != self.awake:
            self.awake = active
            self.report()

    def report(self):
        self.send(f'sthga/{self.name}/status', {'mode': 'active' if self.awake else 'sleep'})
