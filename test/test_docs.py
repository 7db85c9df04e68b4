import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from support.cli import sthga
from support.processes import executable, running

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / 'README.md', *sorted(ROOT.glob('docs/**/*.md'))]


def test_the_parameters_page_is_current():
    script = runpy.run_path(str(ROOT / 'docs' / 'make_parameters.py'))
    assert script['PAGE'].read_text() == script['page'](), 'run docs/make_parameters.py'


def test_every_link_leads_somewhere():
    links = {
        page: {
            (page.parent / target).resolve()
            for target in re.findall(r'\]\((?!http|#)([^)#]+)', page.read_text())
        }
        for page in PAGES
    }
    assert [(page.name, t) for page in PAGES for t in links[page] if not t.exists()] == []


@pytest.mark.parametrize(
    ('page', 'printed'), [('README.md', r'(\d+) sets, of at most \1\n'), ('docs/reference/library.md', '')]
)
def test_the_python_example_runs(page, printed, capsys):
    (code,) = re.findall(r'```python\n(.*?)```', (ROOT / page).read_text(), re.S)
    exec(code, {})
    assert re.fullmatch(printed, capsys.readouterr().out)


def test_the_commands_of_the_readme_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r'^    \./run sthga (.*)', PAGES[0].read_text(), re.M)
    assert [sthga(*shlex.split(line, comments=True)).code for line in commands] == [0, 0, 0]


def test_the_example_sensors_take_turns(ros_env):
    from support.testbed import ACTIVE, SLEEP, open_bench

    example = (sys.executable, ROOT / 'docs' / 'examples' / 'sensor.py')
    with (
        running(executable('scheduler'), '--ros-args', '-p', 'region:=10x10', '-p', 'slot:=2'),
        running(*example, 'a', 4, 4, 10),
        running(*example, 'b', 6, 6, 10),
        open_bench() as bench,
    ):
        bench.until(lambda: bench.schedule, timeout=200)
        bench.expect(a=ACTIVE, b=SLEEP)
        bench.expect(a=SLEEP, b=ACTIVE)
        assert bench.schedule.set_count == 2
