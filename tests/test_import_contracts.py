from pathlib import Path

import pytest

from tests.import_contracts import trespasses


@pytest.mark.parametrize(
    ("package", "line", "allowed"),
    [
        ("top.a", "from top.a._module import name", True),
        ("top.a", "from top.a.module import _name", True),
        ("top.a.inner", "from top.a import _module", True),
        ("top.b", "from top.a.module import __version__, name", True),
        ("top.b", "from other._module import _name", True),
        ("top.b", "from top.a._module import name", False),
        ("top.b", "from top.a.module import _name as name", False),
        ("top.b", "from top.a import _module", False),
        ("top.b", "def f():\n    import top.a._module", False),
        ("top.b", "from ..a._module import name", False),
        ("top.a", "from top.a.inner._module import name", False),
    ],
)
def test_an_underscore_keeps_a_name_inside_its_package(
    tmp_path, monkeypatch, package, line, allowed
):
    monkeypatch.chdir(tmp_path)
    Path("top/a/inner").mkdir(parents=True)
    assert allowed == (not list(trespasses(line, package)))
