"""Any run of updates under a share, links and k, judged by sets and a naive graph search."""

import itertools
import math
import random
from dataclasses import dataclass

from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.planning import Planner, Sensor

SIDE, SINK = 12.0, (6.0, 6.0)


@dataclass
class Rule:
    targets: list
    k: int
    share: float
    hop: float

    def planner(self, measured_links=None, **options):
        radio = {'sink': SINK, 'communication_range': self.hop}
        if measured_links:
            radio = {'sink': 'sink', 'links': measured_links}
        radio = {'connected': True, **radio} if self.hop else {}
        return Planner(targets=self.targets, k=self.k, min_coverage=self.share, **radio, **options)

    def reached(self, sensors):
        found, places = [], [SINK]
        for place in places:
            near = [
                s for s in sensors if s not in found and math.dist(place, (s.x, s.y)) <= self.hop
            ]
            found += near
            places += [(s.x, s.y) for s in near]
        return found if self.hop else list(sensors)

    def covered(self, sensors):
        seen = (sum(math.dist(t, (s.x, s.y)) <= s.range for s in sensors) for t in self.targets)
        return sum(count >= self.k for count in seen) / len(self.targets)

    def is_cover(self, sensors):
        heard = self.reached(sensors)
        return len(heard) == len(sensors) and self.covered(heard) >= self.share - 1e-12

    def optimum(self, sensors):
        if not self.is_cover(self.reached(sensors)):
            return 0
        sizes = range(1, len(sensors) + 1)
        covers = (c for n in sizes for c in itertools.combinations(sensors, n) if self.is_cover(c))
        return max(1 + self.optimum([s for s in sensors if s not in cover]) for cover in covers)

    def check(self, plan, living):
        heard = self.reached(living.values())
        assert plan.cut_off == living.keys() - {sensor.id for sensor in heard}
        assert bool(plan.sets) == self.is_cover(heard)
        assert len(plan.sets) <= plan.upper_bound
        assert sorted([*plan.spare, *itertools.chain(*plan.sets)]) == sorted(living)
        for ids, share in zip(plan.sets, plan.shares, strict=True):
            members = [living[name] for name in ids]
            assert self.is_cover(members)
            assert math.isclose(share, self.covered(members))
            assert not any(self.is_cover([s for s in members if s != one]) for one in members)


def draw(chance, k, share, hop):
    targets = [(chance.uniform(0, SIDE), chance.uniform(0, SIDE)) for _ in range(20)]
    return Rule(targets, k, share, hop)


def scatter(chance, names, reach):
    return [Sensor(str(n), chance.uniform(0, SIDE), chance.uniform(0, SIDE), reach) for n in names]


RULES = st.tuples(
    st.sampled_from([1, 1, 2]), st.sampled_from([1.0, 0.9, 0.6]), st.sampled_from([0, 3.0, 5.0])
)
ALGORITHMS = st.sampled_from(['guided', 'paper'])


@settings(max_examples=60)
@given(st.integers(0, 10**6), RULES, ALGORITHMS)
def test_every_set_is_a_minimal_cover_after_every_update(seed, values, algorithm):
    chance, living = random.Random(seed), {}
    rule = draw(chance, *values)
    planner = rule.planner(algorithm=algorithm, seed=seed)
    for joining in (40, 0, 0, 2, 0, 10, 0):
        removed = chance.sample(sorted(living), min(len(living), chance.choice([1, 1, 3, 10])))
        new = scatter(chance, chance.sample(range(50), joining), 5.0)
        for name in removed:
            del living[name]
        living.update((sensor.id, sensor) for sensor in new)
        rule.check(planner.update(new, removed, None, chance.choice([0, 40, 400])), living)


@settings(max_examples=40)
@given(st.integers(0, 10**6), RULES)
def test_the_bound_is_a_ceiling_and_a_small_site_is_solved(seed, values):
    chance = random.Random(seed)
    rule, sensors = (
        draw(chance, values[0], values[1], 1.5 * values[2]),
        scatter(chance, range(6), 8),
    )
    plan = rule.planner().update(sensors, (), None, 2000)
    assert len(plan.sets) == rule.optimum(sensors) <= plan.upper_bound


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_measured_links_serve_as_the_range_that_they_were_taken_at(seed):
    chance = random.Random(seed)
    rule, sensors = draw(chance, 1, 0.9, 4.0), scatter(chance, range(40), 4.0)
    nodes = [*sensors, Sensor('sink', *SINK, 1.0)]
    pairs = itertools.combinations(nodes, 2)
    links = [(a.id, b.id) for a, b in pairs if math.dist((a.x, a.y), (b.x, b.y)) <= rule.hop]
    plan = rule.planner(links).update(sensors, (), None, 400)
    rule.check(plan, {sensor.id: sensor for sensor in sensors})


def test_under_a_share_a_repair_stops_at_the_sets_it_had_and_an_empty_update_searches_on():
    rng = random.Random(0)
    points = [(rng.uniform(0, SIDE), rng.uniform(0, SIDE)) for _ in range(300)]
    planner = Planner(targets=points[:100], min_coverage=0.9)
    sensors = [Sensor(str(n), x, y, 4.0) for n, (x, y) in enumerate(points[100:])]
    first = planner.update(sensors, time_limit=None, max_evaluations=50)
    repaired = planner.update(removed=[min(first.sets[0])], time_limit=None)
    assert len(repaired.sets) == len(first.sets) > 1 and repaired.evaluations < 20
    assert len(planner.update(time_limit=None, max_evaluations=500).sets) > len(first.sets)
