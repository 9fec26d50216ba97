"""The page in headless Chromium, used as a reader would use it."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from fatiguebatch import fleet
from fatiguebatch.report import detail_figures, write_report
from fatiguebatch.report._text import life

api = pytest.importorskip("playwright.sync_api")
expect = api.expect
PATIENCE = 120_000  # ms
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def faults():
    return []


@pytest.fixture(autouse=True)
def no_error_dialog_or_request(faults):
    yield
    found, faults[:] = faults[:], []
    assert found == []


@pytest.fixture(scope="module")
def visit(faults):
    def open_page(path, address="", **options):
        page = browser.new_page(offline=True, viewport={"width": 1360, "height": 900}, **options)
        page.set_default_timeout(PATIENCE)
        own = (Path(path).as_uri(), "data:", "blob:")
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(own[0] + address)
        return page

    with api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except api.Error:
            pytest.skip("there is no Chromium: run `playwright install chromium`")
        yield open_page
        browser.close()


@pytest.fixture(scope="module")
def fleet_page(visit, troubled_page):
    return visit(troubled_page)


@pytest.fixture
def page(fleet_page):
    """The troubled fleet's overview, with no filter."""
    fleet_page.emulate_media(media="screen")
    fleet_page.evaluate("location.hash = ''")
    fleet_page.fill("#search", "")
    fleet_page.select_option("#standing", "")
    return settled(fleet_page)


def settled(page):
    page.wait_for_selector("body[aria-busy=false]")
    return page


def column(page, title):
    at = page.locator("#details th").all_text_contents().index(title)
    return page.locator(f"#details td:nth-child({at + 1})").all_text_contents()


def names(page):
    return list(zip(column(page, "Machine"), column(page, "Detail"), strict=True))


def expect_sheet(page, title):
    expect(page.locator("#sheet .heading h2")).to_have_text(title)


def test_the_table_starts_with_the_least_life(page, troubled):
    assert names(page) == [(row["machine"], row["detail"]) for row in troubled.records]
    shown = [float(text) for text in column(page, "Damage")[:-1]]
    assert shown == pytest.approx([row["damage"] for row in troubled.records[:-1]], rel=0.05)


def test_numbers_sort_as_numbers_and_the_unknown_comes_last(page, troubled):
    rising = troubled.results.dropna(subset="damage").sort_values("damage")
    rising = list(zip(rising.machine, rising.detail, strict=True))
    page.click("#details th:has-text('Damage')")
    assert names(page) == [*rising, ("EX-10", "lost")]
    page.click("#details th:has-text('Damage')")
    assert names(page) == [*rising[::-1], ("EX-10", "lost")]


def test_names_sort_in_natural_order(page):
    page.click("#details th:has-text('Machine')")
    assert list(dict.fromkeys(column(page, "Machine")))[1:] == ["EX-2", "EX-9", "EX-10", "EX-11"]


def test_filters(page):
    page.fill("#search", "ex-9 EC3")
    assert names(page) == [("EX-9", "middle")]
    page.fill("#search", "(.*")
    assert names(page) == []
    page.fill("#search", "")
    for standing, expected in {
        "alert": {("EX-2", "foot")},
        "failed": {("EX-10", "lost")},
        "doubt": {("EX-11", "middle"), ("EX-10", "foot"), ("EX-10", "middle")},
    }.items():
        page.select_option("#standing", standing)
        assert set(names(page)) == expected


def test_a_click_on_the_map_opens_that_cell(page, troubled):
    page.locator("#map").scroll_into_view_if_needed()
    (record,) = troubled.select(["EX-2"], ["middle"]).records
    box = page.locator("#map .heatmap-label").get_by_text(
        life(record["remaining_hours"]), exact=True
    )
    box = box.bounding_box()
    page.mouse.move(box["x"], box["y"])
    expect(page.locator("#map .hovertext")).to_contain_text("EX-2")
    page.mouse.click(box["x"], box["y"])
    expect_sheet(page, "EX-2 middle")
    page.go_back()
    expect(page.locator("#details")).to_be_visible()


def test_a_sheet_draws_the_figures_that_python_gives(page, troubled):
    assert page.locator("#sheet .plot").count() == 0
    page.click("#details a[href='#EX-9/foot']")
    expect_sheet(page, "EX-9 foot")
    drawn = settled(page).eval_on_selector_all(
        "#sheet .halves .plot",
        "plots => plots.map(p => [p.dataset.figure, p.data.map(({x, y, z}) => ({x, y, z}))])",
    )
    figures = detail_figures(troubled, "EX-9", "foot")
    assert [name for name, _ in drawn] == list(figures)
    assert len(figures) == 6
    for name, traces in drawn:
        for trace, wanted in zip(traces, figures[name].data, strict=True):
            for axis in "xyz" if name == "matrix" else "xy":
                values = np.asarray(wanted[axis])
                if values.dtype.kind in "MO":
                    assert trace[axis] == ["2025-03-21", "2025-03-22", "2025-03-23"]
                else:
                    np.testing.assert_allclose(trace[axis], values, rtol=1e-6)
    expect(page.locator("#sheet")).to_contain_text("bs7910:air")

    page.emulate_media(media="print")
    assert page.locator("#sheet .plot:visible, #sheet nav:visible").count() == 0
    assert page.locator("#sheet .halves img.paper:visible").count() == 6


def test_a_spike_is_traced_to_its_log_and_time(page):
    page.click("#doubted a:has-text('EX-11')")
    expect(page.locator("#sheet .card.doubt")).to_contain_text("Spikes were counted as cycles")
    worst = page.locator("section:has(h3:text('Worst cycles')) tbody tr").first
    # Row 3,000 at 20 Hz is 150 s into a log that starts at seven.
    for text in ("2025-03-22 07:02:30.000 UTC", "2025-03-22.parquet, row 3,000", "Suspect"):
        expect(worst).to_contain_text(text)


def test_a_click_on_a_worst_cycle_draws_the_signal_around_it(page, troubled):
    page.click("#doubted a:has-text('EX-11')")
    expect_sheet(page, "EX-11 middle")
    signal = settled(page).locator(".signal .plot")
    drawn = np.array(signal.evaluate("plot => plot.data.slice(0, 2).map(trace => trace.y)"))
    assert drawn[:, 16].max() == pytest.approx(3000 * 0.21)  # the spike, alone
    assert np.sort(drawn.ravel())[-2] < 100
    row = page.locator("tr.traced").last
    row.click()
    expect(page.locator(".signal h3")).to_contain_text(row.locator("td").first.inner_text())
    start, end = signal.evaluate("plot => plot.data.slice(0, 2).map(trace => trace.y[16])")
    assert abs(start - end) == pytest.approx(float(row.locator("td").first.inner_text()), rel=0.01)


def test_points_percentiles_and_lifts_on_a_phone(visit, sample):
    page = visit(write_report(sample))
    page.set_viewport_size({"width": 390, "height": 800})
    settled(page).select_option("#points select", "EX-103 boom")
    plot = page.locator("#points [data-figure=points].js-plotly-plot")
    drawn = plot.evaluate(
        "({data: [{x, y, marker}]}) => x.map((x, i) => [x, y[i], marker.color[i]])"
    )
    points = sample.select(["EX-103"]).points.assign(damage=lambda table: 100 * table.damage)
    wanted = points[["x", "y", "damage"]].to_numpy(float).tolist()
    np.testing.assert_allclose(sorted(drawn), sorted(wanted), rtol=1e-6)
    expect(page.locator("#severity")).to_contain_text("90th percentile")
    expect(page.locator("#lifts")).to_contain_text(f"{sample.lifts.lifts.max()} lifts")
    page.wait_for_function("document.documentElement.scrollWidth === 390")
    for machine, has_classes in ("EX-103", False), ("CR-201", True):
        page.evaluate(f"location.hash = '{machine}/boom_foot'")
        expect_sheet(page, f"{machine} boom_foot")
        assert ("Crane classes" in page.inner_text("#sheet")) == has_classes
    page.close()


def test_a_load_has_no_mpa_and_a_cold_point_has_a_brief_sheet(visit, tmp_path):
    np.savetxt(tmp_path / "log.csv", np.tile([0.0, 50.0], 50), header="p", comments="")
    rows = (f"P{n},{n / 10}" for n in range(1, 31))
    (tmp_path / "welds.csv").write_text("\n".join(["point,p", *rows]))
    (tmp_path / "job.toml").write_text(
        '[logs]\nfiles = "log.csv"\nmachine = "M"\nsample_rate = 10\n'
        '[details.pump]\nchannel = "p"\nunit = "bar"\ncurve = "pseudo:m=5"\n'
        '[points.boom]\nfile = "welds.csv"\ncurve = "iiw:90"'
    )
    page = settled(visit(write_report(fleet.run(tmp_path / "job.toml")), "#M/pump"))
    assert "50 bar" in page.inner_text("#sheet .tiles")
    assert "MPa" not in page.text_content("#sheet")
    for point, largest, has_figures in ("P2", 10, False), ("P30", 150, True):
        page.evaluate(f"location.hash = 'M/boom%2F{point}'")
        expect_sheet(page, f"M boom/{point}")
        assert f"{largest} MPa" in page.inner_text("#sheet .tiles")
        assert bool(page.locator("#sheet .plot").count()) == has_figures
    page.close()


def test_a_logs_channels_zoom_together(visit, cli, spiked_log, tmp_path):
    cli("inspect", spiked_log, "--plot", tmp_path / "log.html")
    page = settled(visit(tmp_path / "log.html"))
    expect(page.locator("#warnings")).to_contain_text("14,321")
    plot = page.locator(".plot")
    assert set(plot.evaluate("plot => plot._fullData.map(trace => trace.xaxis)")) == {"x"}
    before, box = plot.evaluate("plot => [...plot.layout.xaxis.range]"), plot.bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 100, steps=3)
    page.mouse.up()
    after = plot.evaluate("plot => plot.layout.xaxis.range")
    assert before[0] < after[0] < after[1] < before[1]
    page.close()


def test_a_failed_detail_shows_why_and_no_number(page):
    page.click("#details tr:has-text('lost') td.number")
    expect(page.locator("#sheet .card.failed")).to_contain_text("no_such_gauge")
    assert page.locator("#sheet .tile, #sheet .plot").count() == 0


def test_next_follows_the_table(page):
    page.fill("#search", "EX-9")
    first, second, _ = names(page)
    page.click("#details a")
    expect_sheet(page, " ".join(first))
    page.click("text=Next")
    expect_sheet(page, " ".join(second))
    page.click("text=Back to the fleet")
    expect(page.locator("#search")).to_have_value("EX-9")


def test_names_stay_text(page, hostile):
    machine, detail = hostile
    assert machine in page.locator("#map .xtick").all_text_contents()
    assert detail in page.locator("#map .ytick").all_text_contents()
    expect(page.locator("#failures")).to_contain_text("torn <b>.parquet")
    page.fill("#search", "alert(2)")
    page.click("#details a")
    expect_sheet(page, f"{machine} {detail}")
    assert page.locator("img:not(.paper), svg a, a[href=x]").count() == 0


def test_the_top_needs_no_script(visit, troubled_page):
    page = visit(troubled_page, java_script_enabled=False)
    assert "EX-2 foot" in page.inner_text("#alerts")
    page.close()


def test_many_channels_without_a_clock(visit, cli, tmp_path):
    """More than a page of the table, and more than one pack of sheets."""
    log, path = tmp_path / "rig.csv", tmp_path / "rig.html"
    gains = np.arange(1, 71)
    header = ",".join(f"g{gain}" for gain in gains)
    history = np.outer(np.sin(np.arange(401) * np.pi / 10), gains)
    np.savetxt(log, history, delimiter=",", header=header, comments="")
    cli("damage", log, "--curve", "bsk:71", "--unit", "MPa", "--report", path)
    page = settled(visit(path, "#/g33"))
    expect_sheet(page, "g33")
    expect(page.locator("#sheet .tiles")).to_contain_text("66 MPa")
    assert "Life left, h" not in page.inner_text("#details thead")
    assert len(column(page, "Channel")) == 25
    page.click("#all")
    assert column(page, "Channel")[:2] == ["g70", "g69"]
    assert len(column(page, "Channel")) == 70
    page.click("#details a:text-is('g70')")
    expect(page.locator("#sheet .tiles")).to_contain_text("140 MPa")
    page.close()
