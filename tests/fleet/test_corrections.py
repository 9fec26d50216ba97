"""Corrections give what the logs would have given, had they been written right."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import fatiguebatch as fb
from fatiguebatch import fleet
from fatiguebatch.errors import InputError
from tests.fleet_site import BOTH, JOB, assert_counts, damage_of, day, history, kinds, only

RESET = datetime(2000, 1, 1, 7, tzinfo=UTC)
SHIFT = round((day(3) - RESET).total_seconds())
REPAIR = '[[events]]\nmachine = "M"\nkind = "repair"\ndate = 2025-03-05\n'


def correction(*lines):
    return "\n".join(["[[corrections]]", 'machine = "M"', *lines, ""])


def archive(site, *numbers):
    for number in numbers:
        site.path(f"M/{number}.parquet").unlink()


def read_by(site, job):
    site.job.write_text(job)
    return [(entry["path"][7:-8], entry["action"]) for entry in fleet.plan(site.job)]


def test_a_scale_from_a_date_recounts_only_its_logs_and_leaves_archived_ones_alone(site):
    days = site.days(5)
    site.run(BOTH)
    archive(site, 0, 1)
    site.run()
    job = BOTH + correction('detail = "foot"', "from = 2025-03-06", "scale = 2")
    assert read_by(site, job) == [("3", "read"), ("4", "read")]
    assert [entry["details"] for entry in fleet.plan(site.job)] == [["foot"], ["foot"]]
    results = site.run()
    assert_counts(only(results, detail="foot"), *days[:3], 2 * days[3], 2 * days[4])
    assert_counts(only(results, detail="tip"), *(one / 2 for one in days))
    assert "from-histogram" not in only(results, detail="foot")["flags"]
    assert site.run().files["read"] == 0
    assert_counts(only(site.run(BOTH), detail="foot"), *days)


def test_a_span_begins_and_ends_inside_a_log(site):
    (a,) = site.days(1)
    span = "from = 2025-03-03T07:00:50", "until = 2025-03-03T07:02:00"
    result = only(site.run(JOB + correction(*span, "scale = 3", "offset = 5")))
    assert_counts(result, a[:500], 3 * a[500:1200] + 5, a[1200:])
    assert result["hours"] == pytest.approx(200 / 3600)
    assert site.run().files["read"] == 0


def test_a_renamed_channel_is_found_by_the_logs_date(site):
    days = site.days(2)
    later = [history(n) for n in (7, 8)]
    site.log("M/2.parquet", day(2), boom=later[0])
    assert site.run().failed
    job = JOB + correction("from = 2025-03-05", 'channel = "boom"')
    assert read_by(site, job) == [("2", "read")]
    site.run()
    site.log("M/3.parquet", day(3), boom=later[1], a=later[1] * 0)
    results = site.run()
    assert_counts(only(results), *days, *later)
    assert not results.failed
    assert not len(results.notices)


def test_a_log_keeps_its_channels_name_past_the_date(site):
    a = history(1)
    site.log("M/0.parquet", day(0, 17 * 3600 - 100), a=a)
    job = JOB + correction("from = 2025-03-04", 'channel = "boom"', "scale = 2")
    assert_counts(only(site.run(job)), a[:1000], 2 * a[1000:])


def test_a_log_that_ends_on_the_first_moment_is_outside_the_span(site):
    a = history(1, 1001)
    site.log("M/0.parquet", day(0, 17 * 3600 - 100), a=a)
    site.run()
    assert read_by(site, JOB + correction("from = 2025-03-04", "scale = 2")) == []


def test_a_wrong_date_for_a_new_name_fails_that_log(site):
    site.days(2)
    results = site.run(JOB + correction("from = 2025-03-04", 'channel = "boom"'))
    (message,) = results.failures["message"]
    assert "boom" in message
    assert "A correction holds" in message


def test_a_corrected_channel_may_be_a_formula(site):
    days = site.days(2)
    job = JOB + '[channels]\nsum = "a + b"\n' + correction("from = 2025-03-04", 'channel = "sum"')
    assert_counts(only(site.run(job)), days[0], 1.5 * days[1])
    assert_counts(only(site.run(job.replace("a + b", "a - b"))), days[0], 0.5 * days[1])


def test_later_corrections_override_and_exclusions_add_up(site):
    a, b = site.days(2)
    job = JOB + correction('logs = "*"', "scale = 2", "exclude = [[0, 10]]")
    job += correction('logs = "M/1.*"', 'unit = "MPa"', "exclude = [[190, 200]]")
    assert_counts(only(site.run(job)), 2 * a[100:], b[100:1900])


def test_a_pattern_says_how_undated_logs_are_read(site):
    a = history(3)
    site.path("M").mkdir(parents=True)
    site.path("M/1.csv").write_text("a\n" + "\n".join(map(str, a)))
    result = only(site.run(JOB + correction('logs = "*.csv"', "sample_rate = 20")))
    assert result["hours"] == pytest.approx(100 / 3600)


@pytest.mark.parametrize("gone", [(), (0, 3), (1, 3, 4)])
def test_a_clock_shift_puts_logs_after_the_repair(site, gone):
    days = [*site.days(3), history(11), history(12)]
    for n in (3, 4):
        site.log(f"M/{n}.parquet", RESET + timedelta(days=n - 3), a=days[n])
    before = only(site.run(JOB + REPAIR))
    archive(site, *gone)
    site.run()
    results = site.run(JOB + REPAIR + correction("until = 2001-01-01", f"clock_shift = {SHIFT}"))
    assert_counts(only(results), *days[2:])
    assert only(results)["flags"] == []
    assert [str(one)[:10] for one in results.daily["date"]] == [f"2025-03-0{n}" for n in (5, 6, 7)]
    days.append(history(13))
    site.log("M/5.parquet", RESET + timedelta(days=2), a=days[-1])
    assert_counts(only(site.run()), *days[2:])
    archive(site, 5)
    assert only(site.run(JOB + REPAIR))["damage"] == pytest.approx(before["damage"])


def test_a_shifted_log_no_longer_clashes(site):
    a, b = history(1), history(2)
    site.log("M/0.parquet", day(0), a=a)
    site.log("M/1.parquet", day(0, 30), a=b)
    site.run()
    results = site.run(JOB + correction('logs = "1.parquet"', "clock_shift = 3600"))
    assert_counts(only(results), a, b)
    assert only(results)["flags"] == []


def test_a_log_that_grows_as_its_clock_is_corrected_counts_once(site):
    a = history(1)
    site.log("M/0.parquet", RESET, a=a[:1000])
    site.run()
    site.log("M/0.parquet", RESET, a=a)
    assert_counts(only(site.run(JOB + correction('logs = "*"', f"clock_shift = {SHIFT}"))), a)


def test_archived_logs_take_a_scale_from_their_tallies_or_refuse(site):
    days = site.days(3)
    site.run()
    archive(site, 0, 1)
    site.run()
    job = JOB + correction("until = 2025-03-04", "scale = 2")
    assert read_by(site, job) == [("0", "reassess")]
    result = only(site.run())
    assert result["damage"] == pytest.approx(damage_of(2 * days[0], *days[1:]), rel=1e-3)
    assert "from-histogram" in result["flags"]
    whole_day = correction("until = 2025-03-04", "exclude = [[2025-03-03, 2025-03-04]]")
    assert_counts(only(site.run(JOB + whole_day)), *days[1:])
    for lines, why in [
        (("until = 2025-03-04", "despike = true"), "despike changed"),
        (("until = 2025-03-04", 'timezone = "+01:00"'), "how it is read"),
        (("until = 2025-03-03T07:01:00", "scale = 2"), "inside a day"),
    ]:
        error = only(site.run(JOB + correction(*lines)))["error"]
        assert why in error
        assert "0.parquet has gone" in error
    assert_counts(only(site.run(JOB)), *days)


def test_a_corrected_log_is_archived_and_answers_what_if(site):
    days = site.days(6)
    site.run(JOB + correction("until = 2025-03-03T07:01:00", "scale = 2"))
    archive(site, 0)
    right = np.concatenate([2 * days[0][:600], days[0][600:], *days[1:]])
    results = site.run()
    assert_counts(only(results), right)
    assert not len(results.notices)
    (damage,) = fleet.whatif(site.job, factor=2)["damage"]
    assert damage == pytest.approx(damage_of(2 * right), rel=1e-3)
    assert only(site.run(JOB))["damage"] == pytest.approx(damage_of(*days), rel=1e-3)


def test_a_correction_that_matches_no_log_is_reported_every_night(site):
    site.days(2)
    job = JOB + correction("from = 2052-03-04", "scale = 2") + correction('logs = "0.*"', "scf = 1")
    for _ in range(2):
        notices = site.run(job).notices
        assert kinds(notices) == {"idle-correction": 1}
        assert "corrections[1]" in notices["message"][0]
    assert kinds(site.run(job.replace('"M"', '"N"')).notices) == {"no-logs": 1}


def test_workers_count_alike(site):
    days, _ = site.days(2), site.days(2, "N")
    job = JOB + correction("from = 2025-03-04", "scale = 2", "exclude = [[2025-01-01, 2025-01-02]]")
    assert_counts(only(site.run(job, workers=2), machine="M"), days[0], 2 * days[1])
    assert site.run(workers=1).files["read"] == 0


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (("from = 2025-03-04", "scael = 2"), r"corrections\[1\].scael: unknown key.*'scale'"),
        (("from = 2025-03-04", 'curve = "ec3:71"'), r"corrections\[1\].curve: unknown key"),
        (("from = 20250304", "scale = 2"), r"corrections\[1\].from: must be like"),
        (("from = 2025-03-04", 'scale = "big"'), r"corrections\[1\].scale: must be a number"),
        (("from = 2025-03-04", 'clock_shift = "1h"'), r"corrections\[1\].clock_shift: must be"),
        (("from = 2025-03-04", 'unit = "furlong"'), r"corrections\[1\].*furlong"),
        (("from = 2025-03-04", "until = 2025-03-04", "scale = 2"), "must be after"),
        (("from = 2025-03-04", 'detail = "fot"', "scale = 2"), r"\[1\].detail: .*'foot'"),
        (("from = 2025-03-04", 'channel = "c"'), "give its `detail`"),
        (("from = 2025-03-04",), "changes nothing"),
        (("scale = 2",), "give `from`, `until` or `logs`"),
    ],
)
def test_a_mistake_is_refused_with_its_place(site, lines, message):
    site.job.write_text(BOTH + correction(*lines))
    with pytest.raises(InputError, match=message):
        fb.run(site.job)
