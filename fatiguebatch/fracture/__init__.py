"""Crack growth and defect tolerance. Lengths are in mm, and stress intensities in MPa√m."""

from fatiguebatch.fracture._inputs import CrackState
from fatiguebatch.fracture.crack import Crack
from fatiguebatch.fracture.fit import ParisFit, fit_paris
from fatiguebatch.fracture.geometry import Geometry, crack_geometry
from fatiguebatch.fracture.laws import GrowthLaw, growth_law
from fatiguebatch.fracture.lives import (
    Lives,
    Scatter,
    TwoStageLife,
    crack_lives,
    sample_lives,
    two_stage_life,
)
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.outlook import Outlook, assess_crack
from fatiguebatch.fracture.risk import CrackRisk, Detection, crack_risk
from fatiguebatch.fracture.stepwise import grow_by_cycle
from fatiguebatch.fracture.tolerance import (
    Tolerance,
    ToleranceDiagram,
    defect_tolerance,
    tolerance_diagram,
)
from fatiguebatch.fracture.toughness import charpy_toughness, ctod_toughness, plane_strain_size

__all__ = [
    "Crack",
    "CrackRisk",
    "CrackState",
    "Detection",
    "Geometry",
    "GrowthLaw",
    "Lives",
    "Loading",
    "Outlook",
    "ParisFit",
    "Scatter",
    "Tolerance",
    "ToleranceDiagram",
    "TwoStageLife",
    "assess_crack",
    "charpy_toughness",
    "crack_geometry",
    "crack_lives",
    "crack_risk",
    "ctod_toughness",
    "defect_tolerance",
    "fit_paris",
    "grow_by_cycle",
    "growth_law",
    "plane_strain_size",
    "sample_lives",
    "tolerance_diagram",
    "two_stage_life",
]
