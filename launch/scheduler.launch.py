"""The scheduler alone, for sensors of your own. `--show-args` lists the arguments."""

from launch import LaunchDescription

from sthga_ros.nodes.launching import composition, description
from sthga_ros.nodes.options import LaunchSettings


def generate_launch_description() -> LaunchDescription:
    return description.describe(
        (*composition.SCHEDULER, LaunchSettings),
        'scheduler.yaml',
        {'scheduler': composition.SCHEDULER},
        lambda values: [composition.process('scheduler', values, composition.SCHEDULER)],
    )
