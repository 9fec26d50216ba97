"""The interface as it is today. At a release, run this file to write `interface.txt` anew."""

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
from click.testing import CliRunner

import fatiguebatch as fb
from fatiguebatch import fleet, simulate
from fatiguebatch.cli import main

HERE = Path(__file__).parent
EXAMPLES = Path(__file__).parents[2] / "examples"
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


def snapshot():
    """The text of `interface.txt` for the package as it is."""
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
