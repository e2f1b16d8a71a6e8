"""A batch of the records as a Python user would write it, with Jinja2 on every core.

Usage: batch.py IN OUT. It writes the bytes that `torok batch` does.
"""

import json
import multiprocessing
import sys
from pathlib import Path

import jinja2

SOURCE = (Path(__file__).parent / "templates/records.jinja").read_text()
TEMPLATE = jinja2.Template(SOURCE, keep_trailing_newline=True)
INPUTS, OUT = map(Path, sys.argv[1:])


def write(path: Path) -> None:
    """Renders one input into its folder."""
    text = TEMPLATE.render(json.loads(path.read_bytes()))
    folder = OUT / path.stem
    folder.mkdir()
    (folder / "parts.txt").write_text(text)


if __name__ == "__main__":
    OUT.mkdir()
    with multiprocessing.Pool() as pool:
        pool.map(write, list(INPUTS.iterdir()))
