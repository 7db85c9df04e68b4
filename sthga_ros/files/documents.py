"""JSON and YAML, read so that every value keeps the text that it was written in."""

from __future__ import annotations

import json
import re
from pathlib import PurePath
from typing import Any

import yaml

from sthga_ros.files.tables.numbers import Literal

_MAX_YAML_VALUES = 10_000_000


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text, since YAML would make 7 of the id 007 and False of `no`."""

    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((':merge', ':null'))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != '<<':
                if key.value in seen:
                    problem = f'the key {key.value!r} is given twice'
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return node


def is_document(text: str, source: str) -> bool:
    """Whether a file is JSON or YAML, going by its name or else its first characters."""
    return _is_yaml(text, source) or bool(
        'json' in PurePath(source).suffix.lower() or re.match(r'\s*(\{|\[\s*[\[{\]])', text)
    )


def parse_document(text: str, source: str) -> Any:
    """Dicts, lists, text and None. Several documents in a row, as in JSON Lines, give a list."""
    try:
        documents = _parse_yaml(text) if _is_yaml(text, source) else _parse_json(text)
    except json.JSONDecodeError as error:
        raise ValueError(f'{source}, line {error.lineno}: not valid JSON: {error.msg}') from None
    except yaml.MarkedYAMLError as error:
        line = f', line {error.problem_mark.line + 1}' if error.problem_mark else ''
        raise ValueError(f'{source}{line}: not valid YAML: {error.problem}') from None
    except (yaml.YAMLError, ValueError) as error:
        raise ValueError(f'{source}: {error}') from None
    except RecursionError:
        raise ValueError(f'{source} is nested too deeply') from None
    return documents[0] if len(documents) == 1 else documents


def _is_yaml(text: str, source: str) -> bool:
    suffix = PurePath(source).suffix.lower()
    return suffix in ('.yaml', '.yml') or (
        not suffix and bool(re.match(r'(\s*#.*\n)*\s*(---\n|- \S|\w+:\s)', text[:2000]))
    )


def _parse_json(text: str) -> list[Any]:
    decoder = json.JSONDecoder(
        parse_float=Literal, parse_int=Literal, parse_constant=str, object_pairs_hook=_unique
    )
    documents = []
    space = re.compile(r'\s*')
    place = len(text) - len(text.lstrip())
    while place < len(text):
        document, place = decoder.raw_decode(text, place)
        documents.append(document)
        place = space.match(text, place).end()  # type: ignore[union-attr]
    return documents


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f'the key {key!r} is given twice')
        mapping[key] = value
    return mapping


def _parse_yaml(text: str) -> list[Any]:
    documents = [item for item in yaml.load_all(text, _Loader) if item is not None]
    if _size(documents, {}) > _MAX_YAML_VALUES:
        raise ValueError(f'its aliases expand to more than {_MAX_YAML_VALUES:,} values')
    return documents


def _size(value: Any, known: dict[int, int]) -> int:
    if not isinstance(value, (dict, list)):
        return 1
    if id(value) not in known:
        items = value.values() if isinstance(value, dict) else value
        known[id(value)] = 1 + sum(_size(item, known) for item in items)
    return known[id(value)]
