"""ROS parameter files: their sections, the nodes that each applies to, and writing one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sthga_ros.files.text import read_text
from sthga_ros.files.yaml_loader import parse_yaml
from sthga_ros.resources import config_path

_KEY = 'ros__parameters'
_WILDCARDS = {'*': r'/\w+', '**': r'(/\w+)*'}


class Section(NamedTuple):
    """One `ros__parameters` block.

    Attributes:
        pattern: The keys above it as one absolute node name, which may hold wildcards.
        parameters: By name. Nested names are joined by dots, as in ROS.
    """

    pattern: str
    parameters: dict[str, Any]

    @property
    def node_name(self) -> str:
        """The pattern without its namespace."""
        return self.pattern.rpartition('/')[2]

    def applies_to(self, full_name: str) -> bool:
        """Whether it is for a node such as /north/scheduler. `*` is one level, `**` any number."""
        levels = self.pattern.split('/')[1:]
        expression = ''.join(_WILDCARDS.get(level, '/' + re.escape(level)) for level in levels)
        return re.fullmatch(expression, full_name) is not None


def read_sections(path: Path) -> list[Section]:
    """The sections of a file, in the order in which ROS applies them: a later one wins.

    Raises:
        ValueError: The file cannot be read, is not YAML, or has no `ros__parameters`.
    """
    document = parse_yaml(read_text(path), str(path), ros_parameters=True)
    sections = []
    for pattern, block in _blocks(document, ''):
        if not isinstance(block, dict):
            raise ValueError(f'{path}: the {_KEY} of {pattern} must be names with values')
        sections.append(Section(pattern, dict(_flatten(block, ''))))
    if not sections:
        raise ValueError(f'{path} has no {_KEY}: see {config_path("sim.yaml")}')
    return sections


def write_parameters(path: Path, parameters: Mapping[str, Any]) -> None:
    """Write a file that gives these parameters to whichever node reads it."""
    document = {'/**': {_KEY: dict(parameters)}}
    path.write_text(yaml.dump(document, Dumper=_Dumper, width=2**30), encoding='utf-8')


def _blocks(level: Any, pattern: str) -> Iterator[tuple[str, Any]]:
    for key, value in level.items() if isinstance(level, dict) else ():
        if key == _KEY:
            yield pattern or '/**', value or {}
        else:
            yield from _blocks(value, f'{pattern}/{key.strip("/")}'.rstrip('/'))


def _flatten(block: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in block.items():
        if isinstance(value, dict):
            yield from _flatten(value, f'{prefix}{name}.')
        else:
            yield prefix + name, value


class _Dumper(yaml.SafeDumper):
    """Quotes all text: ROS reads more words as numbers and booleans than PyYAML expects."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar('tag:yaml.org,2002:str', text, style='"')


_Dumper.add_representer(str, _Dumper.represent_text)
# A default may be of a subclass of float, which marks it as not given.
_Dumper.add_multi_representer(float, _Dumper.represent_float)
