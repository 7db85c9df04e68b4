"""Runs the `console` blocks of a page of the manual, and compares what they print with the page.

CONTRIBUTING.md describes how such a block is written.
"""

import contextlib
import io
import os
import re
import runpy
import shlex
import shutil
import string
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from sthga_ros.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
_BLOCK = re.compile(r'^(?:<!-- ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```', re.M | re.S)
_COMMAND = re.compile(r'^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)', re.M)


class File(NamedTuple):
    """A block that the page tells its reader to save."""

    name: str
    text: str


class Command(NamedTuple):
    line: str
    printed: str


def steps(page_text):
    """The files and commands of a page, in order."""
    found = []
    for note, language, body in _BLOCK.findall(page_text):
        if note.startswith('file: '):
            found.append(File(note.removeprefix('file: '), body))
        elif language == 'console' and not note.startswith('not run: '):
            for line, printed in _COMMAND.findall(body):
                found.append(Command(line.replace('\\\n', ''), printed))
    return found


def matches(shown, printed):
    """Whether `printed` is what a page shows. `...` stands for any lines, or any part of one."""
    pattern = ''.join(
        r'(?:.*\n)*?' if line == '...' else '.*'.join(map(re.escape, line.split('...'))) + r'\n'
        for line in map(str.rstrip, shown.splitlines())
    )
    lines = ''.join(f'{line.rstrip()}\n' for line in printed.splitlines())
    return re.fullmatch(pattern, lines) is not None


def follow(page_text, folder):
    """Do what a page says, in an empty `folder` that stands for the root of a checkout."""
    shutil.copytree(ROOT / 'config', folder / 'config')
    shutil.copytree(ROOT / 'docs' / 'examples', folder / 'docs' / 'examples')
    before, variables = os.getcwd(), {}
    os.chdir(folder)
    try:
        for step in steps(page_text):
            if isinstance(step, File):
                Path(step.name).write_text(step.text, encoding='utf-8')
                continue
            code, printed = _run(step.line, variables, folder)
            expected = re.search(r'# exits with (\d+)$', step.line)
            told = f'$ {step.line}\nexited with {code} and printed:\n{printed}'
            assert code == (int(expected[1]) if expected else 0), told
            assert matches(step.printed, printed), f'{told}\nThe page shows:\n{step.printed}'
    finally:
        os.chdir(before)


def _run(line, variables, root):
    """The exit code and both streams. Python runs in this process, whose kernels are loaded."""
    program, *words = shlex.split(string.Template(line).safe_substitute(variables), comments=True)
    if re.match(r'\w+=', program) and not words:
        variables.update([program.split('=', 1)])
        return 0, ''
    if program == 'cd':
        os.chdir(*words)
        return 0, ''
    if program.endswith('/run'):
        assert Path(program).resolve() == root.resolve() / 'run', f'no {program} in this folder'
        program, *words = words
    if program == 'sthga':
        return _captured(lambda: main(words))
    if program in ('python', 'python3'):
        return _captured(lambda: _python(words))
    done = subprocess.run(
        [program, *words], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=60
    )
    return done.returncode, done.stdout


def _python(words):
    as_module = words[0] == '-m'
    with mock.patch.object(sys, 'argv', words[as_module:]):
        (runpy.run_module if as_module else runpy.run_path)(sys.argv[0], run_name='__main__')
    return 0


def _captured(call):
    both = io.StringIO()
    with contextlib.redirect_stdout(both), contextlib.redirect_stderr(both):
        try:
            code = call()
        except SystemExit as stop:
            code = stop.code or 0
    return code, both.getvalue()
