"""The OpenFOAM example's sweep as a Python user would write it, with Jinja2 on every core.

Usage: sweep.py TEMPLATE_FOLDER OUT. OUT is a folder, or ends in `.tar`.
It writes the bytes that `torok sweep` does.
"""

import io
import itertools
import multiprocessing
import re
import sys
import tarfile
from pathlib import Path

import jinja2

Case = tuple[int, tuple[float, float, float]]
Files = list[tuple[str, bytes]]

INLETS = [(1000 + 125 * step) / 1e6 for step in range(100)]
GAPS = [(30 + 5 * step) / 1e4 for step in range(10)]
VISCOSITIES = [5e-7, 8e-7, 1e-6, 2e-6, 5e-6, 1e-5, 2.2e-5, 4.6e-5, 6.8e-5, 1e-4]
WALL = (
    "{% macro wall(w) %}{% if w == 'Fixed' %}type noSlip;{% elif w == 'Slip' %}type slip;"
    "{% else %}type fixedValue; value uniform ({{w}} 0 0);{% endif %}{% endmacro %}"
)
# How the example's tags are written in Jinja.
TRANSLATIONS = [
    (r"\{\{(schema|def moving).*\n", ""),
    (r"\{\{def wall.*\n", WALL),
    (r"\{\{for (.*?)\}\}(.*?)\{\{end\}\}", r"{% for \1 %}\2{% endfor %}"),
    (r"\{\{if (.*?)\}\}\n", r"{% if \1 %}"),
    (r"\{\{end\}\}\n", "{% endif %}"),
]
SOURCE, OUT = map(Path, sys.argv[1:])


def load(path: Path) -> jinja2.Template | bytes:
    """A template, or the bytes of a file that is only copied."""
    if path.suffix != ".tpl":
        return path.read_bytes()
    text = path.read_text()
    for pattern, replacement in TRANSLATIONS:
        text = re.sub(pattern, replacement, text)
    return jinja2.Template(text, keep_trailing_newline=True)


FILES = {
    str(path.relative_to(SOURCE)).removesuffix(".tpl"): load(path)
    for path in sorted(SOURCE.rglob("*"))
    if path.is_file()
}
FOLDERS = {Path(name).parent for name in FILES}


def render(case: Case) -> Files:
    """One case's files, each with its path."""
    number, (inlet, gap, viscosity) = case
    data = {
        "geometry": {"length": 0.06, "gap": gap, "cells_along": 60, "cells_across": 21},
        "fluid": {"viscosity": viscosity},
        "inlet": inlet,
        "floor": "Fixed",
        "ceiling": "Fixed",
        "schedule": {"duration": 10.0, "step": 0.02, "save_every": 5.0},
        "probe": [{"x": 0.0505, "y": 0.002}],
    }
    return [
        (f"{number:04}/{name}", file if isinstance(file, bytes) else file.render(data).encode())
        for name, file in FILES.items()
    ]


def write(case: Case) -> None:
    """Renders one case into its folder."""
    for folder in FOLDERS:
        (OUT / f"{case[0]:04}" / folder).mkdir(parents=True)
    for name, contents in render(case):
        (OUT / name).write_bytes(contents)


def main() -> None:
    """Writes the manifest and the cases."""
    cases = list(enumerate(itertools.product(INLETS, GAPS, VISCOSITIES), 1))
    rows = [f"{number:04},{a},{b},{c}\n" for number, (a, b, c) in cases]
    manifest = "case,inlet (m/s),geometry.gap (m),fluid.viscosity (m^2/s)\n" + "".join(rows)
    with multiprocessing.Pool() as pool:
        if OUT.suffix != ".tar":
            OUT.mkdir()
            (OUT / "cases.csv").write_text(manifest)
            pool.map(write, cases, chunksize=100)
            return
        OUT.parent.mkdir(exist_ok=True)
        rendered = itertools.chain.from_iterable(pool.imap(render, cases, chunksize=100))
        with tarfile.open(OUT, "w", format=tarfile.GNU_FORMAT) as archive:
            for name, contents in itertools.chain([("cases.csv", manifest.encode())], rendered):
                entry = tarfile.TarInfo(name)
                entry.size = len(contents)
                archive.addfile(entry, io.BytesIO(contents))


if __name__ == "__main__":
    main()
