import pytest
from scipy.stats import t

from fatiguebatch.base.student import student_t


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_it_agrees_with_scipy(confidence):
    for freedom in *range(1, 40), 364, 3651, 100_000:
        expected = t.ppf((1 + confidence) / 2, freedom)
        assert student_t(freedom, confidence) == pytest.approx(expected, rel=1e-8)
