"""The calibration of a gauge."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fatiguebatch import strength
from fatiguebatch.base.names import choose
from fatiguebatch.base.notebook import Shown
from fatiguebatch.base.numbers import Floats
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals import Stress
from fatiguebatch.studies.calibrate import doubts, fitting
from fatiguebatch.studies.calibrate.samples import Prototype, read_prototype
from fatiguebatch.studies.init.job_text import key_of, quoted
from fatiguebatch.studies.keywords import given, in_keywords, refuse, several, take

_SLOPE = 3.0  # of the damage, where no curve is given
_CLOSE = 0.1  # a damage ratio within this of 1
_WELL_EXPLAINED = 0.9  # of the gauge's variance


@dataclass(frozen=True, eq=False)
class Calibration(Shown):
    """gauge = Σ weight · channel + offset, in the gauge's own unit.

    The ratios are of predicted to measured damage, each stretch being predicted from the others.
    """

    gauge: str
    unit: str | None
    fit: str
    weights: dict[str, float]
    offset: float
    damage_ratio: float
    least_squares_damage_ratio: float
    stretch_ratios: list[float]
    held_out: str  # "logs" or "stretches"
    curve: str | None
    r_squared: float  # of the held-out prediction
    samples: int
    calibrated: dict[str, tuple[float, float]]  # the least and the greatest value of each channel
    flags: list[str]
    warnings: list[str]  # one for each flag
    notes: list[str]  # of the readers
    detail: str  # for a job file
    step: float | None  # seconds between samples
    measured: Floats = field(repr=False)
    predicted: Floats = field(repr=False)  # held out


@in_keywords
def calibrate_gauge(
    logs: Sequence[str],
    gauge: str,
    channel: Sequence[str],
    *,
    formula: Any = None,
    fit: str = "damage",
    curve: str | None = None,
    unit: str | None = None,
    scale: float | None = None,
    modulus: float | None = None,
    **options: Any,
) -> Calibration:
    """Fit a gauge from transducers, and test the fit's damage on data that it has not seen.

    Parameters
    ----------
    logs : paths
        The prototype's logs. Their samples are held in memory.
    gauge : str
        The channel to predict.
    channel : str or list of str
        The channels or formulas to predict it from, each in its own unit.
    formula : dict, optional
        Named formulas, as under a job's ``[channels]``.
    fit : {"damage", "least-squares"}
        "damage" stretches the least-squares fit until it does the gauge's damage.
    curve : str, optional
        The S-N curve of that damage. By default it has one slope of 3.
    unit, scale, modulus : optional
        How the gauge becomes MPa, where the log does not say: its unit, or MPa for each unit, and
        Young's modulus in MPa.
    **options
        Those of `ReadOptions`.

    Returns
    -------
    Calibration
    """
    reading, names = take(ReadOptions, options), [str(name) for name in several(channel)]
    refuse(options, "is no option of calibrate")
    fit, formulas = choose("fit", fit, fitting.FITS), Formulas.from_options(formula)
    if not names or not several(logs):
        raise InputError("Give the prototype's logs, and at least one --channel to fit from.")
    stress = Stress(gauge, **given({"unit": unit, "scale": scale, "modulus": modulus}))
    sn_curve = None if curve is None else strength.sn_curve(curve)
    prototype = read_prototype([*map(str, several(logs))], [gauge, *names], formulas, reading)
    stretches, own_unit, mpa = prototype.stretches, unit or prototype.channels[0].unit, None
    with suppress(*([] if curve else [InputError])):  # One slope needs no unit.
        mpa = stress.bind([own_unit]).scale

    def harm(ranges: Floats, counts: Floats) -> float:
        if sn_curve is None or mpa is None:
            return float(counts @ ranges**_SLOPE)
        return strength.miner_sum(ranges * abs(mpa), counts, sn_curve)

    def ratio(predicted: Sequence[Floats], measured: Sequence[Floats]) -> float:
        return fitting.damage_of(predicted, harm) / (fitting.damage_of(measured, harm) or math.nan)

    measured = [stretch[0] for stretch in stretches]
    if not fitting.damage_of(measured, harm):
        raise InputError(f"The gauge {gauge!r} does no damage on {curve}. Leave out --curve.")
    tried = {kind: fitting.held_out(kind, stretches, harm) for kind in {fit, "least-squares"}}
    weights, offset = fitting.fitted(fit, stretches, harm)
    whole, predicted = np.concatenate(measured).astype(float), np.concatenate(tried[fit])
    damage_ratio = ratio(tried[fit], measured)
    r_squared = float(1 - np.mean((predicted - whole) ** 2) / whole.var())
    lows, highs = zip(*((one.min(axis=1), one.max(axis=1)) for one in stretches), strict=True)
    extremes = zip(
        np.min(lows, axis=0)[1:].tolist(), np.max(highs, axis=0)[1:].tolist(), strict=True
    )
    calibrated = dict(zip(names, extremes, strict=True))
    by_name = dict(zip(names, weights.tolist(), strict=True))
    doubted = list(_doubts(prototype, names, damage_ratio, r_squared))
    return Calibration(
        gauge=prototype.channels[0].name,
        unit=own_unit,
        fit=fit,
        weights=by_name,
        offset=offset,
        damage_ratio=damage_ratio,
        least_squares_damage_ratio=ratio(tried["least-squares"], measured),
        stretch_ratios=[ratio([a], [b]) for a, b in zip(tried[fit], measured, strict=True)],
        held_out="logs" if prototype.by_log else "stretches",
        curve=curve,
        r_squared=r_squared,
        samples=len(whole),
        calibrated=calibrated,
        flags=[flag for flag, _ in doubted],
        warnings=[warning for _, warning in doubted],
        notes=prototype.notes,
        detail=_detail(gauge, formulas.used_by(names), by_name, offset, mpa, curve, calibrated),
        step=prototype.step,
        measured=whole,
        predicted=predicted,
    )


def _doubts(
    prototype: Prototype, names: list[str], ratio: float, r_squared: float
) -> Iterator[tuple[str, str]]:
    if not abs(ratio - 1) <= _CLOSE:
        way = "too long" if ratio < 1 else "too short"
        seen = f"On data that it has not seen, the fit does {ratio:.0%} of the gauge's damage"
        yield "damage-ratio", f"{seen}, so lives would be {way}."
    if r_squared < _WELL_EXPLAINED:
        explained = f"The channels explain only {max(r_squared, 0):.0%} of the gauge's variance"
        yield "poor-fit", f"{explained}. Add the missing load, or a formula for the linkage."
    if repeated := [repr(names[at]) for at in doubts.collinear(prototype.stretches)]:
        risk = "so their weights are arbitrary, and may fail in other work. Leave one out."
        yield "collinear", f"{' and '.join(repeated)} move together with other channels, {risk}"
    for at, rows in doubts.lags(max(prototype.stretches, key=np.size)):
        time = f" ({abs(rows) * prototype.step:.3g} s)" if prototype.step else ""
        by = f"{'lags' if rows > 0 else 'leads'} the gauge by {abs(rows)} samples{time}"
        yield "lag", f"{names[at]!r} {by}, which biases its weight. Look for a filter or friction."
    for path, channel, finding in prototype.findings:
        yield finding.kind, f"{path}, {channel}: {finding.message}"


def _detail(
    gauge: str,
    formulas: Formulas,
    weights: dict[str, float],
    offset: float,
    mpa: float | None,
    curve: str | None,
    calibrated: dict[str, tuple[float, float]],
) -> str:
    table = {key: list(one) if isinstance(one, tuple) else one for key, one in formulas.definitions}
    lines = [f"{key_of(name)} = {quoted(value)}" for name, value in table.items()]
    lines = ["[channels]", *lines, ""] if lines else []
    lines += [f"[details.{key_of(gauge)}]", f"channels = [{', '.join(map(quoted, weights))}]"]
    lines.append(f"weights = [{', '.join(f'{weight:.8g}' for weight in weights.values())}]")
    if mpa is None:
        lines.append(f"# scale = MPa for each unit of the gauge; offset = {offset:.6g} times that")
    else:
        lines += [
            f"scale = {mpa:.8g}  # MPa for each unit of the gauge",
            f"offset = {offset * mpa:.6g}",
        ]
    lines.append(f"curve = {quoted(curve)}" if curve else '# curve = the weld\'s, such as "ec3:71"')
    spans = (
        f"{key_of(name)} = [{low:.6g}, {high:.6g}]" for name, (low, high) in calibrated.items()
    )
    return "\n".join([*lines, f"calibrated = {{ {', '.join(spans)} }}"])
