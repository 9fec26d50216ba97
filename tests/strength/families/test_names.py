"""A name gives a usable result or an InputError, always."""

import random
import warnings

import numpy as np
import pytest

import fatiguebatch as fb
from fatiguebatch.strength import mean_stress, strain_life
from fatiguebatch.strength.families import FAMILIES
from fatiguebatch.strength.mean import CORRECTIONS


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bks:71", "Did you mean 'bsk'"),
        ("bsk", "joint class is missing"),
        ("bsk:710", "highest"),
        ("bsk:71,thicknes=20", "Did you mean 'thickness'"),
        ("bsk:71,thickness=20", "weld= is missing"),
        ("bsk:71,weld=butt", "give thickness="),
        ("bsk:71,consequence=serious,gamma_m=1.2", "only one"),
        ("bsk:71,form=constant,miner=haibach", "leave form= out"),
        ("bs7608:Z", "Choose from: B, C"),
        ("bs7608:D,deviations=-2", "below the mean"),
        ("bs7608:D,environment=cathodic", "environment"),
        ("bs7608:W1,edition=2014,deviations=0", "design curve"),
        ("ec3:17", "160, 140"),
        ("ec3:71,stress=shear", "100, 80"),
        ("ec3:71,consequence=high", "assessment= is missing"),
        ("iiw:90,thickness=40", "exponent="),
        ("basquin:range=100,amplitude=50,cycles=2e6,m=3", "one of"),
        ("basquin:range=100,cycles=2e6,m=3,miner=haibach", "fatigue limit"),
        ("basquin:range=100,cycles=2e6,m=3,m2=5", "knee="),
        ("basquin:range=100,cycles=2e6,m=3,knee=50", "number of cycles"),
        ("basquin:range=100,cycles=2e6,m=3,form=constant", "unknown option"),
        ("points:100@1e6", "two points"),
        ("points:100@1e6,200@1e7", "must fall"),
        (71, "not 71"),
    ],
)
def test_a_wrong_curve_name_says_what_to_change(name, message):
    with pytest.raises(fb.InputError, match=message):
        fb.sn_curve(name)


@pytest.mark.parametrize(
    ("parse", "name", "message"),
    [
        (mean_stress, "goodman", "ultimate= is missing"),
        (mean_stress, "godman:ultimate=600", "Did you mean 'goodman'"),
        (mean_stress, "walker:gamma=2", "at most 1"),
        (mean_stress, "aar:m=3", "from 0 to 1"),
        (mean_stress, "biaxial:criterion=shear", "ratio="),
        (mean_stress, "biaxial:criterion=shear,ratio=2", "larger principal"),
        (strain_life, "strain-life:A36", "A36-HAZ"),
        (strain_life, "strain-life:k=1000", "modulus=, n="),
        (strain_life, "strain-life:A36-HAZ,modulus=210", "modulus must be"),
        (strain_life, "strain-life:A36-HAZ,b=0.1", "b must be"),
        (strain_life, "strain-life:A36-HAZ,kf=0.5", "kf"),
        (strain_life, "bsk:71", "must start with"),
    ],
)
def test_other_wrong_names_say_what_to_change(parse, name, message):
    with pytest.raises(fb.InputError, match=message):
        parse(name)


def test_letter_case_and_spaces_do_not_matter():
    loose = fb.sn_curve(" BS7608: f2 , Form = Constant ")
    assert loose.segments == fb.sn_curve("bs7608:F2,form=constant").segments


def use_curve(name):
    curve = fb.sn_curve(name)
    return [*curve.life([0, 1, 80, 900]), *curve.strength([1, 2e6, 1e12])]


def use_correction(name):
    return mean_stress(name).equivalent_range([0, 80, 80, 900], [0, -50, 50, 900])


def use_strain_life(name):
    method = strain_life(name)
    return [method.history_damage([0, 300, -200, 100, 0, 400]), method.negligible_range]


SUBJECTS = [
    (
        use_curve,
        [family.example for family in FAMILIES.values()],
        "form miner factor gamma_m gamma_f cutoff thickness weld exponent correction stress m m2 "
        "consequence assessment environment edition deviations range amplitude cycles knee given",
    ),
    (
        use_correction,
        list(CORRECTIONS.values()),
        "ultimate yield sf gamma m residual criterion ratio shear",
    ),
    (use_strain_life, ["strain-life:A36-HAZ"], "kf mean modulus k n sf b ef c ultimate"),
]
NUMBERS = "0 -1 -0.1 0.01 0.5 1 3 40 600 1e7 1e99 1e308 1e-99 5e-324 nan inf".split()  # noqa: SIM905
WORDS = "constant haibach original elementary butt shear seawater cathodic 2014 2024 swt é".split()  # noqa: SIM905


def mutated(name, keys, chance):
    family, _, rest = name.partition(":")
    items = rest.split(",")
    for _ in range(chance.randint(1, 3)):
        at, value = chance.randrange(len(items)), chance.choice(NUMBERS * 2 + WORDS)
        key, equals, _ = items[at].rpartition("=")
        point = f"{value}@{chance.choice(NUMBERS)}"
        if chance.random() < 0.6:
            items.append(f"{chance.choice(keys)}={value}")
        else:
            items[at] = point if "@" in items[at] else key + equals + value
    text = f"{family}:{','.join(items)}"
    cut = chance.randrange(10 * len(text))
    return text[:cut] + text[cut + 1 :]


@pytest.mark.parametrize(("use", "examples", "keys"), SUBJECTS)
def test_mutated_names(use, examples, keys, rounds=3000):
    chance, accepted = random.Random(0), 0
    for _ in range(rounds):
        name = mutated(chance.choice(examples), keys.split(), chance)
        try:
            with warnings.catch_warnings(action="error"):
                results = use(name)
        except fb.InputError:
            continue
        accepted += 1
        assert np.all(np.asarray(results) >= 0), name
    assert accepted > rounds / 50
