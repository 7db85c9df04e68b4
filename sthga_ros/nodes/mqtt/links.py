"""Connections to a broker, any number on one thread. Only this file imports paho-mqtt."""

from __future__ import annotations

import contextlib
import functools
import math
import secrets
import selectors
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from typing import Any

from sthga_ros.nodes.mqtt.access import Access
from sthga_ros.nodes.mqtt.settings import WHERE_TO_GIVE_PASSWORD
from sthga_ros.nodes.mqtt.topics import Message

try:
    from paho.mqtt import client as paho
    from paho.mqtt.packettypes import PacketTypes
    from paho.mqtt.properties import Properties
except ImportError:
    paho = None  # type: ignore[assignment]

# Under MQTT 5 the broker discards a larger packet, which we would have to hold in memory.
MAX_PACKET = 4 * 2**20
# Seconds until the next attempt to connect. They double from the first up to the longest.
_FIRST_RETRY, _LONGEST_RETRY = 0.1, 2.0
_UPKEEP_PERIOD = 0.25
_FILTERS_PER_PACKET = 100
# Reason codes, of MQTT 3.1.1 and of MQTT 5.
_WRONG_VERSION, _WRONG_LOGIN, _FIRST_FAILURE = (1, 132), (4, 5, 134, 135), 128


def require_paho() -> None:
    """Raise a ValueError that says how to install paho-mqtt, if it is missing."""
    if paho is None:
        raise ValueError(
            'MQTT needs paho-mqtt: apt install python3-paho-mqtt, or pip install paho-mqtt'
        )


@functools.cache
def _expiring(seconds: int) -> Any:
    properties = Properties(PacketTypes.PUBLISH)
    properties.MessageExpiryInterval = seconds
    return properties


class Link:
    """One client of a broker. `Links` connects it, and again whenever it is cut off.

    Each connection is a new client with a clean session, so neither side has anything queued
    from the one before.

    Args:
        access: The broker.
        filters: What to subscribe to.
        on_message: Gets each message.
        will: What the broker is to publish if the connection ends without `close`.
        retained_only: Filters of which just the retained messages are wanted.

    Attributes:
        ready: Whether it is connected and subscribed.
        connections: How often it has become ready.
        trouble: Why it is not ready, or which subscription was refused; otherwise empty.
    """

    def __init__(
        self,
        access: Access,
        filters: Sequence[str] = (),
        on_message: Callable[[Message], None] = lambda message: None,
        will: Message | None = None,
        retained_only: Sequence[str] = (),
    ) -> None:
        self._access, self._filters, self._retained_only = access, filters, retained_only
        self._on_message, self._will = on_message, will
        self.ready, self.connections, self.trouble = False, 0, ''
        self.retry_at = -math.inf
        self._retry = _FIRST_RETRY
        self._client: Any = None
        self._version_5 = self._answered = False
        self._unacknowledged: dict[int, Sequence[str]] = {}

    @property
    def socket(self) -> socket.socket | None:
        """The open socket, if there is one."""
        return self._client and self._client.socket()

    @property
    def writing(self) -> bool:
        """Whether something waits for room in the socket."""
        return bool(self.socket and self._client.want_write())

    def publish(self, message: Message) -> None:
        """Send at QoS 0, or not at all while it is not ready."""
        if not self.ready:
            return
        properties = _expiring(message.expiry) if message.expiry and self._version_5 else None
        self._client.publish(message.topic, message.payload, 0, message.retained, properties)

    def ask_for_receipt(self, received: Callable[[], object]) -> None:
        """Stop listening, and call back once the broker has handled all that was sent before."""
        _, awaited = self._client.unsubscribe(self._filters[0])
        self._client.on_unsubscribe = lambda _c, _d, number, *_: number == awaited and received()

    def open(self) -> None:
        """Try to connect. This blocks for the name lookup and the TCP and TLS handshakes."""
        access = self._access
        self._version_5, self._answered = access.version_5, False
        self._client = client = self._new_client()
        options: dict[str, Any] = {}
        if self._version_5:
            options = {'clean_start': True, 'properties': Properties(PacketTypes.CONNECT)}
            options['properties'].MaximumPacketSize = MAX_PACKET
        try:
            client.connect(access.address.host, access.address.port, access.keepalive, **options)
            if self.socket:
                self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except ssl.SSLCertVerificationError as error:
            self.drop(f'its certificate is not trusted: {error.verify_message}')
        except ssl.SSLError as error:
            self.drop(f'TLS failed: {error.reason}. Is this its port for TLS?')
        except (OSError, ValueError) as error:
            self.drop(getattr(error, 'strerror', None) or str(error))

    def read(self) -> None:
        """Handle what the socket has."""
        self._guarded(self._client.loop_read)
        # TLS may have decrypted more than one packet, of which the socket shows no sign.
        while isinstance(self.socket, ssl.SSLSocket) and self.socket.pending():
            self._guarded(self._client.loop_read)

    def write(self) -> None:
        """Send what had no room in the socket."""
        self._guarded(self._client.loop_write)

    def keep_up(self) -> None:
        """Ping when that is due, and notice a broker that does not answer."""
        self._guarded(self._client.loop_misc)

    def drop(self, reason: str) -> None:
        """End the connection without a goodbye, so that the broker publishes the will."""
        if self.socket:
            self.socket.close()
        self._client, self.ready, self.trouble = None, False, reason
        self.retry_at = time.monotonic() + self._retry
        self._retry = min(2 * self._retry, _LONGEST_RETRY)

    def close(self) -> None:
        """End the connection, and withdraw the will."""
        if self.socket:
            with contextlib.suppress(OSError):
                self._client.disconnect()
        self.drop('closed')

    def _new_client(self) -> Any:
        options: dict[str, Any] = {'protocol': paho.MQTTv5 if self._version_5 else paho.MQTTv311}
        if hasattr(paho, 'CallbackAPIVersion'):
            options['callback_api_version'] = paho.CallbackAPIVersion.VERSION2
        # Every broker must accept up to 23 letters and digits.
        name = 'sthga' + secrets.token_hex(8)
        client = paho.Client(client_id=name, reconnect_on_failure=False, **options)
        if self._access.user:
            client.username_pw_set(self._access.user, self._access.password or None)
        if self._access.tls:
            client.tls_set_context(self._access.tls)
        if self._will:
            client.will_set(self._will.topic, self._will.payload, qos=1)
        client.on_connect, client.on_subscribe = self._connected, self._subscribed
        client.on_message = self._received
        return client

    def _guarded(self, step: Callable[[], object]) -> None:
        try:
            step()
        except Exception as error:  # paho lets through whatever a malformed packet causes.
            self.drop(f'it sent something that is not MQTT ({type(error).__name__})')
            return
        if self.socket:
            return
        if self.ready:
            self.drop('the connection was lost')
        elif self._answered:
            self.drop(self.trouble or 'it closed the connection')
        else:
            wanted = 'cert_file' if self._access.tls else 'mqtts://'
            self.drop(f'it gave no answer in MQTT. Does it need {wanted}, or protocol 3.1.1?')

    def _connected(self, client: Any, _data: Any, _flags: Any, reason: Any, *_: Any) -> None:
        code = getattr(reason, 'value', reason)
        self._answered, self.trouble = True, ''
        if code in _WRONG_VERSION:
            self._access.version_5 = False
            self.trouble = 'it refuses this version of MQTT'
        elif code in _WRONG_LOGIN:
            self.trouble = f'not authorised: check user, and {WHERE_TO_GIVE_PASSWORD}'
        elif code:
            self.trouble = f'it refused the connection ({reason})'
        else:
            self._subscribe(client)

    def _subscribe(self, client: Any) -> None:
        self._unacknowledged = {}
        filters = [*self._filters, *self._retained_only]
        for start in range(0, len(filters), _FILTERS_PER_PACKET):
            some = filters[start : start + _FILTERS_PER_PACKET]
            _, number = client.subscribe([(one, 0) for one in some])
            self._unacknowledged[number] = some
        if not filters:
            self._become_ready()

    def _subscribed(self, client: Any, _data: Any, number: int, reasons: Any, *_: Any) -> None:
        for name, reason in zip(self._unacknowledged.pop(number, ()), reasons, strict=False):
            if getattr(reason, 'value', reason) >= _FIRST_FAILURE and name in self._filters:
                self.trouble = f'it refused the subscription to {name}'
        if not self._unacknowledged:
            if self._retained_only:
                client.unsubscribe(list(self._retained_only))
            self._become_ready()

    def _become_ready(self) -> None:
        self.connections += 1
        self.ready, self._retry = True, _FIRST_RETRY

    def _received(self, _client: Any, _data: Any, message: Any) -> None:
        with contextlib.suppress(UnicodeDecodeError):
            self._on_message(Message(message.topic, message.payload, bool(message.retain)))


class Links:
    """Serves links from whichever one thread calls it. Only that thread may use them."""

    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        # The file number under which each link is registered, or -1.
        self._numbers: dict[Link, int] = {}
        self._next_upkeep = -math.inf

    def add(self, link: Link) -> None:
        """Connect `link` from now on."""
        self._numbers[link] = -1
        self._next_upkeep = -math.inf

    def remove(self, link: Link) -> None:
        """Stop serving a link, which the caller then closes or drops."""
        self._unregister(link)
        del self._numbers[link]

    def serve(self, timeout: float) -> bool:
        """Wait up to `timeout` seconds for packets, and handle them. Returns whether any came."""
        if time.monotonic() >= self._next_upkeep:
            self._keep_up()
        events = self._selector.select(timeout)
        for key, _ in events:
            link = key.data
            if link.socket:
                link.read()
            if link.writing:
                link.write()
            if not link.socket:
                self._unregister(link)
        return bool(events)

    def close(self) -> None:
        """Drop every link, so that the broker publishes their wills."""
        for link in self._numbers:
            link.drop('closed')
        self._selector.close()

    def _keep_up(self) -> None:
        for link, number in self._numbers.items():
            if link.writing:
                link.write()
            if number >= 0 and link.socket:
                link.keep_up()
            elif number >= 0 and link.ready:
                link.drop('the connection was lost')
            if not link.socket:
                self._unregister(link)
        started = time.monotonic()
        self._next_upkeep = started + _UPKEEP_PERIOD
        for link in self._numbers:
            # Handshakes with a slow broker must not keep the open links from their pings.
            if time.monotonic() > self._next_upkeep:
                break
            if not link.socket and started >= link.retry_at:
                link.open()
                if link.socket:
                    key = self._selector.register(link.socket.fileno(), selectors.EVENT_READ, link)
                    self._numbers[link] = key.fd

    def _unregister(self, link: Link) -> None:
        if self._numbers[link] >= 0:
            self._selector.unregister(self._numbers[link])
            self._numbers[link] = -1
