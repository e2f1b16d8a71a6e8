"""pint's units, spelt for torok.

A quantity keeps its own unit where torok knows it, so that the conversion is exact and gets every
check. But two libraries may mean different things by one symbol, so each unit is tried once in
both. Where they differ, pint converts the quantity to base units.
"""

import functools
import math
from typing import Any

from ._errors import Error
from ._native import evaluate

_Powers = tuple[tuple[str, float], ...]


def is_quantity(value: object) -> bool:
    """Whether `value` is one of pint's quantities."""
    return hasattr(type(value), "to_base_units") and hasattr(type(value), "to_tuple")


def magnitude_and_unit(quantity: Any) -> tuple[Any, str | None]:
    """A quantity's number or array, and its unit if it has one."""
    kind: Any = type(quantity)
    magnitude, powers = quantity.to_tuple()
    if not _is_shared(kind, powers):
        magnitude, powers = quantity.to_base_units().to_tuple()
    return magnitude, _spelling(kind, powers) if powers else None


@functools.lru_cache(maxsize=1024)
def _spelling(kind: Any, powers: _Powers) -> str:
    def factor(name: str, power: float) -> str:
        symbol = format(kind(1, name).units, "~C").replace("Δ°", "delta_deg")
        return symbol if power == 1 else f"{symbol}^{power:g}"

    above = "*".join(factor(name, power) for name, power in powers if power > 0) or "1"
    below = [factor(name, -power) for name, power in powers if power < 0]
    if len(below) > 1:
        return f"{above}/({'*'.join(below)})"
    return "/".join([above, *below])


@functools.lru_cache(maxsize=1024)
def _is_shared(kind: Any, powers: _Powers) -> bool:
    """Whether torok converts this unit as pint does. Two numbers show an offset too."""

    def agrees(number: float) -> bool:
        expected, base = kind.from_tuple((number, powers)).to_base_units().to_tuple()
        expression = f"convert[{_spelling(kind, base)}]({number} ({_spelling(kind, powers)}))"
        try:
            found, _ = evaluate(expression, {}, None, None, {"allow": []})
        except Error:
            return False
        return math.isclose(found, expected, rel_tol=1e-6)

    return agrees(1.0) and agrees(100.0)
