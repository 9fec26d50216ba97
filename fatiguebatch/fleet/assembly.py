"""From the outcomes of a log's tasks to its tallies, with their health findings."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np

from fatiguebatch import signals
from fatiguebatch.base.names import counted
from fatiguebatch.base.version import __version__
from fatiguebatch.errors import InputError
from fatiguebatch.fleet import probes
from fatiguebatch.fleet.detail import Detail
from fatiguebatch.fleet.files import Digest
from fatiguebatch.fleet.histogram import Records
from fatiguebatch.fleet.lane import Piece, Want
from fatiguebatch.fleet.ledger import Row
from fatiguebatch.fleet.manifest import Count
from fatiguebatch.fleet.tally import Tally, join
from fatiguebatch.fleet.task import Outcome, Problem, Reading
from fatiguebatch.fleet.timeline import union


@dataclass(eq=False)
class CountedLog:
    """A log's counts and its rows for the store, by detail, and what could not be counted."""

    digest: Digest | None
    notes: list[str] = field(default_factory=list)
    counts: dict[str, Count] = field(default_factory=dict)
    rows: dict[str, list[Row]] = field(default_factory=dict)
    problems: dict[str | None, Problem] = field(default_factory=dict)  # None: the whole log
    channels: dict[str, str] = field(default_factory=dict)  # as the file names them
    witness: dict[tuple[str, int, str], list[Any]] = field(default_factory=dict)


def assemble(wants: Sequence[Want], outcomes: Sequence[Outcome]) -> CountedLog:
    """Join a log's parts. If any part failed, the log contributes nothing."""
    for outcome in outcomes:
        if outcome.problem:
            return CountedLog(None, problems={None: outcome.problem})
    notes = list(dict.fromkeys(note for outcome in outcomes for note in outcome.notes))
    log = CountedLog(outcomes[0].digest, notes)
    for want in wants:
        name = want.detail.name
        parts = [outcome.details[name] for outcome in outcomes if name in outcome.details]
        readings = [part for part in parts if isinstance(part, Reading)]
        if len(readings) < len(parts):
            log.problems[name] = next(part for part in parts if isinstance(part, Problem))
            continue
        reading = _join_readings(readings, want.detail)
        if problem := _nothing_to_count(reading):
            log.problems[name] = problem
        else:
            _add(log, want, reading)
    return log


def _join_readings(readings: list[Reading], detail: Detail) -> Reading:
    first = readings[0]
    if len(readings) == 1:
        return first
    runs: list[list[Piece]] = []
    for reading in readings:
        for index, piece in enumerate(reading.pieces):
            before = runs[-1][-1] if runs and index == 0 else None
            if (
                before
                and before.slot == piece.slot
                and abs(piece.start - before.end) <= first.pause
            ):
                runs[-1].append(piece)
            else:
                runs.append([piece])
    timings = [reading.timing for reading in readings if reading.timing]
    by_channel = zip(*(reading.health for reading in readings), strict=True)
    return replace(
        first,
        pieces=[_join_pieces(run, detail) for run in runs],
        health=[reduce(signals.Health.join, parts) for parts in by_channel],
        timing=reduce(signals.Timing.join, timings) if timings else None,
    )


def _join_pieces(run: list[Piece], detail: Detail) -> Piece:
    tallies = zip(*(piece.tallies for piece in run), strict=True)
    witness = zip(*(piece.witness for piece in run), strict=True)
    return Piece(
        run[0].slot,
        min(piece.start for piece in run),
        max(piece.end for piece in run),
        [join(plane, detail.rule)[0] for plane in tallies],
        sum(piece.turning for piece in run),
        [[chunk for chunks in plane for chunk in chunks] for plane in witness],
        [probe for piece in run for probe in piece.probed],
    )


def _nothing_to_count(reading: Reading) -> Problem | None:
    if not reading.pieces:
        return Problem("it has no rows.")
    for channel, health in zip(reading.channels, reading.health, strict=True):
        if not health.samples:
            return Problem(f"channel {channel.name!r} holds no numbers.")
    tallies = [piece.tallies[0] for piece in reading.pieces if piece.tallies]
    left_out = len(tallies) < len(reading.pieces) or reading.repaired["excluded"]
    if not left_out and not any(tally.samples for tally in tallies):
        return Problem("no row is left to count: each is out of range, or lacks a channel.")
    return None


def _add(log: CountedLog, want: Want, reading: Reading) -> None:
    assert log.digest is not None
    name, conversion, clock = want.detail.name, reading.conversion, reading.clock
    pieces = [piece for piece in reading.pieces if piece.tallies]
    log.channels[name] = ", ".join(channel.name for channel in reading.channels)
    spans = union(((piece.start, piece.end) for piece in reading.pieces), reading.pause)
    probed = [probe for piece in reading.pieces for probe in piece.probed]
    log.counts[name] = Count(
        settings=want.detail.counting_key,
        clock=clock.kind,
        spans=spans,
        skip=list(want.skip),
        pieces=[(piece.start, piece.end) for piece in pieces],
        units=[channel.unit for channel in reading.channels],
        scale=conversion.scale,
        offset=conversion.offset,
        modulus=conversion.modulus,
        planes=list(conversion.labels),
        version=__version__,
        probes=probes.thinned(probed, spans[-1][1] - spans[0][0]),
        has_unusable_times=clock.problem is not None,
    )
    found = [*_findings(reading), *_unit_conflicts(reading, want.detail.stress)]
    suspect = np.array([rows for _, finding in found for rows in finding.rows]).reshape(-1, 2)
    jumps = np.array([rows[0] for _, one in found if one.kind == "jump" for rows in one.rows])
    findings = [
        {"channel": channel, "kind": one.kind, "count": one.count, "message": one.message}
        for channel, one in found
    ]
    step = math.nan if clock.kind == "none" else clock.tick
    if reading.timing:
        step *= reading.timing.step if reading.timing.rows > 1 else 0.0
    log.rows[name] = []
    for index, piece in enumerate(pieces):
        for at, (plane, tally) in enumerate(zip(conversion.labels, piece.tallies, strict=True)):
            tally = replace(_mark_suspects(tally, suspect, jumps), seconds=tally.samples * step)
            if (model := want.detail.rule.strain_life) and len(tally.reversals):
                tally = replace(tally, damage=model.history_damage(tally.reversals, "none"))
            log.witness[name, index, plane] = piece.witness[at]
            log.rows[name].append(
                {
                    "detail": name,
                    "plane": plane,
                    "piece": index,
                    "period": log.digest.number if piece.slot.day is None else piece.slot.day,
                    "start": piece.start,
                    "end": piece.end,
                    **vars(tally),
                    "turning": np.atleast_1d(np.asarray(piece.turning, float)),
                    "findings": json.dumps(findings if index == 0 else []),
                }
            )


def _findings(reading: Reading) -> Iterator[tuple[str, Any]]:
    conversion = reading.conversion
    scales = abs(conversion.scale) * np.abs(conversion.weights).max(axis=0)
    for channel, health, scale in zip(reading.channels, reading.health, scales, strict=True):
        for finding in health.findings(float(scale) or None):
            yield channel.name, finding
    name = reading.channels[0].name
    for finding in reading.timing.findings(reading.clock.tick) if reading.timing else ():
        yield name, finding
    for kind, count in Counter(reading.repaired).items():
        if count:
            yield name, signals.Finding("repaired", count, f"{counted(count, 'sample')} {kind}.")


def _unit_conflicts(reading: Reading, stress: signals.Stress) -> Iterator[tuple[str, Any]]:
    """The unit that is given wins over the file's, but one logger's other unit must be seen."""
    for channel in reading.channels if stress.unit and stress.scale is None else ():
        with suppress(InputError):  # The file's unit is none of stress or strain.
            units = stress.unit or "", channel.unit or ""
            if not math.isclose(*map(signals.mpa_per_unit, units)):
                message = f"The file says {units[1]}, but {units[0]} is used, as given."
                yield channel.name, signals.Finding("unit-conflict", 1, message)


def _mark_suspects(tally: Tally, suspect: Records, jumps: Records) -> Tally:
    """Mark the kept points that lie on suspect rows, and the cycles that span a jump."""
    if not len(suspect):
        return tally

    def among(rows: Records) -> Any:
        return ((rows[:, None] >= suspect[:, 0]) & (rows[:, None] <= suspect[:, 1])).any(axis=1)

    residue, worst = tally.residue.copy(), tally.worst.copy()
    residue["suspect"] = among(residue["row"])
    worst["suspect"] = among(worst["start_row"]) | among(worst["end_row"])
    for jump in jumps:
        worst["suspect"] |= (worst["start_row"] < jump) & (worst["end_row"] >= jump)
        residue["suspect"][1:] |= (residue["row"][:-1] < jump) & (residue["row"][1:] >= jump)
    return replace(tally, residue=residue, worst=worst)
