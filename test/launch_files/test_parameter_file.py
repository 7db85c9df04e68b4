"""Which sections of `params_file` reach which node."""

import pytest
import yaml

from sthga_ros.nodes.launching import arguments, composition
from sthga_ros.nodes.launching.parameter_file import read_sections

NAV2 = {
    'amcl': {'max_particles': 2000, 'use_sim_time': True},
    'map_server': {'frame_id': 'floor', 'yaml_filename': 'a.yaml'},
}


@pytest.fixture
def launch(tmp_path):
    """Gives the parameters of each node of the simulation. `launch.warnings` keeps those."""

    def start(sections, outer='', **given):
        path = tmp_path / 'parameters'
        document = {name: {'ros__parameters': block} for name, block in sections.items()}
        path.write_text(yaml.safe_dump(document, sort_keys=False))
        given = {'params_file': str(path), 'window': 'true', **given}
        nodes, warn = composition.SIM_NODES, start.warnings.append
        values = arguments.choose(composition.SIM, 'sim.yaml', given, nodes, warn, outer)
        return {one.executable: one.parameters for one in composition.sim_processes(values)}

    start.warnings = []
    return start


def test_sections_apply_as_they_do_for_a_real_node(ros_env, tmp_path):
    import rclpy

    patterns = ['/**', '/*', 'a', '/a', '/x/a', 'x/a', '/**/a', '/*/a', '/x/*', '/x/**', '**', '*']
    patterns += ['/*/*/a', '/x/**/a', '/**/y/a', '/xx/a', 'aa', '/**/y/**', '/**']
    path = tmp_path / 'all.yaml'
    path.write_text(
        ''.join(
            f'"{pattern}":\n  ros__parameters: {{p{number}: 1, last: {number}}}\n'
            for number, pattern in enumerate(patterns)
        )
        + 'x:\n  y:\n    a:\n      ros__parameters: {nested: {name: 1}}\n'
    )
    context = rclpy.Context()
    rclpy.init(args=['--ros-args', '--params-file', str(path)], context=context)
    for namespace in ('/', '/x', '/x/y', '/z/y'):
        node = rclpy.create_node(
            'a',
            namespace=namespace,
            context=context,
            automatically_declare_parameters_from_overrides=True,
        )
        real = {name: one.value for name, one in node.get_parameters_by_prefix('').items()}
        ours = {'use_sim_time': False}
        for section in read_sections(path):
            if section.applies_to(node.get_fully_qualified_name()):
                ours.update(section.parameters)
        real.pop('start_type_description_service', None)
        node.destroy_node()
        assert ours == real
    rclpy.shutdown(context=context)


@pytest.mark.parametrize(
    ('where', 'slot'),
    [
        ({}, 1),
        ({'namespace': 'north'}, 2),
        ({'namespace': '/south', 'outer': '/site'}, 3),
        ({'namespace': 'north', 'outer': '/site'}, 4),
        ({'namespace': 'west'}, 9),
    ],
)
def test_each_fleet_takes_its_own_section(launch, where, slot):
    names = ('scheduler', '/north/scheduler', 'south/scheduler', '/site/*/scheduler')
    sections = {name: {'slot': number + 1} for number, name in enumerate(names)}
    assert launch({'/**': {'slot': 9}, **sections}, **where)['scheduler']['slot'] == slot
    assert not launch.warnings


def test_a_file_may_be_shared_with_other_packages(launch):
    ours = {'slot': 7, 'qos_overrides': {'/parameter_events': {'publisher': {'depth': 9}}}}
    scheduler = launch({'/**': {'robot_radius': 0.2}, 'scheduler': ours, **NAV2})['scheduler']
    assert scheduler['slot'] == 7
    assert not {'robot_radius', 'frame_id', 'use_sim_time'} & scheduler.keys()
    assert not launch.warnings


@pytest.mark.parametrize('sections', [NAV2, {'/south/scheduler': {'slot': 7}}])
def test_a_file_for_other_nodes_changes_nothing_and_says_so(launch, sections):
    assert launch(sections) == launch({'/**': {}})
    assert ['has nothing for /scheduler' in text for text in launch.warnings] == [True]


def test_a_node_keeps_its_own_values_and_all_share_the_site(launch):
    sections = {
        'scheduler': {'region': '9x9', 'count': 5, 'status_timeout': 8},
        'sensor_field': {'seed': 2, 'range': 4},
        'field_view': {'status_timeout': 30},
    }
    nodes = launch(sections)
    assert {(one['region'], one['range']) for one in nodes.values()} == {('9x9', 4)}
    assert (nodes['sensor_field']['count'], nodes['sensor_field']['seed']) == (5, 2)
    assert 'seed' not in nodes['scheduler']
    assert [nodes[name]['status_timeout'] for name in ('scheduler', 'field_view')] == [8, 30]
    assert launch(sections, seed='6')['sensor_field']['seed'] == 6


@pytest.mark.parametrize(
    'sections',
    [{'scheduler': {'slot': 7}}, {'fleet': {'slot': 7}}, {'/**': {}, 'scheduler': {'slot': 7}}],
)
def test_a_file_of_only_our_settings_needs_no_namespace_but_is_warned_of(launch, sections):
    assert launch(sections, namespace='north')['scheduler']['slot'] == 7
    assert 'ROS needs /**' in launch.warnings[0]


def test_the_file_may_name_the_namespace(launch):
    sections = {'/**': {'namespace': 'north'}, '/north/scheduler': {'slot': 7}}
    assert launch(sections)['scheduler']['slot'] == 7


def test_a_mistyped_name_is_refused_for_our_node_and_warned_of_under_a_wildcard(launch):
    with pytest.raises(ValueError, match='did you mean min_coverage'):
        launch({'scheduler': {'min_covrage': 0.9}})
    launch({'/**': {'min_covrage': 0.9}})
    assert 'did you mean min_coverage' in launch.warnings[0]
