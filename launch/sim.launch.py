"""The scheduler and a field of simulated sensors. `--show-args` lists the arguments."""

from launch import LaunchDescription

from sthga_ros.nodes.launching import composition, description


def generate_launch_description() -> LaunchDescription:
    return description.describe(
        composition.SIM, 'sim.yaml', composition.SIM_NODES, composition.sim_processes
    )
