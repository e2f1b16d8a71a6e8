"""`torok doc --json-schema`, judged by a real validator beside torok itself."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

import torok

EXAMPLES = Path(__file__).parents[2] / "examples"
SCHEMA = """
union wall { Smooth; Rough float (mm); Ribbed { count: int }; }
block größe { x: float; }
block probe extends größe { name: string? }
root {
  [-- How fast. --] lid: float (m/s);
  on: bool = true;
  wall: wall+;
  force: float (N)[3]?;
  probe: probe*;
  size: map of größe;
}
"""
VALID = {"lid": "1 m/s", "wall": "Smooth"}


def validator(schema, *flags):
    command = [sys.executable, "-m", "torok", "doc", schema, "--json-schema", *flags]
    made = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    jsonschema.Draft7Validator.check_schema(made)
    return jsonschema.Draft7Validator(made)


def torok_accepts(schema, data, **settings):
    Path("data.json").write_text(json.dumps(data))
    try:
        torok.eval("1", "data.json", schema=schema, **settings)
    except torok.Error:
        return False
    return True


@pytest.mark.parametrize(
    ("schema", "data"),
    [
        ("pumps/pump.ocs", "pumps/cases/drain.json"),
        ("pumps/pump.ocs", "pumps/cases/dosing.yaml"),
        ("cantilever/case/beam.ocs", "cantilever/beam.yaml"),
    ],
)
def test_the_examples_are_valid(schema, data):
    validator(EXAMPLES / schema).validate(yaml.safe_load((EXAMPLES / data).read_text()))


@pytest.mark.parametrize("layer", sorted(EXAMPLES.glob("channel/layered/cases/*.yaml")))
def test_the_layered_example_is_valid(layer):
    command = [sys.executable, "-m", "torok", "config", layer, "-I", layer.parents[1] / "base"]
    data = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    validator(EXAMPLES / "channel/channel.ocs").validate(data)


VALUES = {
    "lid": [
        "2 (m/s)",
        "-1.5e3cm/s",
        " .5 m/s",
        "2",
        "2.",
        "1e3",
        "1_0",
        "fast",
        2,
        None,
        ["1 m/s"],
    ],
    "on": [False, None, "yes", 1],
    "wall": [
        *["Rough", "Wavy", [], [None], [None, "Smooth"], {}, {"Smooth": None}, {"Smooth": 1}],
        *[{"Smooth": {}}, {"Rough": "1 mm"}, {"Rough": None}, {"Rough": "1 mm", "Smooth": None}],
        *[{"Ribbed": {"count": 2.0}}, {"Ribbed": {"count": 2.5}}, {"Ribbed": {}}, [["Smooth"]]],
    ],
    "force": [["1 N"] * 3, ["1 N"] * 2, ["1 N"] * 4, ["1 N", None, "1 N"], "1 N", [], None],
    "probe": [{"x": 1}, [{"x": 1, "name": None}, None], [{"name": "a"}], {"x": 1, "y": 1}, 3],
    "size": [{"any key": {"x": 1}}, {"a": None}, {"a": {"x": "1"}}, [], None],
    "typo": [1],
}


@pytest.mark.parametrize("assume_units", [False, True])
def test_the_validator_agrees_with_torok_on_structure(assume_units):
    Path("s.ocs").write_text(SCHEMA, encoding="utf-8")
    check = validator("s.ocs", *["--assume-units"] * assume_units)
    cases = [VALID | {key: value} for key, values in VALUES.items() for value in values]
    verdicts = [torok_accepts("s.ocs", case, assume_units=assume_units) for case in cases]
    assert [
        case for case, ok in zip(cases, verdicts, strict=True) if check.is_valid(case) != ok
    ] == []
    assert 10 < sum(verdicts) < len(cases) - 10
    assert check.schema["properties"]["lid"]["description"].startswith("How fast.")
