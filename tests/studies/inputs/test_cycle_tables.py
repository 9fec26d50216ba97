"""Tables of ranges and counts, as people write them."""

import pytest

CUBES = ("--curve", "basquin:range=1,cycles=1,m=3")  # The damage is Σ count·range³.
EXPECTED = 2.5 * 100**3 + 40 * 50**3


@pytest.fixture
def fit(cli_json, tmp_path):
    def run(text, *arguments, status=0, encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text, encoding=encoding)
        return cli_json("fit", tmp_path / "table.csv", *CUBES, *arguments, status=status)

    return run


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("range [MPa],count\n100,2.5\n50,40\n", ""),
        ("range,count\nMPa,-\n100,2.5\n50,40\n", ""),
        ("Cycles;Stress range (N/mm²)\n2,5;100\n\n40;50\n;\nTotal;150\n", ""),
        ("Δσ [MPa]\tn\n100\t2.5\n50\t40\n0\t9\n70\t0\n", ""),
        ("range,count\n100,2.5\n50,40\n", "--unit MPa"),
        ("range [kN],count\n10,2.5\n5,40\n", "--scale -5 --scf 2"),
        ("range [microstrain],count\n500,2.5\n250,40\n", "--modulus 200000"),
        ("amplitude [MPa],count\n50,2.5\n25,40\n", "--amplitudes"),
        ("unit,range_min,range_max,count\nMPa,90,110,2.5\nMPa,40,60,40\n", ""),
        ("Weite [MPa],Anzahl\n100,2.5\n50,40\n", "--range-column Weite --count-column 2"),
        ("range [MPa],count\n100,2.5\n50,40\n10,999\n", "--gate 50"),
        ("channel,range [MPa],count\na,100,2.5\nb,70,1\na,50,40\n", "--channel a"),
        ("Boom,\nrange [MPa],count\n100,2.5\n50,40\n", ""),
    ],
)
def test_forms_of_one_table(fit, text, arguments):
    (one,) = fit(text, *arguments.split())["results"]
    assert (one["source"], one["cycles"]) == ("table", 42.5)
    assert one["damage"] == pytest.approx(EXPECTED)


def test_utf16(fit):
    (one,) = fit("range [MPa],count\n100,2.5\n50,40\n", encoding="utf-16")["results"]
    assert one["damage"] == pytest.approx(EXPECTED)


def test_ranges_alone_are_single_cycles(fit):
    (one,) = fit("range [MPa]\n100\n50\n50\n")["results"]
    assert one["damage"] == pytest.approx(100**3 + 2 * 50**3)


def test_a_log_with_a_channel_called_range_is_a_log(fit):
    (one,) = fit("time [s],range [MPa]\n0,0\n1,100\n2,0\n")["results"]
    assert (one["source"], one["cycles"]) == ("logs", 1)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("range,count\n100,2\n50,40\n", 2, "has no unit"),
        ("range [kN],count\n100,2\n50,40\n", 2, "not a unit of stress"),
        ("amplitude [MPa],count\n100,2\n50,40\n", 2, "--amplitudes"),
        ("stress [MPa],cycles\n100,2\n50,40\n", 2, "--range-column"),
        ("range [MPa],Anzahl\n100,2\n50,40\n", 2, "--count-column"),
        ("range [MPa],cumulative cycles\n100,2\n50,40\n", 2, "--count-column"),
        ("range [MPa],count\n100,2\n50,-4\n", 1, "row 2 has -4 for 'count'"),
        ("range [MPa],count\n100,\n50,4\n40,4\n", 1, "row 1 has no number for 'count'"),
        ("range [MPa],count\nabout 260,0.1\n100,2.5\n50,4\n40,4\n", 1, "'about 260,0.1'"),
        ("range [MPa],count\n100,2\n90,1,5\n50,4\n40,4\n30,9\n", 1, "'90,1,5'"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(fit, text, status, message):
    error = fit(text, status=status)["error"]
    assert "table.csv" in error
    assert message in error
