"""Spectrum shapes and fits, extrapolation, test programmes and crane classes."""

from fatiguebatch.spectra._levels import Spectrum
from fatiguebatch.spectra.blocks import Programme, block_programme
from fatiguebatch.spectra.cranes import Severity, severity
from fatiguebatch.spectra.duties import Duty, mix_duties
from fatiguebatch.spectra.extrapolation import Extrapolation, extrapolate
from fatiguebatch.spectra.fitted import Fit, exceedance
from fatiguebatch.spectra.fitting.comparing import Candidate, compare_fits
from fatiguebatch.spectra.fitting.fitter import fit_spectrum
from fatiguebatch.spectra.handbook import DesignSpectrum, design_spectrum

__all__ = [
    "Candidate",
    "DesignSpectrum",
    "Duty",
    "Extrapolation",
    "Fit",
    "Programme",
    "Severity",
    "Spectrum",
    "block_programme",
    "compare_fits",
    "design_spectrum",
    "exceedance",
    "extrapolate",
    "fit_spectrum",
    "mix_duties",
    "severity",
]
