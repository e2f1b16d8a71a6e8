"""What `Program.build`, `Program.batch` and `Program.sweep` share."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypedDict

from . import _native
from ._data import as_setting
from ._errors import Diagnostic, Error, plain_error
from ._settings import Settings, check_keywords, strings, warn

Path = str | os.PathLike[str]

_ARCHIVES = (".tar", ".tar.gz", ".tgz", ".tar.zst", ".tzst")
_SHOWN_FAILURES = 3


class Running(TypedDict, total=False):
    """How a run goes. Up to `threads`, which is `-j`, each keyword is the flag of that name."""

    format: str
    """The format of the data files, whatever their suffixes."""
    set: Mapping[str, object]
    """Values that replace those of every input, by their paths. A string is read as by `--set`."""
    link: str | Iterable[str]
    """Globs for a template folder's copied files, to store once and hard-link."""
    sync: bool
    """Flush the outputs to the disk."""
    flat: bool
    """Write every input's files directly in the output folder."""
    shard: tuple[int, int]
    """Take only share K of N, counted from 1."""
    threads: int
    """The number of threads. The default is one for each core."""
    progress: Callable[[int, int | None], object]
    """It is called now and then, with how many inputs are done and how many there are."""
    allow_failures: bool
    """Return the summary even if inputs failed. The default is to raise once all have run."""


class Summary(NamedTuple):
    """How a batch or a sweep went."""

    rendered: int
    """How many inputs were rendered."""
    failed: int
    """How many failed, and wrote nothing."""
    errors: list[Error]
    """The errors of the first 1000 of those."""


class _Listener:
    def __init__(self, settings: Settings, running: Running) -> None:
        self._settings = settings
        self._progress = running.get("progress")

    def warn(self, found: list[Diagnostic]) -> None:
        warn(found, self._settings)

    def progress(self, done: int, total: int | None) -> None:
        if self._progress is not None:
            self._progress(done, total)


def overrides(values: Mapping[str, object] | None) -> list[tuple[str, str]]:
    """The paths and values of `set`, as text."""
    return [(path, as_setting(value)) for path, value in values.items()] if values else []


def run(
    program: _native.Program,
    settings: Settings,
    inputs: Mapping[str, object],
    out: Path | None,
    running: Running,
) -> Summary:
    """Renders `inputs` into the folder or the archive `out`."""
    for keyword in running.keys() & Settings.__optional_keys__:
        raise TypeError(f"give {keyword!r} to `Program`, where it holds for every call")
    check_keywords(running, Running.__optional_keys__)
    if out is not None and not os.fspath(out):
        raise ValueError("the output folder's name is empty; write '.' for the current one")
    is_archive = out is not None and os.fspath(out).lower().endswith(_ARCHIVES)
    native = {
        "folder": None if is_archive else out,
        "archive": out if is_archive else None,
        "format": running.get("format"),
        "overrides": overrides(running.get("set")),
        "link": strings(running.get("link", ())),
        "sync": running.get("sync", False),
        "flat": running.get("flat", False),
        "shard": running.get("shard"),
        "threads": running.get("threads"),
    }
    return Summary(*program.run(inputs, native, _Listener(settings, running)))


def verdict(summary: Summary, noun: str, running: Running) -> Summary:
    """Raises the first few errors of `summary`, unless failures are allowed."""
    if not summary.failed or running.get("allow_failures"):
        return summary
    shown = [found for error in summary.errors[:_SHOWN_FAILURES] for found in error.diagnostics]
    total = summary.rendered + summary.failed
    count = f"{summary.failed} of {total} {noun}{'s' if total > 1 else ''} failed"
    raise Error([*shown, plain_error(count, "`allow_failures=True` returns their errors")])
