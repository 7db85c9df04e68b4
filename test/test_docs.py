import json
import re
import runpy
import sys
from pathlib import Path

import pytest

from sthga_ros import control, files, planning
from sthga_ros.planning import Planner
from support import transcript
from support.processes import executable, running

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob('*.md')), *sorted(ROOT.glob('docs/**/*.md'))]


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
    ('page', 'printed'),
    [('README.md', r'(\d+) sets, of at most \1\n'), ('docs/reference/library.md', '')],
)
def test_the_python_example_runs(page, printed, capsys):
    (code,) = re.findall(r'```python\n(.*?)```', (ROOT / page).read_text(), re.S)
    exec(code, {})
    assert re.fullmatch(printed, capsys.readouterr().out)


@pytest.mark.parametrize(
    'page',
    [page for page in PAGES if transcript.steps(page.read_text(encoding='utf-8'))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_the_commands_of_a_page_print_what_it_shows(page, tmp_path):
    transcript.follow(page.read_text(encoding='utf-8'), tmp_path)


@pytest.mark.parametrize(
    ('block', 'fault'),
    [
        ('$ echo one\ntwo', 'The page shows'),
        ('$ echo one', 'The page shows'),
        ('$ echo one\n...\non', 'The page shows'),
        ('$ sthga solve absent.csv\n...', 'exited with 2'),
        ('$ cd config\n$ ./run sthga --help\n...', 'no ./run in this folder'),
    ],
)
def test_a_page_that_is_out_of_date_fails(block, fault, tmp_path):
    with pytest.raises(AssertionError, match=fault):
        transcript.follow(f'```console\n{block}\n```\n', tmp_path)


def test_the_room_of_the_page_of_concepts_is_as_the_text_says():
    script = runpy.run_path(str(ROOT / 'docs' / 'make_concepts.py'))

    def sets_without(*dead):
        planner = Planner(script['ROOM'])
        planner.update(script['SENSORS'])
        return {''.join(sorted(members)) for members in planner.update(removed=dead).sets}

    assert sets_without('f') == {'ab', 'cde'}
    assert sets_without('c') == {'ab', 'def'}
    assert len(sets_without('e')) == 1


def test_every_public_python_name_is_in_the_reference():
    page = (ROOT / 'docs/reference/python.md').read_text(encoding='utf-8')
    listed = set(re.findall(r'^::: (.*)', page, re.M))
    public = {
        f'{module.__name__}.{name}'
        for module in (control, files, planning)
        for name in module.__all__
    }
    for manual in ROOT.glob('test/released/*/manual.json'):
        public.update(name.replace(':', '.') for name in json.loads(manual.read_text())['library'])
    assert public - listed == set()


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
