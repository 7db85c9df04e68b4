import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.search.rng import seeded
from sthga_ros.search.row_weighting import RowWeighting
from support.coverings import coverings, covers, incidence_of


@settings(max_examples=60)
@given(coverings(9, 12), st.integers(1, 3), st.integers(0, 2**32))
def test_it_finds_a_cover_at_once_and_then_one_that_is_nearly_the_cheapest(covering, k, seed):
    incidence, chance = incidence_of(covering, k), np.random.default_rng(seed)
    rows, rng = RowWeighting(incidence), seeded(seed)
    costs = chance.uniform(1, 2, len(incidence.alive))
    for gone in (set(), {int(chance.integers(9))}):
        left = [seers - gone for seers in covering]
        sensors = sorted(set().union(*left))
        rows.begin(np.isin(np.arange(len(costs)), sensors), costs)
        for steps in (1, 500):
            rows.advance(steps, rng)
            assert set(rows.best) <= set(sensors) and covers(left, set(rows.best), k)
        subsets = (s for n in range(10) for s in itertools.combinations(sensors, n))
        cheapest = min(costs[list(s)].sum() for s in subsets if covers(left, set(s), k))
        assert costs[rows.best].sum() <= 1.2 * cheapest
