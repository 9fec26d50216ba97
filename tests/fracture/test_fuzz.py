"""Any name gives a sound result or an InputError. FUZZ_ROUNDS sets how many are tried."""

import os
import random

import numpy as np
import pytest

from fatiguebatch import InputError
from fatiguebatch.fracture import Crack, Loading, assess_crack, defect_tolerance

LAWS = [
    "paris:C=3.9e-12,n=3,units=m,threshold=2",
    "walker:C=3e-13,n=3,gamma=0.5,units=mm,threshold=pd6493",
    "forman:C=1e-8,n=3,Kc=80,units=in",
    "ssab:95,steel=dc04",
    "pd6493:seawater,modulus=70000",
    "bs7910:air,stages=2,deviations=0,threshold=1",
]
GEOMETRIES = [
    "constant:1.12,thickness=20,mk=ssab,attachment=30",
    "edge:width=20,bending=0.5,mk=bs7910,throat=5",
    "centre:width=100",
    "surface:thickness=20,width=200,bending=1,mk=bs7910,attachment=30",
    "embedded:thickness=20,width=200",
    "table:0/1.1,5/0.4,20/2",
]
NUMBERS = ["0", "-1", "1e-320", "1e-60", "1e-3", ".1", "0.5", "1", "15", "1e3", "1e6", "1e308"]
WORDS = [*NUMBERS, "nan", "inf", "", ",", "=", ":", "/", " ", "\0", "½", "٣", "1_0", "9" * 400]


def mutate(name, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        at, values = rng.randrange(len(name) + 1), [i for i, c in enumerate(name) if c in "=/"]
        if values and rng.random() < 0.7:
            at = rng.choice(values) + 1
            name = name[:at] + rng.choice(NUMBERS) + "," + name[at:].partition(",")[2]
        else:
            name = name[:at] + rng.choice(WORDS) + name[at + rng.randrange(4) :]
    return name


@pytest.mark.filterwarnings("error")
def test_mutated_names():
    rng, answered = random.Random(7), 0
    for _ in range(int(os.environ.get("FUZZ_ROUNDS", 600))):
        geometry = mutate(rng.choice(GEOMETRIES), rng)
        try:
            crack = Crack(
                initial=rng.choice([1e-3, 0.3, 2]),
                length=rng.choice([0.1, 9, 150]) if geometry.startswith(("su", "em")) else None,
                law=mutate(rng.choice(LAWS), rng),
                geometry=geometry,
                toughness=rng.choice([None, 90]),
                yield_strength=rng.choice([None, 700]),
                welded=rng.random() < 0.5,
            )
        except InputError:
            continue
        loading = Loading([rng.choice([20, 150, 400]), 30], [1, 50], [rng.choice([-60, 90]), 20])
        outlook = assess_crack(crack, loading)
        assert outlook.cycles_to_critical >= 0, crack
        assert outlook.critical_size >= 0, crack
        assert np.isfinite(outlook.depths).all(), crack
        assert (np.diff(outlook.cycles) >= 0).all(), crack
        assert defect_tolerance(crack, loading).permissible_size >= 0, crack
        answered += 1
    assert answered > 50
