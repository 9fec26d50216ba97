from dataclasses import dataclass

import numpy as np

from fatiguebatch.base.notebook import Shown
from fatiguebatch.studies import study_crack, study_curves


@dataclass
class Row:
    name: str
    value: float


@dataclass
class Study(Shown):
    title: str
    rows: list
    weights: dict
    samples: np.ndarray


def test_users_text_stays_text_and_long_tables_are_cut():
    text = "<script>"
    page = Study(text, [Row(text, 1.23456)] * 45, {text: [text]}, np.zeros(5000))._repr_html_()
    assert text not in page
    assert page.count("&lt;script&gt;") == 1 + 30 + 2
    assert all(part in page for part in ("and 15 more", ">1.235<", "array of 5,000"))


def test_studies_show_their_findings():
    assert ">71<" in study_curves("iiw:71", cycles=2e6)._repr_html_()
    study = study_crack(range=200, initial=1, final=10, law="ssab:mean")
    assert f">{study.results[0].outlook.cycles_to_critical:,.0f}<" in study._repr_html_()
