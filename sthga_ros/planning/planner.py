"""The library's entry point."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping

import shapely
from numpy.typing import ArrayLike

from sthga_ros.coverage.fields import Fields
from sthga_ros.coverage.measured import MeasuredCoverage
from sthga_ros.coverage.rule import CoverRule
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.planning.field_map import FieldMap
from sthga_ros.planning.partition import Partition
from sthga_ros.planning.plan import Plan
from sthga_ros.planning.warm import warm_up
from sthga_ros.search.options import (
    ALGORITHMS,
    INCREMENTAL,
    PAPER_EVALUATIONS,
    Budget,
    SthgaParameters,
)


class Planner:
    """Splits sensors into disjoint cover sets, and repairs the sets as sensors come and go.

    Give `region`, `targets`, both, or `measured`. The first planner of a process loads the
    kernels, or compiles them if they are not cached. A planner serves one thread at a time.

    Args:
        region: A shapely polygon or multipolygon to cover.
        targets: Points to cover, as (x, y) pairs or shapely points.
        measured: Which sensor sees which target, in place of geometry.
        walls: Shapely lines or polygons that block the line of sight.
        algorithm: 'guided', 'paper', 'mcmcc', 'gamdsc' or 'mip'.
        seed: The same seed gives the same plans, unless a time limit cuts a search short.
        cell_size: The side of the grid's cells. By default an eighth of the sensing range, and
            less under a share.
        k: How many sensors of a set must cover each point.
        best_effort: When some of the site cannot be covered, give sets that cover the rest.
            Otherwise there are then no sets.
        parameters: Those of STHGA, if not the paper's.
        min_coverage: The share of the region's area, or of the targets, that each set must cover:
            above 0, and at most 1. Targets given beside a region must be covered whatever it is.
        connected: Whether each member of a set must reach the sink through members of that set.
        sink: Where the data must get to: its (x, y) position, or with `links` its id.
        communication_range: The longest radio hop, in metres.
        links: Pairs of ids that hear each other, in place of `communication_range`.
        grid: 'refined' divides the cells that would hide a cover or a set, and 'paper' never does.
            'auto' is 'refined' unless `cell_size` is given.
        preload: Whether to load every kernel now, so that no update waits for one. A program that
            plans only once starts sooner without. A time limit never counts that wait.

    Attributes:
        rule: What counts as a cover, as the arguments above say.

    Raises:
        ValueError: An argument is bad, or the algorithm is a baseline that cannot keep the rule.
    """

    def __init__(
        self,
        region: shapely.Geometry | None = None,
        targets: ArrayLike | shapely.Geometry | None = None,
        *,
        measured: MeasuredCoverage | None = None,
        walls: shapely.Geometry | None = None,
        algorithm: str = 'guided',
        seed: int = 0,
        cell_size: float | None = None,
        k: int = 1,
        best_effort: bool = False,
        parameters: SthgaParameters | None = None,
        min_coverage: float = 1.0,
        connected: bool = False,
        sink: tuple[float, float] | str | None = None,
        communication_range: float | None = None,
        links: Iterable[tuple[str, str]] | None = None,
        grid: str = 'auto',
        preload: bool = True,
    ) -> None:
        if algorithm not in ALGORITHMS:
            raise ValueError(f'algorithm must be one of {", ".join(ALGORITHMS)}, not {algorithm!r}')
        if not isinstance(seed, numbers.Integral):
            raise ValueError(f'seed must be a whole number, not {seed!r}')
        self.rule: CoverRule = CoverRule(
            region,
            targets,
            measured,
            walls,
            cell_size,
            k,
            min_coverage=min_coverage,
            connected=connected,
            sink=sink,
            communication_range=communication_range,
            links=links,
            grid=grid,
        )
        if preload or algorithm not in INCREMENTAL:
            warm_up(algorithm, self.rule.layout.walls is not None)
        self._algorithm: str = algorithm
        self._best_effort: bool = best_effort
        self._partition: Partition = Partition(self.rule, algorithm, seed, parameters)
        self._map: FieldMap = self._partition.map

    @property
    def sensors(self) -> Mapping[str, Sensor]:
        """A copy of the living sensors, by id."""
        return self._map.living_sensors()

    def update(
        self,
        sensors: Iterable[Sensor] = (),
        removed: Iterable[str] = (),
        time_limit: float | None = 1.0,
        max_evaluations: int | None = None,
    ) -> Plan:
        """Apply changes, and search on from the current chromosome until the upper bound.

        With no changes, a search that was cut short goes on. One that stops gaining ends by itself,
        and rests until the sensors change. After a ValueError nothing is changed.

        Under a share or with connected sets the bound is seldom within reach. There an update that
        only removes sensors stops as soon as it has as many sets as before.

        Args:
            sensors: Sensors to add. One with a known id replaces its namesake: it has moved.
            removed: The ids of sensors that are gone. Unknown ids are ignored.
            time_limit: Seconds after which the best plan so far is returned, or None. Building the
                fields and finding the first set are never cut short.
            max_evaluations: A limit that does not depend on the machine. By default there is none,
                except for the 20,100 of `paper`.
        """
        if max_evaluations is None and self._algorithm == 'paper':
            max_evaluations = PAPER_EVALUATIONS
        budget = Budget(time_limit, max_evaluations)
        partition = self._partition
        sensors, had = _checked(sensors), len(partition.numbers)
        only_deaths = partition.change(sensors, _checked_ids(removed)) and not sensors
        bound_is_far = self.rule.min_coverage < 1 or self.rule.connected
        living, coverage, cut_off = self._map.living(), partition.coverage, partition.cut_off
        if not (partition.has_cover or self._best_effort):
            return Plan((), 0, coverage, 0, living, cut_off=cut_off)
        partition.search(budget, enough=had if only_deaths and bound_is_far and had > 1 else 0)
        partition.give_up_last_place()
        return Plan(
            partition.sets(),
            partition.upper_bound,
            coverage,
            budget.evaluations,
            living,
            budget.generations,
            partition.shares(),
            cut_off,
        )

    def bound_is_exact(self) -> bool:
        """Whether the latest plan's `upper_bound` is proved for the site, not only for its grid.

        A plan that reaches an exact bound is optimal. Otherwise it is optimal on this grid. Targets
        and measured coverage have no grid. Under a share of an area a proof is seldom at hand.
        """
        self._map.change((), ())
        if self._partition.has_cover or self._best_effort:
            return self._partition.bound_is_exact()
        return self._map.lack_of_cover_is_exact()

    def fields(self) -> Fields:
        """The fields of the living sensors, with their upper bound and the critical ones."""
        self._map.change((), ())
        return self._map.fields()

    def holes(self) -> shapely.Geometry:
        """What the living sensors cannot cover: polygons of a region, or target points."""
        self._map.change((), ())
        return self._map.holes()

    def redundancy_rate(self) -> float | None:
        """The paper's eta: the area that the sensors sense, over that of the most sets possible.

        None for targets, and while the region cannot be covered.
        """
        region = self._map.layout.region
        if region is None or not self._map.started or self._map.solution.uncovered:
            return None
        sensed = sum(map(_sensed_area, self.sensors.values()))
        return float(sensed / (region.area * self._map.solution.upper_bound))


def _sensed_area(sensor: Sensor) -> float:
    if sensor.footprint:
        return float(shapely.Polygon(sensor.footprint).area)
    return (math.tau if sensor.is_disc else sensor.field_of_view) * sensor.range**2 / 2


def _checked(sensors: Iterable[Sensor]) -> list[Sensor]:
    listed = list(sensors)
    if not listed:
        return listed
    for kind in set(map(type, listed)):
        if not issubclass(kind, Sensor):
            raise ValueError(f'sensors must be Sensor objects, not {kind.__name__}')
    if len({sensor.id for sensor in listed}) < len(listed):
        repeated = Counter(sensor.id for sensor in listed).most_common(1)[0][0]
        raise ValueError(f'two sensors have the id {repeated!r}')
    return listed


def _checked_ids(removed: Iterable[str]) -> set[str]:
    if isinstance(removed, str):
        raise ValueError(f'removed must be a list of ids, such as [{removed!r}]')
    ids = set(removed)
    for name in ids:
        if not isinstance(name, str):
            raise ValueError(f'removed must hold ids as text, not {name!r}')
    return ids
