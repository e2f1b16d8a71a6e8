"""Evaluating one expression."""

from os import PathLike
from typing import Any, Unpack

from . import _native
from ._settings import Settings, checked, warn


def eval(
    expression: str,
    data: object = None,
    *,
    schema: str | PathLike[str] | None = None,
    format: str | None = None,
    **settings: Unpack[Settings],
) -> Any:
    """The value of an expression, whose names are the keys of `data`.

    `data` is what `Program.render` takes. It is checked against the schema at the path `schema`,
    if that is given. A quantity comes back as its number alone.

    >>> eval("convert[kPa](2 (bar)) * n", {"n": 3})
    600.0
    """
    settings = checked(settings)
    value, found = _native.evaluate(
        expression, {} if data is None else data, schema, format, settings
    )
    warn(found, settings)
    return value
