"""The bridge's connections, against a real mosquitto."""

import signal
import socket
from contextlib import ExitStack, closing

import pytest

from sthga_ros.nodes.mqtt.access import read_access
from sthga_ros.nodes.mqtt.connection import Connection
from sthga_ros.nodes.mqtt.links import MAX_PACKET
from sthga_ros.nodes.mqtt.settings import PASSWORD_VARIABLE, BrokerSettings
from sthga_ros.nodes.mqtt.topics import Message
from sthga_ros.nodes.mqtt.wills import Wills
from support.mqtt import HOST, Broker, certificate, until


@pytest.fixture
def broker(tmp_path, monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    with closing(Broker(tmp_path)) as one:
        yield one


@pytest.fixture
def connect(broker):
    with ExitStack() as stack:

        def connection(url=broker.url, **settings):
            access = read_access(BrokerSettings(broker=url, **settings))
            return stack.enter_context(closing(Connection(access, ['in/+'], ['old/+'])))

        yield connection


def receive(connection, count=1):
    messages = []
    until(lambda: messages.extend(connection.inbox.take()[0]) or len(messages) >= count)
    return messages


def exchange(connection, client):
    until(lambda: connection.link.ready)
    client.send('in/a', 'up')
    assert receive(connection) == [Message('in/a', b'up')]
    connection.send([Message('out', b'down', expiry=60)])
    until(lambda: client.payloads('out'))
    assert client.payloads('out') == [b'down']


@pytest.mark.parametrize('protocol', ['5', '3.1.1'])
def test_it_starts_before_the_broker_and_outlives_it(broker, connect, protocol):
    connection = connect(protocol=protocol)
    until(lambda: 'refused' in connection.link.trouble)
    connection.send([Message('out', b'while there was no broker')])
    client = broker.start().client('out')
    exchange(connection, client)
    client.close()
    broker.stop()
    until(lambda: not connection.link.ready)
    connection.send([Message('out', b'while there was no broker')])
    exchange(connection, broker.start().client('out'))
    assert (connection.link.connections, connection.link.trouble) == (2, '')


def test_a_broker_that_hangs_is_noticed(broker, connect):
    broker.start()
    connection = connect(keepalive=1)
    until(lambda: connection.link.ready)
    broker.signal(signal.SIGSTOP)
    until(lambda: not connection.link.ready)
    broker.signal(signal.SIGCONT)
    until(lambda: connection.link.ready)


def test_retained_messages_are_marked(broker, connect):
    client = broker.start().client()
    client.store('in/a', 'stored')
    client.store('old/a', 'stored')
    assert [one.retained for one in receive(connect(), 2)] == [True, True]


def test_closing_delivers_all_that_was_sent(broker, connect):
    client, connection = broker.start().client('out'), connect()
    until(lambda: connection.link.ready)
    connection.send(Message('out', b'%d' % number) for number in range(500))
    assert connection.close()
    until(lambda: len(client.messages) == 500)


def test_a_huge_message_never_reaches_our_memory(broker, connect):
    client, connection = broker.start().client(), connect()
    until(lambda: connection.link.ready)
    client.send('in/a', bytes(MAX_PACKET + 1))
    client.send('in/a', 'small')
    assert receive(connection) == [Message('in/a', b'small')]


def test_an_order_expires_at_a_broker_that_queues_it(broker, connect):
    broker.start('queue_qos0_messages true', 'sys_interval 1').client('out', session='away').close()
    connection = connect()
    until(lambda: connection.link.ready)
    connection.send([Message('out', b'sleep', expiry=1), Message('out', b'wake')])
    assert connection.close()
    clock = broker.client('$SYS/broker/uptime')
    until(lambda: len(clock.messages) > 2)
    client = broker.client('out', session='away')
    until(lambda: b'wake' in client.payloads('out'))
    assert client.payloads('out') == [b'wake']


@pytest.mark.parametrize('protocol', ['5', '3.1.1'])
def test_a_wrong_password_is_named_and_the_right_one_works(
    broker, connect, tmp_path, monkeypatch, protocol
):
    login = ('bridge', 'pä ss')
    client = broker.start(login=login).client('out', login=login)
    monkeypatch.setenv(PASSWORD_VARIABLE, 'wrong-one')
    refused = connect(user='bridge', protocol=protocol).link
    until(lambda: 'not authorised' in refused.trouble)
    assert not refused.connections and 'wrong-one' not in refused.trouble
    file = tmp_path / 'password'
    file.write_text('pä ss\r\n', encoding='utf-8')
    exchange(connect(user='bridge', password_file=str(file), protocol=protocol), client)


def test_tls_works_only_with_a_trusted_certificate(broker, connect, tmp_path):
    cert, key = certificate(tmp_path, 'broker')
    client = broker.start(f'certfile {cert}', f'keyfile {key}').client('out', ca_file=cert)
    url = broker.url.replace('mqtt', 'mqtts')
    stranger, _ = certificate(tmp_path, 'stranger')
    for link in (connect(url).link, connect(url, ca_file=stranger).link):
        until(lambda link=link: 'not trusted' in link.trouble)
        assert not link.connections
    plain = connect().link
    until(lambda: 'mqtts://' in plain.trouble)
    connection = connect(url, ca_file=cert)
    exchange(connection, client)
    for number in range(300):
        client.send(f'in/{number}', 'burst')
    assert len(receive(connection, 300)) == 300


def test_a_certificate_for_another_host_is_refused(broker, connect, tmp_path):
    cert, key = certificate(tmp_path, 'broker', host='127.0.0.2')
    broker.start(f'certfile {cert}', f'keyfile {key}')
    link = connect(broker.url.replace('mqtt', 'mqtts'), ca_file=cert).link
    until(lambda: 'mismatch' in link.trouble)
    assert not link.connections


def test_a_broker_may_ask_for_our_certificate(broker, connect, tmp_path):
    (cert, key), (ours, our_key) = certificate(tmp_path, 'broker'), certificate(tmp_path, 'bridge')
    broker.start(f'certfile {cert}', f'keyfile {key}', f'cafile {ours}', 'require_certificate true')
    url = broker.url.replace('mqtt', 'mqtts')
    without = connect(url, ca_file=cert).link
    link = connect(url, ca_file=cert, cert_file=ours, key_file=our_key).link
    until(lambda: link.ready and without.trouble)
    assert not without.connections


def test_it_falls_back_when_mqtt_5_is_refused(connect):
    with socket.create_server((HOST, 0)) as server:
        server.settimeout(60)
        connect(f'mqtt://{HOST}:{server.getsockname()[1]}')
        versions = []
        for _ in range(2):
            with server.accept()[0] as peer:
                versions.append(peer.recv(200).partition(b'MQTT')[2][0])
                peer.sendall(b'\x20\x02\x00\x01')  # How MQTT 3.1.1 refuses a version.
    assert versions == [5, 4]


def test_a_server_of_another_protocol_is_survived(connect):
    with socket.create_server((HOST, 0)) as server:
        server.settimeout(60)
        link = connect(f'mqtt://{HOST}:{server.getsockname()[1]}').link
        for answer in (b'HTTP/1.1 400 Bad Request\r\n\r\n', b'\x20\x00', b'\x30\x01\xff', b''):
            with server.accept()[0] as peer:
                peer.recv(200)
                peer.sendall(answer)
    assert link.trouble and not link.connections


def test_wills_are_published_unless_withdrawn(broker):
    client = broker.start().client('wake/+')
    wills = Wills(read_access(BrokerSettings(broker=broker.url)))
    wanted = {name: Message(f'wake/{name}', b'on') for name in 'abc'}
    with closing(wills):
        wills.keep(wanted)
        until(lambda: wills.held == 3)
        del wanted['b']
        wills.keep(wanted)
        until(lambda: wills.held == 2)
    until(lambda: client.payloads('wake/a') and client.payloads('wake/c'))
    assert not client.payloads('wake/b')
