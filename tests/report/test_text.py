import math

import pytest

from fatiguebatch.report._text import forecast_date, life, number, rough


@pytest.mark.parametrize(
    ("hours", "text"),
    [
        (0, "0 h"),
        (0.29, "0.29 h"),
        (547.9, "540 h"),
        (1000, "1,000 h"),
        (99_999, "99,000 h"),
        (1_228_676, "over 100,000 h"),
        (math.inf, "over 100,000 h"),
        (None, "–"),
    ],
)
def test_a_life_is_never_rounded_up(hours, text):
    assert life(hours) == text


def test_digits():
    assert [rough(value) for value in (0.9996, 1.0, 0.8925, 1.23e-5)] == [
        "0.99",
        "1",
        "0.89",
        "1.2e-5",
    ]
    assert [number(value) for value in (999.7, 178.6, -0.5, 2e9)] == [
        "1,000",
        "179",
        "-0.5",
        "2.00e9",
    ]


def test_a_later_date_is_coarser():
    dates = "2026-03-09", "2026-03-10", "2031-01-03", "2096-10-08"
    shown = [forecast_date(date, "2025-03-09") for date in dates]
    assert shown == ["2026-03-09", "2026-03", "2031", "over 50 years"]
