"""The planner's sets, judged by geometry, for every shape, kind of wall and k."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sthga_ros.coverage.geometry.exact import Verifier
from sthga_ros.planning import Planner
from support.geometry import blind_points
from support.scenes import ORIGINS, SHAPES, WALLS, scene


@pytest.mark.parametrize('kind', WALLS)
@settings(max_examples=6)
@given(
    seed=st.integers(0, 10**6),
    shapes=st.sampled_from([SHAPES, *((shape,) for shape in SHAPES)]),
    origin=st.sampled_from(ORIGINS),
    k=st.integers(1, 3),
    points=st.booleans(),
)
def test_sets_have_no_blind_point_before_or_after_a_repair(kind, seed, shapes, origin, k, points):
    region, walls, sensors = scene(seed, shapes, kind, 60, origin, reach=(7, 13))
    site = {'region': region, 'walls': walls, 'k': k}
    if points:
        places = [(s.x, s.y) for s in scene(seed, walls=kind, count=90, origin=origin)[2]]
        site.update(region=None, targets=np.array(places[60:]))
    planner, verifier = Planner(**site), Verifier(**site)
    first = planner.update(sensors[:-3], max_evaluations=200)
    assume(first.sets)
    second = planner.update(sensors[-3:], [min(first.sets[0])], max_evaluations=200)
    for cover in {*first.sets[:2], *second.sets[:1], *second.sets[-1:]}:
        members = [sensor for sensor in sensors if sensor.id in cover]
        assert not blind_points(members, **site, samples=400)
        assert verifier.blind(members) is None
