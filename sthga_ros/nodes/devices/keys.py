"""Checks the keys of a devices file, for the adapter and for the MQTT bridge."""

from __future__ import annotations

import difflib
from collections.abc import Collection
from typing import Any


def suggestion(word: str, known: Collection[str]) -> str:
    """A hint in brackets that names the known word nearest to this one, or an empty string."""
    close = difflib.get_close_matches(word, known, n=1)
    return f' (did you mean {close[0]!r}?)' if close else ''


def checked_keys(value: object, known: Collection[str] | None, where: str) -> dict[str, Any]:
    """A copy of a YAML mapping. With `known` as None, any text may be a key.

    Raises:
        ValueError: It is no mapping, or has another key. The text begins with `where`.
    """
    if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
        raise ValueError(f'{where} must hold "key: value" lines, not {str(value)[:60]!r}')
    for key in value:
        if known is not None and key not in known:
            raise ValueError(
                f'{where} has no key {key!r}{suggestion(key, known)}; it takes {", ".join(known)}'
            )
    return dict(value)
