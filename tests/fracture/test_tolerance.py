import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from fatiguebatch import InputError
from fatiguebatch.fracture import Crack, Loading, assess_crack, defect_tolerance, tolerance_diagram

EXAMPLE = Crack(initial=1, law="ssab:mean,threshold=6", toughness=60, peak_stress=590)


def test_handbook_example_4_7_1():
    tolerance = defect_tolerance(EXAMPLE, Loading(60))
    assert tolerance.threshold_size == approx(2.54, abs=0.005)
    assert assess_crack(EXAMPLE, Loading(60)).critical_size == approx(2.62, abs=0.005)
    assert tolerance.threshold_range == approx(6 / (1.12 * math.sqrt(math.pi / 1000)))
    assert (tolerance.permissible_size, tolerance.accepted) == (approx(1.27, abs=0.005), True)
    assert not defect_tolerance(replace(EXAMPLE, safety_factor=3), Loading(60)).accepted


def test_the_threshold_range_allows_for_the_ratio_changing_with_it():
    # A range above the yield strength has R = 0, and so the highest threshold.
    crack = Crack(initial=0.05, final=10, law="pd6493:air", yield_strength=200)
    expected = 170 / (1.12 * math.sqrt(math.pi * 0.05))
    assert defect_tolerance(crack, Loading(50)).threshold_range == approx(expected)


def test_with_no_threshold_no_defect_lasts_for_ever():
    tolerance = defect_tolerance(Crack(initial=1, final=9, law="bs7910:marine"), Loading(60))
    assert (tolerance.threshold_range, tolerance.threshold_size) == (0, 0)
    assert (tolerance.permissible_size, tolerance.accepted) == (0, False)


def test_the_tolerable_defect_lasts_just_the_required_life():
    crack = Crack(initial=1, length=6, geometry="surface:thickness=15", toughness=80)
    loading = Loading([120, 40], [10, 500], hours=1, peak_stress=400)
    size = defect_tolerance(crack, loading, hours=20_000).tolerable_size
    assert assess_crack(crack, loading, crack.start(size)).hours_to_critical == approx(20_000)
    assert defect_tolerance(crack, loading, cycles=510 * 20_000).tolerable_size == approx(size)


def test_the_diagram_follows_the_closed_forms():
    crack = Crack(initial=1, geometry_factor=1, law="ssab:mean,threshold=6", toughness=60)
    diagram = tolerance_diagram(crack, Loading(100), lives=[1e6])
    ranges = diagram.ranges
    threshold, critical = (6 / ranges) ** 2 / math.pi, (60 / ranges) ** 2 / math.pi
    finite = (critical**-0.5 + 1e6 * 3.9e-12 * (ranges * math.pi**0.5) ** 3 / 2) ** -2
    assert diagram.threshold_sizes == approx(1000 * threshold)
    assert diagram.critical_sizes == approx(1000 * critical)
    assert diagram.tolerable_sizes[0] == approx(1000 * np.maximum(finite, threshold), rel=2e-3)


def test_a_life_in_hours_needs_hours():
    with pytest.raises(InputError, match="has hours"):
        defect_tolerance(EXAMPLE, Loading(60), hours=100)
