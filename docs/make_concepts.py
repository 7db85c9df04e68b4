"""Draws the picture of the page of concepts: ./run python docs/make_concepts.py

The fields, the sets and the turns in it are those that the planner and the scheduler find.
"""

from pathlib import Path

import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from shapely.plotting import plot_polygon

from sthga_ros.control import Mode, Scheduler, Status
from sthga_ros.planning import Fields, Planner, Sensor
from sthga_ros.views import palette

PICTURE = Path(__file__).parent / 'images' / 'concepts.png'
ROOM = shapely.box(0, 0, 14, 6)
SENSORS = [
    Sensor('a', 3.2, 3.0, 5.2),
    Sensor('b', 10.8, 3.0, 5.2),
    Sensor('f', 1.2, 2.2, 4.6),
    Sensor('d', 7.0, 2.6, 4.8),
    Sensor('e', 12.6, 3.8, 4.6),
    Sensor('c', 2.0, 4.6, 5.3),
]
# In seconds. The sensors report at each tick.
SLOT, END, TICK = 20.0, 70.0, 1.0
CENTRED = {'ha': 'center', 'va': 'center'}
ARROW = {'arrowstyle': '-', 'color': palette.INK}


def draw_room(axes: Axes, title: str, colours: dict[str, palette.Colour]) -> None:
    plot_polygon(ROOM, axes, add_points=False, facecolor='none', edgecolor=palette.WALL, zorder=3)
    for sensor in SENSORS:
        axes.plot(sensor.x, sensor.y, 'o', color=colours[sensor.id], markersize=15, zorder=4)
        axes.text(sensor.x, sensor.y, sensor.id, color='white', weight='bold', zorder=5, **CENTRED)
    axes.set_title(title, loc='left')
    axes.set(xlim=(-0.1, 14.1), ylim=(-0.1, 6.1), aspect='equal')
    axes.set_axis_off()


def draw_fields(axes: Axes, fields: Fields) -> None:
    dots = shapely.MultiPoint([(sensor.x, sensor.y) for sensor in SENSORS]).buffer(0.35)
    for field in range(len(fields)):
        shape = fields.geometry(field)
        critical = field in fields.critical
        colour = palette.CRITICAL.over(palette.REGION, 0.45) if critical else palette.REGION
        plot_polygon(
            shape, axes, add_points=False, facecolor=colour, edgecolor=palette.WALL, lw=0.4
        )
        if not (inner := shape.difference(dots).buffer(-0.33)).is_empty:
            place = inner.representative_point()
            axes.text(place.x, place.y, ''.join(sorted(fields.sensors(field))), **CENTRED)
    title = f'Fields. The critical ones have {fields.upper_bound} sensors, so that is the bound'
    draw_room(axes, title, {sensor.id: palette.INK for sensor in SENSORS})


def draw_set(axes: Axes, number: int, members: frozenset[str], spare: frozenset[str]) -> None:
    colours = {}
    for sensor in SENSORS:
        colours[sensor.id] = palette.SPARE if sensor.id in spare else palette.ASLEEP
        if sensor.id in members:
            colours[sensor.id] = palette.AWAKE
            sensed = shapely.Point(sensor.x, sensor.y).buffer(sensor.range, 64) & ROOM
            plot_polygon(sensed, axes, add_points=False, color=palette.AWAKE)
    draw_room(axes, f'Cover set {number}: {", ".join(sorted(members))}', colours)


def take_turns(scheduler: Scheduler) -> dict[str, list[float]]:
    """Run the scheduler with obedient sensors, and return the ticks at which each one senses."""
    ticks: dict[str, list[float]] = {sensor.id: [] for sensor in SENSORS}
    awake = set(ticks)
    scheduler.hear_poses(SENSORS, 0.0)
    for now in (n * TICK for n in range(int(END / TICK))):
        modes = {name: Mode.ACTIVE if name in awake else Mode.SLEEP for name in ticks}
        scheduler.hear_statuses([Status(*pair) for pair in modes.items()], now)
        if schedule := scheduler.step(now):
            flags = zip(schedule.sensor_ids, schedule.active, strict=True)
            awake = {name for name, active in flags if active}
        for name in awake:
            ticks[name].append(now)
    return ticks


def draw_turns(axes: Axes, ticks: dict[str, list[float]], order: list[str]) -> None:
    for row, name in enumerate(order):
        axes.broken_barh([(0, END)], (row - 0.06, 0.12), color=palette.ASLEEP, linewidth=0)
        spans = [(tick, TICK) for tick in ticks[name]]
        axes.broken_barh(spans, (row - 0.35, 0.7), color=palette.AWAKE)
    first, second = set(ticks[order[0]]), set(ticks[order[-2]])
    shared = sorted(first & second - set(ticks[order[-1]]))
    for start in (tick for tick in shared if tick - TICK not in shared):
        axes.annotate('handover', (start, -0.4), (start, -1.1), arrowprops=ARROW, **CENTRED)
    axes.set_yticks(range(len(order)), order)
    axes.set(xlim=(0, END), ylim=(len(order) - 0.4, -1.5), xlabel='seconds')
    axes.set_title('Turns. The next set is awake before the last one sleeps', loc='left')
    axes.spines[['top', 'right']].set_visible(False)


def main() -> None:
    planner = Planner(ROOM, cell_size=0.02)
    plan = planner.update(SENSORS)
    sets = sorted(plan.sets, key=len)
    figure = Figure(figsize=(11, 6), layout='constrained')
    panels = figure.subplot_mosaic([['fields', '1'], ['turns', '2']])
    draw_fields(panels['fields'], planner.fields())
    for number, members in enumerate(sets, 1):
        draw_set(panels[str(number)], number, members, plan.spare)
    order = [name for members in (*sets, plan.spare) for name in sorted(members)]
    draw_turns(panels['turns'], take_turns(Scheduler(region=ROOM, slot=SLOT)), order)
    figure.savefig(PICTURE, dpi=110)


if __name__ == '__main__':
    main()
