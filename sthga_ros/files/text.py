"""From a path to text, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

MAX_BYTES = 256 * 2**20

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, 'utf-32'),
    (codecs.BOM_UTF32_BE, 'utf-32'),
    (codecs.BOM_UTF8, 'utf-8'),
    (codecs.BOM_UTF16_LE, 'utf-16'),
    (codecs.BOM_UTF16_BE, 'utf-16'),
)
_LATIN = ('cp1252', 'cp1250', 'mac_roman', 'cp850')
_OTHER = ['cp1251', 'cp1253', 'cp1255', 'cp1256', 'cp932', 'gb18030', 'cp949', 'cp950', 'koi8_r']
_CONTROL = re.compile('[\x00-\x08\x0e-\x19\x1c-\x1f]')


def split_choice(text: str) -> tuple[str, str]:
    """The file and the name in `FILE#NAME`, where the name is that of a sheet, layer or level."""
    if '#' not in text or os.path.exists(os.path.expanduser(text)):
        return text, ''
    # Either may hold a # of its own.
    for match in re.finditer('#', text):
        if os.path.isfile(os.path.expanduser(text[: match.start()])):
            break
    return text[: match.start()], text[match.end() :]


def read_bytes(path: str | Path) -> bytes:
    """The content of a file, or a ValueError that says why not."""
    try:
        with open(Path(path).expanduser(), 'rb') as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, RuntimeError) as error:
        raise ValueError(f'cannot read {path}: {getattr(error, "strerror", error)}') from None
    if len(data) > MAX_BYTES:
        raise ValueError(f'{path} is larger than the limit of {MAX_BYTES // 2**20} MiB')
    return data


def read_text(path: str | Path, encoding: str = '', notes: list[str] | None = None) -> str:
    """The text of a file. See `decode`."""
    return decode(read_bytes(path), str(path), encoding, notes)


def decode(data: bytes, source: str, encoding: str = '', notes: list[str] | None = None) -> str:
    """Text with newlines as LF and no byte-order mark.

    Unicode is recognised. Anything else is read as `encoding`, or by a guess that goes in `notes`.
    """
    chosen = _unicode_encoding(data) or encoding
    if not chosen and (mended := _mend_utf8(data)):
        data, chosen = mended, 'utf-8'
        if notes is not None:
            notes.append(f'{source}: a few bytes are not UTF-8, and were read as cp1252')
    guessed = not chosen
    chosen = chosen or _guess_code_page(data, source)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise ValueError(f'--encoding: {encoding!r} is not a known text encoding') from None
    except UnicodeDecodeError as error:
        line = data.count(b'\n', 0, error.start) + 1
        raise ValueError(
            f'{source}, line {line}: this is not {chosen} text. '
            'Save it as UTF-8, or name its code page with --encoding'
        ) from None
    # Joined files hold byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace('\ufeff', '').rstrip('\x1a\x00').replace('\r\r\n', '\n')
    if control := _CONTROL.search(text):
        line = text.count('\n', 0, control.start()) + 1
        raise ValueError(
            f'{source}, line {line}: {control[0]!r} is not text. Save as CSV, xlsx, JSON or YAML'
        )
    if guessed and notes is not None:
        word = re.search(r'\w*[^\x00-\x7f]\w*', text)
        notes.append(
            f'{source}: not UTF-8, so read as {chosen}. '
            f'If {word[0] if word else text[:20]!r} looks wrong, give --encoding'
        )
    return text.replace('\r\n', '\n').replace('\r', '\n')


def _unicode_encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Digits and separators have a zero byte each in UTF-16.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > min(len(data), 2000) / 8:
        return 'utf-16-be' if even > odd else 'utf-16-le'
    try:
        data.decode('utf-8')
    except UnicodeDecodeError:
        return ''
    return 'utf-8'


def _mend_utf8(data: bytes) -> bytes:
    """UTF-8 with a few stray bytes from another editor put right; empty if it is not that."""
    text = data.decode('utf-8', 'surrogateescape')
    stray = re.compile('[\udc80-\udcff]')
    if 3 * len(stray.findall(text)) > len(re.findall(r'[^\x00-\x7f]', text)):
        return b''
    return stray.sub(
        lambda match: bytes([ord(match[0]) - 0xDC00]).decode('cp1252', 'replace'), text
    ).encode()


def _guess_code_page(data: bytes, source: str) -> str:
    words = re.findall(rb'[A-Za-z\x80-\xff]+', data[:1_000_000])
    sample = b' '.join(word for word in words if not word.isascii())
    if len(re.findall(rb'[\x80-\xff]', sample)) > 0.6 * len(sample.replace(b' ', b'')) > 2:
        try:
            from charset_normalizer import from_bytes
        except ImportError:
            raise ValueError(
                f'{source} is not UTF-8. Name its code page with --encoding, '
                'or pip install charset-normalizer to have it guessed'
            ) from None
        if match := from_bytes(data, cp_isolation=_OTHER).best():
            return match.encoding
    # A few accents among digits are too little for statistics, which then pick exotic pages.
    return max(_LATIN, key=lambda name: _plausibility(sample.decode(name, 'replace')))


def _plausibility(text: str) -> int:
    """How many characters are where a Latin script would have them."""
    return sum(
        char in '°µ²\xa0–—’“”€£'
        or (char.islower() and char not in 'ƒªº')
        or (char.isupper() and not before.islower())
        for before, char in zip(' ' + text, text, strict=False)
    )
