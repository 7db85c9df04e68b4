"""All that it takes to be let in by a broker: its address, the password and the certificates."""

from __future__ import annotations

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from sthga_ros.nodes.mqtt.settings import (
    PASSWORD_VARIABLE,
    WHERE_TO_GIVE_PASSWORD,
    Address,
    BrokerSettings,
)


@dataclass
class Access:
    """What every connection to one broker shares. Its `repr` leaves the password out.

    Attributes:
        keepalive: Seconds between pings.
        version_5: Whether to speak MQTT 5. It is cleared when the broker refuses that.
    """

    address: Address
    user: str = ''
    password: str = field(default='', repr=False)
    tls: ssl.SSLContext | None = None
    keepalive: int = 10
    version_5: bool = True

    @property
    def exposes_password(self) -> bool:
        """Whether the password would leave this machine unencrypted."""
        host = self.address.host
        local = host in ('localhost', '::1') or host.startswith('127.')
        return bool(self.password) and not (self.tls or local)


def read_access(settings: BrokerSettings) -> Access:
    """Read the password and the certificates. Raises a ValueError that quotes neither."""
    password = _password(settings.password_file)
    if password and not settings.user:
        raise ValueError('a password is given, but no user')
    tls = _tls(settings) if settings.address.tls else None
    version_5 = settings.protocol == '5'
    return Access(settings.address, settings.user, password, tls, settings.keepalive, version_5)


def _password(path: str) -> str:
    try:
        if not path:
            return os.environ.get(PASSWORD_VARIABLE, '').encode().decode()
        return Path(path).expanduser().read_text(encoding='utf-8-sig').rstrip('\r\n')
    except OSError as error:
        # The name is left out, in case the password itself was given in its place.
        raise ValueError(f'password_file cannot be read: {error.strerror}') from None
    except UnicodeError:
        raise ValueError(f'the password is not UTF-8 text: {WHERE_TO_GIVE_PASSWORD}') from None


def _tls(settings: BrokerSettings) -> ssl.SSLContext:
    """A context that checks the broker's certificate and its host name. Nothing turns that off."""
    ca_file, cert_file, key_file = (
        os.path.expanduser(path)
        for path in (settings.ca_file, settings.cert_file, settings.key_file)
    )
    try:
        context = ssl.create_default_context(cafile=ca_file or None)
    except OSError as error:
        raise ValueError(f'ca_file {ca_file} cannot be used: {error.strerror}') from None
    if cert_file:
        try:
            # With no password given, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(cert_file, key_file or None, password='')
        except OSError as error:
            raise ValueError(
                f'cert_file {cert_file} and its unencrypted key cannot be used: {error.strerror}'
            ) from None
    return context
