import re

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import fatiguebatch as fb
from fatiguebatch import simulate
from fatiguebatch.fracture import Crack, Loading, assess_crack, grow_by_cycle
from tests.fracture.test_growth import PARIS, closed_form

CRACK = ["crack", "--initial", 1, "--final", 10, "--law", PARIS]
CONSTANT = [*CRACK, "--range", 100]
LIFE = closed_form(1, 10)


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def log(tmp_path):
    """A log of two channels in MPa at 20 Hz, and the first one's history."""
    stress = np.round(0.5 * simulate.history("excavator", 12_000, sample_rate=20).astype(float), 2)
    path = tmp_path / "logs" / "M" / "day.csv"
    path.parent.mkdir(parents=True)
    columns = np.column_stack([np.arange(stress.size) / 20, stress, stress / 2])
    header = "time [s],foot [MPa],<b>tip [MPa]"
    np.savetxt(path, columns, "%.3f", ",", header=header, comments="")
    return path, stress


def test_a_constant_range_gives_the_closed_form(cli, cli_json):
    result = cli_json(*CONSTANT, "--geometry-factor", 1.12, "--cycles-per-hour", 500)
    assert (result["cycles"], result["hours"]) == approx((LIFE, LIFE / 500), rel=1e-6)
    (found,) = result["results"]
    assert (found["ended_by"], found["inspection_cycles"]) == ("final size", approx(LIFE / 2))
    assert found["growth"]["depths"][-1] == approx(10)
    assert "10 mm after 1,417,418 cycles" in cli(*CONSTANT).output


@pytest.mark.parametrize(
    ("options", "cycles", "words"),
    [
        (["--initial", 1, "--range", 10], None, "never grows"),
        (["--initial", 1, "--range", 0], None, "never grows"),
        (["--initial", 12, "--range", 100], 0, "already critical"),
    ],
)
def test_no_growth_and_no_life_are_answers(cli, cli_json, tmp_path, options, cycles, words):
    arguments = ["crack", "--final", 10, *options, "--monte-carlo", 100, "--by-cycle", "--diagram"]
    assert cli_json(*arguments)["cycles"] == cycles
    assert words in cli(*arguments, "--plot", tmp_path / "crack.html").output


def test_handbook_example_4_7_1(cli, cli_json):
    arguments = ["crack", "--initial", 1, "--range", 60, "--peak-stress", 590, "--toughness", 60]
    arguments += ["--law", "ssab:mean,threshold=6"]
    (found,) = cli_json(*arguments)["results"]
    sizes = found["tolerance"]["threshold_size"], found["critical_size"]
    assert sizes == approx((2.54, 2.62), abs=0.005)
    assert "The crack is within it." in cli(*arguments).output


def test_the_tolerable_defect_lasts_the_required_life(cli_json):
    (found,) = cli_json(*CONSTANT, "--required-cycles", 1e6, "--diagram")["results"]
    size = found["tolerance"]["tolerable_size"]
    assert closed_form(size, 10) == approx(1e6, rel=1e-6)
    assert found["diagram"]["tolerable_sizes"][1][16] == approx(size, rel=1e-3)


@pytest.mark.parametrize("kappa", [0, 0.5, 1])
def test_a_kappa_spectrum_is_the_sum_of_its_cycles(cli_json, kappa):
    ranges = 100 * (1 - (1 - kappa) * np.log(np.arange(1, 10**6 + 1)) / np.log(10**6))
    result = cli_json(*CONSTANT, "--kappa", kappa, "--spectrum-cycles", 1e6)
    assert result["cycles"] == approx(LIFE * 100**3 / np.mean(ranges**3), rel=5e-4)


def test_the_probability_of_failure_is_log_normal_in_c(cli, cli_json):
    arguments = [*CONSTANT, "--monte-carlo", 20_000, "--cycles-per-hour", 100, "--seed", 3]
    sampled = cli_json(*arguments)["results"][0]["monte_carlo"]
    assert sampled["before_inspection"] == approx(0.023, abs=0.003)
    for point in sampled["points"][1:]:
        hours = LIFE / 100 * 10 ** (0.3 * norm.ppf(point["probability"]))
        assert point["hours"] == approx(hours, rel=0.05)
    assert "Before inspection" in cli(*arguments).output


def test_the_two_stage_life(cli_json):
    notch = "strain-life:A36-HAZ,kf=2.5"
    options = "--mean", 50, "--residual-stress", 0, "--initiation", notch
    both = cli_json(*CONSTANT, *options)["results"][0]["two_stage"]
    assert both["cycles"] == approx(fb.strength.strain_life(notch).life(100, 50) + LIFE)


@pytest.mark.parametrize("welded", [True, False])
def test_a_log_its_cycle_file_and_its_store_match_cycle_by_cycle(cli, cli_json, log, welded):
    (path, stress), law = log, PARIS + ",threshold=pd6493"
    folder, cycles = path.parents[2], fb.count(stress)
    crack = Crack(initial=3, final=6, law=law, welded=welded)
    _, expected = grow_by_cycle(crack, Loading(cycles.range, cycles.count, cycles.mean), 10**6)
    cli("count", path, "-o", folder / "cycles.parquet")
    job = "[logs]\nfiles = 'logs/{machine}/*'\n[details.foot]\nchannel = 'foot'\ncurve = 'bsk:71'"
    job = write(folder / "fleet.toml", job + "\nspectrum = 'none'")
    fb.run(job)

    options = ["--initial", 3, "--final", 6, "--law", law, "--welded" if welded else "--not-welded"]
    for source in [path], [folder / "cycles.parquet", "--hours", 1 / 6], [job]:
        result = cli_json("crack", *source, *options)
        found = result["results"][0]
        assert found["detail"] == "foot"
        assert result["cycles"] == approx(
            expected, rel=0.03 if "coarse-means" in found["flags"] else 0.005
        )
        assert result["hours"] == approx(result["cycles"] / cycles.count.sum() / 6, rel=1e-3)
        assert found["loading"]["peak_stress"] == approx(stress.max())


def test_the_page_has_three_figures_and_escapes_names(cli, log, tmp_path):
    output = cli(*CRACK, log[0], "--monte-carlo", 200, "--plot", tmp_path / "crack.html").output
    assert output.index("foot") < output.index("<b>tip")
    page = (tmp_path / "crack.html").read_text(encoding="utf-8")
    assert len(re.findall('class="plot"', page)) == 3
    assert "&lt;b&gt;tip" in page.replace("\\u0026", "&")


def test_a_log_that_fails_is_named(cli, cli_json, log, tmp_path):
    broken = write(tmp_path / "broken.parquet", "PAR1 cut short")
    result = cli_json(*CRACK, log[0], broken, "--channel", "foot", status=3)
    assert "broken.parquet" in result["failures"][0]["message"]
    assert "broken.parquet" in cli(*CRACK, broken, "--channel", "foot", status=1).output


def test_a_table_drops_the_compressive_part_by_its_means(cli_json, tmp_path):
    table = write(tmp_path / "t.csv", "range [MPa],mean [MPa],count\n200,0,3\n50,-40,7\n")
    (found,) = cli_json(*CRACK, table, "--not-welded", "--by-cycle")["results"]
    assert found["cycles"] == approx(LIFE * 10 / 3, rel=1e-6)
    assert found["by_cycle"]["cycles"] == approx(found["cycles"], rel=1e-4)
    assert closed_form(1, found["by_cycle"]["depth_after_pass"]) == approx(3, rel=1e-4)


def test_fitted_constants_give_the_life_back(cli, cli_json, tmp_path):
    test = assess_crack(Crack(initial=1, final=10, law=PARIS), Loading(100))
    rows = [f"{n / 1000},{a / 25.4}" for n, a in zip(test.cycles, test.depths, strict=True)]
    table = write(tmp_path / "t.csv", "\n".join(["Kilocycles,Crack depth (in)", *rows]))
    law = cli_json("crack", "--fit", table, "--range", 100)["fit"]["law"]
    assert cli_json(*CONSTANT, "--law", law)["cycles"] == approx(LIFE, rel=1e-4)
    assert "n = 3\nC is unknown" in cli("crack", "--fit", table).output


def test_virklers_file_is_fitted_by_column_numbers(cli_json, public_data):
    columns = ["--specimen-column", 1, "--cycles-column", 2, "--depth-column", 3]
    options = ["--size-unit", "mm", "--geometry", "centre:width=152.4"]
    fit = cli_json("crack", "--fit", public_data / "virkler.csv", *columns, *options)["fit"]
    assert (fit["specimens"], fit["constant"]) == (68, None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--law paris:C=3e-13,n=3", "units= is missing"),
        ("--geometry edge:width=0.5", "does not fit"),
        ("--geometry surface:thickness=20", "needs the crack's length"),
        ("--yield-strength -1", "--yield-strength must be at least"),
        ("--range nan", "--range must be finite"),
        ("--kappa 0.5", "go together"),
        ("--kappa 2 --spectrum-cycles 1e6", "kappa must be at most 1"),
        ("--not-welded", "Give --mean"),
        ("--unit ksi", "--unit is for logs"),
        ("--hours 5", "--hours is for logs"),
        ("--seed 1", "belongs to --monte-carlo"),
        ("--monte-carlo 0", "100 to 1e7"),
        ("--required-hours 100", "--cycles-per-hour"),
        ("--depth-column 2", "belongs to --fit"),
        ("--fit t.csv", "does not go with --fit"),
        ("--plot crack.png", ".html"),
        ("day.csv", "--range does not go with"),
    ],
)
def test_wrong_options_are_refused_by_name(cli_json, options, words):
    assert words in cli_json(*CONSTANT, *options.split(), status=2)["error"]


@pytest.mark.parametrize(
    ("text", "fit", "status", "words"),
    [
        ("range,count\n100,1\n", False, 2, "no unit"),
        ("range [MPa],mean [MPa],count\n100,,1\n50,0,1\n", False, 1, "its mean"),
        ("cycles,depth\n0,1\n5,2\n7,3\n", True, 2, "--size-unit"),
        ("x,y\n0,1\n5,2\n7,3\n", True, 2, "--cycles-column"),
        ("cycles,depth [mm]\n0,1\n5,\n7,3\n", True, 1, "row 2"),
        ("cycles,depth [mm]\n0,1\n5,2\n", True, 2, "three readings"),
    ],
)
def test_wrong_tables_are_refused_by_name(cli_json, tmp_path, text, fit, status, words):
    table = write(tmp_path / "t.csv", text)
    arguments = ["crack", "--fit"] if fit else CRACK
    error = cli_json(*arguments, table, status=status)["error"]
    assert words in error
    assert "t.csv" in error
