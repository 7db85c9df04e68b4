"""The release test notices each kind of break, and lets additions pass."""

import shutil

import pytest

from sthga_ros.cli import solve
from sthga_ros.planning import Planner
from sthga_ros.resources import share_folder
from support import released
from support.released import RELEASES, broken, json_keys, signature, stored

FIRST = RELEASES[0]


@pytest.mark.parametrize(
    ('later', 'is_break'),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, d=3, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, /, b=1, *, c=2: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, b=5, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
        (lambda x, b=1, *, c=2: 0, True),
    ],
)
def test_only_a_change_that_breaks_a_call_counts(later, is_break):
    then = signature('f', lambda a, b=1, *, c=2: 0)
    assert bool(broken(then, signature('f', later))) == is_break


@pytest.mark.parametrize(
    ('later', 'is_break'),
    [
        ({'version': 1, 'sets': [{'id': 'b', 'new': 0}], 'origin': 'here', 'new': 1}, False),
        ({'version': 2, 'sets': [{'id': 'a'}], 'origin': None}, True),
        ({'version': 1, 'sets': [{'id': 7}], 'origin': None}, True),
        ({'version': 1, 'sets': [{'name': 'a'}], 'origin': None}, True),
        ({'version': 1, 'sets': [{'id': 'a'}]}, True),
    ],
)
def test_only_a_lost_or_changed_json_key_counts(later, is_break):
    then = json_keys({'version': 1, 'sets': [{'id': 'a'}], 'origin': None})
    assert bool(broken(then, json_keys(later))) == is_break


def test_a_lost_method_is_noticed(monkeypatch):
    monkeypatch.delattr(Planner, 'holes')
    now = released.library(stored(FIRST, 'manual.json')['library'])
    assert 'Planner.holes' in broken(stored(FIRST, 'library.json'), now)[0]


def test_a_lost_flag_is_noticed(monkeypatch):
    monkeypatch.setattr(solve, 'add_json_flag', lambda parser: None)
    assert broken(stored(FIRST, 'commands.json'), released.commands()) == [
        "solve --json: was 'switch', is gone"
    ]


def test_a_lost_launch_file_and_a_lost_executable_are_noticed(tmp_path, monkeypatch):
    shutil.copytree(share_folder() / 'launch', tmp_path / 'launch')
    (tmp_path / 'launch' / 'sim.launch.py').unlink()
    text = (share_folder() / 'CMakeLists.txt').read_text()
    (tmp_path / 'CMakeLists.txt').write_text(text.replace('field_view', ''))
    monkeypatch.setattr(released, 'share_folder', lambda: tmp_path)
    lost = broken(stored(FIRST, 'launch_arguments.json'), released.launch_arguments())
    assert {line.split()[0] for line in lost} == {'sim.launch.py'}
    (lost,) = broken(stored(FIRST, 'executables.json'), released.executables())
    assert 'field_view' in lost
