"""Atomic, spreadsheet-safe writing."""

import csv
import errno
import io
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.files.results.output import csv_text, unescape_cell, write_atomically


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = tmp_path / 'a.json'
    path.write_text('old')
    monkeypatch.setattr(os, 'fsync', full)
    with pytest.raises(ValueError, match='cannot write .*No space'):
        write_atomically(path, 'new')
    assert [(item.name, item.read_text()) for item in tmp_path.iterdir()] == [('a.json', 'old')]


def test_links_and_permissions_survive(tmp_path):
    path, link = tmp_path / 'a.json', tmp_path / 'latest.json'
    path.write_text('old')
    path.chmod(0o640)
    link.symlink_to(path)
    write_atomically(link, 'new')
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ('new', 0o640)


@given(st.text('=+-@\t\' ,;"a1é', min_size=1, max_size=6))
def test_no_text_starts_a_formula_and_all_can_be_read_back(text):
    written = csv_text(['id', 'x'], [[text, -1.5]]).removeprefix('\ufeff')
    _, (cell, number) = csv.reader(io.StringIO(written))
    assert not cell.lstrip().startswith(tuple('=+-@'))
    assert (unescape_cell(cell), number) == (text, '-1.5')
