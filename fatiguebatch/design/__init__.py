"""Handbook procedures for design against fatigue: BSK, BS 7608, EN 13001, AWS and Shigley.

Each procedure has a case, which holds its inputs and whose ``check()`` gives a `Sheet`.
"""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.design._bsk_inputs import CombinedRanges, RangeTable, SpotWeld
    from fatiguebatch.design.aws_case import AWSCase, CombinedStress
    from fatiguebatch.design.bs7608_case import BS7608Case
    from fatiguebatch.design.bsk_case import BSKCase
    from fatiguebatch.design.en13001_case import EN13001Case
    from fatiguebatch.design.joints import Joint, find_joints, joint
    from fatiguebatch.design.sheet import Criterion, Sheet, Step
    from fatiguebatch.design.shigley_case import Loading, ShigleyCase
    from fatiguebatch.design.spectrum import spectrum_life, spectrum_strength

__all__ = [
    "AWSCase",
    "BS7608Case",
    "BSKCase",
    "CombinedRanges",
    "CombinedStress",
    "Criterion",
    "EN13001Case",
    "Joint",
    "Loading",
    "RangeTable",
    "Sheet",
    "ShigleyCase",
    "SpotWeld",
    "Step",
    "find_joints",
    "joint",
    "spectrum_life",
    "spectrum_strength",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "AWSCase": "aws_case",
        "CombinedStress": "aws_case",
        "BS7608Case": "bs7608_case",
        "BSKCase": "bsk_case",
        "CombinedRanges": "_bsk_inputs",
        "SpotWeld": "_bsk_inputs",
        "RangeTable": "_bsk_inputs",
        "EN13001Case": "en13001_case",
        "Joint": "joints",
        "find_joints": "joints",
        "joint": "joints",
        "Criterion": "sheet",
        "Sheet": "sheet",
        "Step": "sheet",
        "Loading": "shigley_case",
        "ShigleyCase": "shigley_case",
        "spectrum_life": "spectrum",
        "spectrum_strength": "spectrum",
    },
)
