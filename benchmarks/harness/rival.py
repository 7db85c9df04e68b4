"""Disjoint sets under a share or with connected sets, as an exact model for OR-Tools' CP-SAT."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from ortools.sat.python import cp_model

from benchmarks.harness.cases import Case
from sthga_ros.planning import Fields
from sthga_ros.search.baselines.mip import LOCAL_SEARCH

WORKERS = 2


def most_sets(case: Case, fields: Fields, limit: int, seconds: float) -> int:
    """The most sets, up to `limit`, that CP-SAT finds on a site of targets.

    It has `seconds` with its default settings, and as many with its local search alone. Building
    the model is not counted.
    """
    model, names = cp_model.CpModel(), fields.sensor_ids
    used = [model.new_bool_var('') for _ in range(limit)]
    joins = [[model.new_bool_var('') for _ in names] for _ in used]
    for earlier, later in zip(used, used[1:], strict=False):
        model.add_implication(later, earlier)
    for choices in zip(*joins, strict=True):
        model.add_at_most_one(choices)
    members = [part.tolist() for part in np.split(fields.members, fields.start[1:-1])]
    share, sizes = case.goal.get('min_coverage', 1.0), fields.sizes.tolist()
    for is_used, join in zip(used, joins, strict=True):
        covered = [model.new_bool_var('') if share < 1 else is_used for _ in members]
        for is_covered, sensors in zip(covered, members, strict=True):
            model.add_bool_or([~is_covered, *(join[sensor] for sensor in sensors)])
        if share < 1:
            size = cp_model.LinearExpr.weighted_sum(covered, sizes)
            model.add(size >= math.ceil(share * sum(sizes) - 1e-9) * is_used)
    if case.goal.get('connected'):
        _connect(model, case, names, joins)
    model.maximize(cp_model.LinearExpr.sum(used))
    return max(_solve(model, seconds, parameters) for parameters in ({}, LOCAL_SEARCH))


def _connect(
    model: cp_model.CpModel, case: Case, names: Sequence[str], joins: list[list[cp_model.IntVar]]
) -> None:
    """A member that cannot reach the sink needs a neighbour in its set that is fewer hops away."""
    by_id, reach = {one.id: one for one in case.sensors}, case.goal['communication_range']
    points = shapely.points([(by_id[name].x, by_id[name].y) for name in names])
    tree, sink = shapely.STRtree(points), shapely.Point(case.goal['sink'])
    hops = [model.new_int_var(0, len(names), '') for _ in names]
    genes = [model.new_int_var(0, len(joins), '') for _ in names]
    for sensor, choices in enumerate(zip(*joins, strict=True)):
        numbers = range(1, len(joins) + 1)
        model.add(genes[sensor] == cp_model.LinearExpr.weighted_sum(choices, numbers))
        if points[sensor].distance(sink) <= reach:
            continue
        parents = []
        for other in tree.query(points[sensor], 'dwithin', reach).tolist():
            if other != sensor:
                parents.append(model.new_bool_var(''))
                model.add(genes[other] == genes[sensor]).only_enforce_if(parents[-1])
                model.add(hops[other] < hops[sensor]).only_enforce_if(parents[-1])
        model.add(cp_model.LinearExpr.sum(parents) >= cp_model.LinearExpr.sum(choices))


def _solve(model: cp_model.CpModel, seconds: float, parameters: dict[str, int]) -> int:
    solver = cp_model.CpSolver()
    settings = {'max_time_in_seconds': seconds, 'num_workers': WORKERS, **parameters}
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if found else 0
