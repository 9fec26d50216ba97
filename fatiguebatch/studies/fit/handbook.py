"""Passing the handbook's evaluation of a measured spectrum on to the BSK check."""

from dataclasses import dataclass
from typing import Any

from fatiguebatch.base.names import Name
from fatiguebatch.base.toml import read_toml
from fatiguebatch.design import Sheet
from fatiguebatch.design.case_file import check_tables
from fatiguebatch.errors import InputError
from fatiguebatch.spectra import DesignSpectrum, design_spectrum
from fatiguebatch.studies.fit.measured import Measured, topped

# A case file's own load, which the measured one replaces.
_LOAD = ("max_range", "kappa", "structure", "cycles", "ranges", "counts", "repeats", "table")


@dataclass(frozen=True)
class Design:
    """A BSK case that lacks only its load.

    `curve` holds all its factors, for nominal ranges. `nominal_yield` is the nominal range whose
    design value is the design yield strength.
    """

    keys: dict[str, Any]
    origin: str
    curve: str
    nominal_yield: float | None


def design_from_case(path: str, design_yield: float | None) -> Design:
    """The detail of a case file."""
    keys = {key: value for key, value in read_toml(path).items() if key not in _LOAD}
    if str(keys.setdefault("procedure", "bsk")).casefold() != "bsk":
        raise InputError(f'{path}: the handbook\'s evaluation needs procedure = "bsk".')
    return _design(keys, path, design_yield)


def design_from_curve(curve: str | None, design_yield: float | None) -> Design:
    """The detail that a curve's name describes."""
    if curve is None or Name("curve", curve).family != "bsk":
        instead = f", not {curve}" if curve else ""
        raise InputError(f"The handbook's evaluation needs a bsk: curve or a --case{instead}.")
    return _design({"procedure": "bsk", "curve": curve}, curve, design_yield)


def _design(keys: dict[str, Any], origin: str, design_yield: float | None) -> Design:
    if design_yield is not None:
        keys = keys | {"design_yield": design_yield}
    # A range of 1 MPa shows the factors on load, and any mistake in the case before counting.
    trial = check_tables(keys | {"max_range": 1.0, "kappa": 0.5, "cycles": 1e6}, origin)
    assert trial.curve is not None
    limit = trial.inputs.get("design_yield")
    return Design(keys, origin, trial.curve, limit and limit / trial.value("sigma_rd"))


def evaluate(measured: Measured, factor: float, design: Design) -> DesignSpectrum:
    """The standard spectrum of a life `factor` times as long as the measurement."""
    ranges, counts = measured.spectrum
    ranges = topped(ranges, counts, measured.largest)  # The yield strength must bound that.
    return design_spectrum(
        ranges, counts, curve=design.curve, factor=factor, yield_strength=design.nominal_yield
    )


def check(found: DesignSpectrum, design: Design) -> Sheet:
    """The BSK check of the detail under a standard spectrum."""
    load = {"max_range": found.max_range, "kappa": found.standard_kappa, "cycles": found.cycles}
    return check_tables(design.keys | load, design.origin)
