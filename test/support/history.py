"""One random history of faults, drawn from a seed alone."""

import math
import random
from unittest import mock

from sthga_ros.control.follower import FollowerSettings
from sthga_ros.control.leader import quick_repair
from sthga_ros.control.messages import Mode
from sthga_ros.control.options import ControlSettings
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.simulation.options import DeviceSettings, NetworkSettings
from support.fleet import Fleet
from support.ground import Ground
from support.rules import Violation

SIDE = 10.0
STORM = 40.0
CALM = 150.0
GAUGE_FAULTS = [
    ('gauge_excess', 0.1),
    ('gauge_step', 0.1),
    ('gauge_noise', 0.03),
    ('gauge_sag', 0.05),
]


class History:
    """A small site, a storm of faults, and then a calm in which everything must settle.

    `share` and `connected` say whether that rule applies, `gauges` whether gauges may err,
    `outages` whether a few sensors count as an outage and share a gateway that falls silent, and
    `orders` whether half or all of the sensors take orders. By default the seed decides.
    """

    def __init__(
        self, seed, trace=None, share=None, connected=None, gauges=None, outages=None, orders=None
    ):
        self._rules = rules = random.Random(f'rules {seed}')
        shared, linked = rules.random() < 0.3, rules.random() < 0.3
        self._rule = {}
        if shared if share is None else share:
            self._rule.update(share=rules.choice([0.5, 0.75, 0.9, 0.98]))
        if linked if connected is None else connected:
            sink = (round(rules.uniform(2, 8), 3), round(rules.uniform(2, 8), 3))
            self._rule.update(sink=sink, hop=rules.uniform(0.3, 0.5) * SIDE)
        self._devices = devices = random.Random(f'devices {seed}')
        erring, gateways = devices.random() < 0.3, devices.random() < 0.3
        gauges = erring if gauges is None else gauges
        self._outages = gateways if outages is None else outages
        self._former_places = {}
        self._as_if_large = random.Random(f'size {seed}').random() < 0.5
        self._orders = random.Random(f'orders {seed}')
        small, self._order_share = self._orders.random() < 0.3, self._orders.choice([0.5, 1])
        self._order_share *= small if orders is None else orders
        self._random = draw = random.Random(seed)
        chance = self._chance
        period = 0.25 if chance(0.2) else 1.0
        self._k, self._is_area = 2 if chance(0.15) else 1, chance(0.2)
        self._minimal_share = draw.choice([0, 0, 0, 0.5, 1])
        self._battery = draw.choice(['unknown', 'low', 'high', 'mixed'])
        # Jitter would make a link at the very limit of the range come and go.
        self._jitter = chance(0.15) and 'sink' not in self._rule
        control = ControlSettings(
            slot=2.0 if period < 1 else draw.choice([4.0, 15.0, 600.0]),
            status_timeout=1.0 if period < 1 else 5.0,
            algorithm='paper' if chance(0.05) else 'guided',
            seed=seed,
            search_effort=2000,
            outage_size=devices.choice([2, 3]) if self._outages else ControlSettings.outage_size,
            outage_timeout=devices.choice([4.0, 30.0]),
        )
        following = FollowerSettings(period, draw.choice([3.0, 8.0]) if chance(0.2) else 0.0)
        network = NetworkSettings(
            loss=0.3 if chance(0.5) else 0.0,
            delay=period * draw.choice([0.0, 0.05, 0.5, 1.2]),
            duplicates=0.2 if chance(0.3) else 0.0,
        )
        body = DeviceSettings(
            sleep_drain=0.05 if chance(0.2) else 0.0,
            wake_cost=0.5 if chance(0.2) else 0.0,
            wake_delay=period * draw.choice([0.0, 0.0, 0.3, 1.0]),
            **(self._gauge_faults() if gauges else {}),
        )
        self.fleet = Fleet(self._ground(), control, following, network, body, seed)
        self.fleet.trace = trace
        for setting in (control, following, network, body, self.fleet.ground.site):
            self.fleet.note(setting)

    def play(self):
        """Raises a Violation if a rule is broken."""
        # Only large fleets get quick repairs, and theirs would be slow histories.
        least = 0 if self._as_if_large else quick_repair.LEAST_SENSORS
        with mock.patch.object(quick_repair, 'LEAST_SENSORS', least):
            return self._play()

    def _play(self):
        fleet, draw = self.fleet, self._random
        for _ in range(draw.randint(8, 16) + 6 * ('sink' in self._rule)):
            fleet.at(draw.random(), self._join)
        for _ in range(2 if self._chance(0.3) else 1):
            fleet.at(draw.choice([0.0, 3 * draw.random()]), fleet.launch)
        faults = [
            *(self._death, self._district, self._flap, self._stick, self._move, self._join),
            *(self._crash, self._rival, self._partition, self._new_site),
        ]
        kinds = draw.sample(faults, draw.randint(1, 5))
        for _ in range(draw.randint(2, 8)):
            fleet.at(draw.uniform(2, STORM - 10), draw.choice(kinds))
        for _ in range(self._devices.randint(1, 2) * self._outages):
            fleet.at(self._devices.uniform(4, STORM - 10), self._outage)
        fleet.run(STORM)
        self._settle()
        return fleet

    def _settle(self):
        """Rule 6: on a sound network, all who live are soon listed and only one set is awake."""
        fleet = self.fleet
        fleet.network = NetworkSettings(delay=fleet.network.delay)
        self._do(fleet.split, ())
        if not fleet.schedulers:
            self._do(fleet.launch)
        for name, device in fleet.devices.items():
            if device.stuck:
                self._do(fleet.stick, name, False)
        while not self._is_settled():
            if fleet.now > STORM + CALM:
                raise Violation(6, fleet.now, 'the fleet has not settled on one set')
            fleet.run(0.1)

    def _is_settled(self):
        fleet = self.fleet
        leaders = [one.id for one in fleet.schedulers.values() if one.leading]
        if not fleet.schedules or leaders != [fleet.schedule.scheduler_id] or fleet.schedule.hold:
            return False
        schedule = fleet.schedule
        living = {name for name, device in fleet.devices.items() if device.mode != Mode.FAILED}
        wanted = {
            name
            for name, place in schedule.index.items()
            if schedule.active[place] and schedule.cover_set[place] == schedule.active_set
        }
        # One that was moved while dead has told nobody, and may seem to have no path.
        listed, heard = set(schedule.sensor_ids), fleet.heard() - (fleet.misplaced() - living)
        # What has no path to the sink cannot be known, but without a cover it must be looked for.
        missing = living - listed
        reachable = {one.id for one in fleet.ground.connected(map(fleet.places.get, living))}
        if (living ^ listed) & heard or (missing & reachable and not schedule.set_count):
            return False
        # Nor can an order reach one that has started again there, since its token is not known.
        unknown = (living & fleet.unheard_since_start(schedule.scheduler_id)) - heard
        return fleet.awake == wanted | missing | unknown

    def _chance(self, share):
        return self._random.random() < share

    def _gauge_faults(self):
        """One to four of the faults of real gauges, in every sensor or in half of them."""
        draw = self._devices
        faults = dict(draw.sample(GAUGE_FAULTS, draw.randint(1, len(GAUGE_FAULTS))))
        rounding = draw.choice(['up', 'nearest', 'down'])
        return {**faults, 'gauge_rounding': rounding, 'gauge_mix': draw.choice([0.5, 1.0])}

    def _point(self):
        return round(self._random.uniform(0, SIDE), 2), round(self._random.uniform(0, SIDE), 2)

    def _ground(self):
        rule, rules = {'k': self._k, **self._rule}, self._rules
        if not self._is_area:
            return Ground(
                targets=[self._point() for _ in range(self._random.randint(2, 9))], **rule
            )
        side = self._random.uniform(0.6, 1) * SIDE
        if 'share' in rule and rules.random() < 0.4:
            rule['targets'] = [(rules.uniform(0, side), rules.uniform(0, side))]
        return Ground.square(side, **rule)

    def _do(self, action, *arguments):
        self.fleet.note('>', action.__name__, *(getattr(one, 'id', one) for one in arguments))
        action(*arguments)

    def _later(self, shortest, longest, action, *arguments):
        time = self.fleet.now + self._random.uniform(shortest, longest)
        if time < STORM:
            self.fleet.at(time, self._do, action, *arguments)

    def _victim(self):
        awake = self.fleet.awake if self._chance(0.6) else None
        return self._random.choice(sorted(awake or self.fleet.devices))

    def _join(self):
        fleet, draw, chance = self.fleet, self._random, self._chance
        # Shorter ranges make sets of several sensors, in which a share or a path matters.
        reach = round(draw.uniform(0.5, 0.9) * SIDE * (0.7 if self._rule else 1) + self._is_area, 2)
        noise = 0.01 * reach if self._jitter and chance(0.5) else 0.0
        sensor = Sensor(f's{len(fleet.devices)}', *self._point(), reach, margin=noise)
        battery = self._battery
        if battery == 'mixed':
            battery = draw.choice(['unknown', 'low', 'high'])
        endurance = {'unknown': -1, 'low': draw.uniform(2, 30), 'high': draw.uniform(30, 300)}
        minimal = None
        if chance(self._minimal_share):
            minimal = {'echo': chance(0.5), 'awake': chance(0.5), 'prompt': chance(0.5)}
        orders = self._orders.random() < self._order_share
        fleet.note('> add', sensor, endurance[battery], minimal, *['orders'] * orders)
        fleet.add(sensor, endurance[battery], minimal, orders)

    def _death(self, name=None):
        name = name or self._victim()
        self._do(self.fleet.kill, name, self._chance(0.6))
        if self._chance(0.4):
            self._later(0.1, 20, self.fleet.revive, name, self._random.choice([0, 0, -500, 500]))

    def _district(self):
        centre = self._point()
        for name, place in self.fleet.places.items():
            if math.dist(centre, (place.x, place.y)) < SIDE / 2:
                self._death(name)

    def _flap(self):
        name, beat = self._victim(), self._random.uniform(0.2, 4)
        silently = self._chance(0.5)
        for turn in range(1, 12, 2):
            self._later(turn * beat, turn * beat, self.fleet.kill, name, silently)
            self._later((turn + 1) * beat, (turn + 1) * beat, self.fleet.revive, name)

    def _stick(self):
        name = self._random.choice(sorted(self.fleet.devices))
        self._do(self.fleet.stick, name)
        self._later(5, 40, self.fleet.stick, name, False)

    def _move(self):
        name, point = self._victim(), self._point()
        place = self.fleet.places[name]
        here = place.x, place.y
        step, former = math.dist(point, here), self._former_places.get(name)
        # Two moves in a line look like steady motion, for which the product shortens the range.
        in_line = former and math.dist(former, point) > 0.8 * (math.dist(former, here) + step)
        # It rightly takes a shorter step for jitter, which histories have apart from this.
        if step > place.range / 10 and not in_line:
            self._former_places[name] = here
            self._do(self.fleet.move, name, *point)

    def _crash(self):
        fleet = self.fleet
        running = list(self.fleet.schedulers.values())
        if running:
            self._do(self.fleet.crash, max(running, key=lambda one: fleet.term_of(one)))
            self._later(0, self._random.choice([1, 15]), self.fleet.launch)

    def _rival(self):
        if len(self.fleet.schedulers) < 3:
            self._do(self.fleet.launch)

    def _partition(self):
        fleet, share = self.fleet, self._random.choice([0.1, 0.5])
        names = [*fleet.devices, *fleet.schedulers]
        self._do(fleet.split, [name for name in names if self._chance(share)])
        self._later(1, 20, fleet.split, ())

    def _outage(self):
        """The sensors of one gateway in two, three or four fall silent, and may never return."""
        fleet, draw = self.fleet, self._devices
        gateways = draw.randint(2, 4)
        back = fleet.now + draw.uniform(2, 25)
        for name in list(fleet.devices)[draw.randrange(gateways) :: gateways]:
            self._do(fleet.kill, name, True)
            if back < STORM:
                fleet.at(back, self._do, fleet.revive, name)

    def _new_site(self):
        ground = self._ground()
        self.fleet.note(ground.site)
        self._do(self.fleet.cover, ground)
