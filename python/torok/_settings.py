"""The settings of a program, and what they make of its warnings."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import TypedDict

from ._errors import Diagnostic, Error, Warning
from ._native import WARNINGS


class Settings(TypedDict, total=False):
    """How a program reads and renders. Each keyword is the command's flag of that name."""

    assume_units: bool
    """Take a number with no unit to be in the unit of its field."""
    encoding: str | None
    """The encoding of data files that have no byte-order mark. The default is UTF-8."""
    max_output: int
    """The most bytes of text that one input may produce. The default is 1 GiB."""
    allow_outside: bool
    """Let an output's name lead outside its folder."""
    allow: str | Iterable[str]
    """The names of warnings to silence."""
    deny_warnings: bool
    """Fail, and write nothing, for an input that has a warning."""


def check_keywords(given: Mapping[str, object], known: frozenset[str]) -> None:
    """Refuses a misspelt keyword, as a plain signature would."""
    for keyword in given.keys() - known:
        raise TypeError(f"unexpected keyword {keyword!r}; among the others are {sorted(known)}")


def strings(value: str | Iterable[str]) -> list[str]:
    """One string or several, as a list."""
    return [value] if isinstance(value, str) else list(value)


def checked(settings: Settings) -> Settings:
    """`settings` in the form that the native code takes."""
    check_keywords(settings, Settings.__optional_keys__)
    allowed = strings(settings.get("allow", ()))
    for name in set(allowed).difference(WARNINGS):
        raise ValueError(f"there is no warning {name!r}")
    return {**settings, "allow": allowed}


def warn(found: list[Diagnostic], settings: Settings) -> None:
    """Issues each warning that is not allowed, or raises them if they are denied."""
    allowed = strings(settings.get("allow", ()))
    found = [warning for warning in found if warning.name not in allowed]
    if found and settings.get("deny_warnings"):
        raise Error(map(_denied, found))
    for warning in found:
        warnings.warn(Warning(warning), stacklevel=_callers_level())


def _denied(warning: Diagnostic) -> Diagnostic:
    return warning._replace(severity="error", text=warning.text.replace("warning", "error", 1))


def _callers_level() -> int:
    """The level of the first frame outside this package, counted from the caller's."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level += 1
        frame = frame.f_back
    return level
