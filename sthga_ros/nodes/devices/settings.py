"""The adapter's parameters, and the sections of a device's entry in the devices file."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass
from typing import ClassVar

from sthga_ros.nodes.options import FrameSettings
from sthga_ros.settings import Settings, setting

# The default of a period that depends on the kind of topic or switch.
AUTOMATIC = -1.0
COMMAND_TYPES = ('std_srvs/srv/Empty', 'std_srvs/srv/Trigger')

_SILENCE = 'Seconds of silence after which the device has failed. 0: it may speak on change only.'


@dataclass(frozen=True)
class HostSettings(FrameSettings):
    """What every node that speaks for existing devices takes."""

    report_period: float = setting(1.0, 'Seconds between the status reports of a device.', 0.01)


@dataclass(frozen=True)
class AdapterSettings(Settings):
    """The adapter's own parameters."""

    devices: str = setting('', "YAML file that names each device's topics and switch.")
    wake_on_exit: bool = setting(True, 'Wake every device when the adapter is stopped.')


@dataclass(frozen=True)
class Section(Settings):
    """Base of the sections of a device's entry."""

    # The section's alternatives, of which it takes exactly one, each with the keys that it needs.
    KINDS: ClassVar[tuple[tuple[str, ...], ...]] = (('topic',),)


@dataclass(frozen=True)
class SourceSettings(Section):
    """A topic that a device publishes."""

    topic: str = setting('', 'The topic.')
    timeout: float = setting(0.0, _SILENCE, 0.0)
    type: str = setting('', "The topic's type, if it is not to be taken from the publisher.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.type:
            parts = re.fullmatch(r'([a-z]\w*)/(?:msg/)?([A-Z]\w*)', self.type)
            if not parts:
                raise ValueError(
                    f'type must be a name such as sensor_msgs/msg/LaserScan, not {self.type!r}'
                )
            object.__setattr__(self, 'type', '/msg/'.join(parts.groups()))


@dataclass(frozen=True)
class DataSettings(SourceSettings):
    """A topic that flows only while the device senses."""

    timeout: float = setting(2.0, 'Seconds without a message after which it is not sensing.', 0.01)
    keep_subscribed: bool = setting(False, 'Stay subscribed while the device is told to sleep.')


@dataclass(frozen=True)
class ReadingSettings(SourceSettings):
    """A topic without which the device is of no use."""

    awake_only: bool = setting(False, 'The topic is silent while the device sleeps.')


@dataclass(frozen=True)
class PoseSettings(ReadingSettings):
    """Where a moving device is."""

    KINDS = (('topic',), ('tf',))

    timeout: float = setting(AUTOMATIC, _SILENCE, AUTOMATIC)
    frame: str = setting('', "The frame of the poses, if that is not the adapter's frame_id.")
    frame_x: float = setting(0.0, 'Where the origin of that frame lies on the site, in metres.')
    frame_y: float = setting(0.0, 'Likewise.')
    frame_yaw: float = setting(0.0, 'How that frame is turned on the site, in radians.')
    mount_x: float = setting(0.0, 'Metres by which the sensor sits ahead of the pose.')
    mount_y: float = setting(0.0, 'Metres by which it sits to the left.')
    mount_yaw: float = setting(0.0, 'Radians by which it is turned to the left.')
    max_error: float = setting(
        0.0, 'Largest standard deviation of a usable position, in metres. 0: any.', 0.0
    )
    tf: str = setting('', "The device's frame in tf, in place of a topic.")
    tf_topic: str = setting('/tf', 'The topic of tf. That of static transforms ends in _static.')

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.frame and (self.frame_x or self.frame_y or self.frame_yaw):
            raise ValueError('frame_x, frame_y and frame_yaw need frame, the name of that frame')


@dataclass(frozen=True)
class BatterySettings(ReadingSettings):
    """How much charge a device has."""

    timeout: float = setting(15.0, _SILENCE, 0.0)
    full_percentage: float = setting(
        0.0, 'The percentage field of a full battery: 1 or 100. 0: tell from the values.', 0.0
    )
    reserve: float = setting(0.0, 'Share of the battery that is never spent.', 0.0, 0.9)
    field: str = setting('', 'The path of the number to read, in a message of any type.')
    scale: float = setting(0.0, 'Turns the number into a share, or into volts for the curve.', 0.0)
    curve: str = setting('', 'Pairs of a voltage and the share left at it, as "3.0 0, 4.2 1".')
    pack: str = setting('', 'The pack to go by, if several share the topic. Default: the emptiest.')
    discharge_sign: str = setting(
        'detect', 'The sign of the current in a discharge.', choices=('detect', 'minus', 'plus')
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.field and not re.fullmatch(r'[A-Za-z]\w*(\.\w+|\[\d+\])*', self.field, re.ASCII):
            raise ValueError(
                f'field must be a path such as status.voltage or values.0, not {self.field!r}'
            )
        if self.scale and not (self.field or self.curve):
            raise ValueError('scale needs field or curve')
        self.curve_points()

    def curve_points(self) -> list[tuple[float, float]]:
        """The curve's pairs of volts and share, by rising voltage. A bad one raises ValueError."""
        if not self.curve:
            return []
        try:
            pairs = [pair.split() for pair in self.curve.split(',')]
            points = sorted((float(volts), float(share)) for volts, share in pairs)
        except ValueError:
            points = []
        if len(points) < 2 or not all(math.isfinite(v) and 0 <= s <= 1 for v, s in points):
            raise ValueError(
                'curve must hold two or more pairs of a voltage and a share from 0 to 1, '
                'such as [[3.0, 0], [4.2, 1]]'
            )
        if any(a[0] == b[0] or a[1] > b[1] for a, b in itertools.pairwise(points)):
            raise ValueError("the curve's share must rise with the voltage")
        return points


@dataclass(frozen=True)
class SwitchSettings(Section):
    """How a device is woken and put to sleep."""

    KINDS = (
        ('topic',),
        ('service',),
        ('lifecycle',),
        ('wake', 'sleep'),
        ('node', 'parameter'),
        ('subscribe',),
    )

    topic: str = setting('', 'A std_msgs/Bool topic that the device obeys.')
    service: str = setting('', 'A std_srvs/SetBool service of the device.')
    lifecycle: str = setting('', 'A managed node to activate and deactivate.')
    timeout: float = setting(5.0, 'Seconds that the device may take to answer and to wake.', 0.01)
    repeat: float = setting(
        AUTOMATIC, 'Seconds between repeats of the order in force. 0: none.', AUTOMATIC
    )
    warm_up: float = setting(0.0, 'Seconds from its confirmation until it really senses.', 0.0)
    wake: str = setting('', 'A std_srvs Empty or Trigger service that starts the device.')
    sleep: str = setting('', 'The service that stops it.')
    type: str = setting('', "The two services' type, if it is not to be taken from the server.")
    node: str = setting('', 'A node that is switched by a parameter.')
    parameter: str = setting('', "That node's boolean parameters, with commas between them.")
    subscribe: str = setting('', 'The output of a driver that runs only while it has subscribers.')

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.type:
            name = 'std_srvs/srv/' + re.sub('^std_srvs/(srv/)?', '', self.type)
            if name not in COMMAND_TYPES:
                raise ValueError(f'type must be {" or ".join(COMMAND_TYPES)}, not {self.type!r}')
            object.__setattr__(self, 'type', name)
        if self.wake and self.wake == self.sleep:
            raise ValueError('wake and sleep must be two services. For a SetBool, use service')
        if self.parameter and not all(self.parameters):
            raise ValueError(f'parameter must be a name or a list of names, not {self.parameter!r}')

    @property
    def parameters(self) -> list[str]:
        """The names in `parameter`."""
        return [name.strip() for name in self.parameter.split(',')]
