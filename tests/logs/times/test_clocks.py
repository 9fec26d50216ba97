from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.logs.reading import read, saved

START = datetime(2025, 3, 14, 13, tzinfo=UTC).timestamp()


def timed(folder, header, cells, **options):
    rows = "".join(f"{cell};{(-1) ** at * 2.5}\n" for at, cell in enumerate(cells))
    log = read(saved(folder, f"{header};boom\n{rows}"), **options)
    assert list(log.values) == ["boom"]
    assert len(log.values["boom"]) == len(cells)
    return log


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "2025-03-14 13:00:0{}"),
        ("time", "2025-03-14T13:00:0{}.000Z"),
        ("time", "2025-03-14T14:00:0{}+01:00"),
        ("Zeit", "14.03.2025 13:00:0{},000"),
        ("stamp", "14/03/2025 13:00:0{}"),
        ("time", "3/14/2025 1:00:0{} PM"),
        ("time", "14-Mar-2025 13:00:0{}"),
        ("date;time", "2025-03-14;13:00:0{}"),
        ("timestamp", "174195720{}"),
        ("timestamp", "174195720{}000"),
        ("epoch_us", "174195720{}000000"),
    ],
)
def test_dates_and_epochs(header, form, tmp_path):
    log = timed(tmp_path, header, [form.format(second) for second in range(5)])
    assert_array_equal(log.seconds, START + np.arange(5))


@pytest.mark.parametrize(
    ("header", "options"),
    [("time (ms)", {}), ("t_ms", {}), ("millis", {}), ("time", {"time_unit": "ms"})],
)
def test_milliseconds(header, options, tmp_path):
    assert timed(tmp_path, header, [0, 5, 10], **options).seconds.tolist() == [0, 0.005, 0.01]


def test_whole_steps_without_a_unit_are_not_guessed(tmp_path):
    log = timed(tmp_path, "time", [0, 5, 10])
    assert np.isnan(log.seconds).all()
    assert "--time-unit" in log.notes


def test_day_or_month_is_not_guessed(tmp_path):
    cells = [f"04/03/2025 08:00:0{second}" for second in range(3)]
    assert "--date-order" in timed(tmp_path, "time", cells).notes
    for order, day in (("dmy", (3, 4)), ("mdy", (4, 3))):
        first = timed(tmp_path, "time", cells, date_order=order).seconds[0]
        assert first == datetime(2025, *day, 8, tzinfo=UTC).timestamp()


def test_spreadsheet_day_numbers(tmp_path):
    cells = [45730.5 + second / 86400 for second in range(3)]
    assert "--time-unit" in timed(tmp_path, "time", cells).notes
    seconds = timed(tmp_path, "time", cells, time_unit="excel").seconds
    assert_allclose(seconds - START, [-3600, -3599, -3598], atol=1e-5)


def test_the_hour_that_autumn_repeats(tmp_path):
    walls = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    cells = [f"2025-10-26 {wall}:00" for wall in walls]
    log = timed(tmp_path, "time", cells, timezone="Europe/Stockholm")
    first = datetime(2025, 10, 25, 23, 30, tzinfo=UTC).timestamp()
    assert_array_equal(log.seconds, first + 1800 * np.arange(6))


def test_times_of_day_go_on_past_midnight(tmp_path):
    log = timed(tmp_path, "time", ["23:59:58", "23:59:59", "00:00:00"])
    assert log.seconds.tolist() == [86398, 86399, 86400]


def test_a_row_without_a_time_keeps_its_sample(tmp_path):
    log = timed(tmp_path, "time (s)", ["0.0", "0.5", "", "1.5"])
    assert log.seconds.tolist() == [0, 0.5, 0.5, 1.5]


def test_a_rate_from_the_option_or_the_preamble(tmp_path):
    assert read(saved(tmp_path, "a\n1\n5\n"), sample_rate=4).seconds.tolist() == [0, 0.25]
    assert read(saved(tmp_path, "# Sample rate: 200 Hz\na\n1\n5\n")).seconds.tolist() == [0, 0.005]
