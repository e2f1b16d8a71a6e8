"""Errors and warnings, and the places that they point at."""

from collections.abc import Iterable
from typing import NamedTuple


class Place(NamedTuple):
    """A place in a file, or in Python's data."""

    file: str
    """The file's name, or a name such as `<data>` or `<table>`."""
    line: int | None
    """The line in a file, from 1."""
    column: int | None
    """The column in a file, from 1."""
    path: str | None
    """The way to the value in Python's data, such as `probe[3].x`."""
    remark: str
    """What is wrong here, or why the place matters."""

    def __str__(self) -> str:
        if self.path is None:
            return f"{self.file}:{self.line}:{self.column}"
        return self.path or self.file


class Diagnostic(NamedTuple):
    """One error or warning. `str` gives it as the command prints it."""

    message: str
    """What is wrong."""
    severity: str
    """`error` or `warning`."""
    name: str | None
    """The name of a warning's kind, which `allow` takes."""
    places: list[Place]
    """The places involved. The first is the one to change."""
    help: str | None
    """The next step to take."""
    input: str | None
    """The input or the case that was being rendered."""
    text: str
    """All of it, with its source lines."""

    @property
    def place(self) -> Place | None:
        """The first of its places."""
        return self.places[0] if self.places else None

    @property
    def path(self) -> str | None:
        """The path of the first value in Python's data that it points at."""
        return next((place.path for place in self.places if place.path is not None), None)

    def __str__(self) -> str:
        return self.text


class Error(Exception):
    """A program did not compile, or an input did not render. It prints as the command does."""

    __module__ = "torok"

    diagnostics: list[Diagnostic]
    """Everything that was found: at least one error, and any warnings met on the way."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class Warning(UserWarning):
    """Something is probably a mistake, but the work went on."""

    __module__ = "torok"

    diagnostic: Diagnostic
    """Its name, message and places."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        self.diagnostic = diagnostic
        super().__init__(diagnostic)

    def __str__(self) -> str:
        return self.diagnostic.text.removeprefix("warning: ")


def plain_error(message: str, help: str | None = None) -> Diagnostic:
    """An error with no place."""
    text = f"error: {message}" + (f"\n  Help: {help}" if help else "")
    return Diagnostic(message, "error", None, [], help, None, text)
