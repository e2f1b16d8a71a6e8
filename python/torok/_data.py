"""Turning Python's many kinds of value into the few that the native code reads.

NumPy, pandas and pint are never imported: a value of theirs can exist only if they already are.
"""

import array
import enum
import os
import sys
from collections.abc import Mapping, MappingView, Sequence
from typing import Any

from ._native import Array, Quantity, Rows, spell
from ._units import is_quantity, magnitude_and_unit

_LONGEST_RANGE = 50_000_000
_BUILT_IN = (bool, int, float, str, type(None))


def simplify(value: Any) -> object:
    """A value of a built-in type, an `Array`, `Rows` or a `Quantity` that stands for `value`.

    Only its outermost layer is simplified. A `TypeError` says why it cannot be data.
    """
    kind = type(value)
    if hasattr(kind, "__dataclass_fields__"):
        return {name: getattr(value, name) for name in _field_names(kind)}
    if any(value is getattr(sys.modules.get("pandas"), name, None) for name in ("NA", "NaT")):
        return None
    if is_quantity(value):
        return _quantity(value)
    if _is(value, "numpy", "ndarray") or _is(value, "numpy", "generic"):
        return _array(value)
    if _is(value, "pandas", "DataFrame"):
        return _frame(value)
    if _is(value, "pandas", "Series"):
        is_record = value.index.inferred_type == "string"
        return dict(zip(value.index, _objects(value), strict=True)) if is_record else _column(value)
    return _standard(value)


def as_setting(value: object) -> str:
    """The text that `--set` would be given for `value`."""
    simple = value if type(value) in _BUILT_IN else simplify(value)
    if simple is None:
        raise TypeError("`set` cannot take a value away; leave the path out to keep it")
    if isinstance(simple, Quantity):
        return f"{simple.number!r} {simple.unit}"
    # As text, an empty value would be null.
    return simple if isinstance(simple, str) and simple else spell(simple)


def _is(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _field_names(kind: type[Any]) -> list[str]:
    import dataclasses

    return [field.name for field in dataclasses.fields(kind)]


def _standard(value: Any) -> object:
    """Simplifies a type of the standard library, or one that derives from such."""
    if isinstance(value, enum.Enum) and not isinstance(value, int | float):
        return value.value if isinstance(value.value, str) else value.name
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, int):
        return int(value)
    if (
        isinstance(value, float)
        or _is(value, "decimal", "Decimal")
        or _is(value, "fractions", "Fraction")
    ):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if isinstance(value, array.array) and value.typecode in "dfq":
        return Array(value) if value else []
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if _is(value, "datetime", "timedelta"):
        # `total_seconds` would drop the nanoseconds of one from pandas.
        return Quantity(value / type(value)(seconds=1), "s")
    if _is(value, "datetime", "date") or _is(value, "datetime", "time"):
        return value.isoformat()
    if isinstance(value, range) and value[_LONGEST_RANGE:]:
        raise TypeError(f"this range has more than the limit of {_LONGEST_RANGE} values")
    if isinstance(value, Sequence | MappingView) and not isinstance(value, bytes | bytearray):
        return list(value)  # type: ignore[arg-type]
    if isinstance(value, set | frozenset):
        raise TypeError("a set has no order; sort it into a list")
    raise TypeError(f"`{type(value).__name__}` is not a type that data can have")


def _quantity(value: Any) -> object:
    magnitude, unit = magnitude_and_unit(value)
    if unit is None:
        return magnitude
    if getattr(magnitude, "ndim", 0) == 0:
        number = simplify(magnitude) if type(magnitude) not in (int, float) else magnitude
        return Quantity(number, unit)  # type: ignore[arg-type]
    numbers = _numbers(magnitude)
    if numbers is None or _has_gaps(magnitude):
        return [_quantity(part) for part in value]
    return Array(numbers, unit)


def _has_gaps(value: Any) -> bool:
    return _is(value, "numpy.ma", "MaskedArray")


def _numbers(value: Any) -> Any:
    """An array as one of the three types that `Array` takes, if it has plain numbers."""
    dtype = value.dtype
    if dtype.kind == "f" and dtype.itemsize == 2:
        # Through its digits, so that 0.1 stays 0.1.
        value = value.astype(str)
    elif dtype.kind not in "fiu" or (dtype.kind == "u" and value.size and value.max() >= 2**63):
        return None
    wanted = "int64" if dtype.kind != "f" else "float32" if dtype.itemsize == 4 else "float64"
    return sys.modules["numpy"].require(value, wanted, "AE")


def _array(value: Any) -> object:
    """Simplifies an array or a scalar of NumPy's."""
    dtype = value.dtype
    # A record array has an attribute for each of its columns.
    if any(hasattr(value, name) and name not in (dtype.names or ()) for name in ("unit", "units")):
        raise TypeError(f"the unit of a `{type(value).__name__}` cannot be read; use pint's")
    if dtype.kind not in "biufUTOV" or (dtype.kind == "V" and not dtype.names):
        raise TypeError(f"NumPy's `{dtype}` is not a type that data can have")
    if _has_gaps(value):
        return [None if part is sys.modules["numpy.ma"].masked else part for part in value]
    if value.ndim == 0:
        if dtype.names:
            return {name: value[name] for name in dtype.names}
        is_narrow = dtype.kind == "f" and dtype.itemsize != 8
        return float(str(value)) if is_narrow else value.item()
    if dtype.names:
        if value.ndim > 1:
            return list(value)
        return Rows(len(value), [(name, _cells(value[name])) for name in dtype.names])
    return _cells(value)


def _cells(value: Any) -> Array | list[Any]:
    """The elements of an array of NumPy's."""
    numbers = _numbers(value) if value.size else None
    if numbers is not None:
        return Array(numbers)
    return list(value) if value.dtype.names or value.dtype.kind in "mM" else list(value.tolist())


def _objects(series: Any) -> list[Any]:
    """The values of a series, with `None` for those that pandas counts as missing."""
    pairs = zip(series.array, series.isna(), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]


def _column(series: Any) -> Array | list[Any]:
    is_plain = _is(series.dtype, "numpy", "dtype") and series.dtype.kind in "biuf"
    return _cells(series.to_numpy()) if is_plain and not series.hasnans else _objects(series)


def _frame(frame: Any) -> Rows:
    """The rows of a data frame. Its index is a column too, if it has a name."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named:
        frame = frame.reset_index(named)
    return Rows(len(frame), [(_header(name), _column(column)) for name, column in frame.items()])


def _header(name: object) -> str:
    """A column's name. The levels of a `MultiIndex` are the steps of a path."""
    return (
        ".".join(str(part) for part in name if part != "") if isinstance(name, tuple) else str(name)
    )
