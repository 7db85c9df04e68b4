import pytest

from sthga_ros.files.yaml_loader import YamlError, parse_yaml


def test_scalars_and_keys_keep_their_text():
    text = 'base: &b {007: no}\nnull: {<<: *b, day: 2024-01-02, none: ~}'
    assert parse_yaml(text, 'f') == {
        'base': {'007': 'no'},
        'null': {'007': 'no', 'day': '2024-01-02', 'none': None},
    }


def test_a_parameter_file_has_types_and_may_name_a_node_twice():
    text = 'n: {p: {a: 1, b: "2", on: true}}\nn: {p: {a: 2.5, day: 2024-01-02}}'
    expected = {'a': 2.5, 'b': '2', 'on': True, 'day': '2024-01-02'}
    assert parse_yaml(text, 'f', ros_parameters=True) == {'n': {'p': expected}}


@pytest.mark.parametrize(
    ('text', 'line', 'cause'),
    [
        ('a: 1\na: 2', 2, 'given twice'),
        ('a: 1\nb: {id}/x', 2, 'expected'),
        ('a:\n\tb: 1', 2, 'not tabs'),
        ('a:\xa01\nb: 2', 2, 'no-break space'),
        ('a: !!python/name:os.getcwd', 1, 'constructor'),
        ('a: &a [*a]', 0, 'nested too deeply'),
        ('a: \x01', 0, 'unacceptable character'),
    ],
)
def test_a_fault_names_the_file_and_the_line(text, line, cause):
    with pytest.raises(YamlError, match=f'^f.yaml.*{cause}') as caught:
        parse_yaml(text, 'f.yaml')
    assert caught.value.line == line
