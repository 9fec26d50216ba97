"""What has been released keeps working: names, arguments, flags, keys and columns.

`released/interface.txt` lists subjects, and under them, indented, what each must still have.
Additions pass. Never edit it to make a test pass.
"""

import ast
import inspect
import pkgutil
import re
from contextlib import chdir

import pytest

from fatiguebatch import fleet
from tests.released.survey import HERE, default_of, flags, members, outputs


def released(kind):
    """Each subject of a kind in the snapshot, with the words that it must still have."""
    found = {}
    for paragraph in (HERE / "interface.txt").read_text(encoding="utf-8").split("\n\n"):
        subjects, _, words = paragraph.partition("\n    ")
        for subject in subjects.splitlines():
            if subject.startswith(f"{kind} "):
                found[subject.removeprefix(f"{kind} ")] = words.split()
    assert found
    return found


def lost(kind, now):
    missing = {
        subject: [word for word in words if word not in now.get(subject, ())]
        for subject, words in released(kind).items()
    }
    return {subject: words for subject, words in missing.items() if words}


def broken_calls(arguments, function):
    """The ways in which a call that fitted the released `arguments` no longer fits `function`."""
    old = ast.parse(f"def f({arguments}): pass").body[0].args
    signature = inspect.signature(function)
    new = signature.parameters
    by_place = [argument.arg for argument in old.posonlyargs + old.args]
    by_name = [argument.arg for argument in old.args + old.kwonlyargs]
    defaults = dict(zip(reversed(by_place), reversed(old.defaults), strict=False))
    defaults |= {a.arg: d for a, d in zip(old.kwonlyargs, old.kw_defaults, strict=True) if d}
    if list(new)[: len(by_place)] != by_place:
        yield f"the first arguments are {list(new)}"
    required = [name for name in by_name if name not in defaults]
    more_places, more_names = [0] * 9 if old.vararg else [], ["other"] if old.kwarg else []
    for places, names in (
        (old.posonlyargs, required),
        (old.posonlyargs, by_name + more_names),
        (by_place + more_places, by_name[len(old.args) :]),
    ):
        try:
            signature.bind(*places, **dict.fromkeys(names))
        except TypeError as error:
            yield str(error)
    for name, default in defaults.items():
        if name in new and ast.unparse(default) not in ("...", default_of(new[name])):
            yield f"{name} has the default {new[name].default!r}"


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("released")):
        return outputs()


def test_every_name_is_still_there():
    now = {owner: members(pkgutil.resolve_name(owner)) for owner in released("names")}
    assert lost("names", now) == {}


def test_every_call_still_fits():
    broken = {
        name: list(broken_calls(" ".join(words), pkgutil.resolve_name(name)))
        for name, words in released("call").items()
    }
    assert {name: ways for name, ways in broken.items() if ways} == {}


@pytest.mark.parametrize(
    ("function", "fits"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a, b=1, c=2, d=3, *, e=4: 0, True),
        (lambda a, *, c=2: 0, False),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_only_additions_fit_a_released_call(function, fits):
    assert fits == (not list(broken_calls("a, b=1, *, c=2", function)))


def test_every_flag_is_still_there():
    assert lost("flags", flags()) == {}


@pytest.mark.parametrize("kind", ["json", "columns"])
def test_every_key_and_column_is_still_given(printed, kind):
    """The job file has every key, so this holds those too."""
    assert lost(kind, printed[kind]) == {}


@pytest.mark.parametrize("keys", ["sheet = 1", 'channel_column = 2\nvalue_column = "value"'])
def test_the_keys_for_workbooks_and_long_tables_are_still_taken(tmp_path, keys):
    (tmp_path / "log.csv").write_text("time,name,value\n0,a,1\n1,a,2\n")
    job = tmp_path / "job.toml"
    job.write_text(f'[logs]\nfiles = "*.csv"\n{keys}\n[details.d]\nchannel = 1\ncurve = "bsk:71"')
    assert [one["action"] for one in fleet.plan(job)] == ["read"]


def test_every_key_of_a_case_file_is_still_known(tmp_path, cli_json):
    case = tmp_path / "case.toml"
    for subject, keys in released("case").items():
        procedure, _, table = subject.partition(" ")
        lines = [f'procedure = "{procedure}"', table, *(f"{key} = 1" for key in [*keys, "typo"])]
        case.write_text("\n".join(lines))
        error = cli_json("check", case, status=2)["error"]
        assert re.findall(r"(\w+): unknown key", error) == ["typo"], subject
    (tmp_path / "week.csv").write_text("range [MPa],count\n50,1000\n")
    case.write_text('procedure = "bs7608"\njoint_class = "D"\nthickness = 10\ntable = "week.csv"')
    assert cli_json("check", case)["inputs"]["table"] == "week.csv"
