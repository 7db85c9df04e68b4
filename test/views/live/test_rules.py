"""The live view under a share and with connected sets."""

from dataclasses import replace

import pytest
import shapely

from sthga_ros.coverage.radio import Radio
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.views import palette
from sthga_ros.views.live.frame import Painter
from sthga_ros.views.palette import State
from sthga_ros.views.routes import next_hops
from sthga_ros.views.scene import Scene
from support.pictures import where

# `wide` covers 91% of the square, and reaches the sink only through `hop`.
SITE = Scene(
    shapely.box(0, 0, 20, 20), sensors=[Sensor('wide', 10, 10, 11), Sensor('hop', 10, 5, 1)]
)


def pixels(colour, *awake, **rule):
    scene = replace(SITE, states=dict.fromkeys(awake, State.AWAKE), **rule)
    return where(Painter(scene).draw(scene, ''), colour)[28:-28].sum()


@pytest.mark.parametrize(('share', 'is_allowed'), [(0.85, True), (0.95, False), (1, False)])
def test_a_blind_spot_is_red_only_when_the_share_is_missed(share, is_allowed):
    assert (pixels(palette.BLIND, 'wide', min_coverage=share) > 1000) == is_allowed
    assert (pixels(palette.UNCOVERED, 'wide', min_coverage=share) > 1000) != is_allowed


def test_a_relay_is_marked_and_what_is_sensed_without_one_does_not_count():
    rule = {'min_coverage': 0.85, 'radio': Radio((10, 0), 6), 'sink': (10, 0)}
    assert pixels(palette.RADIO, 'wide', 'hop', **rule) > 100
    assert pixels(palette.UNCOVERED, 'wide', 'hop', **rule) < 100
    assert pixels(palette.SENSED, 'wide', **rule) < 100


def test_data_takes_the_fewest_hops_and_those_cut_off_have_none():
    sensors = [
        Sensor(str(i), *place, 1) for i, place in enumerate([(4, 0), (8, 0), (4, 3), (30, 0)])
    ]
    assert next_hops(Radio((0, 0), 5), sensors) == {'0': None, '2': None, '1': sensors[0]}
