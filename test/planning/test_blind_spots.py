import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.planning.blind_spots import WatchLog

SHARES = np.array([0.1, 0.2, 0.3, 0.4])
COVERABLE = np.array([True, True, True, False])
TURNS = st.lists(st.tuples(st.integers(0, 4), st.tuples(*[st.booleans()] * 3)), max_size=8)


@given(TURNS, st.booleans())
def test_agrees_with_following_each_place_second_by_second(turns, repeating):
    log = WatchLog(SHARES, COVERABLE)
    for length, watched in turns:
        log.add(length, np.array([*watched, False]))
    spots = log.blind_spots(repeating)
    seconds = [watched for length, watched in turns for _ in range(length)]
    histories = [[watched[place] for watched in seconds] for place in range(3)]
    gaps = [
        len(list(run))
        for history in filter(any, histories)
        for is_watched, run in itertools.groupby(history * (1 + repeating))
        if not is_watched
    ]
    missed = sum(SHARES[place] for place in range(3) if not any(histories[place]))
    assert spots.longest_gap == max(gaps, default=0)
    assert spots.longest_unwatched == (len(seconds) if missed else spots.longest_gap)
    assert spots.never_watched_coverable == pytest.approx(missed)
    assert spots.never_watched == pytest.approx(missed + 0.4)
