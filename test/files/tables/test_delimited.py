"""Text tables as people save them."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.site_files import places, read, write

CLEAN = 'id,x,y\n007,1.5,2.25\nZoë,10,-3.5\n'
PLACES = [('007', 1.5, 2.25), ('Zoë', 10.0, -3.5)]

FORMS = {
    'clean': CLEAN,
    'crlf': CLEAN.replace('\n', '\r\n'),
    'old mac': CLEAN.replace('\n', '\r'),
    'tabs': CLEAN.replace(',', '\t'),
    'tabs lined up by eye': 'id\t\tx\ty\n007\t1.5\t2.25\nZoë\t10\t\t-3.5\n',
    'spaces': 'id   x (m)  y (m)\n007  1.5    2.25\nZoë  10     -3.5  # by the door\n',
    'spaces, decimal commas': 'id x y\n007 1,5 2,25\nZoë 10 -3,5\n',
    'semicolons, decimal commas': 'ID;X;Y\n007;1,5;2,25\nZoë;10;-3,5\n',
    'quoted decimal commas': 'id,x,y\n007,"1,5","2,25"\nZoë,10,"-3,5"\n',
    'declared separator': 'sep=:\n' + CLEAN.replace(',', ':'),
    'spaces, a name of two words': 'Sensor ID  X  Y\n007 1.5 2.25\nZoë 10 -3.5\n',
    'title with numbers, no header': 'Lab 3 survey 2024\n\n007 1.5 2.25\nZoë 10 -3.5\n',
    'zeros guarded by a formula': CLEAN.replace('007', '="007"'),
    'title': 'Survey of 3 May, x and y in metres\n\n' + CLEAN,
    'padded title': 'Sensor coordinates,,\n,,\n' + CLEAN,
    'title, no header': 'Sensor coordinates\n007,1.5,2.25\nZoë,10,-3.5\n',
    'no header, decimal commas': '007 1,5 2,25\nZoë 10,0 -3,5\n',
    'footer': CLEAN + '\nTotal,11.5,-1.25\nExported on 3 May\n',
    'empty rows': '\nid,x,y\n\n007,1.5,2.25\n,,\nZoë,10,-3.5\n\n\n',
    'extra columns': ',Note,y,ID,x,\n0,"a, b",2.25,007,1.5,\n1,"two\nlines",-3.5,Zoë,10,\n',
    'padding': ' id , x , y \n 007 , 1.5 ,\xa02.25\n\u200bZoë, 10 , −3.5 \n',
    'commented header': '# id x y\n007 1.5 2.25\n#old 0 0\nZoë 10 -3.5\n',
    'repeated header': 'id,x,y\n007,1.5,2.25\n\ufeffid,x,y\nZoë,10,-3.5\n',
    'row of units': 'id,x,y\n,cm,mm\n007,150,2250\nZoë,1000,-3500\n',
    'units in names': 'Sensor ID,pos_x_cm,Y [mm]\n007,150,2250\nZoë,1000,-3500\n',
    'units in cells': 'id,x,y\n007,1.5 m,225cm\nZoë,１０,-3.5e0\n',
    'markdown': '```\n| id | x | y |\n|---|---|---|\n|007|1.5|2.25|\n|Zoë|10|-3.5|\n```',
    'wkt column': 'WKT,name\n"POINT (1.5 2.25)",007\nPOINT Z (10 -3.5 1),Zoë\n',
}


@pytest.mark.parametrize('form', FORMS)
def test_every_form_gives_the_same_sensors(tmp_path, form):
    assert places(read(sensors=write(tmp_path, 'a.csv', FORMS[form]))) == PLACES


@pytest.mark.parametrize(
    'encoding',
    ['utf-8-sig', 'utf-16', 'utf-16-le', 'utf-16-be', 'utf-32', 'cp1252', 'mac_roman'],
)
def test_encodings_are_recognised(tmp_path, encoding):
    assert places(read(sensors=write(tmp_path, 'a.csv', CLEAN, encoding))) == PLACES


def test_a_guessed_code_page_is_reported_and_can_be_overruled(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,x,y\nčidlo,1,2\n', 'cp1250')
    assert any('--encoding' in note and 'èidlo' in note for note in read(sensors=path).notes)
    assert places(read(sensors=path, encoding='cp1250')) == [('čidlo', 1, 2)]
    with pytest.raises(ValueError, match='not a known text encoding'):
        read(sensors=path, encoding='klingon')


def test_a_cyrillic_code_page_is_guessed(tmp_path):
    text = 'id,x,y,note\nдатчик,1,2,у входной двери\nкамера,3,4,на втором этаже здания\n'
    site = read(sensors=write(tmp_path, 'a.csv', text, 'cp1251'))
    assert [sensor.id for sensor in site.sensors] == ['датчик', 'камера']


def test_one_stray_byte_does_not_garble_utf8(tmp_path):
    data = 'id,x,y,note\nZoë,1,2,é\nLéa,3,4,caf'.encode() + b'\xe9\n'
    assert places(read(sensors=write(tmp_path, 'a.csv', data))) == [('Zoë', 1, 2), ('Léa', 3, 4)]


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('', 'holds no sensors'),
        ('id,x,y\n', 'a header but no sensors'),
        ('id,x,y\na,1,2\nb,,2\n', r'line 3: the position is missing.*--skip-incomplete'),
        ('id,x,y\na,1,2\nb\n', 'line 3: the position is missing'),
        ('id,x,y\na,nan,2\nb,1,2\n', 'line 2: the position is missing'),
        ('id,x,y\na,1,about 2\n', "line 2, column 'y': 'about 2' is not a number"),
        ('id,x,y\na,1,1e999\n', 'too large'),
        ('id,x,y\na,1,5,2,5\n', 'line 2: 5 cells under 3 columns'),
        ('id x y range\na 1 2 3\nb 1 3\n', 'line 3: 3 cells under 4 columns'),
        ('id,x,y,note\na,1,2,"oops\nb,3,4,fine\n', 'line 2: a quotation mark is not closed'),
        ('id,x,y,n\na,1,2,"5 inch\nb,3,4,c\nd,5,6,7"\n', 'line 2: a quotation mark is not closed'),
        ('id,x,y\na,1,2\nb,3,4\na,5,6\n', r"line 4: duplicate id 'a'.*line 2.*--columns id="),
        ('name,x,y\na,1,2\na,1,2\n', 'line 3: duplicate id'),
        ('id,x,y\n1.23457E+15,1,2\n', 'a spreadsheet has rounded'),
        ('id,x,y,range\na,1,2,-1\n', 'line 2.*range must be'),
        ('id,x (px),y (px)\na,1,2\n', "'px' is not a unit"),
        ('id,x (rods),y (rods)\na,1,2\n', "'rods' is not a unit"),
        ('id,x,y,X\na,1,2,3\n', "both 'x' and 'X' could be x"),
        ('a,b,c\n1,2,3\n', r'line 1.*--columns "x=b,y=c"'),
        ('a,oops,2\nb,3,4\n', "line 1, column 'x'"),
        ('1.5,2.5,8\n3.5,1.5,8\n', r'line 1: there is no header.*--columns'),
        ('1,2.5,3.5,8\n2,1.5,2.5,8\n', 'there is no header'),
        ('1,2.5,\n2,1.5,\n', 'there is no header'),
        (b'\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR', 'is not text'),
    ],
)
def test_a_faulty_table_is_refused_with_its_place_and_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(sensors=write(tmp_path, 'a.csv', text))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match='cannot read .*nowhere.csv: No such file'):
        read(sensors=str(tmp_path / 'nowhere.csv'))


def test_rows_that_are_left_out_are_reported(tmp_path):
    path = write(tmp_path, 'a.csv', 'id,x,y\na,1,2\n#b,1,2\nc,,\n')
    site = read(sensors=path, skip_incomplete=True)
    assert places(site) == [('a', 1, 2)]
    assert 'left out line 3' in site.notes[0]
    assert 'left out line 4' in site.notes[1]


def test_a_short_row_does_not_turn_spaces_into_separators(tmp_path):
    path = write(tmp_path, 'a.tsv', 'name\tx\ty\tnote\nRoom 1\t5\t2\nb\t3\t4\tok\n')
    assert places(read(sensors=path)) == [('Room 1', 5, 2), ('b', 3, 4)]


def test_ids_may_all_start_with_a_hash(tmp_path):
    site = read(sensors=write(tmp_path, 'a.csv', 'id,x,y\n#1,1,2\n#2,3,4\n'))
    assert places(site) == [('#1', 1, 2), ('#2', 3, 4)]


@given(
    rows=st.dictionaries(
        st.from_regex(r'[0a-cé]([0-9a-c ,;"\'#=-]{0,6}[0-9a-c])?', fullmatch=True),
        st.tuples(*[st.floats(-1e6, 1e6).map(lambda value: round(value, 4))] * 2),
        min_size=1,
        max_size=5,
    ),
    separator=st.sampled_from(',;\t|'),
    mark=st.sampled_from('.,'),
    encoding=st.sampled_from(['utf-8', 'utf-8-sig', 'utf-16']),
)
def test_whatever_a_csv_writer_saves_is_read_back(
    tmp_path_factory, rows, separator, mark, encoding
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(['id', 'x', 'y'])
    for name, place in rows.items():
        writer.writerow([name, *(f'{value:.4f}'.replace('.', mark) for value in place)])
    path = write(tmp_path_factory.getbasetemp(), 'any.csv', text.getvalue(), encoding)
    site = read(sensors=path, coordinates='metres')
    assert places(site) == [(name, *place) for name, place in rows.items()]


@given(
    pieces=st.lists(
        st.sampled_from(
            ['id', 'x', 'y', 'lat', 'lon', 'range', 'position', '1', '2.5', '0', '1e400', '²', 'm']
            + list(',,,;\t  \n\n\n"#[]{}:-°')
        ),
        max_size=30,
    ),
    name=st.sampled_from(['a.csv', 'a.json', 'a.yaml']),
    setting=st.sampled_from(['sensors', 'targets', 'region', 'measured']),
)
def test_no_text_raises_anything_but_a_value_error(tmp_path_factory, pieces, name, setting):
    path = write(tmp_path_factory.getbasetemp(), name, ''.join(pieces))
    try:
        site = read(**{setting: path})
    except ValueError as error:
        assert name in str(error)
    else:
        assert site.sensors or site.has_goal
