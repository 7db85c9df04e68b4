"""Zip archives, unpacked in memory and within the limit on a file's size."""

from __future__ import annotations

import io
import zipfile
import zlib

from sthga_ros.files import text

MAX_MEMBERS = 10_000


def is_archive(data: bytes) -> bool:
    """Whether a file starts as a zip archive does. An xlsx workbook and a KMZ file are such."""
    return data.startswith(b'PK\x03\x04')


def unpack(data: bytes, source: str) -> dict[str, bytes]:
    """The files in an archive by name, less the hidden ones that macOS adds.

    Raises:
        ValueError: The archive is damaged or encrypted, or exceeds a limit.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            _check_limits(members)
            # Asking for no more than the stated size bounds the work if that size is a lie.
            return {
                member.filename.replace('\\', '/'): archive.open(member).read(member.file_size + 1)
                for member in members
                if not (member.is_dir() or '/._' in '/' + member.filename)
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise ValueError(f'{source} cannot be read as a zip archive or workbook: {error}') from None


def _check_limits(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MAX_MEMBERS:
        raise ValueError(f'it holds more than {MAX_MEMBERS:,} files')
    if sum(member.file_size for member in members) > text.MAX_BYTES:
        raise ValueError(f'it unpacks to more than {text.MAX_BYTES // 2**20} MiB')
    for member in members:
        if member.flag_bits & 1:
            raise ValueError('it is encrypted. Unpack it first')
        # The other methods unpack a block of any size at once.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError('it is not packed with Deflate. Unpack it first')
