"""Tables in JSON, YAML and GeoJSON."""

import pytest

from support.site_files import collection, feature, places, read, write

PLACES = [('007', 1.5, 2.0), ('1.10', 3.0, 4.0)]
A, B = ({'id': name, 'x': x, 'y': y} for name, x, y in PLACES)

JSON = {
    'records': [A, B],
    'numbers as text': [{'id': '007', 'X': '1,5', 'y': '2'}, {'ID': '1.10', 'x': '3', 'y': '4'}],
    'under a key': {'count': 2, 'data': {'links': [{'href': 'a'}], 'items': [A, B]}},
    'beside targets': {'targets': [{'x': 0, 'y': 0}], 'sensors': [A, B]},
    'in a group': [{'location': 'lab', 'nodes': [A, B]}],
    'by id': {'sensors': {'007': {'x': 1.5, 'y': 2}, '1.10': {'x': 3, 'y': 4}}},
    'positions by id': {'007': [1.5, 2], '1.10': [3, 4, 0]},
    'nested': [{'id': name, 'pose': {'position': {'x': x, 'y': y}}} for name, x, y in PLACES],
    'position lists': [{'name': name, 'position': [x, y]} for name, x, y in PLACES],
    'rows': [['id', 'x', 'y'], *PLACES],
    'columns': {'id': ['007', '1.10'], 'x': [1.5, 3], 'y': [2, 4]},
    'pandas columns': {key: {'0': A[key], '1': B[key]} for key in A},
    'pandas split': {'columns': list(A), 'index': [0, 1], 'data': PLACES},
    'lines': '{"id": "007", "x": 1.5, "y": 2}\n{"id": 1.10, "x": 3, "y": 4e0}\n',
}
YAML = {
    'records': '- {id: 007, x: 1.5, y: 2}\n- {id: 1.10, x: 3, y: 4}\n',
    'merged': 'base: &b {y: 2}\nsensors:\n  007: {<<: *b, x: 1.5}\n  1.10: {<<: *b, x: 3, y: 4}\n',
    'poses': '007: {pose: {x: 1.5, y: 2}}\n1.10: {pose: {x: 3, y: 4}}\n',
}


@pytest.mark.parametrize('form', JSON)
def test_every_json_layout_gives_the_same_sensors(tmp_path, form):
    assert places(read(sensors=write(tmp_path, 'a.json', JSON[form]))) == PLACES


@pytest.mark.parametrize('form', YAML)
def test_yaml_ids_keep_their_text(tmp_path, form):
    assert places(read(sensors=write(tmp_path, 'a.yaml', YAML[form]))) == PLACES


def test_one_document_can_hold_sensors_and_targets(tmp_path):
    path = write(tmp_path, 'a.json', {'sensors': [A, B], 'targets': [[5, 6], [7, 8]]})
    site = read(sensors=path, targets=path)
    assert (places(site), site.targets.tolist()) == (PLACES, [[5, 6], [7, 8]])


def test_several_lists_must_be_chosen_among(tmp_path):
    path = write(tmp_path, 'a.json', {'upstairs': [A], 'downstairs': [B]})
    with pytest.raises(ValueError, match='several tables.*a.json#upstairs'):
        read(sensors=path)
    assert places(read(sensors=path + '#downstairs')) == PLACES[1:]


def test_geojson_gives_points_and_says_what_it_left_out(tmp_path):
    document = collection(
        {**feature('Point', [2.35, 48.85, 30], range=8, latitude=0), 'id': 'a'},
        feature('LineString', [[2.35, 48.85], [2.36, 48.85]]),
    )
    site = read(sensors=write(tmp_path, 'a.geojson', document))
    assert (site.positions, site.sensors[0].range) == ({'a': (2.35, 48.85)}, 8)
    assert 'left out 1 features' in site.notes[0]


def test_a_point_embedded_in_a_record_is_in_degrees(tmp_path):
    records = [{'_id': 'a', 'where': {'type': 'Point', 'coordinates': [7.6, 51.9]}}]
    site = read(sensors=write(tmp_path, 'a.json', records))
    assert (site.system, site.positions) == ('degrees', {'a': (7.6, 51.9)})


def test_a_multipoint_is_many_targets(tmp_path):
    document = {'type': 'MultiPoint', 'coordinates': [[2.35, 48.85], [2.36, 48.85]]}
    assert len(read(targets=write(tmp_path, 'a.geojson', document)).targets) == 2


def alias_bomb():
    lines = [f'a{n}: &a{n} [{", ".join([f"*a{n - 1}"] * 9)}]' for n in range(1, 10)]
    return '\n'.join(['a0: &a0 [1]', *lines])


@pytest.mark.parametrize(
    ('name', 'content', 'message'),
    [
        ('a.json', '[{"x": 1,\n"y": }]', 'line 2: not valid JSON'),
        ('a.json', '{"a": [1, 2], "a": [3, 4]}', "'a' is given twice"),
        ('a.json', [A, {'id': 'b', 'x': None, 'y': 1}], 'entry 2: the position is missing'),
        ('a.json', [A, {'id': 'b', 'x': True, 'y': 1}], "entry 2.*'True' is not a number"),
        ('a.json', '[' * 100_000, 'nested too deeply'),
        ('a.yaml', 'a: [1, 2]\nb: [1, 3]\na: [3, 4]\n', "line 3.*'a' is given twice"),
        ('a.yaml', '- !!python/name:os.getcwd\n', 'not valid YAML'),
        ('a.yaml', '&a [*a]', 'nested too deeply'),
        ('a.yaml', alias_bomb(), 'aliases expand'),
        (
            'a.geojson',
            collection(feature('Point', [2, 48]), {'type': 'Feature', 'geometry': None}),
            'feature 2: the position is missing',
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_document_is_refused(tmp_path, name, content, message):
    with pytest.raises(ValueError, match=message):
        read(sensors=write(tmp_path, name, content))
