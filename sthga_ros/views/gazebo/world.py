"""The SDF world of a site: the ground to cover, and a model with a battery for each sensor."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import shapely
import shapely.affinity

from sthga_ros.coverage.geometry.outline import outlines
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site
from sthga_ros.views import palette
from sthga_ros.views.gazebo.names import BATTERY, BODY, FOOTPRINT, LINK, WORLD, Model
from sthga_ros.views.gazebo.sdf import add, add_system, add_visual
from sthga_ros.views.gazebo.settings import WorldSettings
from sthga_ros.views.gazebo.stl import Meshes

# Each sensor costs Gazebo two threads, and ROS four topics.
MAX_SENSORS = 300
# Simulated seconds between the poses of a model.
POSE_PERIOD = 0.5

_VOLTS = 12.0
_AMPERES = 0.1
_FLAT = 0.01
_WALL_HEIGHT = 1.0
_WALL_THICKNESS = 0.05


def build_world(site: Site, settings: WorldSettings) -> tuple[str, Meshes]:
    """The text of the world, and the meshes that must lie beside it.

    Raises a ValueError for a site that is incomplete or too large.
    """
    site.require_complete()
    if len(site.sensors) > MAX_SENSORS:
        raise ValueError(
            f'a Gazebo world takes at most {MAX_SENSORS} sensors, not {len(site.sensors)}: '
            'sim.launch.py hosts thousands'
        )
    settings = dataclasses.replace(settings, step_size=settings.step_for(len(site.sensors)))
    meshes = Meshes()
    root = Element('sdf', version='1.9')
    world = add(root, 'world', WORLD)
    _add_surroundings(world, site, settings)
    sensors = _spread(site.sensors) if site.measured else site.sensors
    size = _marker_size(sensors)
    _add_ground(world, meshes, site, size)
    for sensor in sensors:
        model = _add_sensor(world, meshes, sensor, size)
        endurance = site.endurance.get(sensor.id, settings.endurance)
        _add_battery(model, Model(sensor.id), endurance, settings.step_size)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding='unicode') + '\n', meshes


def _add_surroundings(world: Element, site: Site, settings: WorldSettings) -> None:
    add(
        world,
        'physics',
        'default',
        max_step_size=settings.step_size,
        real_time_factor=settings.real_time_factor,
    ).set('type', 'ignored')
    # It is the physics system that carries out a move, even of a static model.
    add_system(world, 'physics', 'Physics')
    add_system(world, 'user-commands', 'UserCommands')
    add_system(world, 'scene-broadcaster', 'SceneBroadcaster')
    add(world, 'light', 'sun', direction=(-0.3, 0.2, -1)).set('type', 'directional')
    if site.projection:
        add(
            world,
            'spherical_coordinates',
            surface_model='EARTH_WGS84',
            world_frame_orientation='ENU',
            latitude_deg=site.projection.latitude,
            longitude_deg=site.projection.longitude,
        )


def _spread(sensors: Sequence[Sensor]) -> Sequence[Sensor]:
    """Measured coverage needs no positions. Sensors without any stand in rows, a metre apart."""
    if any(sensor.x or sensor.y for sensor in sensors):
        return sensors
    columns = math.ceil(math.sqrt(len(sensors)))
    return [
        dataclasses.replace(sensor, x=number % columns, y=number // columns)
        for number, sensor in enumerate(sensors)
    ]


def _marker_size(sensors: Sequence[Sensor]) -> float:
    """A radius at which sensors and targets can be seen with the whole site in view."""
    west, south, east, north = shapely.MultiPoint([(s.x, s.y) for s in sensors]).bounds
    return round(max(0.1, max(east - west, north - south) / 80), 3)


def _add_ground(world: Element, meshes: Meshes, site: Site, size: float) -> None:
    link = add(add(world, 'model', 'site', static=True), 'link', LINK)

    def add_prism(name: str, shape: shapely.Geometry, colour: palette.Colour, top: float) -> None:
        # Meshes are in single precision, which is too coarse for coordinates such as UTM's.
        x, y = shape.bounds[:2]
        uri = meshes.add_prism(shapely.affinity.translate(shape, -x, -y), top + _FLAT)
        add(add_visual(link, name, colour, (x, y, -_FLAT)), 'mesh', uri=uri)

    if site.region is not None:
        add_prism('region', site.region, palette.REGION, 0.0)
    if site.walls is not None and not site.walls.is_empty:
        walls = site.walls.buffer(_WALL_THICKNESS / 2, cap_style='square', join_style='mitre')
        add_prism('walls', walls, palette.WALL, _WALL_HEIGHT)
    for number, (x, y) in enumerate(() if site.targets is None else site.targets):
        geometry = add_visual(link, f'target_{number}', palette.TARGET, (x, y, size / 2))
        add(geometry, 'box', size=(size, size, size))


def _add_sensor(world: Element, meshes: Meshes, sensor: Sensor, size: float) -> Element:
    names = Model(sensor.id)
    pose = (sensor.x, sensor.y, 0, 0, 0, sensor.yaw)
    model = add(world, 'model', names.name, static=True, pose=pose)
    link = add(model, 'link', LINK)
    add(add_visual(link, BODY, palette.AWAKE, (0, 0, size)), 'sphere', radius=size)
    footprint = add_visual(link, FOOTPRINT, palette.AWAKE, (0, 0, _FLAT), palette.FOOTPRINT_OPACITY)
    # The footprint moves with the model, so it cannot show what walls hide.
    if sensor.is_disc or not sensor.reach:
        add(footprint, 'cylinder', radius=sensor.reach or size, length=_FLAT)
    else:
        upright = dataclasses.replace(sensor, x=0.0, y=0.0, yaw=0.0, margin=0.0)
        add(footprint, 'mesh', uri=meshes.add_prism(outlines([upright])[0], _FLAT))
    add_system(
        model,
        'pose-publisher',
        'PosePublisher',
        publish_link_pose=False,
        publish_model_pose=True,
        # Before gz-sim 8.10 a model's own pose needs this too.
        publish_nested_model_pose=True,
        update_frequency=1 / POSE_PERIOD,
        # A reset of the world would rename the default topic.
        topic=names.pose.gz_name,
    )
    return model


def _add_battery(model: Element, names: Model, endurance: float, step_size: float) -> None:
    """A battery of constant voltage, so that it lasts exactly `endurance` active seconds."""
    charge = endurance * _AMPERES / 3600
    add_system(
        model,
        'linearbatteryplugin',
        'LinearBatteryPlugin',
        battery_name=BATTERY,
        voltage=_VOLTS,
        open_circuit_voltage_constant_coef=_VOLTS,
        open_circuit_voltage_linear_coef=0,
        resistance=0,
        # Gazebo refuses a capacity of 0, which a row with no endurance left would give.
        capacity=charge or _AMPERES,
        initial_charge=charge,
        power_load=round(_VOLTS * _AMPERES, 9),
        # The least smoothing that Gazebo takes: just over one step.
        smooth_current_tau=1.001 * step_size,
        # Without this, Gazebo stops the drain when about a hundredth of the charge is gone.
        fix_issue_225=True,
        # A sensor without an order is awake, at the start and after a reset.
        start_draining=True,
        power_draining_topic=names.wake.gz_name,
        stop_power_draining_topic=names.sleep.gz_name,
    )
