import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fatiguebatch as fb
from fatiguebatch.cli import main
from fatiguebatch.fleet import plan, status
from fatiguebatch.job.file import Job
from tests.fleet_site import CURVE, Site, assert_counts, damage_of, day, history, only

JOB = f"""
[logs]
files = "logs/{{machine}}/*"

[defaults]
unit = "microstrain"

[channels]
moment = "2 * b"

[points.boom]
file = "welds.csv"
curve = "{CURVE}"
"""
TABLE = "point,x,y,z,a,moment\nP1,0,1,2,1.5,0.25\nP2,3,4,5,0,-0.5\nP3,6,7,8,0,0\n"
A, B = [history([1, n]) for n in range(2)], [history([2, n]) for n in range(2)]


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    for n in range(2):
        site.log(f"M/{n}.parquet", day(n), a=A[n], b=B[n])
    site.job.write_text(JOB)
    site.table = tmp_path / "welds.csv"
    site.table.write_text(TABLE)
    return site


def stress(of_a, of_moment):
    return [of_a * a + of_moment * 2 * b for a, b in zip(A, B, strict=True)]


def test_each_point_is_a_detail(site):
    results = site.run()
    assert_counts(only(results, detail="boom/P1"), *stress(1.5, 0.25))
    assert_counts(only(results, detail="boom/P2", point_set="boom", x=3, z=5), *stress(0, -0.5))
    assert only(results, detail="boom/P3")["damage"] == 0
    assert not results.failed


def test_many_points_in_several_tasks(site, monkeypatch):
    monkeypatch.setattr("fatiguebatch.batch.tasks._POINT_HISTORIES", (8, 8))
    monkeypatch.setattr("fatiguebatch.batch.lane._SUMMED_ROWS", 300)
    weights = np.random.default_rng(0).integers(-8, 8, (30, 2)) / 4 + [0.125, 0]
    pd.DataFrame(weights, columns=["a", "moment"]).rename_axis("point").to_csv(site.table)
    results = site.run()
    for number, own in enumerate(weights):
        assert_counts(only(results, detail=f"boom/{number}"), *stress(*own))


def test_a_changed_row_recounts_that_point_alone(site):
    site.run()
    site.table.write_text(TABLE.replace("1.5", "1.75").replace("P2,3", "P2,30"))
    assert [one["details"] for one in plan(site.job)] == [["boom/P1"]] * 2
    results = site.run()
    assert_counts(only(results, detail="boom/P1"), *stress(1.75, 0.25))
    assert only(results, detail="boom/P2")["x"] == 30


def test_the_store_answers_without_the_table_or_the_job(site):
    damage = only(site.run(), detail="boom/P1")["damage"]
    site.table.unlink()
    assert only(status(site.job), detail="boom/P1")["damage"] == damage
    site.job.unlink()
    for summary in site.store.glob("summaries/*"):
        summary.unlink()
    assert only(status(site.store), detail="boom/P1")["damage"] == damage


def test_components_are_assessed_on_the_critical_plane(site):
    site.table.write_text(
        "point,component,a,moment\nT,sx,1,0\nT,sy,0.2,0.1\nT,txy,0,0.4\nU,,1,0\n", encoding="utf-8"
    )
    sx, sy, txy = (np.concatenate(stress(*own)) for own in ((1, 0), (0.2, 0.1), (0, 0.4)))
    damages = [
        damage_of(sx * np.cos(t) ** 2 + sy * np.sin(t) ** 2 + txy * np.sin(2 * t))
        for t in np.radians(range(0, 180, 10))
    ]
    results = site.run()
    found = only(results, detail="boom/T", plane=f"{10 * np.argmax(damages)}°")
    assert found["damage"] == pytest.approx(max(damages), rel=1e-9)
    assert_counts(only(results, detail="boom/U"), *A)


def test_events_and_corrections_name_a_set(site):
    repair = '[[events]]\nmachine = "M"\ndetail = "boom"\nkind = "repair"\ndate = 2025-03-04\n'
    correction = '[[corrections]]\nmachine = "M"\ndetail = "boom"\nfrom = 2025-03-04\nscale = 2\n'
    results = site.run(JOB + repair + correction)
    assert_counts(only(results, detail="boom/P1"), stress(3, 0.5)[1])
    assert not results.failed
    with pytest.raises(fb.InputError, match="`unit` cannot correct the point"):
        site.run(JOB + correction.replace("scale = 2", 'unit = "ksi"'))


def test_curves_and_overrides_of_one_point(site):
    weaker = CURVE.replace("100", "50")
    site.table.write_text(f'point,curve,a\nP1,,1\nP2,"{weaker}",1\nP3,,1\nP4,,1\n')
    more = '[machines.M.details."boom/P3"]\nscf = 3\n[details."boom/P4"]\nskip = true'
    damages = {row["detail"]: row["damage"] for row in site.run(JOB + more).records}
    expected = {"boom/P1": 1, "boom/P2": 8, "boom/P3": 27}
    assert damages == pytest.approx({key: n * damage_of(*A) for key, n in expected.items()})


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "csv"])
def test_tables_as_people_save_them(site, suffix):
    frame = pd.DataFrame(
        {"Point": [101, 102], "X (mm)": [1.5, 2], "a (kPa/kN)": [1500, 1], "Weld": ["toe", "root"]}
    )
    path = site.folder / f"welds.{suffix}"
    if suffix == "csv":
        frame.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16")
    else:
        getattr(frame, {"xlsx": "to_excel"}.get(suffix, "to_parquet"))(path, index=False)
    results = site.run(JOB.replace("welds.csv", path.name))
    assert_counts(only(results, detail="boom/101", x=1.5), *stress(1.5, 0))


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_names_stay_as_typed(site, suffix):
    names, path = [1, 2, 3, 4, "007", "1.10", "1.1", "2a"], site.folder / f"welds.{suffix}"
    frame = pd.DataFrame({"point": names, "a": 1.0})
    frame.to_csv(path) if suffix == "csv" else frame.to_excel(path, index=False)
    site.job.write_text(JOB.replace("welds.csv", path.name))
    details = Job.load(site.job).details("M", None)
    assert [one.name for one in details] == [f"boom/{name}" for name in names]


def test_a_header_finds_a_formula_in_any_case(site):
    site.table.write_text("point,MOMENT\nШов,1\n", encoding="cp1251")
    assert_counts(only(site.run(JOB + 'encoding = "cp1251"'), detail="boom/Шов"), *stress(0, 1))


def test_a_load_in_another_unit_than_the_tables_is_flagged(site):
    site.log("N/0.parquet", day(0), **{"a (N)": A[0]})
    site.log("K/0.parquet", day(0), **{"a (kN)": A[0]})
    site.table.write_text("point,a (MPa/kN)\nP1,1\n")
    results = site.run()
    assert "unit-conflict" in only(results, machine="N")["flags"]
    assert "unit-conflict" not in only(results, machine="K")["flags"]


@pytest.mark.parametrize(
    ("table", "more", "message"),
    [
        (TABLE.replace("1.5", ""), "", "'P1' needs a number under 'a'"),
        (TABLE.replace("1.5", "#REF!"), "", "'P1' needs a number under 'a'"),
        (TABLE.replace("P2", "#2"), "", "3 rows hold numbers, but 2"),
        ("point,a,curve\nP1,1,bs7608:D,deviations=0\nP2,1,iiw:90\n", "", "P1"),
        ("point,a,moment\nP1,tbd,1\nP2,tbd,2\n", "", "'P1' needs a number under 'a'"),
        (TABLE.replace("P2", "P1"), "", "'P1' stands twice"),
        (TABLE.replace("point", "node"), "", "no column `point`"),
        ("point,component,a\nP1,sx,1\nP1,sy,2\n", "", "a row for each of sx, sy and txy"),
        ("point,component,a\nP1,sz,1\n", "", "component 'sz'"),
        ("point,curve,a\nP1,iiv:90,1\n", "", "point P1"),
        (TABLE, 'channel = "a"', "points.boom.channel: the table"),
        (TABLE, 'channels = ["aa"]', "no column 'aa'"),
        (TABLE, '[details."boom/P9"]\nscf = 2', "no such point"),
        (TABLE, "[machines.M.points.bom]\nscf = 2", "points.bom.file: is missing"),
    ],
)
def test_refusals(site, table, more, message):
    site.table.write_text(table)
    with pytest.raises(fb.InputError, match=message):
        site.run(JOB + more)


def test_the_terminal_and_the_export(site):
    site.table.write_text("point,x,y,z,a\n" + "".join(f"P{n},{n},0,-1,{n}\n" for n in range(1, 61)))
    site.path("M/2.parquet").write_text("no log")
    shown = CliRunner().invoke(main, ["run", str(site.job)]).output
    assert "boom/P60" in shown
    assert "boom/P20" not in shown
    assert shown.count("A log failed") == 1
    path = site.folder / "points.csv"
    CliRunner().invoke(main, ["status", str(site.store), "--table", "points", "-o", str(path)])
    table = pd.read_csv(path).set_index("point")
    assert list(table.loc["P2", ["set", "x", "y", "z"]]) == ["boom", 2, 0, -1]
    assert table.loc["P2", "damage"] == pytest.approx(8 * damage_of(*A))
    assert len(status(site.store).select(details=["boom"]).records) == 60
