"""What the flags of a fit and of an extrapolation mean, in words for the terminal and the page."""

from fatiguebatch.spectra import Extrapolation, Fit

FIT_CAUTIONS = {
    "poor-fit": "The fit is poor: it misplaces the damage, on this curve or on a steeper one.",
    "few-cycles": "Too few cycles do the damage for the fit to be certain. Measure for longer.",
    "no-damage": "No cycle does damage on this curve, so its first slope guided the fit.",
    "no-intervals": "The intervals could not be found.",
}
_LIFE_CAUTIONS = {
    "uncertain-tail": "The tail fits poorly or has few cycles, so the largest range is uncertain.",
    "no-limit": (
        "The largest range is over 1.5 times the measured one. If a relief valve or a rated load "
        "limits it, give --limit."
    ),
    "above-limit": "A measured range is above --limit, and is taken as the limit. Check both.",
}


def fit_cautions(fit: Fit, asked: str) -> list[str]:
    """A sentence for each doubt. `asked` is the model that the user named."""
    advice = {"poor-fit": " Try --model auto."} if asked != "auto" else {}
    return [FIT_CAUTIONS[flag] + advice.get(flag, "") for flag in fit.flags if flag in FIT_CAUTIONS]


def life_cautions(life: Extrapolation) -> list[str]:
    """A sentence for each doubt."""
    repeated = "There are too few different ranges to fit a tail, so the measurement is repeated."
    return [_LIFE_CAUTIONS[flag] for flag in life.flags] + [repeated] * (life.tail is None)
