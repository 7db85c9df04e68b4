"""Numbers as people write them."""

import pytest

from sthga_ros.files.tables.numbers import LENGTH, NumberStyle, read_degrees


@pytest.mark.parametrize(
    ('cells', 'separator', 'first'),
    [
        (['1.234', '2'], ',', 1.234),
        (['1,234', '2,5'], ',', 1.234),
        (['1,234', '2,125'], ';', 1.234),
        (['1,234', '5,678.5'], ',', 1234),
        (['1.234', '5.678,5'], ';', 1234),
        (['1 234,5'], ';', 1234.5),
        (["1'234.5"], ';', 1234.5),
        (['1,234,567'], ',', 1234567),
        (['-1,5E+03'], ';', -1500),
        (['.5'], ',', 0.5),
        (['10 ft'], ',', 3.048),
    ],
)
def test_the_rest_of_a_table_decides_what_a_mark_means(cells, separator, first):
    assert NumberStyle(cells, 'auto', separator).read(cells[0], LENGTH) == pytest.approx(first)


@pytest.mark.parametrize(
    ('cells', 'separator'),
    [
        (['1,234', '2'], ','),
        (['1,234', '2.5'], ','),
        (['1.234', '2,5'], ';'),
        (['1.200', '850'], ';'),
    ],
)
def test_a_number_that_reads_both_ways_needs_the_setting(cells, separator):
    with pytest.raises(ValueError, match='--decimal'):
        NumberStyle(cells, 'auto', separator).read(cells[0], LENGTH)
    readings = [NumberStyle(cells, mark).read(cells[0], LENGTH) for mark in ('point', 'comma')]
    assert max(readings) == pytest.approx(1000 * min(readings))


@pytest.mark.parametrize(
    'cell', ['1.2.3', '1_000', '0x10', 'inf', '3 s', '1 2', '01/02/2024', '5%']
)
def test_other_things_are_not_numbers(cell):
    with pytest.raises(ValueError, match='not a number'):
        NumberStyle([cell]).read(cell, LENGTH)


@pytest.mark.parametrize(
    'cell', ['-37.805', '-37,805', '37.805 S', 'S37.805°', '37°48\'18"S', '-37 48.3', '-3.7805e1']
)
def test_latitudes_are_read_in_the_usual_forms(cell):
    assert read_degrees(cell, 'NS') == pytest.approx(-37.805)


@pytest.mark.parametrize('cell', ['37.8 E', "37°70'N", '-37.8 S'])
def test_a_latitude_that_contradicts_itself_is_refused(cell):
    with pytest.raises(ValueError, match='is not a'):
        read_degrees(cell, 'NS')
