"""A case file, however wrong, gives a sound sheet or an error that names the file."""

import copy
import math
import random
import tomllib
import warnings
from dataclasses import fields
from pathlib import Path

import pytest

import fatiguebatch as fb
from fatiguebatch import design
from fatiguebatch.design.case_file import check_tables
from fatiguebatch.strength.shigley import Part

EXAMPLES = Path(__file__).parents[2] / "examples"
MODELS = {
    "bsk": design.BSKCase,
    "bs7608": design.BS7608Case,
    "aws": design.AWSCase,
    "shigley": design.ShigleyCase,
    "part": Part,
    "bending": design.Loading,
}
VALUES = [
    *[0, -1, 1, 2, 3, 0.5, 0.9, 1.2, 8, 40, 71, 600, 2014, 1e4, 1e7, -80] * 3,
    *[1e99, 1e308, -1e308, 1e-99, 5e-324, 10**400, math.nan, math.inf, True, False],
    *["", "é", "7", "WA", "b13", "butt", "none", "spot", "shear", "parallel", "constant", "t1"],
    *["seawater", "corrosive", "excavator", "gerber", "fillet", "bsk:71,miner=elementary", "F2"],
    *[[], [1e308, 0], [[1]], [50, 100], ["a"], {}, {"parallel": 30}, {"theory": "shear", "y": 9}],
    *[{"shear_parallel": 1e308}, {"min_stress": 10, "max_stress": 40}],
]


def mutated(case, chance):
    case = copy.deepcopy(case)
    tables = [(case, MODELS[case["procedure"]])]
    tables += [(case[key], MODELS[key]) for key in case if key in MODELS]
    for _ in range(chance.randint(1, 3)):
        table, model = chance.choice(tables)
        keys = [field.name for field in fields(model)]
        key = chance.choice(keys + [key for key in keys if key in table])
        if chance.random() < 0.15:
            table.pop(key, None)
        else:
            table[key] = chance.choice(VALUES)
    return case


@pytest.mark.parametrize("example", ["bsk", "bsk-miner", "bs7608", "aws", "shigley"])
def test_mutated_cases(example, rounds=100, seed=0):
    case = tomllib.loads((EXAMPLES / f"{example}.toml").read_text(encoding="utf-8"))
    chance, accepted = random.Random(seed), 0
    for _ in range(rounds):
        keys = mutated(case, chance)
        try:
            with warnings.catch_warnings(action="error"):
                sheet = check_tables(keys, "case.toml")
        except fb.InputError as error:
            assert str(error).startswith("case.toml"), keys
            continue
        accepted += 1
        assert not any(math.isnan(step.value) for step in sheet.steps), keys
        assert all(one.utilisation >= 0 for one in sheet.criteria), keys
        assert sheet.life is None or sheet.life >= 0, keys
        assert sheet.curve is None or fb.sn_curve(sheet.curve).segments, keys
    assert accepted > rounds / 50
