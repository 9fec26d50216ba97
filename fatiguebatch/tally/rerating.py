"""A tally under another curve or scale, from its histograms alone."""

from dataclasses import replace

from fatiguebatch.errors import FatigueError
from fatiguebatch.tally import histogram
from fatiguebatch.tally.merge import Tally
from fatiguebatch.tally.rule import Rule
from fatiguebatch.tally.states import rerated
from fatiguebatch.tally.traces import rescaled


class RefusedError(FatigueError):
    """A stored tally cannot stand for other settings."""


def reassess(tally: Tally, old: Rule, new: Rule, factor: float, shift: float = 0.0) -> Tally:
    """The tally of ``factor * stress + shift`` under `new`.

    The residue and the worst cycles stay exact. A mean-stress correction is read from the
    corrected histogram where that still holds, and otherwise from the coarser matrix.
    """
    if new.strain_life is not None:
        raise RefusedError("strain-life needs the order of the cycles, which is not stored")
    ranges, counts = histogram.spread_ranges(tally.histogram)
    ranges = ranges * abs(factor)
    gated = (ranges >= new.gate) | (new.gate <= old.gate * abs(factor))
    bins = tally.histogram
    if abs(factor) != 1 or not gated.all():
        bins = histogram.sum_histograms([], ranges[gated], counts[gated])
    cell_ranges, cell_means = histogram.cell_centres(tally.matrix)
    matrix = tally.matrix
    if (factor, shift) != (1, 0):
        moved = cell_ranges * abs(factor), cell_means * factor + shift
        matrix = histogram.sum_matrices([], *moved, matrix["count"].copy())

    corrected = bins[:0]
    if new.mean_stress is None:
        effective, counts = ranges[gated], counts[gated]
    elif not needs_matrix(old, new, factor, shift) and gated.all():
        corrected = tally.corrected
        effective, counts = histogram.spread_ranges(corrected)
    else:
        coarse = histogram.spread_ranges(tally.histogram, points=2)
        ranges, counts, means = histogram.with_means(*coarse, tally.matrix)
        ranges = ranges * abs(factor)
        counts = counts * ((ranges >= new.gate) | gated.all())
        effective = new.effective(ranges, means * factor + shift)
        corrected = histogram.sum_histograms([], effective, counts)

    residue, worst = tally.residue.copy(), tally.worst.copy()
    residue["stress"] = residue["stress"] * factor + shift
    worst["range"], worst["mean"] = worst["range"] * abs(factor), worst["mean"] * factor + shift
    if len(tally.states):
        states, state_bins = rerated(tally.states, tally.state_bins, old, new, factor)
        tally = replace(tally, states=states, state_bins=state_bins)
    return replace(
        tally,
        cycles=tally.cycles if gated.all() else float(bins["count"].sum()),
        damage=new.miner(effective, counts),
        max_range=tally.max_range * abs(factor),
        residue=residue,
        histogram=bins,
        corrected=corrected,
        matrix=matrix,
        worst=worst,
        traces=rescaled(tally.traces, factor, shift),
        reversals=tally.reversals[:0],
        peaks=tally.peaks if (factor, shift) == (1, 0) else tally.peaks[:0],
    )


def needs_matrix(old: Rule, new: Rule, factor: float, shift: float = 0.0) -> bool:
    """Whether `reassess` must take the cycles' means from the matrix."""
    same = (old.mean_stress, factor, shift) == (new.mean_stress, 1, 0)
    return new.mean_stress is not None and not same
