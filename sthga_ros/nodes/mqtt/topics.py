"""MQTT messages and topic names, made so that no id or prefix can act as a wildcard."""

from __future__ import annotations

from typing import NamedTuple

POSE, STATUS, ORDER = 'pose', 'status', 'order'
MAX_TOPIC_LENGTH = 512

_ESCAPES = str.maketrans({'/': '%2F', '+': '%2B', '#': '%23'})


class Message(NamedTuple):
    """A topic and its payload.

    Attributes:
        retained: Of one that arrives: the broker had stored it, so it may be of any age.
        expiry: Of one to send: seconds after which an MQTT 5 broker discards it. 0: never.
    """

    topic: str
    payload: bytes
    retained: bool = False
    expiry: int = 0


def level_of(sensor_id: str) -> str:
    """The id as one level of a topic: as it is, but for `/`, `+` and `#`."""
    return sensor_id.translate(_ESCAPES)


def check_topic(topic: str, what: str) -> None:
    """Raise a ValueError about `what` unless this is one plain topic, with no wildcard."""
    if not 0 < len(topic) <= MAX_TOPIC_LENGTH or not topic.isprintable():
        raise ValueError(f'{what} must be 1 to {MAX_TOPIC_LENGTH} printable characters')
    # A subscription to $share/... or $queue/... would be one to other topics.
    if '+' in topic or '#' in topic or topic.startswith('$'):
        raise ValueError(f'{what} must not hold + or #, or start with $, but is {topic!r}')


def check_prefix(prefix: str) -> None:
    """Raise a ValueError unless PREFIX/ID/status is a plain topic. It may have several levels."""
    check_topic(prefix, 'prefix')
    if prefix.endswith('/'):
        raise ValueError(f'prefix must not end with a slash: write {prefix.rstrip("/")!r}')
