"""A load that is no stress keeps its unit in a fit."""

import numpy as np
import pytest


@pytest.mark.parametrize(
    ("written", "options", "shown"),
    [
        ("t", ["--scale", 1], "t"),
        ("t", ["--scale", 9], "MPa"),
        ("t", ["--scale", 1, "--curve", "iiw:71"], "MPa"),
        ("ksi", ["--scale", 1], "MPa"),
    ],
)
def test_a_hook_load_is_not_printed_as_a_stress(cli, tmp_path, written, options, shown):
    loads = np.random.default_rng(1).uniform(2, 20, 200).round(1)
    path = tmp_path / "crane.csv"
    path.write_text(f"hook [{written}]\n" + "".join(f"0\n{load}\n" for load in loads))
    text = cli("fit", path, *options, "--repeats", 100, "--blocks", 3).stdout
    assert text.splitlines()[0].endswith(f" {shown}")
    assert ("MPa" in text) == (shown == "MPa")
