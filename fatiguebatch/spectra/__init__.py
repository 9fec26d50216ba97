"""Spectrum shapes and fits, extrapolation, test programmes and crane classes."""

from fatiguebatch.spectra._levels import Spectrum
from fatiguebatch.spectra.cranes import Severity, severity
from fatiguebatch.spectra.fitted import Fit, exceedance
from fatiguebatch.spectra.fitting import fit_spectrum

__all__ = ["Fit", "Severity", "Spectrum", "exceedance", "fit_spectrum", "severity"]
