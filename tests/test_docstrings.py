"""The main public functions' docstrings name just their parameters, and say what is returned."""

import inspect
import re
from importlib import import_module

import pytest

WHOLE = "fatiguebatch", "fatiguebatch.fleet", "fatiguebatch.studies"
CHIEF = {
    "design": ["spectrum_life"],
    "fracture": ["assess_crack", "fit_paris"],
    "logs": ["open_log"],
    "strength": ["miner_sum", "equivalent_range", "fit_sn_curve"],
}
NAMES = [(home, name) for home in WHOLE for name in import_module(home).__all__]
NAMES += [(f"fatiguebatch.{home}", name) for home, names in CHIEF.items() for name in names]
NOT_CALLED = re.compile(r"__version__|Results|\w+Error")


def headings(doc, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n|\Z)", doc, re.M | re.S)
    return re.findall(r"^\S.*", found[1], re.M) if found else []


@pytest.mark.parametrize(("home", "name"), [one for one in NAMES if not NOT_CALLED.match(one[1])])
def test_a_docstring_is_in_step_with_its_signature(home, name):
    thing = getattr(import_module(home), name)
    doc = inspect.getdoc(thing)
    lines = headings(doc, "Parameters")
    named = [one.lstrip("*") for line in lines for one in line.split(" : ")[0].split(", ")]
    assert named == list(inspect.signature(thing).parameters)
    assert inspect.isclass(thing) or headings(doc, "Returns")
