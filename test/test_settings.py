from dataclasses import dataclass

import pytest

from sthga_ros.settings import Settings, setting


@dataclass(frozen=True)
class Example(Settings):
    real: float = setting(1.0, 'A real.', 0.0, 10.0)
    whole: int = setting(2, 'A count.')
    flag: bool = setting(False, 'A flag.')
    word: str = setting('a', 'A word.', choices=('a', '17'))


def test_values_arrive_as_text_or_as_yaml_reads_them():
    example = Example.pick({'real': 3, 'whole': '4', 'flag': 'True', 'word': 17, 'other': 0})
    assert example == Example(3.0, 4, True, '17')
    assert type(example.real) is float


@pytest.mark.parametrize(
    ('name', 'value'),
    [('real', 11), ('real', 'nan'), ('real', True), ('whole', 1.5), ('flag', 1), ('word', 'b')],
)
def test_a_bad_value_is_refused_with_the_name_of_its_setting(name, value):
    with pytest.raises(ValueError, match=f'^{name} must be'):
        Example.pick({name: value})


@dataclass(frozen=True)
class Shared(Settings):
    share: float = setting(1.0, 'A share.', is_share=True)


@pytest.mark.parametrize('value', [0.987, '0.987', '98.7%', ' 98.7 % '])
def test_a_share_is_a_fraction_or_a_percentage(value):
    assert Shared(value).share == 0.987


@pytest.mark.parametrize(
    ('value', 'cause'),
    [(0, 'above 0'), ('120%', 'at most 1'), (98, 'write 98%'), ('nan', 'above 0'), (True, '0.98')],
)
def test_a_bad_share_is_refused_with_the_cause(value, cause):
    with pytest.raises(ValueError, match=f'^share must be.*{cause}'):
        Shared(value)


@dataclass(frozen=True)
class Turned(Settings):
    angle: float = setting(0.0, 'An angle.', is_angle=True)


@pytest.mark.parametrize('value', ['90deg', '90 Degrees', '90°', 1.5708, '1.5708rad'])
def test_an_angle_is_in_radians_unless_it_names_degrees(value):
    assert Turned(value).angle == pytest.approx(1.5708, abs=1e-4)


@pytest.mark.parametrize(
    ('value', 'cause'),
    [(60, 'write 60deg'), ('400deg', '360deg'), (-1, 'from 0'), ('wide', '60deg')],
)
def test_a_bad_angle_is_refused_with_the_cause(value, cause):
    with pytest.raises(ValueError, match=f'^angle must be.*{cause}'):
        Turned(value)
