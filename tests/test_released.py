"""What has been released keeps working: names, arguments, flags, keys and columns.

`released/interface.txt` lists subjects, and under them, indented, what each must still have.
Additions pass. At a release, write it anew with ``python tests/test_released.py``.
"""

import ast
import dataclasses
import inspect
import json
import pkgutil
import re
import shlex
import shutil
import tempfile
import textwrap
from collections import defaultdict
from contextlib import chdir
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fatiguebatch as fb
from fatiguebatch import fleet, simulate
from fatiguebatch.cli import main

HERE = Path(__file__).parent / "released"
EXAMPLES = Path(__file__).parents[1] / "examples"
TABLES = ["results", "machines", "daily", "worst", "health", "spectra", "matrices"]
CRACK = "--initial 1 --final 10 --toughness 100"
COMMANDS = [
    "run job.toml --dry-run",
    "run job.toml",
    "status job.toml",
    *(f"status job.toml --table {table}" for table in [*TABLES, "logs"]),
    "report job.toml --export tables",
    "whatif job.toml --curve bsk:90",
    "forget job.toml logs/EX-1/2.csv",
    "demo demo",
    "inspect faulty.csv",
    "convert faulty.csv -o faulty.parquet",
    "init logs -o new.toml --curve bsk:71",
    "count faulty.csv",
    "count faulty.csv --matrix range-mean --bin-width 50",
    "count faulty.csv --matrix from-to --bin-width 50",
    "count faulty.csv --method level-crossing --bin-width 50",
    "count faulty.csv --method peak --bin-width 50",
    "damage faulty.csv --curve bsk:71 --verify",
    "damage absent.csv --curve bsk:71",
    "fit faulty.csv --channel a --curve bsk:71 --compare --design-hours 1000 --handbook --blocks 4",
    f"crack faulty.csv --channel a {CRACK} --required-hours 10 --diagram --monte-carlo 100",
    f"crack --range 150 --mean 75 {CRACK} --by-cycle --initiation strain-life:A36-HAZ,kf=2.5",
    "crack --fit readings.csv --range 100",
    *(f"check {case}.toml" for case in ("aws", "bs7608", "bsk", "bsk-miner", "shigley")),
    "joints 10",
    "curves",
    "curves bsk:71 strain-life:A36-HAZ,kf=2.5 --plot curves.html",
    "curves --fit synthetic_weld_tests.csv",
]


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


def members(thing):
    """The public names of a module, or a class's own methods, properties and attributes."""
    if inspect.ismodule(thing):
        return [name for name in thing.__all__ if hasattr(thing, name)]
    names = set()
    for base in thing.__mro__:
        if base.__module__.startswith("fatiguebatch"):
            names |= {*vars(base), *inspect.get_annotations(base)}
            names |= set(re.findall(r"\bself\.(\w+)", inspect.getsource(base)))
    return sorted(name for name in names if not name.startswith("_"))


def default_of(parameter):
    """As Python text, with ... for a default that is no plain literal."""
    try:
        return repr(ast.literal_eval(repr(parameter.default)))
    except (ValueError, SyntaxError):
        return "..."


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


def flags():
    """`--flag` stands alone and `--option=` takes a value; `0:` is the first argument's place."""
    found = defaultdict(list)
    commands = {name: main.get_command(None, name) for name in main.list_commands(None)}
    for name, command in {"fatiguebatch": main, **commands}.items():
        places = [one for one in command.params if isinstance(one, click.Argument)]
        for one in command.params:
            if one in places:
                found[name].append(f"{places.index(one)}:{'one' if one.nargs == 1 else 'many'}")
                continue
            found[name] += [flag + "=" * one.nargs * (not one.is_flag) for flag in one.opts]
            found[name] += one.secondary_opts
            if one.multiple:
                found[f"{name}, repeatable"].append(one.opts[0])
            if isinstance(one.default, str | int | float) and not one.is_flag:
                found[f"{name}, defaults"].append(f"{one.opts[0]}={one.default}")
            if isinstance(one.type, click.Choice):
                found[f"{name} {one.opts[0]}"] += one.type.choices
    return found


def write_inputs():
    """Synthetic logs, with a copy, a spike and a broken file to fill every list of the results."""
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    shutil.copy(HERE / "every_key.toml", "job.toml")
    Path("logs/EX-1").mkdir(parents=True)
    for day in (1, 2):
        gauges = {
            f"{x} [microstrain]": simulate.history("excavator", 4000, seed=day + ord(x))
            for x in "abc"
        }
        log = pd.DataFrame({"time": 1740873600 + 86400 * day + np.arange(4000) / 20, **gauges})
        log.iloc[2000, 2] = 5000
        log.to_csv(f"logs/EX-1/{day}.csv", index=False)
    shutil.copy("logs/EX-1/1.csv", "logs/EX-1/copy.csv")
    Path("logs/EX-1/broken.csv").write_text("time,other\n1741132800,1\n1741132801,2\n")
    log.assign(no_unit=log.iloc[:, 1]).to_csv("faulty.csv", index=False)
    Path("readings.csv").write_text("cycles,depth [mm]\n0,1\n607150,2\n1036469,4\n1417418,10\n")


def outputs():
    """The keys of each command's JSON, by their path, and the columns of each table."""
    keys, columns = defaultdict(dict), {}

    def walk(value, path):
        if isinstance(value, dict):
            keys[path] |= value
            for key, item in value.items():
                walk(item, f"{path}.{key}")
        elif isinstance(value, list):
            for item in value:
                walk(item, f"{path}[]")

    write_inputs()
    columns["plan"] = list(fleet.plan("job.toml")[0])
    for line in COMMANDS:
        result = CliRunner().invoke(main, [*shlex.split(line), "--json"], catch_exceptions=False)
        printed = json.loads(result.stdout)
        assert ("error" in printed) == ("absent" in line), result.output
        if table := line.partition("--table ")[2]:
            printed = {table: printed[table]}
        walk(printed, f"{line[:60].strip()} $")
    results = fb.run("job.toml")
    columns |= {name: list(getattr(results, name)) for name in [*TABLES, "failures", "notices"]}
    columns |= {"records": list(results.records[0]), "files": list(results.files)}
    columns["whatif"] = list(fleet.whatif("job.toml", curve="bsk:90"))
    columns["stored_logs"] = list(fleet.stored_logs("job.toml"))
    return {"json": keys, "columns": columns}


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


def snapshot():
    """The text of `released/interface.txt` for the package as it is."""
    packages = "counting design design.bsk fleet fracture logs report signals simulate spectra"
    packages += " strength strength.aws strength.shigley"
    owners = ["fatiguebatch", *(f"fatiguebatch.{name}" for name in packages.split())]
    found = defaultdict(dict)
    for owner in owners:  # Classes join the list as they are met.
        found["names"][owner] = members(pkgutil.resolve_name(owner))
        for member in found["names"][owner]:
            name, thing = f"{owner}.{member}", getattr(pkgutil.resolve_name(owner), member, None)
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                owners.append(name)
            elif not (inspect.isfunction(thing) or inspect.ismethod(thing)):
                continue
            parameters = inspect.signature(thing).parameters.values()
            if not any(one.name.startswith("_") for one in parameters):
                bare = [one.replace(annotation=one.empty) for one in parameters]
                plain = [one.replace(default=...) if odd(one) else one for one in bare]
                text = str(inspect.Signature(plain))[1:-1].replace("=Ellipsis", "=...")
                found["call"][name] = text.split()
    cases = {"bsk": "BSKCase", "bsk [combined]": "CombinedRanges", "bsk [spot_weld]": "SpotWeld"}
    cases |= {"bs7608": "BS7608Case", "aws": "AWSCase", "aws [combined]": "CombinedStress"}
    cases |= {"shigley": "ShigleyCase", "shigley [bending]": "Loading"}
    models = {subject: getattr(fb.design, name) for subject, name in cases.items()}
    for subject, model in (models | {"shigley [part]": fb.strength.shigley.Part}).items():
        found["case"][subject] = [field.name for field in dataclasses.fields(model)]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        found |= {"flags": flags(), **outputs()}
    alike = defaultdict(list)
    for kind, subjects in found.items():
        for subject, words in subjects.items():
            if words:
                alike[" ".join(words)].append(f"{kind} {subject}")
    wrap = textwrap.TextWrapper(100, "    ", "    ", break_on_hyphens=False).fill
    return "\n\n".join("\n".join([*names, wrap(words)]) for words, names in alike.items()) + "\n"


def odd(parameter):
    return parameter.default is not parameter.empty and default_of(parameter) == "..."


if __name__ == "__main__":
    (HERE / "interface.txt").write_text(snapshot(), encoding="utf-8")
