"""Notices when a tiny area sets the upper bound or prevents any cover, and what a share gains."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.set_report import fields_by_sensor
from sthga_ros.search.options import Budget

# The share that is suggested, and the lower one for a site whose holes would use up that allowance.
_SHARE, _LOWER_SHARE = 0.98, 0.95
# The bound must be this many times lower than that of the rest of the site. The corners of an
# evenly strewn rectangle reach about 2, and are no news to anyone.
_CONTRAST = 3
# The sets must multiply by this to be worth a line.
_LEAST_GAIN = 2
# How often the greedy may weigh a sensor. It keeps the sets that it has by then.
_MOST_STEPS = 30_000
# The limits of the brief search: on the number of sensors, and on its evaluations.
_MOST_SEARCHED, _EVALUATIONS = 2000, 1000


def tiny_area_note(
    rule: CoverRule, fields: Fields, flag: str = '--min-coverage ', sensors: Sequence[Sensor] = ()
) -> str | None:
    """One sentence if a tiny part of a region costs most of the sets, and otherwise None.

    An ordinary site costs one pass over the fields. Only when there is something to say does a
    greedy search count the sets that a share would give.

    Args:
        rule: What counts as a cover. Nothing is said if it already has a share, or no region.
        fields: Those of the living sensors.
        flag: How the user would write the setting, up to its value: `min_coverage:=` for a node.
        sensors: The living sensors. If given, and not too many, the site is also solved briefly at
            the share. That can take a second, and among walls its finer grid finds far more sets.
    """
    if rule.min_coverage < 1 or rule.layout.region is None:
        return None
    allows, shares = fields.degrees // fields.k, fields.shares
    if not allows.any() or not allows[fields.required].all():
        return None
    holes, bound = shares[allows == 0].sum(), int(allows[allows > 0].min())
    share = _SHARE if holes <= (1 - _SHARE) / 2 else _LOWER_SHARE
    if allows.all():
        if shares[allows < _CONTRAST * bound].sum() > 1 - share:
            return None
        tiny = _percent(shares[allows == bound].sum())
        cause = f'{tiny} of the region limits the sets to {bound}'
    elif holes < 1 - share:
        cause, bound = f'{_percent(holes)} of the region prevents any full cover', 0
    else:
        return None
    sets = _greedy_set_count(fields, share)
    is_searched = 0 < len(sensors) <= _MOST_SEARCHED
    if is_searched:
        found = _searched_set_count(rule.replace(min_coverage=share), sensors)
        sets = found if rule.connected else max(sets, found)
    if sets < max(_LEAST_GAIN * bound, 1):
        return None
    gain = f'{sets} set{"s" if sets > 1 else ""}'
    is_proved = is_searched or not rule.connected
    gain = f'at least {gain}' if is_proved else f'{gain}, less what the relays cost'
    return f'Only {cause}: {flag}{share:g} would give {gain}'


def _searched_set_count(rule: CoverRule, sensors: Sequence[Sensor]) -> int:
    partition = Partition(rule)
    partition.change(sensors, ())
    if not partition.has_cover:
        return 0
    partition.search(Budget(None, _EVALUATIONS))
    return partition.set_count


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, 2, fractional=False, trim='-') + '%'


def _greedy_set_count(fields: Fields, share: float) -> int:
    """How many disjoint sets that cover the share come of always taking the most useful sensor."""
    fields_of, k = fields_by_sensor(fields), fields.k
    worth = fields.shares + fields.required
    required = np.flatnonzero(fields.required)
    # Each is (minus an upper bound on what the sensor adds, its index).
    unused = {index: -worth[own].sum() for index, own in enumerate(fields_of)}
    sets = steps = 0
    while True:
        queue = [(most, index) for index, most in unused.items()]
        heapq.heapify(queue)
        depth, covered = np.zeros(len(fields), np.int32), 0.0
        while covered < share or (depth[required] < k).any():
            steps += 1
            if not queue or steps > _MOST_STEPS:
                return sets
            _, index = heapq.heappop(queue)
            short = fields_of[index][depth[fields_of[index]] < k]
            adds = worth[short].sum()
            if queue and -adds > queue[0][0]:
                heapq.heappush(queue, (-adds, index))
            elif adds:
                depth[short] += 1
                covered += fields.shares[short[depth[short] == k]].sum()
                del unused[index]
        sets += 1
