"""Crack growth and defect tolerance. Lengths are in mm, and stress intensities in MPa√m."""

from fatiguebatch.fracture.crack import Crack, CrackState
from fatiguebatch.fracture.geometry import Geometry, crack_geometry
from fatiguebatch.fracture.laws import GrowthLaw, growth_law
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.outlook import Outlook, assess_crack
from fatiguebatch.fracture.toughness import charpy_toughness, plane_strain_size

__all__ = [
    "Crack",
    "CrackState",
    "Geometry",
    "GrowthLaw",
    "Loading",
    "Outlook",
    "assess_crack",
    "charpy_toughness",
    "crack_geometry",
    "growth_law",
    "plane_strain_size",
]
