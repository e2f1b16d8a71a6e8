from collections.abc import Mapping
from os import PathLike
from typing import Any, Protocol, TypeAlias, final

from ._errors import Diagnostic, Error
from ._settings import Settings

__all__ = [
    "VERSION",
    "WARNINGS",
    "Array",
    "Program",
    "Quantity",
    "Rows",
    "command",
    "evaluate",
    "spell",
]

_Path: TypeAlias = str | PathLike[str]

VERSION: str
WARNINGS: list[str]

class _Listener(Protocol):
    def warn(self, found: list[Diagnostic]) -> None: ...
    def progress(self, done: int, total: int | None) -> None: ...

@final
class Quantity:
    def __new__(cls, number: float, unit: str) -> Quantity: ...
    @property
    def number(self) -> float: ...
    @property
    def unit(self) -> str: ...

@final
class Array:
    def __new__(cls, buffer: object, unit: str | None = None) -> Array: ...

@final
class Rows:
    def __new__(cls, count: int, columns: list[tuple[str, Array | list[Any]]]) -> Rows: ...

@final
class Program:
    @staticmethod
    def open(path: _Path, schema: _Path | None, settings: Settings) -> Program: ...
    @staticmethod
    def from_template(name: str, text: str, schema: str | None, settings: Settings) -> Program: ...
    @staticmethod
    def from_transformer(text: str, schema: str, settings: Settings) -> Program: ...
    @staticmethod
    def from_bytes(artifact: bytes, settings: Settings) -> Program: ...
    def to_bytes(self) -> bytes: ...
    def save(self, path: _Path) -> None: ...
    def warnings(self) -> list[Diagnostic]: ...
    def render(
        self, data: object, format: str | None, overrides: list[tuple[str, str]]
    ) -> tuple[dict[str, str | bytes], list[Diagnostic]]: ...
    def run(
        self, inputs: Mapping[str, object], running: Mapping[str, object], tell: _Listener
    ) -> tuple[int, int, list[Error]]: ...

def command(arguments: list[str]) -> int: ...
def evaluate(
    expression: str, data: object, schema: _Path | None, format: str | None, settings: Settings
) -> tuple[Any, list[Diagnostic]]: ...
def spell(value: object) -> str: ...
