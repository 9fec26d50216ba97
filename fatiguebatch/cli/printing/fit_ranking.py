"""Printing what ``fatiguebatch fit --compare`` found."""

from fatiguebatch.cli.printing.output import cell, print_table, say
from fatiguebatch.spectra import Candidate, Fit
from fatiguebatch.studies.fit.benchmark import Benchmark
from fatiguebatch.studies.fit.cautions import FIT_CAUTIONS
from fatiguebatch.studies.fit.settling import Settling


def fit_flags(fit: Fit | None) -> str:
    """The flags that call for caution."""
    return " ".join(flag for flag in fit.flags if flag in FIT_CAUTIONS) if fit else "no-fit"


def print_comparison(candidates: list[Candidate]) -> None:
    """Print one detail's ranking."""
    say("\nHeld-out errors of every fit, in damage and in the largest range; = ties with the best")
    print_table(
        ["Model", "Estimator", "", "Damage %", "Largest %", "Goodness", "ms", "Cautions"],
        ([one.model, one.estimator, "=" * one.tied, *_scores(one)] for one in candidates),
    )


def _scores(one: Candidate) -> list[float | str | None]:
    if one.fit is None:
        return [None, None, None, None, one.problem]
    errors = [round(100 * error, 1) for error in (one.error, one.largest_error)]
    return [*errors, round(one.fit.goodness, 2), round(1e3 * one.seconds, 1), fit_flags(one.fit)]


def print_settling(found: Settling) -> None:
    """Print the hours that one detail needs."""
    needs = [(found.damage_hours, "the damage rate"), (found.parameter_hours, found.parameter)]
    if known := [f"{_hours(hours)} for {what}" for hours, what in needs if hours is not None]:
        say(f"To settle within 10%, log {', and '.join(known)}.")


def print_benchmark(found: Benchmark) -> None:
    """Print the ranking over all details."""
    say(f"Held-out errors over {found.details} details, ± 95% between {found.resampled}")
    ranks = [one.rank for one in found.standings]
    print_table(
        ["Rank", "Model", "Estimator", "Damage %", "Largest %", "Goodness", "Poor", "Failed", "ms"],
        (
            [
                f"{one.rank}{'=' * (ranks.count(one.rank) > 1)}",
                one.model,
                one.estimator,
                f"{100 * one.damage_error:.1f} ± {100 * one.damage_reach:.1f}",
                f"{100 * one.largest_error:.1f} ± {100 * one.largest_reach:.1f}",
                round(one.goodness, 2),
                one.poor,
                one.failed,
                round(1e3 * one.seconds, 1),
            ]
            for one in found.standings
        ),
    )
    if found.damage_hours is not None:
        say(
            f"Nine details in ten settle within 10% after {_hours(found.damage_hours)} for the "
            f"damage rate, and {_hours(found.parameter_hours)} for the parameters."
        )
    for warning in found.warnings:
        say(f"Caution: {warning}")


def _hours(hours: float | None) -> str:
    if hours is None:
        return "an unknown time"
    return "over 100,000 h" if hours > 1e5 else f"{cell(float(f'{hours:.2g}'))} h"
