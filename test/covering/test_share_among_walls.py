"""The share that the grid credits on a map, against rays marched over the map's picture."""

import numpy as np
import yaml
from PIL import Image

from sthga_ros.coverage.geometry.exact import Verifier
from sthga_ros.files import SiteSettings, read_site
from sthga_ros.planning import Planner
from sthga_ros.simulation import deployments, floors
from support.marching import MarchedMap


def test_a_set_has_the_share_that_it_is_credited_with_and_little_more(tmp_path):
    free = floors.floor_plan(seed=1)
    free &= np.random.default_rng(0).random(free.shape) > 0.001
    Image.fromarray(free[::-1].astype(np.uint8) * 254).save(tmp_path / 'map.pgm')
    header = {'image': 'map.pgm', 'resolution': floors.RESOLUTION, 'origin': [-3.0, 2.0, 0.0]}
    header['negate'] = 0
    path = tmp_path / 'map.yaml'
    path.write_text(yaml.safe_dump({**header, 'free_thresh': 0.2, 'occupied_thresh': 0.65}))
    site = read_site(SiteSettings(region=str(path), walls='region', min_coverage=0.95))
    planner = Planner(**site.planner_arguments())
    sensors = deployments.uniform(150, 5.0, region=site.region, seed=0)

    plan = planner.update(sensors, time_limit=None, max_evaluations=200)

    assert len(plan.sets) > 1
    marched, verifier = MarchedMap(path), Verifier(site.region, walls=site.walls)
    for cover, credited in list(zip(plan.sets, plan.shares, strict=True))[:2]:
        members = [sensor for sensor in sensors if sensor.id in cover]
        assert 0.95 <= credited <= 1 - verifier.blind(members).share < credited + 0.005
        assert abs(marched.share(members) - credited) < 0.005 + marched.noise(credited)
