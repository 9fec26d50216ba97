import numpy as np
import pytest
import rainflow

import fatiguebatch as fb
from fatiguebatch import report
from fatiguebatch.errors import InputError

CURVE = "basquin:range=100,cycles=2e6,m=3"


def run_history(folder, history, settings=""):
    """The results of one history in MPa at 10 Hz, or of several logs."""
    for at, part in enumerate(history if isinstance(history, list) else [history]):
        np.savetxt(folder / f"log${at}.csv", part, header="s", comments="")
    (folder / "job.toml").write_text(
        '[logs]\nfiles = "*.csv"\nmachine = "M"\nsample_rate = 10\n'
        f'[details.d]\nchannel = "s"\nunit = "MPa"\ncurve = "{CURVE}"\n{settings}'
    )
    return fb.run(folder / "job.toml")


def trace(figure, name):
    return next(one for one in figure.data if one.name == name)


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    """Figures of a random history, and its cycles as the rainflow package counts them."""
    history = 40 * np.random.default_rng(1).standard_normal(20_000) - 15
    results = run_history(tmp_path_factory.mktemp("noise"), history)
    ranges, means, counts, *_ = np.array(list(rainflow.extract_cycles(history))).T
    return report.detail_figures(results, "M", "d"), ranges, means, counts


def test_the_spectrum_is_the_counted_exceedance(noise):
    figures, ranges, _, counts = noise
    counted = trace(figures["spectrum"], "Counted")
    assert counted.y[0] == pytest.approx(ranges.max())
    for exceeded, level in zip(counted.x, counted.y, strict=True):
        # A point stands for a bin, which is 1/64 wide at most.
        fewest, most = (counts[ranges >= level * edge].sum() for edge in (65 / 64, 63 / 64))
        assert fewest <= exceeded <= most
    curve = trace(figures["spectrum"], "S-N curve")
    np.testing.assert_allclose(curve.x, 2e6 * (100 / curve.y) ** 3)


def test_the_bands_share_the_damage(noise):
    figures, ranges, _, counts = noise
    bars = figures["ranges"].data[0]
    edges = np.append(0, bars.x + bars.width / 2)
    damage = np.histogram(ranges, edges, weights=counts * ranges**3)[0]
    np.testing.assert_allclose(bars.y, 100 * damage / damage.sum(), atol=1)
    assert bars.y.sum() == pytest.approx(100)


def test_the_matrix_holds_each_cycle_in_its_cell(noise):
    figures, ranges, means, counts = noise
    cells = figures["matrix"].data[0]
    expected = np.histogram2d(ranges, means, [cells.y, cells.x], weights=counts)[0]
    assert expected.sum() == counts.sum()
    np.testing.assert_array_equal(np.nan_to_num(cells.customdata), expected)


def test_the_forecast_of_constant_amplitude(tmp_path):
    # Two logs, each of 500 cycles of 100 MPa in 100 s, are 1/2000 of a life in 1/18 h.
    logs = [np.tile([0.0, 100.0], 500), np.tile([100.0, 0.0], 500)]
    results = run_history(tmp_path, logs, "prior_damage = 0.5\nprior_hours = 40")
    figures = report.detail_figures(results, "M", "d")
    ahead = trace(figures["forecast"], "Forecast")
    assert ahead.x == pytest.approx([40 + 1 / 18, 40 + 1000 / 18], rel=1e-3)
    assert ahead.y == pytest.approx([0.5005, 1], rel=1e-5)
    total = trace(figures["damage"], "Total")
    assert total.y == pytest.approx([0.50025, 0.5005], rel=1e-5)
    assert total.hovertext == ("log&#36;0.csv", "log&#36;1.csv")  # and no LaTeX


@pytest.mark.parametrize(
    ("history", "settings", "drawn"),
    [
        ([5, 5, 5, 5], "", {"forecast"}),
        ([0, 1e-9, 0], "", {"forecast", "spectrum", "ranges", "matrix"}),
        ([0, 1e12, -1e12, 0], "", {"forecast", "spectrum", "ranges", "matrix"}),
        ([700, 800, 700], 'mean_stress = "goodman:ultimate=600"', {"spectrum", "matrix"}),
        (
            [0, 900, 0],
            "crack = {initial = 9, toughness = 20}",
            {"forecast", "spectrum", "ranges", "matrix"},
        ),
    ],
    ids=["constant", "tiny", "huge", "static failure", "critical crack"],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_histories_draw_what_they_can(tmp_path, history, settings, drawn):
    results = run_history(tmp_path, np.array(history, float), settings)
    assert set(report.detail_figures(results, "M", "d")) == drawn
    assert report.write_report(results) == str(tmp_path / "store" / "report.html")


def test_the_forecast_counts_hours_not_logged_up_to_the_allowable_damage(tmp_path):
    # 500 cycles of 100 MPa in 100 s do 1/4000, and stand for ten times those hours.
    settings = "allowable_damage = 0.5\n[usage]\ncoverage = 0.1"
    results = run_history(tmp_path, np.tile([0.0, 100.0], 500), settings)
    figure = report.detail_figures(results, "M", "d")["forecast"]
    past, ahead = trace(figure, "Estimated"), trace(figure, "Forecast")
    assert (*past.x, *past.y) == pytest.approx([0, 10 / 36, 0, 10 / 4000], rel=2e-3)
    assert (ahead.x[1], ahead.y[1]) == pytest.approx([2000 / 36, 0.5], rel=2e-3)


def test_the_modes_share_the_damage(sample):
    bars = trace(report.detail_figures(sample, "EX-101", "boom_foot")["modes"], "Damage")
    states = sample.select(["EX-101"], ["boom_foot"]).states
    assert list(bars.x) == list(states["state"])
    np.testing.assert_allclose(bars.y, 100 * states["damage"] / states["damage"].sum())


def test_every_axis_has_a_title(troubled):
    for detail in ("foot", "middle", "notch"):
        for figure in report.detail_figures(troubled, "EX-9", detail).values():
            assert all(axis.title.text for axis in (*figure.select_xaxes(), *figure.select_yaxes()))


def test_a_mean_stress_correction_is_drawn_and_named(troubled):
    figures = report.detail_figures(troubled, "EX-9", "middle")
    assert trace(figures["spectrum"], "Corrected for the mean")
    assert "corrected" in figures["ranges"].layout.xaxis.title.text


def test_the_map_has_each_life_in_its_cell(troubled):
    cells = report.map_figure(troubled).data[0]
    (record,) = troubled.select(["EX-9"], ["foot"]).records
    row, column = cells.y.index("foot"), cells.x.index("EX-9")
    assert 0.9 < float(cells.text[row][column][:-2].replace(",", "")) / record["crack_hours"] <= 1
    assert set(cells.text[cells.y.index("lost")]) == {""}


def test_wrong_names(troubled):
    with pytest.raises(InputError, match="no detail 'notch'"):
        report.detail_figures(troubled, "EX-2", "notch")
    with pytest.raises(InputError, match="no_such_gauge"):
        report.detail_figures(troubled, "EX-10", "lost")
    with pytest.raises(InputError, match="no map"):
        report.map_figure(troubled.select(details=["lost"]))
