"""Each study as one Python call, with paths and plain values."""

import subprocess
import sys
from dataclasses import FrozenInstanceError

import pytest
from pytest import approx

from fatiguebatch import InputError, studies
from tests.fracture.test_growth import PARIS

CUBES = "basquin:range=1,cycles=1,m=3"  # The damage is Σ count·range³.
CRACK = {"initial": 1, "final": 10, "law": PARIS}


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("range [MPa],mean [MPa],count\n100,-10,2\n50,30,40\n10,0,900\n")
    return path


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time [s],boom [MPa],arm [MPa]\n0,0,0\n1,100,10\n2,0,0\n3,100,10\n4,0,0\n")
    return path


def test_a_spectrum_study_is_a_frozen_record(table):
    study = studies.study_spectra(table, curve=CUBES, hours=2, gate=20, scf=None)
    (one,) = study.results
    assert (one.damage, one.measured.hours) == (approx(2 * 100**3 + 40 * 50**3), 2)
    with pytest.raises(FrozenInstanceError):
        one.damage = 0


def test_one_channel_needs_no_list(log):
    (one,) = studies.study_spectra(log, channel="boom", curve=CUBES).results
    assert one.damage == approx(2 * 100**3)
    (boom,) = studies.inspect_log(log, channel="boom").channels
    assert (boom.health.maximum, boom.extent.sample_rate) == (100, 1)
    (written,) = studies.convert_logs(log, channel="arm").results
    assert (written.channels, written.rows) == (("arm",), 5)


def test_a_crack_lasts_an_eighth_as_long_at_twice_the_range():
    low, high = (studies.study_crack(range=one, **CRACK).results[0] for one in (100, 200))
    assert low.outlook.cycles_to_critical == approx(8 * high.outlook.cycles_to_critical)


def test_a_negative_scale_turns_the_means_of_a_table_but_not_its_ranges(table):
    loading = studies.study_crack(table, scale=-2, gate=30, **CRACK).results[0].load.loading
    assert loading.ranges.tolist() == [200, 100, 20]
    assert loading.means.tolist() == [20, -60, 0]
    assert loading.counts.tolist() == [2, 40, 0]


@pytest.mark.parametrize("value", [2, 0])
@pytest.mark.parametrize("source", ["table", "log"])
def test_a_misspelt_keyword_is_never_passed_over(request, source, value):
    path = request.getfixturevalue(source)
    with pytest.raises(TypeError, match="scff"):
        studies.study_spectra(path, scff=value)
    with pytest.raises(TypeError, match="scff"):
        studies.study_crack(path, scff=value, **CRACK)


def test_an_option_of_another_source_is_refused(table):
    with pytest.raises(InputError, match="`offset` is not for a table"):
        studies.study_crack(table, offset=50, **CRACK)


def test_a_growth_test_by_column_numbers(tmp_path):
    path = tmp_path / "test.csv"  # With n = 2, the depth doubles in equal times.
    path.write_text("x,y\n0,1\n1000,2\n2000,4\n3000,8\n")
    test = studies.fit_growth_test(path, cycles_column=1, depth_column=2, size_unit="mm")
    assert test.fit.exponent == approx(2)


def test_a_new_job_says_what_is_left_to_choose(log):
    job = studies.write_job(log.parent)
    assert (job.details, [one.key for one in job.choices]) == (("boom", "arm"), ["curve"])


def test_no_study_loads_the_command_line():
    script = (
        "import sys; from fatiguebatch.studies import *\n"
        "print(*{'click', 'rich', 'plotly', 'fatiguebatch.cli'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
