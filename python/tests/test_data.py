"""What each kind of Python value becomes."""

import array
import collections
import dataclasses
import datetime
import decimal
import enum
import json
import pathlib
import random
import tracemalloc

import numpy as np
import pandas as pd
import pint
import pytest

import torok

UNITS = pint.UnitRegistry()
Q = UNITS.Quantity
TYPES = "union bed { Flat; Dunes float (cm); Rock { size: int = 1 } } block probe { x: float (m); n: int? }"


def seen(value, field=None, **settings):
    """`value` as the program gets it, with or without a type."""
    schema = field and f"{TYPES} root {{ v: {field} }}"
    program = torok.Program.from_template("{{json(v)}}", schema, allow="unclear-unit", **settings)
    return json.loads(program.render({"v": value})["output"])


def refusal(value, field=None):
    with pytest.raises(torok.Error) as caught:
        seen(value, field)
    first = caught.value.diagnostics[0]
    return f"{first.path}: {first.message}"


@dataclasses.dataclass
class Probe:
    x: object
    n: int | None = None


class Bed(enum.Enum):
    Flat = 1


class Level(enum.IntEnum):
    HIGH = 3


class Word(enum.StrEnum):
    LOW = "low"


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ({"a": [1, 2.5, "é", True, None], 7: ()}, {"a": [1, 2.5, "é", True, None], "7": []}),
        (-(2**63), -(2**63)),
        (collections.OrderedDict(a=range(3)), {"a": [0, 1, 2]}),
        (collections.namedtuple("P", "x y")(1, 2), {"x": 1, "y": 2}),
        (Probe(1.5), {"x": 1.5, "n": None}),
        ([Bed.Flat, Level.HIGH, Word.LOW], ["Flat", 3, "low"]),
        ([pathlib.PurePosixPath("a/b"), decimal.Decimal("0.1")], ["a/b", 0.1]),
        (datetime.date(2031, 2, 3), "2031-02-03"),
        ({"k": 1}.values(), [1]),
        (
            [array.array("d", [0.5]), array.array("f", [0.1]), array.array("h", [3])],
            [[0.5], [0.1], [3]],
        ),
        (
            [np.int8(-3), np.uint64(4), np.bool_(True), np.str_("s"), np.array(2.5)],
            [-3, 4, True, "s", 2.5],
        ),
        (
            [np.float16(0.1), np.float32(0.1), np.float64(0.1), np.longdouble(0.5)],
            [0.1, 0.1, 0.1, 0.5],
        ),
        ([np.array([0.1], dtype) for dtype in ("f2", "f4", ">f4", ">f8", "g")], [[0.1]] * 5),
        ([np.array([200], dtype) for dtype in ("u1", ">i2", "u4", ">i8", "u8")], [[200]] * 5),
        (np.arange(12).reshape(2, 3, 2).T[:, ::-2], [[[4, 10], [0, 6]], [[5, 11], [1, 7]]]),
        (
            [np.zeros((2, 0)), np.array([True]), np.array(["a"]), np.array([{}])],
            [[[], []], [True], ["a"], [{}]],
        ),
        (np.ma.array([1, 2], mask=[False, True]), [1, None]),
        (np.array([(1, [0.5, 2], "a")], "i2, 2f4, U1"), [{"f0": 1, "f1": [0.5, 2], "f2": "a"}]),
        (
            pd.DataFrame({"a": [0.5, np.nan], "b": ["x", None]}),
            [{"a": 0.5, "b": "x"}, {"a": None, "b": None}],
        ),
        (
            pd.DataFrame({"a": pd.array([1, None]), "b": np.float32([0.1, np.nan])}).iloc[:1],
            [{"a": 1, "b": 0.1}],
        ),
        (pd.DataFrame({"k": ["p"], "a": [1]}).set_index("k"), [{"k": "p", "a": 1}]),
        ([pd.Series([1, 2]), pd.Series({"a": 1})], [[1, 2], {"a": 1}]),
        (Q(2, "dimensionless"), 2),
    ],
)
def test_without_a_schema(value, expected):
    assert seen(value) == expected


@pytest.mark.parametrize(
    ("value", "field", "expected"),
    [
        (3, "float", 3.0),
        (3.0, "int", 3),
        (None, "int = 4", 4),
        (5, "int*", [5]),
        ("36 km/h", "float (m/s)", 10),
        (datetime.timedelta(minutes=90), "float (h)", 1.5),
        (
            [Bed.Flat, {"Dunes": Q(1, "inch")}, {"Rock": {}}],
            "bed*",
            ["Flat", {"Dunes": 2.54}, {"Rock": {"size": 1}}],
        ),
        ({"a": 1}, "map of float", {"a": 1.0}),
        ([Probe("2 cm", 1)], "probe*", [{"x": 0.02, "n": 1}]),
        (Q(np.array([1, 7]), "mm"), "float (m)[2]", [0.001, 0.007]),
        (Q(np.float32([0.1]), "km"), "float (m)*", [100]),
        (Q(20, "degC"), "float (K)", 293.15),
        (Q(9, "delta_degF"), "float (K)", 5),
        (Q(2, "W/(cm*K)"), "float (W/(m*K))", 200),
        (Q(120, "rpm"), "float (rev/s)", 2),
        (Q(5, "percent"), "float (%)", 5),
        (Q(2, "furlong"), "float (m)", pytest.approx(402.3368)),
    ],
)
def test_with_a_schema(value, field, expected):
    assert seen(value, field) == expected


def test_every_unit_of_pint_keeps_its_size_or_is_refused():
    program = {}
    converted = 0
    for name in UNITS:
        try:
            quantity = Q(3.0, name)
            base = quantity.to_base_units()
        except (pint.PintError, ValueError, AttributeError):
            continue
        unit = format(base.units, "~C").replace("**", "^")
        try:
            if unit not in program:
                program[unit] = torok.Program.from_template(
                    "{{v}}",
                    f"root {{ v: float ({unit}) }}",
                    allow=("unclear-unit", "turns-as-radians"),
                )
            printed = program[unit].render({"v": quantity})["output"]
        except torok.Error:
            continue
        assert float(printed) == pytest.approx(base.magnitude, rel=1e-6), name
        converted += 1
    assert converted > 700


def test_a_symbol_that_means_something_else_is_converted_by_pint():
    own = pint.UnitRegistry(None)
    own.define("metre = [length] = m")
    own.define("fathom = 1.8288 * metre = ft")
    assert seen(own.Quantity(2, "ft"), "float (m)") == 3.6576


@pytest.mark.parametrize(
    ("value", "field", "expected"),
    [
        ([Probe("1 m")] * 3 + [Probe("1 kg")], "probe*", "v[3].x: `x` needs a length"),
        ([{"x": 2}], "probe*", "v[0].x: `x` needs a unit"),
        ([{"x": "1 m"}, {"n": 1}], "probe*", "v[1]: `probe` needs the field `x`"),
        ({"x": "1 m", "m": 1}, "probe", "v.m: `probe` has no field `m`"),
        ({"a b": [1]}, "map of int", 'v["a b"]: `v` needs an int'),
        ([1, 5], "int* where value < 3", "v[1]: "),
        (True, "int", "v: `v` needs an int, but this is a bool"),
        (2.5, "int", "v: `v` needs an int, but this is a fraction"),
        ("2", "float", "v: `v` needs a float, but this is a string"),
        ([1.0, None], "float*", "v[1]: `v` needs a float, but this is empty"),
        (np.array([1, np.nan]), "float*", "v[1]: this float is not a number"),
        ([1, 2], "int[3]", "v: `v` needs exactly 3 values"),
        ("Dune", "bed", "v: `bed` has no variant `Dune`"),
        (Q(1, "m"), "float", "v: `v` takes no unit"),
        (Q(50, "Hz"), "float (rad/s)", "v: converting `Hz` to `rad/s` may be wrong by 2π"),
        (Q(5, "delta_degC"), "float (degC)", "v: converting `delta_degC` to `degC` would take"),
        (Q(1, "m"), None, "v: a quantity needs a schema"),
        ({"a": float("inf")}, None, "v.a: this float is infinite"),
        ([2**63], None, "v[0]: this int does not fit"),
        (np.array([2**63], "u8"), None, "v[0]: this int does not fit"),
        ({"a": {1}}, None, "v.a: a set has no order"),
        ([b""], None, "v[0]: `bytes` is not a type"),
        ([1j], None, "v[0]: `complex` is not a type"),
        (np.array([1], "m8[ns]"), None, "v: NumPy's `timedelta64[ns]` is not"),
        ({(1, 2): 3}, None, 'v["(1, 2)"]: a key must be'),
        ({1: 0, "1": 0}, None, 'v["1"]: the key `1` is repeated'),
        ("\ud800", None, "v: this string has a lone surrogate"),
        (range(10**30), None, "v: this range has more"),
    ],
)
def test_a_refusal_names_the_path(value, field, expected):
    assert refusal(value, field).startswith(expected)


def test_an_array_with_another_librarys_unit_is_not_taken_for_bare_numbers():
    class Measured(np.ndarray):
        unit = "mm"

    assert "the unit of a `Measured` cannot be read" in refusal(np.ones(2).view(Measured))


def test_data_that_holds_itself():
    items = []
    items += [items, items]
    probe = Probe(None)
    probe.x = {"back": probe}
    assert refusal(items) == "v[0]: the data holds itself"
    assert refusal(probe) == "v.x.back: the data holds itself"


def test_data_that_nests_too_deep():
    value = []
    for _ in range(100_000):
        value = [value]
    assert refusal(value).endswith("the data is nested more than 200 deep")


def test_an_exception_in_the_callers_own_type_comes_through():
    class Broken(collections.UserDict):
        def __getitem__(self, key):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        seen(Broken(a=1))


def test_an_array_makes_no_object_for_each_element():
    program = torok.Program.from_template("{{len(v)}} {{len(rows)}}")
    data = {"v": np.arange(200_000.0), "rows": pd.DataFrame({"a": np.arange(200_000.0)})}
    tracemalloc.start()
    files = program.render(data)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert files == {"output": "200000 200000"}
    assert peak < 500_000


def test_random_data_renders_as_its_json_does(write):
    chance = random.Random(1)

    def value(depth):
        scalars = [
            None,
            True,
            chance.randrange(-(2**63), 2**63),
            chance.random() * 10 ** chance.randrange(-9, 20),
            'a"\n\0é',
        ]
        if depth and chance.random() < 0.6:
            items = [value(depth - 1) for _ in range(chance.randrange(20 if depth == 1 else 4))]
            return chance.choice([items, {f"k{n}": item for n, item in enumerate(items)}])
        return chance.choice(scalars)

    program = torok.Program.from_template("{{json(root)}}")
    for _ in range(300):
        data = {"v": value(4)}
        assert program.render(data) == program.render(write("d.json", json.dumps(data)))


def test_the_missing_values_of_pandas_are_missing_outside_a_frame_too():
    assert torok.eval("[a ?? 1, b ?? 2]", {"a": pd.NaT, "b": pd.NA}) == [1, 2]
