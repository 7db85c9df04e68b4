"""Any run of updates, against a fresh build and against sets of cells worked out naively."""

import math
import random
from collections import Counter

import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from sthga_ros.planning import Planner, Sensor

WIDTH, HEIGHT = 12.0, 9.0
REGION = shapely.box(0, 0, WIDTH, HEIGHT)


def naive_cells(sensors, targets):
    """For each cell or target, the ids that cover it."""
    if targets:
        cells = [[target] for target in targets]
    else:
        ranges = sorted(sensor.range for sensor in sensors)
        size = min(r for r in ranges if r >= ranges[len(ranges) // 2] / 2) / 8
        columns, rows = (max(1, math.floor(side / size + 1e-9)) for side in (WIDTH, HEIGHT))
        cells = [
            [((c + i) * WIDTH / columns, (r + j) * HEIGHT / rows) for i in (0, 1) for j in (0, 1)]
            for c in range(columns)
            for r in range(rows)
        ]
    return [
        frozenset(s.id for s in sensors if all(math.dist((s.x, s.y), p) <= s.range for p in cell))
        for cell in cells
    ]


def listed(fields):
    return [(fields.sensors(field), int(fields.sizes[field])) for field in range(len(fields))]


def check_plan(plan, cells, living, k, best_effort):
    demand = {cell: min(k, len(cell)) for cell in cells}
    covered = sum(len(cell) >= k for cell in cells)
    assert math.isclose(plan.coverage, covered / len(cells), abs_tol=1e-12)
    assert sorted([*plan.spare, *(name for members in plan.sets for name in members)]) == living
    if (covered < len(cells) and not best_effort) or not any(cells):
        assert (plan.sets, plan.upper_bound) == ((), 0)
        return
    assert plan.upper_bound == max(1, min(len(cell) for cell in cells if cell) // k)
    assert 1 <= len(plan.sets) <= plan.upper_bound
    for members in plan.sets:
        assert all(len(cell & members) >= need for cell, need in demand.items())
        needed = [cell for cell, need in demand.items() if len(cell & members) == need]
        assert members <= frozenset().union(*needed), 'a redundant sensor'


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    points=st.booleans(),
    algorithm=st.sampled_from(['guided', 'paper']),
    k=st.sampled_from([1, 1, 2, 3]),
    best_effort=st.booleans(),
    mixed=st.booleans(),
)
def test_updates_give_the_fields_of_a_fresh_build_and_a_valid_plan(
    seed, points, algorithm, k, best_effort, mixed
):
    chance = random.Random(seed)

    def place():
        return chance.uniform(-1, WIDTH + 1), chance.uniform(-1, HEIGHT + 1)

    targets = [place() for _ in range(chance.randint(1, 90))] if points else None
    goal = {'targets': targets} if points else {'region': REGION, 'grid': 'paper'}
    planner = Planner(**goal, algorithm=algorithm, k=k, best_effort=best_effort, seed=seed)
    living = {}
    for _ in range(12):
        removed = chance.sample(sorted(living), min(len(living), chance.choice([0, 1, 1, 3, 25])))
        names = map(str, chance.sample(range(50), chance.choice([0, 1, 2, 30])))
        new = [Sensor(n, *place(), chance.uniform(2, 12) if mixed else 7.0) for n in names]
        for name in removed:
            del living[name]
        living.update((sensor.id, sensor) for sensor in new)
        plan = planner.update(new, removed, None, chance.choice([0, 3, 40, 400]))
        assert planner.sensors == living
        if not living:
            assert (plan.sets, plan.coverage) == ((), 0)
            continue
        cells = naive_cells(living.values(), targets)
        check_plan(plan, cells, sorted(living), k, best_effort)
        fresh = Planner(**goal, k=k)
        fresh.update(living.values(), max_evaluations=0)
        fields = planner.fields()
        assert listed(fields) == listed(fresh.fields())
        assert dict(listed(fields)) == Counter(cells)
        least = min(map(len, cells))
        assert {fields.sensors(f) for f in fields.critical} == {c for c in cells if len(c) == least}
