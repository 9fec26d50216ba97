import os
import subprocess
import sys

KERNEL = """
from fatiguebatch.base.jit import kernel
from own_part import factor

@kernel
def scaled(x):
    return factor() * x

print(scaled(1), sum(scaled.stats.cache_hits.values()))
"""
PART = "from fatiguebatch.base.jit import part\n\n@part\ndef factor():\n    return {}\n"


def test_a_cached_kernel_is_compiled_again_when_one_of_its_parts_changes(tmp_path):
    def run(factor):
        (tmp_path / "own_part.py").write_text(PART.format(factor))
        command = [sys.executable, "-B", tmp_path / "own_kernel.py"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, env=environment, text=True).split()

    (tmp_path / "own_kernel.py").write_text(KERNEL)
    assert [run(2), run(2), run(3)] == [["2", "0"], ["2", "1"], ["3", "0"]]
