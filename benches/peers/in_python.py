"""The Python package beside Jinja2 and minijinja, from the same dict to the same string.

It needs all three installed, and prints a table of docs/performance.md.
"""

import random
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import minijinja

import torok

HERE = Path(__file__).parent
WORKLOADS = HERE.parent / "workloads"
ROUNDS = 31


def records(count: int) -> dict[str, Any]:
    """Parts with unions, optional fields, lists and short floats."""

    def real() -> float:
        return random.randrange(500, 100_000) / 1000

    def part(number: int) -> dict[str, Any]:
        shapes = ["Point", {"Disc": real()}, {"Plate": {"width": real(), "height": real()}}]
        note = {"note": random.choice(["deburr all edges", "anodise", "spare"])}
        return {
            "id": random.randrange(100_000),
            "name": f"{random.choice(['bracket', 'flange', 'rib', 'gusset plate'])}-{number}",
            "mass": real(),
            "shape": random.choice(shapes),
            "holes": [random.randrange(2, 400) for _ in range(random.randrange(6))],
        } | random.choice([note, {}, {}])

    return {"title": "assembly", "parts": [part(number) for number in range(count)]}


def mesh() -> dict[str, Any]:
    """8,000 nodes of three full-precision floats, and 4,000 cells of eight ints."""

    def coordinate() -> float:
        # minijinja writes an exponent in another way than Python does, so none is that small.
        return random.choice([-1, 1]) * random.uniform(0.001, 0.5) * 10 ** random.randrange(4)

    nodes = [{"id": n} | {axis: coordinate() for axis in "xyz"} for n in range(1, 8001)]
    cells = [{"id": n, "nodes": random.choices(range(1, 8001), k=8)} for n in range(1, 4001)]
    return {"nodes": nodes, "cells": cells}


def race(rivals: list[Callable[[], object]]) -> list[float]:
    """The median seconds for one call of each. They take turns, so that drift touches all alike."""

    def seconds(rival: Callable[[], object], calls: int) -> float:
        start = time.perf_counter()
        for _ in range(calls):
            rival()
        return (time.perf_counter() - start) / calls

    calls = [max(1, int(0.01 / seconds(rival, 3))) for rival in rivals]
    rounds = [list(map(seconds, rivals, calls)) for _ in range(ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def shown(seconds: float) -> str:
    """A time to three digits."""
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} µs"


def row(name: str, data: dict[str, Any], template: str, schema: str, jinja: str) -> str:
    """One workload's row of the table."""
    source = (HERE / "templates" / jinja).read_text()
    text = (WORKLOADS / template).read_text()
    typed = torok.Program.from_template(text, (WORKLOADS / schema).read_text())
    plain = torok.Program.from_template(text)
    for_jinja = jinja2.Template(source, keep_trailing_newline=True)
    for_minijinja = minijinja.Environment(templates={"main": source}, keep_trailing_newline=True)
    rivals: list[Callable[[], object]] = [
        lambda: typed.render(data)["output"],
        lambda: plain.render(data)["output"],
        lambda: for_jinja.render(data),
        lambda: for_minijinja.render_template("main", **data),
    ]
    assert len({rival() for rival in rivals}) == 1
    ours, *others = race(rivals)
    cells = [name, shown(ours), *(f"{shown(other)} ({other / ours:.1f}×)" for other in others)]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    random.seed(0)
    print("| Workload | torok | torok, with no schema | Jinja2 | minijinja |\n|" + " --- |" * 5)
    print(row("20 records", records(20), "parts.txt.tpl", "records.ocs", "records.jinja"))
    print(row("4,000 records", records(4000), "parts.txt.tpl", "records.ocs", "records.jinja"))
    print(row("the mesh", mesh(), "mesh.inp.tpl", "mesh.ocs", "mesh.jinja"))
