"""Excel workbooks."""

import openpyxl
import pytest

from support.site_files import places, read, write

HEADER = ['id', 'x', 'y']


def save(tmp_path, sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(tmp_path / 'a.xlsx')
    return str(tmp_path / 'a.xlsx')


def test_a_table_is_found_under_a_title_behind_a_cover_sheet(tmp_path):
    rows = [
        ['Survey'],
        [],
        [None, *HEADER],
        [None, 7, 1.125, '2,5', None, 'moved'],
        [None, 12.0, 3, 4],
    ]

    def pad_the_first_id(book):
        book['Data']['B4'].number_format = '000'

    path = save(tmp_path, {'Cover': [['Read me']], 'Data': rows}, pad_the_first_id)
    assert places(read(sensors=path)) == [('007', 1.125, 2.5), ('12', 3, 4)]


def test_sheets_named_for_sensors_and_targets_are_taken(tmp_path):
    path = save(tmp_path, {'Targets': [['x', 'y'], [5, 6]], 'Sensors': [HEADER, ['a', 1, 2]]})
    site = read(sensors=path, targets=path)
    assert (places(site), site.targets.tolist()) == ([('a', 1, 2)], [[5, 6]])


def test_two_likely_sheets_must_be_chosen_between(tmp_path):
    sheets = {'Old': [HEADER, ['a', 1, 2]], 'New': [HEADER, ['b', 3, 4]]}
    path = save(tmp_path, sheets)
    with pytest.raises(ValueError, match='several tables'):
        read(sensors=path)
    with pytest.raises(ValueError, match="no table called 'Next'"):
        read(sensors=path + '#Next')
    assert places(read(sensors=path + '#new')) == [('b', 3, 4)]

    save(tmp_path, sheets, lambda book: setattr(book['New'], 'sheet_state', 'hidden'))
    site = read(sensors=path)
    assert places(site) == [('a', 1, 2)]
    assert 'hidden sheets New' in site.notes[0]


def test_a_formula_with_no_saved_value_is_not_taken_for_a_blank(tmp_path):
    path = save(tmp_path, {'A': [[*HEADER, 'range'], ['a', 1, 2, '=2*4']]})
    with pytest.raises(ValueError, match=r"row 2, column 'range': '=2\*4' is not a number"):
        read(sensors=path, range=50)


def test_a_damaged_workbook_is_refused(tmp_path):
    with pytest.raises(ValueError, match='cannot be read as .* workbook'):
        read(sensors=write(tmp_path, 'a.xlsx', b'PK\x03\x04 cut short'))
