"""A detail's work modes, and its damage and spectrum under another mix of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError
from fatiguebatch.tally import histogram
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.merge import Tally
from fatiguebatch.tally.states import UNKNOWN, bins_of

UNKNOWN_NAME = "unknown"
Mix = Mapping[str, float]  # each mode's share of the hours


@dataclass(frozen=True, eq=False)
class Mode:
    """The part of a history that is booked to one mode."""

    name: str
    hours: float
    cycles: float
    damage: float
    bins: Records


def modes_of(tally: Tally, is_exact: bool = True) -> list[Mode]:
    """A closed tally's modes, the most damaging first. What has no mode is "unknown".

    Where the damage is not a sum of cycles taken alone, the modes share it as they do Σ range³.
    """
    known = tally.states[tally.states["code"] != UNKNOWN]
    bins = [bins_of(code, tally.state_bins) for code in known["code"]]
    damages = known["damage"]
    if not is_exact and (cubes := _cubes(tally.histogram)):
        damages = tally.damage * np.array([_cubes(one) for one in bins]) / cubes
    cycles, seconds = tally.cycles - known["cycles"].sum(), tally.seconds - known["seconds"].sum()
    is_whole = not (cycles > 1e-9 * tally.cycles or seconds > 1e-9 * tally.seconds)
    total = float(damages.sum())
    if 0 < total < math.inf and tally.damage < math.inf and (is_whole or total > tally.damage):
        damages = damages * (tally.damage / total)  # Rounding, or logs that were rated anew.
    modes = [
        Mode(str(one["name"]), float(one["seconds"]) / 3600, float(one["cycles"]), damage, own)
        for one, damage, own in zip(known, damages.tolist(), bins, strict=True)
    ]
    modes.sort(key=lambda mode: (-mode.damage, mode.name))
    if not is_whole:
        rest = max(tally.damage - total, 0.0) if total < math.inf else 0.0
        hours = float(np.maximum(seconds, 0.0)) / 3600
        modes.append(Mode(UNKNOWN_NAME, hours, max(float(cycles), 0.0), rest, tally.histogram[:0]))
    return modes


def _cubes(bins: Records) -> float:
    ranges, counts = histogram.mean_ranges(bins)
    return float(counts @ ranges**3)


def checked_mix(mix: str | Sequence[str] | Mix) -> dict[str, float]:
    """Shares that add up to 1, from a table or from text such as ``dig=60,travel=40``."""
    if isinstance(mix, Mapping):
        pairs = [(str(name), share) for name, share in mix.items()]
    else:
        items = ",".join([mix] if isinstance(mix, str) else mix).split(",")
        pairs = [item.rpartition("=")[::2] for item in items]  # type: ignore[misc]
    shares: dict[str, float] = {}
    for name, given in pairs:
        try:
            share = float(str(given).strip().removesuffix("%"))
        except ValueError:
            share = math.nan
        if not name.strip() or not 0 <= share < math.inf or name.strip() in shares:
            raise InputError("Give the mix as dig=60,travel=40: each mode once, with its share.")
        shares[name.strip()] = share
    if not 0 < (total := sum(shares.values())) < math.inf:
        raise InputError("The shares of a mix must not all be zero.")
    return {name: share / total for name, share in shares.items()}


def mixed(modes: Sequence[Mode], mix: Mix) -> Mode:
    """As many hours as the mix's modes were logged, but shared out as it says."""
    known = {mode.name: mode for mode in modes if mode.name != UNKNOWN_NAME or len(mode.bins)}
    if not known:
        raise InputError("it has no modes. Give `state` in [usage], and run the job.")
    for name in (name for name, share in mix.items() if share):
        if name not in known:
            raise InputError(f"it has no mode {name!r}. {nearest(name, known)}")
        if not known[name].hours > 0:
            raise InputError(f"its mode {name!r} has no logged hours.")
    chosen = [(known[name], share) for name, share in mix.items() if share]
    hours = sum(mode.hours for mode, _ in chosen)
    weighed = [(mode, share * hours / mode.hours) for mode, share in chosen]
    parts = [mode.bins.copy() for mode, _ in weighed]
    for bins, (_, weight) in zip(parts, weighed, strict=True):
        for name in ("count", "sum", "squares"):
            bins[name] *= weight
    cycles = sum(mode.cycles * weight for mode, weight in weighed)
    damage = sum(mode.damage * weight for mode, weight in weighed)
    return Mode("mix", hours, cycles, damage, histogram.sum_histograms(parts, *np.empty((2, 0))))
