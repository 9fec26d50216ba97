"""A harder history never gives a lighter class."""

import numpy as np
import pytest

from fatiguebatch import spectra


def classes(ranges, **options):
    duty = spectra.severity(ranges, hours=8, design_hours=10_000, **options)
    return duty.q_class, duty.u_class, duty.s_class


@pytest.mark.parametrize("extra", [200, 1500])
@pytest.mark.parametrize("spread", [0, 15])
def test_a_lone_overload_or_spike_lightens_no_class(extra, spread):
    ranges = 100 - np.abs(np.random.default_rng(0).normal(0, spread, 720))
    before, after = classes(ranges), classes(np.append(ranges, extra))
    assert all(new >= old or "above" in new for old, new in zip(before, after, strict=True))


def test_with_a_rated_range_the_duty_only_rises():
    random = np.random.default_rng(1)
    ranges, last = random.uniform(10, 60, 500), (0, 0, 0)
    for _ in range(30):
        duty = spectra.severity(ranges, rated=100)
        now = duty.spectrum_factor, duty.cycles, duty.history_parameter
        assert np.all(np.greater_equal(now, last))
        ranges, last = ranges * random.choice([1, 1.5], 500, p=[0.95, 0.05]), now


def test_light_lifts_are_working_cycles():
    loads = np.random.default_rng(2).uniform(1.5, 12, 200)
    duty = spectra.severity(loads, rated=20)
    assert (duty.cycles, duty.spectrum_factor) == (200, pytest.approx(np.mean((loads / 20) ** 3)))
