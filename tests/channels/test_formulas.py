import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.channels.streaming import stream
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import open_log

NAN = np.nan
A, B = np.array([1.0, 4, -9, NAN, 16]), np.array([2.0, 0, 3, 5, np.inf])


@pytest.fixture(scope="module")
def worked_out(tmp_path_factory):
    path = tmp_path_factory.mktemp("formulas") / "log.parquet"
    pq.write_table(pa.table({"a": A, "boom angle (deg)": B}), path)

    def work(text, **more):
        with open_log(path) as log:
            formulas = Formulas.of({"it": text, "b": "`boom angle`", **more})
            return np.concatenate([block.columns[0] for block in stream(log, ["it"], formulas)])

    return work


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + 2 * b - 1", [4, 3, -4, NAN, NAN]),
        ("-a ** 2 + 2 ^ -1", [-0.5, -15.5, -80.5, NAN, -255.5]),
        ("a / b", [0.5, NAN, -3, NAN, NAN]),
        ("min(a / b, 0)", [0, NAN, -3, NAN, NAN]),
        ("sqrt(a)", [1, 2, NAN, NAN, 4]),
        ("a ** 0", [1, 1, 1, NAN, 1]),
        ("0 < a <= 4", [1, 1, 0, NAN, 0]),
        ("a > 2 and not b or a == -9", [0, 1, 1, NAN, NAN]),
        ("where(a > 0, a, boom_angle)", [1, 4, 3, NAN, 16]),
        ("max(a, 'boom angle', 2.5)", [2.5, 4, 3, NAN, NAN]),
        ("abs(a) * sin(radians(30)) * cos(pi)", [-0.5, -2, -4.5, NAN, -8]),
        ("interp(a, [4, 0, -10], [8, 0, 10])", [2, 8, 9, NAN, NAN]),
        ("where(a < -5, nan, a)", [1, 4, NAN, NAN, 16]),
        (" + ".join(["a"] * 2000), A * 2000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values(worked_out, text, expected):
    np.testing.assert_allclose(worked_out(text), expected, rtol=1e-12)


def test_constants_and_named_lists(worked_out):
    found = worked_out("k * interp(b, at, arm)", k=2, at=[0, 10], arm=[1, 2])
    np.testing.assert_allclose(found, [2.4, 2, 2.6, 3, NAN])


def test_a_shared_part_stands_once():
    doubling = {f"f{n}": f"f{n - 1} + f{n - 1}" for n in range(1, 30)}
    assert len(Formulas.of({"f0": "a * a", **doubling}).steps("f29")) == 31


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"f": "sinn(a)"}, "f: unknown function 'sinn' at character 1 .* 'sin'"),
        ({"f": "(a + b"}, "not closed at character 1"),
        ({"f": "a +"}, "missing at character 4"),
        ({"f": ""}, "missing"),
        ({"f": "boom angle * 2"}, "character 6.*backticks"),
        ({"f": "a * 0,62"}, "decimal point"),
        ({"f": "__import__('os').getcwd()"}, "unknown function"),
        ({"f": "a.real"}, "not expected"),
        ({"f": "where(a, 1)"}, "3 arguments, not 2"),
        ({"f": "g + 1", "g": "f"}, "circle: f → g → f"),
        ({"f": "(" * 5000 + "a" + ")" * 5000}, "nested"),
        ({"f": "-" * 5000 + "a"}, "nested"),
        ({f"f{n}": f"f{n + 1} + 1" for n in range(2000)}, "deep"),
        ({"f": "interp(a, [0, 2, 1], [1, 2, 3])"}, "must rise"),
        ({"f": "interp(a, [0, 2], [1])"}, "one length"),
        ({"f": "a * k", "k": [1, 2]}, "only in interp"),
        ({"f": True}, "must be a formula"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(InputError, match=message):
        Formulas.of(table)


def test_a_misspelt_name_is_told_with_its_formula(worked_out):
    with pytest.raises(LogError, match=r"no channel 'forse'. Did you mean 'force'.*'it' needs"):
        worked_out("forse * 2", force="a * 2")
