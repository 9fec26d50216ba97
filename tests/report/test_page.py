"""The top of the page, read as plain HTML, and where the page is written."""

import html
import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import fsspec
import pytest

from fatiguebatch import fleet
from fatiguebatch.errors import InputError
from fatiguebatch.report import write_report


def top_of(results, tmp_path):
    """The text of each card by its id, and under "" all of the overview."""
    page = Path(write_report(results, tmp_path / "page.html")).read_text(encoding="utf-8")
    top = page[page.index("<main>") : page.index("</main>")]
    cards = {"": top, **dict(re.findall(r'id="(\w+)">((?:(?!<section).)*?)</section>', top, re.S))}
    return {
        name: " ".join(html.unescape(re.sub("<[^>]+>", " ", text)).split())
        for name, text in cards.items()
    }


def altered(results, **values):
    """One healthy detail's results, with other values."""
    one = results.select(["EX-2"], ["middle"])
    return replace(one, _found=[replace(one._found[0], **values)])


def test_the_top_names_each_trouble(troubled, hostile, tmp_path):
    top = top_of(troubled, tmp_path)
    assert "To inspect 1 machine A limit is passed" in top[""]
    assert re.search(r"EX-2 foot Damage 0\.900\d+ has passed the limit of 0\.8", top["alerts"])
    assert top["doubted"].startswith("Sensor faults and other doubts EX-11 middle sg_boom_2 in")
    assert top["doubted"].count("A log failed") == 1  # for two details
    assert top["failures"].count("no_such_gauge") == 1  # for three logs
    assert "torn <b>.parquet" in top["failures"]
    assert f"{hostile[0]} Behind 2025-03-03" in top["logging"]
    assert "No hour meter" in top["logging"]
    assert re.search(r"Newest log [\d,]+ days old", top[""])


def test_the_page_opens_with_what_falls_due(sample, tmp_path):
    top, plan = top_of(sample, tmp_path), fleet.inspections(sample)
    assert top[""].startswith(f"To inspect 2 machines The first by {plan.due[0].due_date}")
    for one in plan.due:
        assert f"{one.due_date} {one.machine} {one.detail} Due in 90 days" in top["inspect"]
    assert "days ago" in top["inspect"]
    assert top["doubted"].count("Spikes were counted") == 1  # for sixteen details
    # Seven logs of twenty minutes, and a meter that ends at 4,500 h + 6 days of 8 h.
    assert "2.33 4,548 0.051%" in top["logging"]
    assert "No hour meter" not in top["logging"]


def test_a_correction_to_paste_keeps_its_lines_and_stays_text(troubled, tmp_path):
    block = '[[corrections]]\nmachine = "<b>"\nscale = 0.2'
    results = altered(troubled, flags=("scale-jump",), notes=(f"Paste this:\n{block}",))
    page = Path(write_report(results, tmp_path / "page.html")).read_text(encoding="utf-8")
    (shown,) = re.findall("<pre>([^<]*)</pre>", page[: page.index("</main>")])
    assert html.unescape(shown) == block


def test_the_changes_are_the_new_days_damage(troubled, tmp_path):
    changes = re.findall(r"(EX-\d+) (\w+) .*? \+(\S+)", top_of(troubled, tmp_path)["changes"])
    new_day = troubled.daily.query("date == date.max()").sort_values("damage", ascending=False)
    assert [change[:2] for change in changes] == [("EX-2", name) for name in new_day.detail]
    # A cycle that the new day closes may be booked to an earlier one.
    assert [float(change[2]) for change in changes] == pytest.approx(list(new_day.damage), rel=0.2)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"previous_damage": None}, "This is the first run"),
        ({"previous_damage": 0.5, "damage": 0.5}, "No detail's damage has changed"),
        ({"previous_damage": 0.5, "damage": 0.1}, "a repair, other settings or fewer logs -0.4"),
        ({"previous_damage": 0.7, "damage": 0.85}, "newly past its limit +0.15"),
        ({"damage": 1.25, "alerts": []}, "The life is used up: the damage is 1.25"),
        ({"flags": ["gap"], "missing": 5}, "In doubt None"),
        ({"flags": ["gap"], "missing": 5000}, "In doubt 1 detail"),
        ({"flags": ["a-flag-of-a-later-version"]}, "In doubt 1 detail"),
    ],
)
def test_what_the_top_says(troubled, tmp_path, values, words):
    assert words in top_of(altered(troubled, **values), tmp_path)[""]


def test_old_logs_never_read_as_nothing_to_inspect(sample, tmp_path):
    light = sample.select(["EX-103"], ["boom_foot"])
    assert top_of(light, tmp_path)[""].startswith("To inspect Not known The logs are too old")
    one, now = light._found[0], datetime.now(UTC)
    operation = replace(one.operation, until=now.timestamp())
    fresh = replace(light, _found=[replace(one, last_time=now.isoformat(), operation=operation)])
    assert top_of(fresh, tmp_path)[""].startswith("To inspect None In the 90 days")


def test_no_limits_is_not_shown_as_no_alerts(troubled, tmp_path):
    settings = altered(troubled).records[0]["settings"] | {"alerts": {}}
    assert "sets no alert limits" in top_of(altered(troubled, settings=settings), tmp_path)[""]


def test_a_fleet_with_no_result_has_a_page(troubled, tmp_path):
    assert "No detail has a result" in top_of(troubled.select(details=["lost"]), tmp_path)[""]
    assert "No detail has a result" in top_of(replace(troubled, _found=[]), tmp_path)[""]


def test_a_url(troubled):
    url = write_report(altered(troubled), "memory://reports/today.html")
    assert fsspec.filesystem("memory").cat_file(url).rstrip().endswith(b"</html>")


def test_only_a_page_is_replaced(troubled, tmp_path):
    log = tmp_path / "monday.csv"
    log.write_text("1\n2\n")
    with pytest.raises(InputError, match="will not replace"):
        write_report(troubled, log)
    assert log.read_text() == "1\n2\n"
    with pytest.raises(InputError, match="is a folder"):
        write_report(troubled, tmp_path)
    with pytest.raises(InputError, match="needs a path"):
        write_report(replace(troubled, store=None))
