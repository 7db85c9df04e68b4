"""The entry point: picks the subcommand, and turns failures into messages and exit codes."""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from sthga_ros.cli.console import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, print_json, say
from sthga_ros.resources import version

COMMANDS = ('solve', 'check', 'explain', 'simulate', 'sim', 'generate')
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break with the next flag that is added.
        super().__init__(allow_abbrev=False, add_help=False, **options)
        self.add_argument('-h', '--help', action='help', help='Show this help and exit.')
        # Otherwise the value of `--origin -37.8,144.9` is taken for a flag.
        self._negative_number_matcher = re.compile(r'-\.?\d')

    def error(self, message: str) -> NoReturn:
        raise ValueError(f'{message} (see {self.prog} --help)')


def build_parser(commands: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser of these subcommands."""
    parser = _Parser(
        prog='sthga', description='Split battery sensors into cover sets that take turns awake.'
    )
    parser.add_argument(
        '--version', action='version', version=f'sthga {version()}', help='Show the version.'
    )
    subparsers = parser.add_subparsers(title='commands', metavar='COMMAND', required=True)
    for name in commands:
        importlib.import_module(f'sthga_ros.cli.{name}').add_parser(subparsers)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    if arguments is None:
        arguments = sys.argv[1:]
        # Imports and kernels make many objects that never become garbage. Looking through them
        # again and again, and once more at exit, would add a third to the time of a small solve.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An id that the terminal cannot show must not lose the result.
        sys.stdout.reconfigure(errors='backslashreplace')
    try:
        # The other commands would only be imported in vain.
        named = [word for word in arguments[:1] if word in COMMANDS]
        args = build_parser(named or COMMANDS).parse_args(arguments or ['--help'])
        code = int(args.run(args))
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (ValueError, OSError) as error:
        say(f'sthga: error: {error}')
        if '--json' in arguments:
            print_json({'error': str(error)})
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == '__main__':
    sys.exit(main())
