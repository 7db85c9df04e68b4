"""JSON and YAML, read so that every value keeps the text that it was written in."""

from __future__ import annotations

import json
import re
from pathlib import PurePath
from typing import Any

from sthga_ros.files.tables.numbers import Literal
from sthga_ros.files.yaml_loader import parse_yaml


def is_document(text: str, source: str) -> bool:
    """Whether a file is JSON or YAML, going by its name or else its first characters."""
    return _is_yaml(text, source) or bool(
        'json' in PurePath(source).suffix.lower() or re.match(r'\s*(\{|\[\s*[\[{\]])', text)
    )


def parse_document(text: str, source: str) -> Any:
    """Dicts, lists, text and None. Several documents in a row, as in JSON Lines, give a list."""
    if _is_yaml(text, source):
        return parse_yaml(text, source)
    try:
        documents = _parse_json(text)
    except json.JSONDecodeError as error:
        raise ValueError(f'{source}, line {error.lineno}: not valid JSON: {error.msg}') from None
    except ValueError as error:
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
