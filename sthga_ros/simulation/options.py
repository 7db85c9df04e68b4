"""The settings of simulated sensors and of a simulated life. Importing this loads no numba."""

from __future__ import annotations

from dataclasses import dataclass

from sthga_ros.settings import Settings, setting

POLICIES = ('sthga', 'awake', 'fixed', 'fresh')


@dataclass(frozen=True)
class DeviceSettings(Settings):
    """A simulated sensor's hardware. Charge is counted in seconds of being ACTIVE."""

    sleep_drain: float = setting(0.0, 'The drain when asleep, as a share of that when awake.', 0, 1)
    wake_cost: float = setting(0.0, 'Seconds of endurance that each wake-up costs.', 0.0)
    wake_delay: float = setting(0.0, 'Seconds from a wake-up until the sensor is ACTIVE.', 0.0)
    failure_rate: float = setting(0.0, 'Silent failures of each sensor, per hour.', 0.0)
    silent_death: bool = setting(
        False, 'An empty sensor falls silent without reporting FAILED, even with an exact gauge.'
    )
    gauge_excess: float = setting(
        0.0,
        'A sensor dies while its gauge still shows a share of its capacity. Each draws that share '
        'from a fifth of this up to this.',
        0.0,
        0.9,
    )
    gauge_step: float = setting(0.0, 'Gauges show steps of this share of the capacity.', 0.0, 1.0)
    gauge_rounding: str = setting(
        'up', 'How a gauge rounds to its steps.', choices=('up', 'nearest', 'down')
    )
    gauge_noise: float = setting(
        0.0, 'The standard deviation of each reading, as a share of the capacity.', 0.0, 1.0
    )
    gauge_sag: float = setting(
        0.0,
        'Gauges read low by this share of the capacity while awake, and recover asleep.',
        0.0,
        1.0,
    )
    gauge_sag_time: float = setting(
        0.0, 'The time constant of that sag and recovery, in seconds. 0: at once.', 0.0
    )
    gauge_mix: float = setting(
        1.0, "The chance that a sensor's gauge has each of the faults that are set.", 0.0, 1.0
    )
    recharge: float = setting(
        0.0,
        'Seconds of endurance gained each second: on a dock while asleep or, with day_length, '
        'from the sun at noon.',
        0.0,
    )
    day_length: float = setting(
        0.0, 'Seconds from one sunrise to the next. The second half is night. 0: no sun.', 0.0
    )
    clock_error: float = setting(
        0.0, "Each sensor's clock runs fast or slow by up to this share.", 0.0, 0.5
    )
    speed: float = setting(
        0.0, 'Every sensor drives straight at this many metres per second, and bounces.', 0.0
    )
    orders: bool = setting(
        False, 'Each sensor takes orders of its own, as a microcontroller does, not the schedule.'
    )

    @property
    def counts_down(self) -> bool:
        """Whether each status follows from the one before, for as long as the mode stays."""
        return not (self.gauge_step or self.gauge_noise or self.recharge or self.speed)

    @property
    def hides_deaths(self) -> bool:
        """Whether a sensor may run empty without having said so, or when."""
        faults = (self.gauge_excess, self.gauge_step, self.gauge_noise, self.gauge_sag)
        return self.silent_death or bool(self.gauge_mix and any(faults))


@dataclass(frozen=True)
class NetworkSettings(Settings):
    """What happens to each message on its way to each receiver."""

    loss: float = setting(0.0, 'The chance that a message is lost.', 0.0, 0.95)
    delay: float = setting(0.0, 'Messages take from 0 to this many seconds, at random.', 0.0)
    duplicates: float = setting(0.0, 'The chance that a message arrives twice.', 0.0, 1.0)


@dataclass(frozen=True)
class LifeSettings(Settings):
    """The batteries and the timing of a simulated life."""

    endurance_min: float = setting(
        300.0, 'The least endurance drawn for a sensor with none.', 0.001
    )
    endurance_max: float = setting(1000.0, 'The most, in seconds.', 0.001)
    slot: float = setting(0.0, 'The longest turn of one set, in seconds. 0: no limit.', 0.0)
    check_in: float = setting(
        0.0, 'Seconds for which a sleeper turns its radio off. 0: it always listens.', 0.0
    )
    report_period: float = setting(
        0.0,
        'Seconds between status reports; the timeouts follow from it. 0: from 1 s up to 1% of '
        'the usual endurance, to keep the run short, or longer where nothing can go unnoticed.',
        0.0,
    )
    reserve: float = setting(
        -1.0,
        "The share of every battery that the scheduler holds back. -1: the node's default if a "
        'gauge can err or a death be silent, and otherwise none.',
        -1.0,
        0.9,
    )
    duration: float = setting(
        0.0,
        'End after this many seconds. 0: when full coverage is lost for good or, if sensors '
        'recharge, after three times the bound.',
        0.0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.endurance_min > self.endurance_max:
            raise ValueError('endurance_min must not exceed endurance_max')
