"""`build`, `batch` and `sweep`."""

import datetime
import os
import signal
import subprocess
import sys
import tarfile
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest

import torok

Q = pint.UnitRegistry().Quantity
SCHEMA = """union bed { Flat; Dunes float (cm) }
block mesh { cells: int; grading: float = 1 }
block probe { x: float (m) }
root { lid: float (m/s); mesh: mesh; bed: bed = Flat; note: string = "-"; probe: probe*; at: float (m)* }"""
BASE = {"lid": "1 m/s", "mesh": {"cells": 10, "grading": 2}}


def program(text="{{lid}} {{mesh.cells}} {{mesh.grading}}", **settings):
    return torok.Program.from_template(text, SCHEMA, name="U", **settings)


def outputs(folder="out"):
    return {
        str(path.parent.relative_to(folder)): path.read_text()
        for path in sorted(Path(folder).rglob("U"))
    }


def test_build(write):
    program().build(BASE, "out", set={"lid": Q(50, "cm/s"), "mesh.cells": np.int8(3)})
    program().build(write("a.yaml", "lid: 2 m/s\nmesh: {cells: 1}"), Path("out/a"))
    assert outputs() == {".": "0.5 3 2.0", "a": "2.0 1 1.0"}
    with pytest.raises(torok.Error, match="needs the field `mesh`"):
        program().build({"lid": "1 m/s"}, "none")
    assert not Path("none").exists()


def test_a_batch_takes_folders_data_and_names(write):
    write("in/a.json", '{"lid": "2 m/s", "mesh": {"cells": 1}}')
    assert program().batch("in", "out").rendered == 1
    program().batch((item for item in [BASE, Path("in")]), "out")
    program().batch({"x/y": BASE}, "out")
    assert outputs() == {"a": "2.0 1 1.0", "0001": "1.0 10 2.0", "x/y": "1.0 10 2.0"}
    with pytest.raises(torok.Error, match="has a part that is empty"):
        program().batch({"../y": BASE}, "out")


def test_failures_are_raised_after_the_others_are_written():
    inputs = {"good": BASE, "bad": {**BASE, "lid": 3}}
    with pytest.raises(torok.Error, match="1 of 2 inputs failed"):
        program().batch(inputs, "out")
    assert list(outputs()) == ["good"]
    rendered, failed, [error] = program().batch(inputs, None, allow_failures=True)
    assert (rendered, failed, error.diagnostics[0].input, error.diagnostics[0].path) == (
        1,
        1,
        "bad",
        "lid",
    )


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(
            {"lid (cm/s)": [112.5, np.nan, 100], "mesh.cells": [3, 4, np.nan]}, index=[7, 8, 9]
        ),
        [{"lid": "1.125 m/s", "mesh.cells": 3}, {"lid": None, "mesh": {"cells": 4}}, {}],
        iter([{"lid": Q(1125, "mm/s"), "mesh": {"cells": np.int64(3)}}, {"mesh.cells": "4"}, {}]),
        "t.csv",
    ],
)
def test_each_kind_of_table(table, write):
    write("t.csv", "lid (m/s),mesh.cells\n1.125,3\n,4\n1,\n")
    assert program().sweep("out", base=BASE, table=table) == (3, 0, [])
    assert outputs() == {"0001": "1.125 3 2.0", "0002": "1.0 4 2.0", "0003": "1.0 10 2.0"}


def test_cells_and_grids_hold_any_value():
    values = {
        "note": ["", " a, b ", '"q"', "'=x", "a\r\nb", "007"],
        "bed": ["Dunes 3 cm", {"Dunes": Q(1, "m")}],
        "probe": [[{"x": "2 cm"}, {"x": Q(1, "km")}], []],
        "at": [Q(np.array([1.0, 2.0]), "mm")],
    }
    shown = program("{{json(root)}}", allow="unclear-unit")
    for path, column in values.items():
        as_data = [{"Dunes": "3 cm"} if value is values["bed"][0] else value for value in column]
        expected = [shown.render({**BASE, path: value})["U"] for value in as_data]
        shown.sweep(f"{path}/grid", base=BASE, grid={path: column})
        shown.sweep(f"{path}/table", base=BASE, table=[{path: value} for value in column])
        assert list(outputs(f"{path}/grid").values()) == expected
        assert list(outputs(f"{path}/table").values()) == expected


def test_a_sweep_writes_what_the_command_does(write):
    write("U.tpl", "{{lid}} {{mesh.cells}} {{mesh.grading}}")
    write("s.ocs", SCHEMA)
    torok.Program("U.tpl", "s.ocs").sweep(
        "out",
        grid={"lid": Q(np.array([25, 50]), "cm/s"), "mesh.cells": "20:60:20"},
        sample="lhs:2",
        vary={"mesh.grading": "uniform(1, 2)"},
        seed=3,
        where="mesh.cells != 40",
        name="n{{case}}",
    )
    flags = "-t U.tpl --schema s.ocs -o same --grid lid=25,50cm/s --grid mesh.cells=20:60:20 --sample lhs:2"
    flags += " --vary mesh.grading=uniform(1,2) --seed 3 --where mesh.cells!=40 --name n{{case}}"
    subprocess.run([sys.executable, "-m", "torok", "sweep", *flags.split()], check=True)
    assert (outputs(), len(outputs())) == (outputs("same"), 8)
    assert Path("out/cases.csv").read_text() == Path("same/cases.csv").read_text()


def test_archives_shards_and_names():
    table = pd.DataFrame(
        {"mesh.cells": [1, 2], "remark": "x"}, index=pd.Index(["a", "b"], name="case")
    )
    program().sweep("part2.tar.gz", base=BASE, table=table, ignore="remark", shard=(2, 2))
    with tarfile.open("part2.tar.gz") as archive:
        assert [member.name for member in archive if member.isfile()] == ["cases.csv", "b/U"]


@pytest.mark.parametrize(
    ("study", "file", "path"),
    [
        ({"table": [{"mesh.cells": 1}, {"mesh.cells": 2.5}]}, "<table>", "[1].mesh.cells"),
        ({"table": [{"lid (m/s)": float("nan")}]}, "<table>", '[0]["lid (m/s)"]'),
        ({"table": [{"at": [1, None]}]}, "<table>", "[0].at[1]"),
        ({"table": [{"mesh.cells": 1, "mesh": {"cells": 2}}]}, "<table>", "[0].mesh.cells"),
        ({"table": [{"lid": "1,5 m/s"}]}, "<table>", "[0].lid"),
        ({"table": [3]}, "<table>", "[0]"),
        ({"grid": {"lid": [{1}]}}, "<grid lid>", "[0]"),
        ({"grid": {"note": ["a"]}, "base": {**BASE, "lid": "1 s"}}, "<base>", "lid"),
    ],
)
def test_a_fault_in_a_study_has_a_place(study, file, path):
    with pytest.raises(torok.Error) as caught:
        program().sweep("out", **{"base": BASE, **study})
    place = caught.value.diagnostics[0].place
    assert (place.file, place.path) == (file, path)


def test_progress_comes_on_the_callers_thread_and_reaches_the_total():
    calls = []
    progress = lambda *counts: calls.append((counts, threading.current_thread()))
    program().sweep(None, base=BASE, grid={"mesh.cells": range(500)}, progress=progress)
    assert calls[-1] == ((500, 500), threading.current_thread())


def interrupt(*_):
    os.kill(os.getpid(), signal.SIGINT)


@pytest.mark.parametrize("out", ["out", "out.tar"])
def test_ctrl_c_stops_a_run_and_leaves_nothing(out):
    slow = program("{{len(range(mesh.cells))}}")
    with pytest.raises(KeyboardInterrupt):
        slow.sweep(out, base=BASE, grid={"mesh.cells": "100000:400000:1"}, progress=interrupt)
    assert os.listdir() == []


def test_ctrl_c_leaves_whole_files_in_a_folder_that_was_there():
    Path("out").mkdir()
    slow = program("{{len(range(mesh.cells))}}")
    with pytest.raises(KeyboardInterrupt):
        slow.sweep("out", base=BASE, grid={"mesh.cells": "100000:400000:1"}, progress=interrupt)
    written = outputs()
    assert written and all(int(text) == 99_999 + int(case) for case, text in written.items())
    assert sorted(os.listdir("out")) == sorted([*written, "cases.csv"])


def test_another_thread_runs_during_a_sweep_and_can_interrupt_its_planning():
    threading.Timer(0.2, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        program().sweep("out", base=BASE, grid={"mesh.cells": "1:1000000000:1"})
    assert os.listdir() == []


def test_a_warning_that_python_raises_stops_the_run():
    plain = torok.Program.from_template("{{if pressure}}p{{end}}")
    with pytest.raises(torok.Warning, match="presure"):
        plain.batch([{"presure": 1}], "out")
    assert os.listdir() == []


@pytest.mark.parametrize("name", ["a.TAR", "a.tgz", "a.tzst"])
def test_every_name_of_an_archive_makes_one(name):
    program().sweep(name, base=BASE, grid={"mesh.cells": [1]})
    assert Path(name).is_file()


def test_a_blank_row_of_a_frame_is_no_case():
    frame = pd.DataFrame({"mesh.cells": [1, None, 3]})
    assert program().sweep(None, base=BASE, table=frame).rendered == 2


def test_a_misplaced_argument_is_explained():
    with pytest.raises(TypeError, match="to `Program`"):
        program().sweep(None, base=BASE, grid={"mesh.cells": [1]}, assume_units=True)
    with pytest.raises(TypeError, match="uniform"):
        program().sweep(None, base=BASE, sample="lhs:4", vary={"mesh.cells": (1, 9)})
    with pytest.raises(ValueError, match="lhs:100"):
        program().sweep(None, base=BASE, sample=4, vary={"mesh.cells": "uniform(1, 9)"})


@pytest.mark.parametrize(
    "call",
    [
        lambda program: program.batch({"a": "d.json"}, None),
        lambda program: program.build({}, "out", shard=(2, 2)),
        lambda program: program.sweep(None, grid={"x": [1]}, sheet="Study"),
        lambda program: program.render({}, set={"x": None}),
        lambda program: program.render({}, set={"x": [1.0, float("nan")]}),
        lambda program: torok.Program.from_template("", allow="no-such-warning"),
    ],
)
def test_an_argument_that_would_be_misread_or_ignored_is_refused(call):
    with pytest.raises((TypeError, ValueError)):
        call(torok.Program.from_template("{{x ?? 5}}"))


def test_set_keeps_empty_text_and_takes_a_timedelta():
    schema = "root { a: string; b: string; t: float (min); }"
    program = torok.Program.from_template("[{{a}}] {{b}} {{t}}", schema)
    values = {"a": "", "b": "infinite", "t": datetime.timedelta(seconds=90)}
    assert program.render({}, set=values) == {"output": "[] infinite 1.5"}
