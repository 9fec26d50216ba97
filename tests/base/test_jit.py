import os
import subprocess
import sys

import pytest

KERNEL = """
from fatiguebatch.base.jit import kernel
from own_part import factor

@kernel
def scaled(x):
    return factor() * x

print(scaled(1), sum(scaled.stats.cache_hits.values()))
"""
PART = "from fatiguebatch.base.jit import part\n\n@part\ndef factor():\n    return {}\n"


@pytest.fixture
def run(tmp_path):
    """Give a kernel's answer and its cache hits, in a new process whose part has some factor."""

    def run(factor):
        (tmp_path / "own_part.py").write_text(PART.format(factor))
        command = [sys.executable, "-B", tmp_path / "own_kernel.py"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, env=environment, text=True).split()

    (tmp_path / "own_kernel.py").write_text(KERNEL)
    return run


def test_a_cached_kernel_is_compiled_again_when_one_of_its_parts_changes(run):
    assert [run(2), run(2), run(3)] == [["2", "0"], ["2", "1"], ["3", "0"]]


def test_old_code_under_the_new_codes_name_is_never_run(run, tmp_path):
    run(2)
    (old,) = (tmp_path / "cache").glob("*.nbc")
    run(3)
    (new,) = set((tmp_path / "cache").glob("*.nbc")) - {old}
    new.write_bytes(old.read_bytes())
    assert run(3) == ["3", "0"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_a_power_cut_left_empty_costs_one_compilation(run, tmp_path, suffix):
    run(2)
    (path,) = (tmp_path / "cache").glob(f"*.{suffix}")
    path.write_bytes(b"")
    assert [run(2), run(2)] == [["2", "0"], ["2", "1"]]


def test_processes_that_compile_into_one_folder_each_run_their_own_code(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    factors = {"a": 2, "b": 3, "c": 3}
    for name, factor in factors.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "own_kernel.py").write_text(KERNEL)
        (tmp_path / name / "own_part.py").write_text(PART.format(factor))
    commands = [[sys.executable, "-B", tmp_path / name / "own_kernel.py"] for name in factors]
    for _ in range(2):
        started = [
            subprocess.Popen(one, env=environment, stdout=subprocess.PIPE) for one in commands
        ]
        printed = [process.communicate()[0].split() for process in started]
        assert [int(answer) for answer, _ in printed] == [*factors.values()]
    assert printed[0][1] == b"1"
