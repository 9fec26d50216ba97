import re
from pathlib import Path

import pytest
from pytest import approx

import fatiguebatch as fb

EXAMPLE = Path(__file__).parents[3] / "examples" / "synthetic_weld_tests.csv"
TESTS = [(200, 1e5), (200, 4e5), (100, 8e5), (100, 32e5), (60, 5e6)]  # The last ran out.


@pytest.fixture
def table(tmp_path):
    def write(header, outcomes=None, scale=1):
        rows = [f"{stress * scale},{cycles:.0f}" for stress, cycles in TESTS]
        rows = rows[:4] if outcomes is None else map(",".join, zip(rows, outcomes, strict=True))
        path = tmp_path / "tests.csv"
        path.write_text("\n".join([header, *rows]))
        return path

    return write


def test_every_listed_example_works_and_names_its_edition(cli, cli_json):
    listing = cli("curves").stdout
    for family in cli_json("curves")["families"]:
        (curve,) = cli_json("curves", family["example"])["curves"]
        assert curve["edition"]
        assert curve["edition"] in listing


def test_a_curve_is_shown_with_its_factors(cli):
    shown = cli("curves", "ec3:71,gamma_m=1.25").stdout
    assert "EN 1993-1-9:2005" in shown
    assert "strength x 0.8" in shown
    assert "41.85 MPa at 5e6 cycles" in shown
    assert re.search(r"56\.8 +2,000,000", shown)


def test_lives_and_ranges_on_request(cli_json):
    (curve,) = cli_json("curves", "bsk:71", "--range", 142, "--range", 5, "--cycles", 2e6)["curves"]
    assert [point["cycles"] for point in curve["points"]] == [approx(2.5e5), None, 2e6]
    assert curve["points"][2]["range"] == approx(71)


def test_a_code_stands_for_all_its_classes(cli):
    assert len(re.findall("^dnv:", cli("curves", "dnv").stdout, re.MULTILINE)) == 14


def test_a_strain_life_curve_is_shown(cli):
    shown = cli("curves", "strain-life:A36-HAZ,kf=2").stdout
    assert "Table 12.1" in shown
    assert "sf=720" in shown


def test_the_plot_needs_no_network(cli, tmp_path):
    page = tmp_path / "curves.html"
    cli("curves", "bsk:71", "strain-life:A36-HAZ", "--fit", EXAMPLE, "--plot", page)
    text = page.read_text(encoding="utf-8")
    assert all(label in text for label in ("bsk:71", "A36-HAZ", "Run-out"))
    assert not re.search(r"<script[^>]* src=", text)


@pytest.mark.parametrize(
    ("header", "outcomes"),
    [
        ("Stress [MPa],Cycles to failure,Comment", ["Failure"] * 4 + ["RunOut"]),
        ("S (N/mm2),N,note", [""] * 4 + ["run-out"]),
        ("range_mpa,life,runout", list("00001")),
        ("range_mpa,life,fracture", ["True"] * 4 + ["False"]),
    ],
)
def test_the_ways_to_mark_a_run_out(cli_json, table, header, outcomes):
    fit = cli_json("curves", "--fit", table(header, outcomes), "--method", "life")["fit"]
    assert (fit["fractures"], fit["runouts"], fit["slope"]) == (4, 1, approx(3))
    assert fb.sn_curve(fit["mean_curve"]).life(100) == approx(16e5, rel=1e-4)


def test_units_amplitudes_and_named_columns(cli_json, table):
    options = "--unit", "ksi", "--amplitudes", "--stress-column", "a", "--cycles-column", 2
    fit = cli_json("curves", "--fit", table("a,b", scale=0.5 / 6.894757), *options)["fit"]
    assert fit["range"] == approx(100 * 0.8 ** (1 / 3))


def test_confidence_lowers_the_characteristic_curve(cli_json, table):
    path = table("range [MPa],cycles")
    usual, cautious = (
        fb.sn_curve(cli_json("curves", "--fit", path, *options)["fit"]["characteristic_curve"])
        for options in ((), ("--confidence", 0.95))
    )
    assert cautious.life(100) < usual.life(100) < 16e5


def test_the_public_results_show_a_fatigue_limit(cli, public_data):
    shown = cli("curves", "--fit", public_data / "pylife_sn_fractures.csv").stdout
    assert "30 tests, 8 of them run-outs" in shown
    assert re.search(r"Median fatigue limit, MPa +294\.6", shown)


@pytest.mark.parametrize(
    ("header", "outcomes", "status", "message"),
    [
        ("stress,cycles", None, 2, "--unit"),
        ("stress [kN],cycles", None, 2, "no unit of stress"),
        ("Amplitude [MPa],cycles", None, 2, "--amplitudes"),
        ("a,b", None, 2, "--stress-column"),
        ("stress [MPa],cycles,stress ratio", list("00000"), 2, "--stress-column"),
        ("stress [MPa],cycles,status", list("00001"), 1, "fracture or run-out"),
        ("stress [MPa],cycles,outcome", [""] * 5, 1, "is empty"),
        ("stress [MPa],cycles,note", ["failed"] * 4 + ["stopped"], 1, "test 5"),
        ("stress [MPa],x,cycles", ["1e5", "2e5", "", "1e6", "2e6"], 1, "test 3"),
    ],
)
def test_a_doubtful_table_is_refused(cli_json, table, header, outcomes, status, message):
    error = cli_json("curves", "--fit", table(header, outcomes), status=status)["error"]
    assert message in error
    assert "tests.csv" in error


@pytest.mark.parametrize(
    "arguments",
    [
        ["bks:71"],
        ["bsk:71", "--range", "-5"],
        ["bsk:71", "--cycles", "nan"],
        ["bsk:71", "--slope", "3"],
        ["bsk:71", "--plot", "curves.png"],
        ["--plot", "curves.html"],
        ["--fit", EXAMPLE, "--confidence", "75"],
        ["--fit", EXAMPLE, "--confidence", "0.75", "--deviations", "2"],
    ],
)
def test_wrong_usage(cli_json, arguments):
    assert cli_json("curves", *arguments, status=2)["error"]
