"""Writing files that are never half there, and that a spreadsheet will not run."""

from __future__ import annotations

import csv
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

# Apostrophes count too, so that `unescape_cell` can always undo the escape.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r＝＋－＠]")


def check_destination(path: str | Path) -> None:
    """Raise a ValueError now, before any long work, if `write_atomically` is sure to fail."""
    given = Path(path).expanduser()
    folder = os.path.dirname(os.path.realpath(given))
    if os.path.isdir(given):
        raise ValueError(f'cannot write {path}: it is a folder')
    if os.path.exists(given) and not os.path.isfile(given):
        return
    if not os.path.isdir(folder):
        raise ValueError(f'cannot write {path}: there is no such folder')
    if not os.access(folder, os.W_OK):
        raise ValueError(f'cannot write {path}: its folder is read-only')


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace a file in one step, keeping its permissions. A failure leaves it as it was."""
    data = content.encode() if isinstance(content, str) else content
    given = Path(path).expanduser()
    target = Path(os.path.realpath(given))
    temporary = target.parent / f'.{target.name[:100]}.{secrets.token_hex(4)}.tmp'
    try:
        if given.exists() and not given.is_file():
            # A pipe or a device must be written to, not replaced.
            given.write_bytes(data)
            return
        try:
            with open(temporary, 'xb') as file:
                if target.exists():
                    shutil.copymode(target, temporary)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise ValueError(f'cannot write {path}: {error.strerror}') from None


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV in which text that would start a formula has an apostrophe before it."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator='\n').writerow(map(_escape_cell, header))
    # Quoted, since a spreadsheet may split cells at semicolons, and # would start a comment.
    writer = csv.writer(buffer, lineterminator='\n', quoting=csv.QUOTE_NONNUMERIC)
    plain = csv.writer(buffer, lineterminator='\n')
    for row in rows:
        cells = [_escape_cell(cell) for cell in row]
        risky = any(isinstance(cell, str) and re.search(r'[^\w.:-]', cell) for cell in cells)
        (writer if risky else plain).writerow(cells)
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text if text.isascii() else '\ufeff' + text


def unescape_cell(cell: str) -> str:
    """The text that `csv_text` was given for a cell."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _escape_cell(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
