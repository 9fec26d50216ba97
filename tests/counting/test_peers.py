"""Other implementations, and measured histories whose counts came from one."""

import fatpack
import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given

import fatiguebatch as fb
from benchmarks._peers import CUBES, PEERS, pylife_cycles
from benchmarks._signals import SIGNALS
from fatiguebatch import simulate
from tests.counting import textbook
from tests.counting.textbook import rows, tie_heavy, totals

# `rainflow` needs three reversals.
histories = tie_heavy().filter(lambda history: len(textbook.reversals(history)) > 2)


def full_cycles(pairs):
    return totals((abs(a - b), (a + b) / 2, 1) for a, b in pairs)


def assert_pylife(history):
    starts, ends, _ = pylife_cycles(np.array(history, float))
    pairs = zip(starts, ends, strict=True)
    assert totals(rows(fb.count(history, residue="none"))) == full_cycles(pairs)


def assert_rainflow(history):
    expected = totals(cycle[:3] for cycle in rainflow.extract_cycles(history))
    assert totals(rows(fb.count(history))) == expected


@given(histories)
def test_closed_cycles_are_pylifes(history):
    assert_pylife(history)


@given(histories)
def test_half_cycles_are_those_of_astm_rainflow(history):
    assert_rainflow(history)


@given(histories)
def test_closed_cycles_are_fatpacks_on_true_reversals(history):
    pairs, _ = fatpack.find_rainflow_cycles(np.array(textbook.reversals(history))[:, 0])
    assert totals(rows(fb.count(history, residue="none"))) == full_cycles(pairs)


@pytest.mark.parametrize("kind", ["excavator", "crane"])
def test_a_long_quantised_history(kind):
    history = simulate.history(kind, 100_000).tolist()
    assert_pylife(history)
    assert_rainflow(history)


# rfcnt bins, and the other two are not exact on these signals.
INEXACT = ("rfcnt", "OpenRainflow", "rust-fatigue")


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize(
    "peer", [peer for peer in PEERS if peer.name not in INEXACT], ids=lambda peer: peer.name
)
def test_the_benchmarks_peers_find_our_damage(peer, signal):
    pytest.importorskip(peer.module, reason="it is in the bench extra")
    history = SIGNALS[signal](30_000).astype(peer.dtype)
    assert peer.cubes(history) == pytest.approx(fb.damage(history, CUBES), rel=1e-7)


def read_public(folder, name):
    """Read with pandas, so that these counts do not depend on our own readers."""
    if name == "bridge":
        return pd.read_csv(folder / "bridge_munich_strain.csv").filter(like="DMS_CN").squeeze()
    return np.loadtxt(folder / "rfcnt_long_series.csv")


@pytest.mark.parametrize(
    ("name", "samples", "cycles", "largest", "cubes", "closed", "residue"),
    [
        ("bridge", 72_000, 22_403.5, 11.7673, 7.259270165e3, 22_396, 16),
        ("rfcnt", 10_001, 2_363.5, 4_950, 1.439717603e11, 2_358, 12),
    ],
)
def test_public_histories(public_data, name, samples, cycles, largest, cubes, closed, residue):
    history = read_public(public_data, name)
    counted = fb.count(history)
    assert len(history) == samples
    assert counted.count.sum() == cycles
    assert counted.range.max() == pytest.approx(largest, rel=5e-6)
    assert counted.count @ counted.range**3 == pytest.approx(cubes, rel=1e-9)
    assert np.sum(counted.count == 1) == closed
    assert np.sum(counted.count == 0.5) + 1 == residue
