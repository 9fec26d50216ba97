import numpy as np
from pytest import approx

import fatiguebatch as fb
from fatiguebatch.report import curves_figure


def test_a_curve_is_drawn_through_its_knee_and_level_beyond_its_cutoff():
    curve = fb.sn_curve("ec3:71")
    (line,) = curves_figure([curve]).data
    assert np.isclose(line.x, 5e6).any()
    assert line.y[line.x >= 1e8] == approx(curve.cutoff)


def test_a_name_stays_text():
    (line,) = curves_figure([fb.SNCurve("<a href='x'>mine</a>", [(0, 3, 1e12)])]).data
    assert line.name.startswith("&lt;a href")
