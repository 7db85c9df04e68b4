"""The live partition is the work of STHGA: these fail if any of its operators does nothing."""

import random
from collections import Counter

import numpy as np
import pytest

from sthga_ros.control import Mode, Scheduler, Status
from sthga_ros.search.population import Population
from support import cases
from support.coverings import TRIANGLE, measured

OPERATORS = ('recombine', 'mutate', 'mixed_transition', 'forward_transition', 'critical_transition')


class Network:
    """Sensors that obey at once and report each second."""

    def __init__(self, sensors, **parameters):
        self.scheduler, self.now, self.schedule = Scheduler(**parameters), 0.0, None
        self.awake = {sensor.id: True for sensor in sensors}
        self.scheduler.hear_poses(sensors, self.now)

    def run(self, seconds):
        for _ in range(seconds):
            end = self.now + 1
            statuses = [Status(name, Mode(on)) for name, on in self.awake.items()]
            self.scheduler.hear_statuses(statuses, self.now)
            while self.now < end:
                if schedule := self.scheduler.step(self.now):
                    self.schedule = schedule
                    flags = dict(zip(schedule.sensor_ids, schedule.active, strict=True))
                    self.awake = {name: flags.get(name, True) for name in self.awake}
                self.now = min(end, self.scheduler.next_event)
        return self

    def kill(self, name):
        del self.awake[name]
        self.scheduler.hear_statuses([Status(name, Mode.FAILED)], self.now)

    def sets(self):
        numbers = dict(zip(self.schedule.sensor_ids, self.schedule.cover_set, strict=True))
        places = range(1, self.schedule.set_count + 1)
        return [frozenset(name for name in numbers if numbers[name] == n) for n in places]


@pytest.fixture
def changes(monkeypatch):
    """How often each operator has changed a gene, in a generation and not on the way to one."""
    counts = Counter()

    def watch(name, operator):
        def watched(population, *arguments):
            before = population.genes.copy()
            result = operator(population, *arguments)
            if name == 'recombine':
                # A copy of a parent is no offspring.
                known = parents.get(population, before)
                new = any(not (known == genes).all(axis=1).any() for genes in population.genes)
            else:
                new = population in parents and not np.array_equal(before, population.genes)
            counts[name] += new and (name != 'recombine' or arguments[1] == population.size)
            return result

        monkeypatch.setattr(Population, name, watched)

    def next_generation(population, advance=Population.next_generation):
        parents[population] = population.genes.copy()
        advance(population)

    parents = {}
    monkeypatch.setattr(Population, 'next_generation', next_generation)
    for name in OPERATORS:
        watch(name, getattr(Population, name))
    return counts


def test_under_paper_every_operator_takes_part_in_the_live_partition(changes):
    case = cases.case('area2')
    network = Network(case.sensors, **case.rule_arguments(), algorithm='paper').run(5)
    assert network.schedule.set_count == case.optimum
    assert all(changes[name] for name in OPERATORS), changes


def test_under_paper_there_is_one_set_without_the_transitions(monkeypatch):
    for name in OPERATORS[2:]:
        monkeypatch.setattr(Population, name, lambda *_: None)
    case = cases.case('area2')
    network = Network(case.sensors, **case.rule_arguments(), algorithm='paper', search_effort=4000)
    assert network.run(5).schedule.set_count == 1


def test_the_default_reaches_an_optimum_that_the_transitions_of_the_paper_do_not():
    case = cases.case('tight4')
    paper, guided = (
        Network(case.sensors, **case.rule_arguments(), algorithm=name, search_effort=10_000).run(5)
        for name in ('paper', 'guided')
    )
    assert paper.schedule.set_count < guided.schedule.set_count == case.optimum


def test_the_default_breeds_once_its_first_chromosome_falls_short(changes):
    # Five sensors in the place of each of the triangle's: the bound is 10, and the optimum 7.
    covering = [frozenset(5 * s + n for s in seers for n in range(5)) for seers in TRIANGLE]
    covering += [frozenset(range(15, 60))]
    sensors, coverage = measured(covering)
    network = Network(sensors, measured=coverage, search_effort=400_000).run(5)
    assert (network.schedule.set_count, network.schedule.upper_bound) == (7, 10)
    assert changes['mutate'] and changes['mixed_transition']


def test_ten_deaths_under_paper_breed_and_leave_many_sets_untouched(changes):
    case, chance, untouched = cases.case('tight3'), random.Random(0), []
    network = Network(case.sensors, **case.rule_arguments(), algorithm='paper', slot=1000).run(5)
    changes.clear()
    for _ in range(10):
        before = network.sets()
        network.kill(chance.choice(sorted(chance.choice(before))))
        untouched.append(len(set(before) & set(network.run(2).sets())) / len(before))
    assert changes['recombine']
    assert np.mean(untouched) >= 0.3
