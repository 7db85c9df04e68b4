import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.search import operators
from sthga_ros.search.chromosome import assign, empty
from sthga_ros.search.rng import seeded
from support.coverings import coverings, covers, incidence_of

SEEDS = st.integers(0, 2**32)


class Scene:
    """A chromosome in the forward encoding, beside a naive reading of its genes."""

    def __init__(self, covering, k=1, genes=None, seed=0):
        self.covering, self.k, self.rng = covering, k, seeded(seed)
        self.incidence = incidence_of(covering, k)
        self.living = np.flatnonzero(self.incidence.alive)
        self.chromosome = empty(self.incidence, len(self.living) + 1)
        assign(self.incidence, self.chromosome, np.array(genes or self._greedy(seed), np.int32))

    def _greedy(self, seed):
        """Some complete sets from the sensors in random order; the rest form the last set."""
        rng = np.random.default_rng(seed)
        genes, members, number = [0] * len(self.living), set(), 1
        for sensor in rng.permutation(self.living).tolist():
            genes[sensor] = number
            members.add(sensor)
            if covers(self.covering, members, self.k) and rng.random() < 0.5:
                members, number = set(), number + 1
        return genes

    @property
    def genes(self):
        return self.chromosome.genes[self.living].tolist()

    def members(self, number):
        return {sensor for sensor, gene in enumerate(self.genes) if gene == number}

    @property
    def count(self):
        """c by eqs. 6 and 7, having checked the forward encoding."""
        largest = max(self.genes)
        assert min(self.genes) == 1
        assert all(covers(self.covering, self.members(n), self.k) for n in range(1, largest))
        return largest - (not covers(self.covering, self.members(largest), self.k))

    @property
    def fitness(self):
        """Eq. 8."""
        last = self.members(self.count + 1)
        return self.count + np.mean([covers([seers], last, self.k) for seers in self.covering])

    def apply(self, operator, *arguments):
        return operator(self.incidence, self.chromosome, *arguments, self.rng)


SCENES = st.builds(Scene, coverings(14, 70, 2), st.integers(1, 2), st.none(), SEEDS)


@given(SCENES)
def test_the_fitness_is_equation_8(scene):
    assert operators.complete_sets(scene.incidence, scene.chromosome) == scene.count
    assert np.isclose(
        operators.fitness(scene.incidence, scene.chromosome, len(scene.covering)), scene.fitness
    )


@given(SCENES)
def test_the_mixed_transition_keeps_the_encoding_and_the_fitness(scene):
    before = scene.fitness
    scene.apply(operators.mixed_transition, scene.living, 20, scene.count)
    assert scene.fitness >= before


@given(SCENES)
def test_the_forward_transition_keeps_the_encoding_and_only_feeds_the_last_set(scene):
    genes, count = scene.genes, scene.count
    scene.apply(operators.forward_transition, scene.living, 20, count)
    assert scene.count >= count
    assert all(new in (old, count + 1) for old, new in zip(genes, scene.genes, strict=True))


@given(SCENES)
def test_the_critical_transition_covers_a_field_exactly_when_it_has_a_redundant_sensor(scene):
    count, seers = scene.count, scene.covering[0]
    last = scene.members(count + 1)
    redundant = {
        sensor
        for sensor in seers - last
        if covers(scene.covering, scene.members(scene.genes[sensor]) - {sensor}, scene.k)
    }
    scene.apply(operators.critical_transition, np.array([0]), count)
    moved = scene.members(count + 1) - last
    assert scene.count >= count
    assert moved <= redundant
    assert len(moved) == (bool(redundant) and not covers([seers], last, scene.k))


@given(SCENES, st.sampled_from([0.0, 0.5, 1.0]))
def test_reverse_mutation_keeps_the_encoding_and_only_drains_the_last_set(scene, rate):
    genes, count = scene.genes, scene.count
    last = scene.members(count + 1)
    assert scene.apply(operators.reverse_mutation, scene.living, rate) == bool(last)
    moved = {sensor for sensor, gene in enumerate(scene.genes) if gene != genes[sensor]}
    assert scene.count == count
    assert moved == {0.0: set(), 1.0: last}.get(rate, moved & last)


def test_recombination_takes_each_gene_from_either_parent_alike():
    scene = Scene([frozenset(range(1000))], genes=[1] * 1000)
    scene.apply(operators.recombine, np.full(1000, 2, np.int32), scene.living)
    assert set(scene.genes) == {1, 2}
    assert 430 < len(scene.members(2)) < 570


def test_the_mixed_transition_sends_a_sensor_that_draws_its_own_set_to_the_incomplete_one():
    scene = Scene([frozenset(range(5))], genes=[1] * 5)
    scene.apply(operators.mixed_transition, scene.living, 1, 1)
    assert sorted(scene.genes) == [1, 1, 1, 1, 2]
