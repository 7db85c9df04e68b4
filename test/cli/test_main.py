"""What all commands share."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from sthga_ros.cli.main import COMMANDS, build_parser
from support.cli import sthga
from support.site_files import write


def test_help_loads_nothing_heavy():
    script = (
        'import sys; from sthga_ros.cli.main import build_parser; build_parser().format_help(); '
        "print(*{'numba', 'matplotlib', 'rclpy', 'pyproj', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, '-c', script], text=True).split() == []


@pytest.mark.parametrize('command', COMMANDS)
def test_every_command_has_help(command):
    assert command in sthga().out
    done = sthga(command, '--help')
    assert (done.code, done.out.split()[:3]) == (0, ['usage:', 'sthga', command])


def test_every_flag_is_in_lower_case_and_every_help_text_is_a_sentence():
    (commands,) = (a for a in build_parser()._actions if isinstance(a.choices, dict))
    actions = [action for parser in commands.choices.values() for action in parser._actions]
    flags = [flag for action in actions for flag in action.option_strings]
    assert [flag for flag in flags if not re.fullmatch(r'-[a-z]|--[a-z]+(-[a-z]+)*', flag)] == []
    texts = [action.help for action in [*actions, *commands._choices_actions]]
    assert [text for text in texts if not re.fullmatch(r'[A-Z].*\.', text)] == []


@pytest.mark.parametrize('command', ['solve', 'check', 'explain'])
def test_the_manual_names_every_flag(command):
    manual = (Path(__file__).parents[2] / 'docs/reference/command-line.md').read_text(
        encoding='utf-8'
    )
    flag = re.compile(r'--[a-z][a-z-]*')
    flags = {name.replace('--no-', '--') for name in flag.findall(manual)}
    helped = re.findall(r'^  (?:-\w(?: \w+)?, )?(--[a-z-]+)', sthga(command, '--help').out, re.M)
    assert '--region' in helped
    assert set(helped) <= flags


@pytest.mark.parametrize(
    ('flags', 'message'),
    [
        ((), 'say what to cover'),
        (('--region', '5x5'), 'no range. Give --range'),
        (('--region', '5x5', '--range', '-1'), 'range must be at least 0'),
        (('--region', '5x5', '--time-limit', 'soon'), 'time_limit must be a finite number'),
        (('--region', '5x5', '--algorithm', 'magic'), 'algorithm must be one of'),
        (('--regoin', '5x5'), 'unrecognized arguments'),
    ],
)
def test_a_mistake_exits_with_2_and_json_still_gets_one_object(tmp_path, flags, message):
    done = sthga('solve', write(tmp_path, 'a.csv', 'x,y\n1,2\n'), *flags, '--json')
    assert done.code == 2
    assert message in done.json['error']
    assert f'sthga: error: {done.json["error"]}' in done.err


def test_text_from_a_file_cannot_steer_the_terminal(tmp_path):
    done = sthga('solve', write(tmp_path, 'a.csv', 'x,y,\x1b[2J\n1,2,3\n'))
    assert '\x1b' not in done.err
    assert r'\x1b[2J' in done.err
