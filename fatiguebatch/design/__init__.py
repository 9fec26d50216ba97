"""Handbook procedures for design against fatigue: BSK, BS 7608, AWS and Shigley."""

from typing import TYPE_CHECKING

from fatiguebatch._lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.design.spectrum import spectrum_life, spectrum_strength

__all__ = ["spectrum_life", "spectrum_strength"]

__getattr__ = lazy_exports(__name__, {"spectrum_life": "spectrum", "spectrum_strength": "spectrum"})
