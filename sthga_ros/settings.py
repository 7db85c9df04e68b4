"""One definition per setting, for the nodes, the launch files, the command line and the docs."""

from __future__ import annotations

import dataclasses
import json
import math
import re
from collections.abc import Mapping
from typing import Any, TypeVar

T = TypeVar('T', bool, int, float, str)
S = TypeVar('S', bound='Settings')


@dataclasses.dataclass(frozen=True)
class Setting:
    """The name, default, meaning and limits of one setting. Its type is that of the default.

    Attributes:
        is_share: Whether it is a share above 0 and up to 1, which may be written as `98%`.
        is_angle: Whether it is radians up to a full turn, which may be written as `60deg`.
        repeatable: Whether its flag may be given several times. Its text then holds a JSON list.
    """

    name: str
    default: Any
    description: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    is_share: bool = False
    repeatable: bool = False
    is_angle: bool = False

    @property
    def limits(self) -> str:
        """The allowed values in words, or an empty string."""
        if self.is_share:
            return 'above 0 and at most 1 (100%)'
        if self.is_angle:
            return 'from 0 to 6.283 (360deg)'
        if self.choices:
            return 'one of ' + ', '.join(self.choices)
        if self.minimum is not None and self.maximum is not None:
            return f'from {self.minimum:g} to {self.maximum:g}'
        return '' if self.minimum is None else f'at least {self.minimum:g}'

    def help(self, default: object) -> str:
        """The description, with the choices and the default that applies."""
        text = (
            f'{self.description} {self.limits.capitalize()}.' if self.choices else self.description
        )
        shown = str(default).lower() if isinstance(default, bool) else default
        return f'{text} Default: {shown}.' if shown else text

    def check(self, value: object) -> Any:
        """Return `value` as this setting's type, or raise a ValueError that names the setting.

        Text is parsed, as launch arguments arrive as text, and an integer is accepted for a real.
        """
        if self.is_share:
            return self._check_share(value)
        if self.is_angle:
            return self._check_angle(value)
        converted = self._convert(value)
        if (
            (self.choices and converted not in self.choices)
            or (self.minimum is not None and converted < self.minimum)
            or (self.maximum is not None and converted > self.maximum)
        ):
            raise ValueError(f'{self.name} must be {self.limits}, not {value!r}')
        return converted

    def _check_share(self, value: object) -> float:
        text = str(value).strip()
        try:
            # Shifting the exponent gives exactly the 0.987 that dividing 98.7 by 100 misses.
            share = float(text[:-1].strip() + 'e-2' if text.endswith('%') else text)
        except ValueError:
            raise ValueError(
                f'{self.name} must be a share such as 0.98 or 98%, not {value!r}'
            ) from None
        if not 0 < share <= 1:
            forgot_sign = 1 < share <= 100 and not text.endswith('%')
            hint = f'. For a percentage, write {share:g}%' if forgot_sign else ''
            raise ValueError(f'{self.name} must be {self.limits}, not {text}{hint}')
        return share

    def _check_angle(self, value: object) -> float:
        match = re.fullmatch(r'(.*?)\s*(?:(deg(?:rees?)?|°)|(rad(?:ians?)?))?', str(value).lower())
        try:
            number = float(match[1] if match else '')
        except ValueError:
            raise ValueError(
                f'{self.name} must be an angle such as 60deg or 1.05rad, not {value!r}'
            ) from None
        has_unit, in_degrees = match and match.lastindex != 1, match and match[2]
        angle = math.radians(number) if in_degrees else number
        # A full turn that is rounded to 6.29 passes.
        if not 0 <= angle <= math.tau + 0.01:
            hint = '' if has_unit or number < 0 else f' radians. For degrees, write {number:g}deg'
            raise ValueError(f'{self.name} must be {self.limits}, not {value}{hint}')
        return min(angle, math.tau)

    def _convert(self, value: object) -> Any:
        if self.repeatable and isinstance(value, (list, tuple)):
            return json.dumps([str(item) for item in value], ensure_ascii=False) if value else ''
        if isinstance(self.default, bool):
            if str(value).lower() not in ('true', 'false'):
                raise ValueError(f'{self.name} must be true or false, not {value!r}')
            return str(value).lower() == 'true'
        if isinstance(self.default, str):
            # YAML turns a bare id such as 17 into a number.
            if isinstance(value, bool) or not isinstance(value, (str, int)):
                raise ValueError(f'{self.name} must be text, not {value!r}: put it in quotes')
            return str(value)
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(f'{self.name} must be a finite number, not {value!r}')
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise ValueError(f'{self.name} must be a whole number, not {value!r}')
        return value if isinstance(value, int) else int(number)


def setting(
    default: T,
    description: str,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] = (),
    *,
    is_share: bool = False,
    repeatable: bool = False,
    is_angle: bool = False,
) -> T:
    """Declare a field of a `Settings` dataclass. The arguments are the attributes of `Setting`."""
    details = (description, minimum, maximum, choices, is_share, repeatable, is_angle)
    return dataclasses.field(default=default, metadata={'setting': details})


@dataclasses.dataclass(frozen=True)
class Settings:
    """Base of the frozen dataclasses whose fields come from `setting`. They check themselves."""

    def __post_init__(self) -> None:
        for item in self.describe():
            object.__setattr__(self, item.name, item.check(getattr(self, item.name)))

    @classmethod
    def describe(cls) -> tuple[Setting, ...]:
        """Every setting of this class, in the order of declaration."""
        return tuple(
            Setting(field.name, field.default, *field.metadata['setting'])
            for field in dataclasses.fields(cls)
        )

    @classmethod
    def pick(cls: type[S], values: Mapping[str, object]) -> S:
        """Build from those of `values` that belong to this class; None means the default."""
        names = [item.name for item in cls.describe()]
        return cls(**{name: values[name] for name in names if values.get(name) is not None})
