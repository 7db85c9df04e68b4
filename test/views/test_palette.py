import itertools

import numpy as np
import pytest

from sthga_ros.control.messages import Mode
from sthga_ros.views import palette
from sthga_ros.views.palette import State

# Linear RGB as seen with each dichromacy: Machado, Oliveira and Fernandes (2009), severity 1.
VISION = {
    'normal': np.eye(3),
    'protanopia': [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    'deuteranopia': [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    'tritanopia': [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
MEANINGS = ('AWAKE', 'ASLEEP', 'SPARE', 'DEAD', 'HOLE', 'CRITICAL', 'REGION', 'WALL')
MEANINGS += ('BLIND', 'RADIO')


def lab(colour, vision):
    rgb = np.array(colour)
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    to_xyz = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    xyz = to_xyz @ np.clip(vision @ linear, 0, 1) / (0.9505, 1, 1.089)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize('vision', VISION)
def test_every_two_meanings_look_clearly_different(vision):
    seen = {name: lab(getattr(palette, name), np.array(VISION[vision])) for name in MEANINGS}
    for one, other in itertools.combinations(MEANINGS, 2):
        assert np.linalg.norm(seen[one] - seen[other]) > 18, (one, other)


def test_only_a_sleeper_can_be_a_spare():
    assert [State.of(mode, in_set=False) for mode in Mode] == [State.SPARE, State.AWAKE, State.DEAD]
    assert State.of(Mode.SLEEP) is State.ASLEEP
