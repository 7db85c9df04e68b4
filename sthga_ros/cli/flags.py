"""Flags that several commands share, made from the settings that the nodes use too."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

from sthga_ros.files import SiteSettings
from sthga_ros.search.options import ALGORITHMS
from sthga_ros.settings import Settings, setting

Subparsers: TypeAlias = 'argparse._SubParsersAction[argparse.ArgumentParser]'

_READING = (
    'format',
    'columns',
    'where',
    'coordinates',
    'origin',
    'angles',
    'decimal',
    'encoding',
    'skip_incomplete',
)


@dataclass(frozen=True)
class SearchSettings(Settings):
    """How a command searches for cover sets."""

    algorithm: str = setting('guided', 'The search to run.', choices=ALGORITHMS)
    seed: int = setting(0, 'The same seed gives the same sets, unless time runs out.')
    time_limit: float = setting(1.0, 'Seconds after which the best plan so far is taken.', 0.0)
    max_evaluations: int = setting(
        0, 'A limit that does not depend on the machine. 0: none, or 20,100 for paper.', 0
    )
    best_effort: bool = setting(False, 'If not all can be covered, schedule what can.')


def add_settings(
    parser: argparse.ArgumentParser, kind: type[Settings], title: str, skip: Collection[str] = ()
) -> None:
    """Add a flag for each setting. `kind.pick(vars(args))` then checks and returns the values."""
    group = parser.add_argument_group(title)
    for item in kind.describe():
        if item.name in skip:
            continue
        flags = ['--' + item.name.replace('_', '-')]
        if len(item.name) == 1:
            flags.insert(0, '-' + item.name)
        text = item.description
        if item.default is True:
            group.add_argument(*flags, action=argparse.BooleanOptionalAction, help=_literal(text))
        elif item.default is False:
            group.add_argument(*flags, action='store_true', help=_literal(text))
        else:
            default = f'{item.default:g}' if isinstance(item.default, float) else item.default
            group.add_argument(
                *flags,
                action='append' if item.repeatable else 'store',
                metavar='|'.join(item.choices) or None,
                help=_literal(f'{text} Default: {default}.' if item.default else text),
            )


def add_site_flags(parser: argparse.ArgumentParser) -> None:
    """Add the table of sensors, and the flags that say what to cover and how to read the files."""
    settings = {item.name: item for item in SiteSettings.describe()}
    parser.add_argument('sensors', metavar='SENSORS', help=settings['sensors'].description)
    add_settings(parser, SiteSettings, 'the site', skip=('sensors', *_READING))
    add_settings(parser, SiteSettings, 'reading files', skip=settings.keys() - set(_READING))


def add_search_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `SearchSettings`."""
    add_settings(parser, SearchSettings, 'the search')


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    """Add `--json`."""
    parser.add_argument('--json', action='store_true', help='Print one JSON object instead.')


def _literal(text: str) -> str:
    """A help text in which argparse takes no percent sign for a placeholder."""
    return text.replace('%', '%%')
