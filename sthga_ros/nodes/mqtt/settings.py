"""The parameters of the MQTT nodes. Importing this needs neither ROS nor paho-mqtt."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from sthga_ros.nodes.mqtt.topics import check_prefix
from sthga_ros.nodes.options import FrameSettings
from sthga_ros.settings import Settings, setting

PASSWORD_VARIABLE = 'STHGA_MQTT_PASSWORD'
WHERE_TO_GIVE_PASSWORD = f'give the password in password_file or in ${PASSWORD_VARIABLE}'

_URL = re.compile(r'(mqtts?)://(?:([\w.-]+)|\[([0-9a-f:.]+)\])(?::([0-9]{1,5}))?/?', re.IGNORECASE)
_USUAL_PORTS = {'mqtt': 1883, 'mqtts': 8883}


class Address(NamedTuple):
    """Where a broker listens."""

    host: str
    port: int
    tls: bool

    def __str__(self) -> str:
        host = f'[{self.host}]' if ':' in self.host else self.host
        return f'{"mqtts" if self.tls else "mqtt"}://{host}:{self.port}'


def parse_url(url: str) -> Address:
    """Read `mqtt://HOST:PORT` or `mqtts://HOST:PORT`. The port may be left out.

    Raises:
        ValueError: It is anything else. The text never quotes `url`, which may hold a password.
    """
    if not url:
        raise ValueError('the parameter broker is required: mqtt://HOST:PORT or mqtts://HOST:PORT')
    if '@' in url:
        raise ValueError(
            'broker must not hold a user or a password, as any node can read a parameter: '
            f'set user, and {WHERE_TO_GIVE_PASSWORD}'
        )
    parts = _URL.fullmatch(url.strip())
    if not parts:
        raise ValueError('broker must be mqtt://HOST:PORT or mqtts://HOST:PORT, and nothing more')
    scheme = parts[1].lower()
    port = int(parts[4] or _USUAL_PORTS[scheme])
    if not 0 < port < 2**16:
        raise ValueError("the broker's port must be from 1 to 65535")
    return Address(parts[2] or parts[3], port, scheme == 'mqtts')


@dataclass(frozen=True)
class BrokerSettings(Settings):
    """How to reach a broker. The password is no setting, since any node can read those."""

    broker: str = setting('', 'Required: mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.')
    prefix: str = setting('sthga', "The start of every device's topics.")
    user: str = setting('', 'The user name at the broker.')
    password_file: str = setting(
        '', f'A file that holds the password. Without it, ${PASSWORD_VARIABLE} is used.'
    )
    ca_file: str = setting(
        '', "The authority that signed the broker's certificate, as PEM. Default: the system's."
    )
    cert_file: str = setting('', 'Our own certificate, as PEM, if the broker asks for one.')
    key_file: str = setting('', 'Its private key, unless that is in cert_file.')
    keepalive: int = setting(
        10, 'Seconds between pings. The broker gives up on us after 1.5 times that.', 1, 65535
    )
    protocol: str = setting(
        '5',
        'The version of MQTT. If the broker refuses 5, 3.1.1 is used.',
        choices=('5', '3.1.1'),
    )

    def __post_init__(self) -> None:
        if not isinstance(self.broker, str):
            parse_url('?')  # The usual check would quote the value.
        super().__post_init__()
        check_prefix(self.prefix)
        if not self.address.tls and (self.ca_file or self.cert_file or self.key_file):
            raise ValueError('ca_file, cert_file and key_file are for TLS: write mqtts://')
        if self.key_file and not self.cert_file:
            raise ValueError('key_file needs cert_file')

    @property
    def address(self) -> Address:
        """The parts of `broker`."""
        return parse_url(self.broker)


@dataclass(frozen=True)
class BridgeSettings(FrameSettings):
    """The bridge's own parameters."""

    devices: str = setting('', 'YAML file that maps the topics of devices with other firmware.')
    order_format: str = setting(
        'auto',
        'The form of the orders. auto: JSON, but binary in answer to a binary status.',
        choices=('auto', 'json', 'binary'),
    )
    status_period: float = setting(
        10.0,
        "The most seconds between two statuses of a device. The scheduler's status_timeout "
        'counts from when the next one is due.',
        0.0,
    )
    report_period: float = setting(
        1.0, "Seconds between repeats of a device's last status to the scheduler.", 0.01
    )
    retry_period: float = setting(
        1.0, 'Seconds after which an order that was not obeyed is sent again.', 0.01
    )
    max_devices: int = setting(20_000, 'The most ids to keep track of beside those listed.', 0)
    max_wills: int = setting(
        250,
        'The most further connections, each with a last will that wakes one device which '
        'cannot wake itself.',
        0,
    )
