import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.__main__ import main

ROOT = Path(__file__).resolve().parents[2]


def test_a_quick_run_writes_reports_and_plots(tmp_path):
    names = ['table3', 'table4', 'table5', 'table6', 'table7', 'table8', 'sweep']
    names += ['quality', 'orlib', 'speed', 'repair', 'scale', 'orders']
    names += ['population', 'rules', 'startup', 'timetable', 'walls']
    command = [sys.executable, '-m', 'benchmarks', '--quick', '--output', tmp_path, *names]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert '(385)' in (tmp_path / 'table4.md').read_text(encoding='utf-8')
    assert (tmp_path / 'images' / 'sweep.png').read_bytes().startswith(b'\x89PNG')
    for name in names:
        assert f'## {name}' in done.stdout or f'skipped {name}' in done.stderr


def test_a_missed_goal_on_a_folder_of_cases_fails_the_run(tmp_path, capsys):
    (tmp_path / 'index.csv').write_text('sensors,optimum\ntight1.csv,2\n')
    (tmp_path / 'tight1.csv').write_text('id,x,y,range\nalone,25,25,40\n')
    assert main(['quality', '--cases', str(tmp_path), '--output', str(tmp_path)]) == 1
    out, err = capsys.readouterr()
    assert 'missed: quality' in err
    assert f'quality --cases {tmp_path.name}`' in out


@pytest.mark.parametrize('arguments', [['tabel4'], ['--quick', '--docs'], ['--cases', 'nowhere']])
def test_a_bad_command_line_runs_nothing(arguments, capsys):
    with pytest.raises(SystemExit, match='2'):
        main(arguments)
    out, err = capsys.readouterr()
    assert not out
    assert arguments[-1] in err.splitlines()[-1]
