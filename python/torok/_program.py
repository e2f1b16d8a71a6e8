"""A compiled program."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self, Unpack

from . import _native
from ._running import Path, Running, Summary, overrides, run, verdict
from ._settings import Settings, checked, strings, warn


class Program:
    """A template, a folder of templates or a transformer, compiled once for many inputs.

    Wherever unnamed data is due, it may be the path of a data file, or a dict or a dataclass that holds
    numbers, strings, lists, NumPy's arrays, pandas's frames and pint's quantities. A program may
    be shared between threads, and pickled.
    """

    __module__ = "torok"

    def __init__(
        self, path: Path, schema: Path | None = None, **settings: Unpack[Settings]
    ) -> None:
        """Compiles the program at `path`, or loads the `.tfc` artifact there.

        `schema` is the path of a schema for a template that names none itself.
        """
        settings = checked(settings)
        self._start(_native.Program.open(path, schema, settings), settings)

    def _start(self, native: _native.Program, settings: Settings) -> Self:
        self._native = native
        self._settings = settings
        warn(native.warnings(), settings)
        return self

    @classmethod
    def from_template(
        cls,
        text: str,
        schema: str | None = None,
        *,
        name: str = "output",
        **settings: Unpack[Settings],
    ) -> Self:
        """Compiles the text of a template that makes the file `name`, with its schema's text."""
        settings = checked(settings)
        native = _native.Program.from_template(name, text, schema, settings)
        return cls.__new__(cls)._start(native, settings)

    @classmethod
    def from_transformer(cls, text: str, schema: str, **settings: Unpack[Settings]) -> Self:
        """Compiles the text of a transformer, with its schema's text."""
        settings = checked(settings)
        native = _native.Program.from_transformer(text, schema, settings)
        return cls.__new__(cls)._start(native, settings)

    @classmethod
    def from_bytes(cls, artifact: bytes, **settings: Unpack[Settings]) -> Self:
        """Loads the bytes of a `.tfc` artifact."""
        settings = checked(settings)
        return cls.__new__(cls)._start(_native.Program.from_bytes(artifact, settings), settings)

    def to_bytes(self) -> bytes:
        """The program as a `.tfc` artifact, which needs none of its sources."""
        return self._native.to_bytes()

    def save(self, path: Path) -> None:
        """Writes the `.tfc` artifact to `path`, whole or not at all."""
        self._native.save(path)

    def __getstate__(self) -> tuple[bytes, Settings]:
        return self.to_bytes(), self._settings

    def __setstate__(self, state: tuple[bytes, Settings]) -> None:
        artifact, settings = state
        self._start(_native.Program.from_bytes(artifact, settings), settings)

    def render(
        self, data: object, *, format: str | None = None, set: Mapping[str, object] | None = None
    ) -> dict[str, str | bytes]:
        """The files that `data` makes, by name. Each is a `str`, unless it is a copied binary file.

        `set` replaces values by their paths, and `format` is that of a data file.
        """
        files, found = self._native.render(data, format, overrides(set))
        if found:
            warn(found, self._settings)
        return files

    def build(self, data: object, out: Path, **running: Unpack[Running]) -> None:
        """Writes the files that `data` makes directly in the folder `out`, or in an archive."""
        for keyword in running.keys() & {"shard", "allow_failures"}:
            raise TypeError(f"{keyword!r} is for `batch` and `sweep`, which have many inputs")
        for error in run(self._native, self._settings, {"one": data}, out, running).errors:
            raise error

    def batch(
        self,
        inputs: Path | Iterable[object] | Mapping[str, object],
        out: Path | None,
        **running: Unpack[Running],
    ) -> Summary:
        """Renders many inputs on all cores, each into a folder of its own below `out`.

        `inputs` is a folder or a file, an iterable of those and of data, or a mapping from folders'
        names to data. Data that has no name is called `0001`, `0002` and so on by its position.
        `out` may also end in `.tar`, `.tar.gz` or `.tar.zst`, or be `None` to only check.
        """
        summary = run(self._native, self._settings, {"many": _named(inputs)}, out, running)
        return verdict(summary, "input", running)

    def sweep(
        self,
        out: Path | None,
        *,
        base: object = None,
        table: object = None,
        sheet: str | None = None,
        ignore: str | Iterable[str] = (),
        grid: Mapping[str, object] | None = None,
        sample: str | None = None,
        vary: Mapping[str, str] | None = None,
        seed: int = 0,
        where: str | Iterable[str] = (),
        name: str | None = None,
        only: str | Iterable[str] = (),
        overwrite: bool = False,
        **running: Unpack[Running],
    ) -> Summary:
        """Renders variations of `base`, each into a folder below `out`, and lists them in `cases.csv`.

        The cases are the product of the rows of `table`, each `grid` in turn, and the samples.

        Args:
            out: A folder, an archive as for `batch`, or `None` to only check.
            base: The data that every case starts from.
            table: The path of a CSV file or a workbook, a data frame, or an iterable of dicts.
                A header or a key is a path, perhaps with a unit: `lid (cm/s)`.
            sheet: The workbook's sheet.
            ignore: Columns to skip.
            grid: For each path, a list or an array of values, or text such as `1:5:0.5 mm`.
            sample: A method and a count, such as `lhs:200`, for the paths in `vary`.
            vary: For each path, a distribution such as `uniform(1, 9) cSt`.
            seed: The seed of the samples.
            where: Conditions. A case for which one is false is dropped.
            name: A template for each case's folder.
            only: The names of the only cases to render.
            overwrite: Write in `out` even if its `cases.csv` is of another study.
        """
        if sheet is not None and not isinstance(table, str | os.PathLike):
            raise TypeError("`sheet` needs the path of a workbook as `table`")
        study = {
            "base": base,
            "table": _listed(table),
            "sheet": sheet,
            "ignore": strings(ignore),
            "grid": [(path, _listed(values)) for path, values in (grid or {}).items()],
            "sample": None if sample is None else _method_and_count(sample),
            "vary": [(path, _distribution(text)) for path, text in (vary or {}).items()],
            "seed": seed,
            "filters": strings(where),
            "name": name,
            "only": strings(only),
            "overwrite": overwrite,
        }
        summary = run(self._native, self._settings, {"study": study}, out, running)
        return verdict(summary, "case", running)


def _named(inputs: Any) -> Iterator[tuple[str | None, object]]:
    """Each input with its name, or with `None` if it is a path."""
    if isinstance(inputs, str | os.PathLike):
        yield None, inputs
    elif isinstance(inputs, Mapping):
        for name, data in inputs.items():
            if isinstance(data, str | os.PathLike):
                raise TypeError(
                    f"{name!r} is a file, which names its own folder; give it in a list"
                )
            yield str(name), data
    elif hasattr(inputs, "columns"):
        raise TypeError("a data frame is the `table` of `sweep`")
    else:
        for number, item in enumerate(inputs, 1):
            yield None if isinstance(item, str | os.PathLike) else f"{number:04}", item


def _listed(values: object) -> object:
    """What an iterator yields, or else `values` itself."""
    return list(values) if isinstance(values, Iterator) else values


def _method_and_count(sample: str) -> tuple[str, int]:
    method, _, count = str(sample).partition(":")
    if not count.strip().isdecimal():
        raise ValueError(f"`sample` is a method and a count, such as 'lhs:100', and not {sample!r}")
    return method, int(count)


def _distribution(text: object) -> str:
    if not isinstance(text, str):
        raise TypeError(f"`vary` takes text such as 'uniform(1, 9) mm', and not {text!r}")
    return text
