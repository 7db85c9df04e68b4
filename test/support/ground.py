"""Who senses what and who hears whom, by plain geometry. It shares no code with the product."""

import dataclasses
import functools
import itertools
import math

import numpy as np
import shapely

from support.geometry import blind_points

_LATTICE = 16
_SHARE_LATTICE = 40
_ROUNDING = 1e-9


class Ground:
    """A rectangle or a list of targets, what counts as a cover of it, and probe points on it.

    Sensors are discs. Targets beside a rectangle must be covered whatever the `share`. With a
    `sink`, sets must reach it by hops of at most `hop`.

    The product may be more cautious than exact geometry, by up to a cell's diagonal. So there are
    two questions: `may_sense` judges what it claims, and `must_sense` what it could have claimed.

    Attributes:
        required: For each probe, whether every cover must sense it.
        counted: For each probe, whether it counts towards the share.
        enough: How many of those a cover must sense.
    """

    def __init__(self, region=None, targets=None, cell_size=None, k=1, share=1, sink=None, hop=0):
        self.site = {'region': region, 'targets': targets, 'cell_size': cell_size, 'k': k}
        if share < 1:
            self.site.update(min_coverage=share)
        if sink:
            self.site.update(connected=True, sink=sink, communication_range=hop)
        self.k, self.share, self.sink, self._hop, self._region = k, share, sink, hop, region
        points = np.array(targets or [], float).reshape(-1, 2)
        lattice, caution, benefit = self._lattice(cell_size) if region else (points[:0], 0, 0)
        self.probes = np.concatenate([lattice, points])
        on_lattice = np.arange(len(self.probes)) < len(lattice)
        self._caution, self._benefit = caution * on_lattice, benefit * on_lattice
        self.counted = on_lattice if region else ~on_lattice
        self.required = ~self.counted | (share == 1)
        self.enough = math.ceil(share * self.counted.sum() - _ROUNDING)
        for method in ('may_sense', 'must_sense', 'faults_of'):
            setattr(self, method, functools.cache(getattr(self, method)))

    @classmethod
    def square(cls, side, **more):
        return cls(shapely.box(0, 0, side, side), cell_size=side / 16, **more)

    def may_sense(self, sensor):
        """1 for each probe in range of a sensor that is up to its `margin` from where it says."""
        return self._within(sensor, self._benefit + sensor.margin + _ROUNDING)

    def must_sense(self, sensor):
        """1 for each probe that the product has no reason to doubt."""
        jitter = sensor.margin and 0.05 * sensor.range + sensor.margin
        return self._within(sensor, -self._caution - jitter - _ROUNDING)

    def count(self, sense, sensors):
        """How many of the sensors that reach the sink sense each probe, up to k."""
        counts = sum(map(sense, self.connected(sensors)), np.zeros(len(self.probes), int))
        return np.minimum(counts, self.k)

    def suffices(self, counts):
        """Whether these counts are those of a cover."""
        covered = counts >= self.k
        return covered[self.required].all() and covered[self.counted].sum() >= self.enough

    def connected(self, sensors):
        """Those that reach the sink through each other; all of them if there is no sink."""
        waiting = list(sensors)
        if not self.sink:
            return waiting
        found, places = [], [self.sink]
        for place in places:
            near = [one for one in waiting if self._hears(one, place)]
            waiting = [one for one in waiting if one not in near]
            found += near
            places += [(one.x, one.y) for one in near]
        return found

    def heard(self, sensors, relays):
        """The ids of the `sensors` whose reports get to the sink, if `relays` forward them."""
        if not self.sink:
            return {one.id for one in sensors}
        places = [self.sink, *((one.x, one.y) for one in self.connected(relays))]
        return {one.id for one in sensors if any(self._hears(one, place) for place in places)}

    def faults_of(self, members):
        """Why a frozenset of sensors is no cover set, or '', and the ids that it does not need."""
        spare = []
        for member in members:
            others = members - {member}
            whole = len(self.connected(others)) == len(others)
            if whole and self.suffices(self.count(self.must_sense, others)):
                spare.append(member.id)
        return self._shortfall(members), sorted(spare)

    def _shortfall(self, members):
        if cut_off := members.difference(self.connected(members)):
            return f'is cut off from the sink at {min(one.id for one in cut_off)}'
        covered = self.count(self.may_sense, members) >= self.k
        blind = self.probes[self.required & ~covered].tolist()
        share = covered[self.counted].mean()
        if self._region:
            grown = [dataclasses.replace(s, range=s.range + s.margin, margin=0) for s in members]
            if self.share == 1:
                blind += blind_points(grown, self._region, k=self.k, samples=16)
            else:
                share = self._area(grown) / self._region.area
        if blind:
            return f'is blind at {blind[0]}'
        return f'covers only {share:.4f}' if share < self.share - _ROUNDING else ''

    def _area(self, sensors):
        """What k of them sense. The polygons lie just outside the circles."""
        outside = 1 / math.cos(math.pi / 256)
        discs = [shapely.Point(s.x, s.y).buffer(s.range * outside, 64) for s in sensors]
        shared = map(shapely.intersection_all, itertools.combinations(discs, self.k))
        return shapely.union_all(list(shared)).intersection(self._region).area

    def _lattice(self, cell_size):
        """The probes, and how much less and how much more a sensor is taken to reach among them."""
        west, south, east, north = self._region.bounds
        if self.share == 1:
            steps, apart = np.linspace(0, 1, _LATTICE), 1 / (_LATTICE - 1)
        else:
            steps, apart = (np.arange(_SHARE_LATTICE) + 0.5) / _SHARE_LATTICE, 1 / _SHARE_LATTICE
        grid = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        # Every point of the region is within this distance of a probe. Under a share each probe
        # stands for the square around it, so that counting probes gives true bounds on an area.
        near = math.hypot(east - west, north - south) * apart / 2
        probes = np.column_stack([axis.ravel() for axis in grid])
        return probes, math.sqrt(2) * cell_size + near, near * (self.share < 1)

    def _hears(self, sensor, place):
        return math.hypot(sensor.x - place[0], sensor.y - place[1]) <= self._hop

    def _within(self, sensor, extra):
        away = np.hypot(*(self.probes - (sensor.x, sensor.y)).T)
        return (away <= sensor.range + extra).astype(int)
