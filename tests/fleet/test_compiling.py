"""The second process of a first run."""

import subprocess
import sys
from unittest.mock import Mock

import pytest

from fatiguebatch.base.jit import FIRST_COMPILATION
from fatiguebatch.fleet import compiling

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
from fatiguebatch import fleet
from fatiguebatch.fleet.compiling import call_late_kernels
from fatiguebatch.simulate.demo import write_demo

def called():
    modules = [one for name, one in sys.modules.items() if name.startswith("fatiguebatch")]
    kernels = {k for one in modules for k in vars(one).values() if isinstance(k, Dispatcher)}
    return {(k.__module__, k.__name__, str(types)) for k in kernels for types in k.signatures}

fleet.run(write_demo(sys.argv[1]), workers=1)
needed = called()
call_late_kernels()
print(sorted(called() - needed))
"""


def test_it_compiles_nothing_that_the_demo_does_not_need(tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


@pytest.mark.parametrize("cores", [1, 2])
def test_it_starts_only_at_a_compilation_and_ends_with_an_error_too(monkeypatch, cores):
    monkeypatch.setattr(compiling.os, "cpu_count", lambda: cores)
    monkeypatch.setattr(compiling.subprocess, "Popen", start := Mock())
    monkeypatch.setattr(FIRST_COMPILATION, "told", False)
    with pytest.raises(KeyboardInterrupt), compiling.compiling_ahead():
        assert not start.called
        for _ in range(2):
            FIRST_COMPILATION.on_start(Mock(data={"dispatcher": compiling.call_late_kernels}))
        raise KeyboardInterrupt
    assert start.call_count == start.return_value.terminate.call_count == cores - 1
    assert FIRST_COMPILATION.then is None
