"""The pages of --plot, read as plain HTML."""

import base64
import html
import json
import re
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
LOG = ROOT / "sample_data/logs/EX-101/2025-03-03.parquet"


def words_of(text):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", text)).split())


def traces_of(page):
    (figure,) = json.loads(re.search('id="figures">(.*?)</script>', page, re.S)[1])["figures"]
    return figure["data"]


def values(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        (["crack", "--range", 100, "--initial", 1, "--final", 10], "Inspect within"),
        (["crack", "--range", 900, "--initial", 9, "--toughness", 20], "Verdict Critical now"),
        (["curves", "bsk:71", "--range", 80], "At 2 million cycles 71 MPa"),
        (["fit", LOG, "--channel", "sg_boom_1", "--design-hours", 10_000], "Verdict"),
        (["calibrate", LOG, "--gauge", "sg_boom_1", "--channel", "p_slew"], "Verdict In doubt"),
        (["inspect", LOG, "--channel", "p_head"], "Sensor faults None found"),
    ],
    ids=["crack", "critical", "curves", "fit", "calibrate", "inspect"],
)
def test_a_page_has_the_verdict_the_inputs_and_all_that_is_printed(
    cli, tmp_path, arguments, verdict
):
    printed = cli(*arguments).stdout
    # With --json the terminal has none of it.
    cli(*arguments, "--plot", tmp_path / "page.html", "--json")
    page = (tmp_path / "page.html").read_text("utf-8")
    main = page[page.index("<main>") : page.index("</main>")]
    assert words_of(main).startswith(verdict)
    assert " ".join(printed.split()) in words_of(main)
    top, inputs = main.partition('id="results"')[0].split('id="inputs"')
    assert all(str(word) in inputs for word in arguments[1:] if not isinstance(word, int))
    for warning in re.findall("^(?:Caution|Note): (.*)", printed, re.M):
        assert warning.replace("`", "") in html.unescape(re.sub("<[^>]+>", "", top))


def test_a_long_log_keeps_its_peaks_and_marks_its_spike(cli, tmp_path):
    rows = np.arange(100_000)
    noise = np.random.default_rng(0).standard_normal((2, len(rows)))
    table = np.round(50 * np.sin(rows / 40) + noise, 2).T
    table[77_777, 1] = 900
    np.savetxt(tmp_path / "log.csv", table, "%.2f", ",", header="a,</script><b>", comments="")
    cli("inspect", tmp_path / "log.csv", "--sample-rate", 100, "--plot", tmp_path / "log.html")
    page = (tmp_path / "log.html").read_text("utf-8")
    assert "</script><b>" not in page
    sound, spiked, mark = traces_of(page)
    drawn = values(sound["y"])
    assert len(drawn) <= 40_000
    assert (drawn.min(), drawn.max()) == pytest.approx([table[:, 0].min(), table[:, 0].max()])
    assert set(range(77_700, 77_850)) <= set(values(spiked["customdata"]))
    assert (*values(mark["x"]), *values(mark["y"])) == pytest.approx([777.77, 900])


def test_a_log_is_not_replaced_by_its_page(cli, tmp_path):
    (log := tmp_path / "log.csv").write_text("a\n1\n2\n")
    assert ".html" in cli("inspect", log, "--plot", log, status=2).stderr
    assert log.read_text() == "a\n1\n2\n"
