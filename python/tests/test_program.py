"""Making programs, rendering in memory, errors and warnings."""

import copy
import doctest
import inspect
import pickle
import re
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import torok

SCHEMA = "root { lid: float (m/s); cells: int = 20 }"
REPOSITORY = Path(__file__).parents[2]


@pytest.fixture
def cavity(write):
    write("cavity/0/U.tpl", "U {{lid}} {{cells}}")
    write("cavity/notes", "é")
    write("cavity/mesh.bin", b"\xff\x00")
    write("cavity/zeros.bin", b"\x00")
    write("cavity.ocs", SCHEMA)
    return torok.Program("cavity", schema=Path("cavity.ocs"))


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "torok", *arguments], capture_output=True, text=True, check=False
    )


def test_text_is_str_and_copied_binary_files_are_bytes(cavity):
    files = cavity.render({"lid": "36 km/h"})
    assert files == {"0/U": "U 10.0 20", "notes": "é", "mesh.bin": b"\xff\0", "zeros.bin": b"\0"}
    assert torok.Program.from_template("{{a}}").render({"a": "\0"}) == {"output": "\0"}


def test_a_path_is_a_data_file(cavity, write):
    assert cavity.render(write("a.yaml", "lid: 2 m/s"))["0/U"] == "U 2.0 20"
    write("b.txt", "lid: 3 (m/s)")
    assert cavity.render("b.txt", format="blok", set={"cells": 7})["0/U"] == "U 3.0 7"
    assert cavity.render("a.yaml")["0/U"] == "U 2.0 20"
    with pytest.raises(torok.Error, match="cannot read `c.yaml`"):
        cavity.render("c.yaml")


def test_programs_from_strings():
    text = 'schema "s"\nfile("a") << |${lid}'
    assert torok.Program.from_transformer(text, SCHEMA, assume_units=True).render({"lid": 2}) == {
        "a": "2.0"
    }
    assert torok.Program.from_template("", name="{{n}}.txt").render({"n": 1}) == {"1.txt": ""}


def test_artifacts_and_pickles_keep_the_outputs_and_the_settings(cavity):
    data = {"lid": "1 m/s"}
    cavity.save("c.tfc")
    copies = [
        torok.Program("c.tfc"),
        torok.Program.from_bytes(cavity.to_bytes()),
        copy.deepcopy(cavity),
    ]
    assert [program.render(data) for program in copies] == [cavity.render(data)] * 3
    lenient = pickle.loads(pickle.dumps(torok.Program("c.tfc", assume_units=True)))
    assert lenient.render({"lid": 4})["0/U"] == "U 4.0 20"
    with pytest.raises(torok.Error, match="damaged"):
        torok.Program.from_bytes(cavity.to_bytes()[:-1])


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_pool_shares_a_program_and_gets_its_errors(cavity, pool):
    with pool(4) as workers:
        results = workers.map(cavity.render, [{"lid": f"{n} m/s"} for n in range(200)])
        assert [files["0/U"] for files in results] == [f"U {n}.0 20" for n in range(200)]
        error = workers.submit(cavity.render, {"lid": 1}).exception()
    assert error.diagnostics[0].path == "lid"


def test_an_error_prints_as_the_command_does(cavity, write):
    write("bad.yaml", "lid: 2 kg\ncels: 3")
    with pytest.raises(torok.Error) as caught:
        cavity.render("bad.yaml")
    ran = command("build", "-t", "cavity", "--schema", "cavity.ocs", "bad.yaml")
    assert (ran.returncode, ran.stderr) == (1, f"{caught.value}\n")
    second = caught.value.diagnostics[1]
    assert (second.message, str(second.place), second.help) == (
        "`root` has no field `cels`",
        "bad.yaml:2:1",
        "did you mean `cells`?",
    )


def test_an_error_in_python_data_shows_the_path_and_the_value(cavity):
    with pytest.raises(torok.Error) as caught:
        cavity.render({"lid": "1 m/s", "cells": [1.5, "a"]})
    assert 'cells = [1.5, "a"]' in str(caught.value)
    assert caught.value.diagnostics[0].place[:4] == ("<data>", None, None, "cells")


def test_an_error_while_rendering_points_at_the_data_too():
    program = torok.Program.from_template(
        "{{for p}}{{1 / n}}{{end}}", "block p { n: int } root { p: p* }"
    )
    with pytest.raises(torok.Error, match="by zero") as caught:
        program.render({"p": [{"n": 1}, {"n": 0}]})
    assert caught.value.diagnostics[0].path.startswith("p[1]")


def test_warnings_point_at_the_caller_and_can_be_allowed_or_denied():
    text = "{% if a %}"
    with pytest.warns(torok.Warning) as caught:
        torok.Program.from_template(text)
    name = caught[0].message.diagnostic.name
    assert (caught[0].filename, name) == (__file__, "foreign-syntax")
    torok.Program.from_template(text, allow=name)
    with pytest.raises(torok.Error, match="^error: "):
        torok.Program.from_template(text, deny_warnings=True)


def test_data_can_warn_too():
    program = torok.Program.from_template("{{if pressure}}p{{end}}")
    with pytest.warns(torok.Warning, match="presure"):
        assert program.render({"presure": 1}) == {"output": ""}


def test_a_misspelt_keyword_is_refused(cavity):
    with pytest.raises(TypeError, match="asume_units"):
        torok.Program("cavity", asume_units=True)
    with pytest.raises(TypeError, match="thread"):
        cavity.batch([], "out", thread=1)


def test_eval(write):
    assert torok.eval("[a + 1, b]", {"a": 1, "b": {"k": "X"}}) == [2, {"k": "X"}]
    schema = write("s.ocs", SCHEMA)
    assert torok.eval("convert[km/h](lid) / cells", {"lid": "10 m/s"}, schema=schema) == 1.8
    with pytest.raises(torok.Error, match="by zero"):
        torok.eval("1 / 0")


def test_no_other_package_is_imported():
    script = "import sys, torok; torok.eval('a', {'a': range(2)}); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"numpy", "pandas", "pint"}.isdisjoint(modules)


def test_the_command_keeps_its_exit_statuses():
    assert command("--version").stdout == f"torok {torok.__version__}\n"
    assert command("eval", "6 * 7").stdout == "42\n"
    assert command("bulid").returncode == 2


def test_everything_public_has_a_docstring_whose_examples_run():
    methods = [item for name, item in inspect.getmembers(torok.Program) if name[0] != "_"]
    assert all(
        item.__doc__ for item in [*methods, *(getattr(torok, name) for name in torok.__all__)]
    )
    assert doctest.testmod(torok).failed == doctest.testmod(torok._eval).failed == 0


def test_the_manual(write):
    page = (REPOSITORY / "docs/python.md").read_text()
    for name, contents in re.findall(r"```text file=(\S+)\n(.*?)```", page, re.DOTALL):
        write(name, contents)
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", torok.Warning)
        result = doctest.DocTestRunner().run(examples)
    assert (result.failed, result.attempted > 5) == (0, True)
