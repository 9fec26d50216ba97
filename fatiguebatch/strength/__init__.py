"""S-N and strain-life curves, design codes, mean stress and the Miner sum."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.strength.biaxial import biaxial_range, principal_stresses
    from fatiguebatch.strength.curve import Segment, SNCurve
    from fatiguebatch.strength.families import sn_curve
    from fatiguebatch.strength.fitting import SNFit, fit_sn_curve
    from fatiguebatch.strength.local_strain.materials import CyclicMaterial, weld_material
    from fatiguebatch.strength.local_strain.notch import StrainLife, strain_life
    from fatiguebatch.strength.mean import MeanStress, mean_stress
    from fatiguebatch.strength.miner import damage, equivalent_range, miner_sum

__all__ = [
    "CyclicMaterial",
    "MeanStress",
    "SNCurve",
    "SNFit",
    "Segment",
    "StrainLife",
    "biaxial_range",
    "damage",
    "equivalent_range",
    "fit_sn_curve",
    "mean_stress",
    "miner_sum",
    "principal_stresses",
    "sn_curve",
    "strain_life",
    "weld_material",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "biaxial_range": "biaxial",
        "principal_stresses": "biaxial",
        "SNCurve": "curve",
        "Segment": "curve",
        "sn_curve": "families",
        "SNFit": "fitting",
        "fit_sn_curve": "fitting",
        "CyclicMaterial": "local_strain.materials",
        "weld_material": "local_strain.materials",
        "MeanStress": "mean",
        "mean_stress": "mean",
        "damage": "miner",
        "equivalent_range": "miner",
        "miner_sum": "miner",
        "StrainLife": "local_strain.notch",
        "strain_life": "local_strain.notch",
    },
)
