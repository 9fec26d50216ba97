from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import fatiguebatch as fb
from fatiguebatch.design import spectrum_life


def test_the_handbooks_table_is_reproduced(public_data):
    table = pd.read_csv(public_data / "bsk_spectrum_strength.csv", dtype={"kappa": str})
    assert len(table) == 317
    for joint_class, rows in table.groupby("joint_class"):
        kappas = [float(Fraction(kappa)) for kappa in rows.kappa]
        ours = fb.spectrum_strength(f"bsk:{joint_class}", kappas, rows.cycles)
        assert ours == pytest.approx(rows.strength_mpa.to_numpy(), rel=0.015)


@pytest.mark.parametrize("name", ["bsk:71", "bsk:175", "bs7608:C", "ec3:80,form=constant"])
@pytest.mark.parametrize(("kappa", "cycles"), [(0, 1e3), (0, 1e8), (0.37, 2e6), (0.9, 3e9)])
def test_the_miner_sum_at_that_strength_is_one(name, kappa, cycles):
    curve = fb.sn_curve(name)
    largest = fb.spectrum_strength(curve, kappa, cycles)
    fall = (1 - kappa) * largest / np.log(cycles)
    knees = [(largest - segment.lowest) / fall for segment in curve.segments]
    others, _ = quad(
        lambda log_n: np.exp(log_n) / curve.life(max(largest - fall * log_n, 0)),
        0,
        np.log(cycles),
        points=[knee for knee in knees if knee < np.log(cycles)],
    )
    assert others + 1 / curve.life(largest) == pytest.approx(1, rel=1e-7)
    assert spectrum_life(curve, kappa, largest) == pytest.approx(cycles, rel=1e-7)


def test_a_constant_range_reads_the_curve():
    lives = [1, 1e4, 2e6, 1e7, 1e9]
    assert fb.spectrum_strength("bsk:71", 1, lives) == pytest.approx(
        fb.sn_curve("bsk:71").strength(lives)
    )


def test_arguments_broadcast():
    table = fb.spectrum_strength("bsk:71", [[0], [0.5]], [1e5, 1e6, 1e7])
    assert table.shape == (2, 3)
    assert table[1, 1] == pytest.approx(fb.spectrum_strength("bsk:71", 0.5, 1e6))
    assert fb.spectrum_strength("bsk:71", [], 1e6).shape == (0,)


def test_life_is_infinite_below_the_cutoff():
    assert spectrum_life("bsk:71", [0, 0.5, 1], [0, 28, 28]).tolist() == [np.inf] * 3


@pytest.mark.parametrize(
    ("kappa", "cycles"), [(-0.1, 1e6), (1.1, 1e6), (np.nan, 1e6), (0.5, 0), (0.5, np.inf), ("a", 1)]
)
def test_bad_arguments_are_refused(kappa, cycles):
    with pytest.raises(fb.InputError, match=r"kappa|cycles"):
        fb.spectrum_strength("bsk:71", kappa, cycles)
