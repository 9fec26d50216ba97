"""A crack that nightly runs advance, against cycle-by-cycle growth through the joined history."""

from datetime import date
from functools import cache

import numpy as np
import pytest
from pytest import approx

from fatiguebatch.fracture import Crack, Loading, grow_by_cycle
from tests.fleet_site import JOB, RATE, cycles_of, day, history, only

# So fast a law that a few short logs double the depth.
LAW = "paris:C=8e-11,n=3,units=m,threshold=3"
CRACKS = {
    "weld": {"initial": 1.0, "final": 12.0, "law": LAW},
    "surface": {"initial": 2.0, "length": 12.0, "law": LAW, "geometry": "surface:thickness=15"},
    "plate": {"initial": 2.0, "final": 12.0, "law": LAW, "welded": False},
}
WELD = CRACKS["weld"]
LOGS = [history(n, 100_000, level=10 * (n % 3)) * (1 + n % 2 / 2) for n in range(5)]


def job(keys, more=""):
    lines = [f"{key} = {value!r}".replace("False", "false") for key, value in keys.items()]
    return "\n".join([JOB, "[details.foot.crack]", *lines, more])


def event(when, kind, more=""):
    return f"[[events]]\nmachine = 'M'\ndetail = 'foot'\ndate = {when}\nkind = '{kind}'\n{more}\n"


def upload(site, *days):
    for n in days:
        site.log(f"M/{n}.parquet", day(n), a=LOGS[n])


@cache
def cycles_from(first_day):
    return cycles_of(*LOGS[first_day:])


def stepped(keys, first_day=0, depth=None, passes=1):
    crack = Crack(**keys)
    ranges, means, counts = cycles_from(first_day).T
    return grow_by_cycle(crack, Loading(ranges, counts, means), passes, crack.start(depth))


@pytest.mark.parametrize("name", CRACKS)
def test_nightly_runs_equal_one_run_and_cycle_by_cycle(site, tmp_path, opened, name):
    keys, depths = CRACKS[name], []
    for n in range(5):
        upload(site, n)
        opened.clear()
        nightly = only(site.run(job(keys)))
        assert opened == [f"{n}.parquet"]
        depths.append(nightly["crack_depth"])
    assert (np.diff([keys["initial"], *depths]) > 0).all()

    at_once = only(site.run(store=tmp_path / "other"))
    for key in "crack_depth", "crack_length", "crack_hours", "inspection_hours", "inspection_date":
        assert nightly[key] == at_once[key]
    state, _ = stepped(keys)
    growth = state.depth - keys["initial"]
    assert growth > 0.3
    # Means come from the coarse matrix.
    assert depths[-1] - keys["initial"] == approx(growth, rel=0.02 if name == "plate" else 0.005)
    assert nightly["crack_length"] == (state.length and approx(state.length, rel=0.001))


def test_the_hours_left_are_those_of_the_logs_repeated(site):
    keys = WELD | {"law": LAW.replace("8e-11", "4e-12"), "safety_factor": 3}
    upload(site, *range(5))
    result = only(site.run(job(keys)))
    _, cycles = stepped(keys, 0, result["crack_depth"], passes=10**5)
    hours = cycles / cycles_from(0)[:, 2].sum() * sum(map(len, LOGS)) / RATE / 3600
    assert result["crack_hours"] == approx(hours, rel=0.005)
    assert result["inspection_hours"] == approx((hours - 2 * result["hours"]) / 3, rel=0.005)
    assert (result["crack_critical_depth"], result["crack_ended_by"]) == (approx(12), "final size")
    days = result["inspection_hours"] / (result["hours"] / 5)
    due = date.fromisoformat(result["inspection_date"])
    assert (due - day(4).date()).days == approx(days, abs=1.5)


def test_an_inspection_falls_due_and_the_next_runs_from_it(site):
    keys = WELD | {"safety_factor": 1000}
    upload(site, *range(5))
    overdue = only(site.run(job(keys)))
    assert overdue["crack_hours"] > 0
    assert (overdue["inspection_hours"], overdue["inspection_date"]) == (0, str(day(4).date()))
    done = only(site.run(job(keys, event(day(5).date(), "inspection", "depth = 1.0"))))
    assert done["inspection_hours"] == approx(done["crack_hours"] / 1000)


def test_a_late_upload_takes_its_place_in_time(site, tmp_path, opened):
    upload(site, 0, 2, 3, 4)
    without = only(site.run(job(WELD)))
    upload(site, 1)
    opened.clear()
    late = only(site.run())
    assert opened == ["1.parquet"]
    assert late["crack_depth"] > without["crack_depth"]
    assert late["crack_depth"] == only(site.run(store=tmp_path / "other"))["crack_depth"]
    assert late["crack_depth"] - 1 == approx(stepped(WELD)[0].depth - 1, rel=0.005)


def test_an_inspection_resets_the_size_but_not_the_damage(site):
    upload(site, *range(5))
    before = only(site.run(job(WELD)))
    after = only(site.run(job(WELD, event(day(3).date(), "inspection", "depth = 3.0"))))
    # Cycles that began before the inspection close after it, and add a little.
    growth = stepped(WELD, 3, depth=3.0)[0].depth - 3
    assert after["crack_depth"] - 3 == approx(growth, rel=0.05)
    assert after["damage"] == approx(before["damage"], rel=1e-12)


def test_a_late_log_from_before_an_inspection_does_not_grow_the_crack_found(site):
    upload(site, 0, 2, 3, 4)
    first = only(site.run(job(WELD, event(day(3).date(), "inspection", "depth = 3.0"))))
    upload(site, 1)
    assert only(site.run())["crack_depth"] == approx(first["crack_depth"], rel=0.02)


def test_an_inspection_after_the_last_log_gives_the_size_found(site):
    upload(site, *range(5))
    result = only(site.run(job(WELD, event(day(5).date(), "inspection", "depth = 3.0"))))
    # All that may follow it are the few ranges that were still open.
    assert 3.0 <= result["crack_depth"] < 3.1


def test_a_repair_starts_from_the_initial_size(site):
    upload(site, *range(5))
    result = only(site.run(job(WELD, event(day(3).date(), "repair"))))
    assert result["crack_depth"] - 1 == approx(stepped(WELD, 3)[0].depth - 1, rel=0.005)


def test_a_crack_that_became_critical_says_so_and_raises_its_alert(site):
    upload(site, *range(5))
    result = only(site.run(job(WELD | {"final": 1.2}, "[alerts]\ninspection_hours = 1")))
    assert (result["crack_depth"], result["crack_hours"]) == (approx(1.2), 0)
    assert "crack-critical" in result["flags"]
    assert result["alerts"]
