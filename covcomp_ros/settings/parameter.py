"""What one parameter is, and how its values are checked."""

import math
import os
import re
from collections.abc import Callable, Collection, Mapping, Set
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from covcomp_ros.errors import InputError, brief

Kind = Literal['bool', 'int', 'float', 'string', 'floats', 'strings']

# ROS reads 4e6 as a number, and PyYAML leaves it as text.
_EXPONENT_FORM = re.compile(r'[+-]?(\d+(\.\d*)?|\.\d+)[eE][+-]?\d+', re.ASCII)


@dataclass(frozen=True)
class Parameter:
    """One row of the parameter table. A default of None means unset."""

    name: str
    kind: Kind
    default: Any
    meaning: str
    unit: str = ''
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    # What a list or string must look like, in words, and the function that finds a flaw in one.
    form: str = ''
    find_flaw: Callable[[Any], str | None] | None = None
    changeable: bool = True  # at run time

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.choices:
            return 'one of ' + ', '.join(self.choices)
        if self.form:
            return self.form
        if self.kind in ('int', 'float'):
            noun = 'a whole number' if self.kind == 'int' else 'a number'
            return f'{noun} from {self.limits[0]:.10g} to {self.limits[1]:.10g}'
        return {'bool': 'true or false', 'string': 'text'}.get(self.kind, 'a list')

    def check(self, value: Any, name: str | None = None) -> Any:
        """Return the value in its stored form (lists as tuples), or raise InputError."""
        value = _as_builtin(value)
        if self._is_unset(value):
            return self.default
        stored = self._convert(value)
        flaw = self.find_flaw(stored) if stored is not None and self.find_flaw else None
        if stored is None or flaw:
            cause = f' ({flaw})' if flaw else ''
            raise InputError(
                f'parameter {name or self.name} is {brief(value)}{cause}; it must be {self.allowed}'
            )
        return stored

    def _is_unset(self, value: Any) -> bool:
        if value is None:
            return True
        if self.kind in ('floats', 'strings') and isinstance(value, list | tuple):
            # [''] is how ROS users spell an empty list, which ROS cannot give a type.
            return list(value) in ([], [''])
        return False

    def _convert(self, value: Any) -> Any:
        """Return the stored form, or None when the type or range is wrong."""
        if self.kind == 'bool':
            return value if isinstance(value, bool) else None
        if self.kind == 'string':
            valid = isinstance(value, str) and (not self.choices or value in self.choices)
            return value if valid else None
        if self.kind in ('int', 'float'):
            return self._number(value)
        if self.kind == 'strings' and isinstance(value, str):
            value = [value]
        if self.kind == 'strings' and isinstance(value, Set):
            value = sorted(value, key=str)
        if not isinstance(value, list | tuple):
            return None
        if self.kind == 'floats' and all(_is_pair(item) for item in value):
            value = [number for corner in value for number in corner]
        convert_item = self._number if self.kind == 'floats' else _name
        items = tuple(convert_item(item) for item in value)
        return None if None in items else items

    def _number(self, value: Any) -> float | int | None:
        if isinstance(value, str) and _EXPONENT_FORM.fullmatch(value):
            value = float(value)
        if isinstance(value, bool) or not isinstance(value, Real):
            return None
        number: Any = value
        if not self.limits[0] <= number <= self.limits[1]:
            return None
        if self.kind != 'int':
            return float(number)
        return int(number) if number == int(number) else None


def _as_builtin(value: Any) -> Any:
    """NumPy's values, paths and other sequences, as the types that a parameter file gives."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | bytes | tuple | Mapping | Set) or not isinstance(value, Collection):
        return value
    return list(value)


def _is_pair(item: Any) -> bool:
    corner = _as_builtin(item)
    return isinstance(corner, list | tuple) and len(corner) == 2


def _name(value: Any) -> str | None:
    # YAML reads the UAV name 7 as a number.
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    return value if isinstance(value, str) and value else None
