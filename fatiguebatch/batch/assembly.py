"""From the readings of a log's parts to its counts and tallies, with their health findings."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from fatiguebatch import signals
from fatiguebatch.base.names import counted
from fatiguebatch.base.records import replace
from fatiguebatch.base.version import __version__
from fatiguebatch.batch.lane import Piece, Track, Want
from fatiguebatch.batch.reading import LaneReading, Reading
from fatiguebatch.channels.locating import RowTimes, located
from fatiguebatch.channels.watching import source_findings
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Detail
from fatiguebatch.logs.headers import fold
from fatiguebatch.logs.times.disorder import FAR
from fatiguebatch.manifest import probes
from fatiguebatch.manifest.entries import Count
from fatiguebatch.manifest.files import Digest
from fatiguebatch.manifest.remarks import Problem
from fatiguebatch.manifest.spans import union
from fatiguebatch.tally.histogram import Records
from fatiguebatch.tally.merge import Address, LoggedFinding, Tally, TallyRow, join
from fatiguebatch.tally.rule import Rule

_Found = tuple[str, signals.Finding]  # with its channel
_NO_TURNING = np.zeros(1)
_PACKETS = (
    "Its samples come in packets, stamped on arrival. The time between them counts as logged."
)


@dataclass(eq=False)
class CountedLog:
    """A log's counts by detail, its rows for the store, and what could not be counted."""

    digest: Digest | None
    notes: list[str] = field(default_factory=list)
    counts: dict[str, Count] = field(default_factory=dict)
    rows: list[TallyRow] = field(default_factory=list)
    problems: dict[str | None, Problem] = field(default_factory=dict)  # None: the whole log
    trails: dict[Address, list[str]] = field(default_factory=dict)


def parts_join_up(parts: Sequence[Reading]) -> bool:
    """Whether each part could be read alone, and its times go on from those of the one before."""
    for part, following in pairwise(parts):
        for lane, later in zip(part.lanes, following.lanes, strict=False):
            step = later.timing.first - lane.timing.last if lane.timing and later.timing else 0
            if not 0 <= step * lane.clock.tick <= FAR:
                return False
    return not any(part.needs_whole for part in parts)


def assemble(wants: Sequence[Want], parts: Sequence[Reading]) -> CountedLog:
    """Join a log's parts, in the order of their rows. If one failed, the log gives nothing."""
    problems = {name: one for part in parts[::-1] for name, one in part.problems.items()}
    if None in problems:
        return CountedLog(None, problems={None: problems[None]})
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    log = CountedLog(parts[0].digest, notes, problems=problems)
    by_name = {want.detail.name: want for want in wants}
    lanes: dict[str, list[LaneReading]] = {}
    for lane in (lane for part in parts for lane in part.lanes):
        lanes.setdefault(lane.tracks[0].name, []).append(lane)
    for name, stretches in lanes.items():
        if name not in problems:
            _add_lane(log, _join_lane(stretches, by_name), by_name)
    return log


def _join_lane(stretches: list[LaneReading], wants: dict[str, Want]) -> LaneReading:
    first = stretches[0]
    if len(stretches) == 1:
        return first
    runs: list[list[Piece]] = []
    for stretch in stretches:
        for index, piece in enumerate(stretch.pieces):
            last = runs[-1][-1] if runs and index == 0 else None
            if last and last.slot == piece.slot and abs(piece.start - last.end) <= first.pause:
                runs[-1].append(piece)
            else:
                runs.append([piece])
    rules = [wants[one.name].detail.rule for one in first.tracks for _ in one.conversion.labels]
    timings = [stretch.timing for stretch in stretches if stretch.timing]
    return replace(
        first,
        pieces=[_join_pieces(run, rules) for run in runs],
        health={
            at: reduce(signals.Health.join, (stretch.health[at] for stretch in stretches))
            for at in first.health
        },
        timing=reduce(signals.Timing.join, timings) if timings else None,
        lost=sum((stretch.lost for stretch in stretches), Counter[int]()),
    )


def _join_pieces(run: list[Piece], rules: list[Rule]) -> Piece:
    tallies = zip(*(piece.tallies for piece in run), strict=True)
    trails = zip(*(piece.trails for piece in run), strict=True)
    return Piece(
        run[0].slot,
        min(piece.start for piece in run),
        max(piece.end for piece in run),
        [join(history, rule)[0] for history, rule in zip(tallies, rules, strict=False)],
        [[trail for some in history for trail in some] for history in trails],
        {at: np.sum([piece.turning[at] for piece in run], axis=0) for at in run[0].turning},
        [probe for piece in run for probe in piece.probed],
    )


def _add_lane(log: CountedLog, lane: LaneReading, wants: dict[str, Want]) -> None:
    if not lane.pieces:
        log.problems.update(
            (track.name, Problem("it has no rows.", is_empty=True)) for track in lane.tracks
        )
        return
    clock, pieces = lane.clock, [piece for piece in lane.pieces if piece.tallies]
    spans = union(((piece.start, piece.end) for piece in lane.pieces), lane.pause)
    times, stresses = zip(*(probe for piece in lane.pieces for probe in piece.probed), strict=True)
    skipped = [(piece.start, piece.end) for piece in lane.pieces if not piece.tallies]
    extent = spans[0][0], spans[-1][1]
    probed = probes.thinned(np.concatenate(times), np.hstack(stresses), extent, skipped)
    timing = lane.timing.findings(clock.tick) if lane.timing else []
    steps = _steps(lane, pieces, log.notes)
    extents, first = [(piece.start, piece.end) for piece in pieces], 0
    for at, track in enumerate(lane.tracks):
        want, conversion = wants[track.name], track.conversion
        if problem := _nothing_to_count(lane, track, first):
            log.problems[track.name] = problem
        else:
            log.counts[track.name] = Count(
                settings=want.detail.counting_key,
                clock=clock.kind,
                spans=spans,
                skip=list(want.skip),
                pieces=extents,
                units=[channel.unit for channel in track.channels],
                scale=conversion.scale,
                offset=conversion.offset,
                modulus=conversion.modulus,
                planes=list(conversion.labels),
                version=__version__,
                probes=probed[at],
                probes_skip_repair=bool(want.detail.repair),
                has_unusable_times=clock.problem is not None,
            )
            found = list(dict.fromkeys(_findings(lane, track, want.detail, timing)))
            _add_rows(log, want.detail, pieces, at, first, found, steps)
        first += len(conversion.labels)


def _steps(lane: LaneReading, pieces: list[Piece], notes: list[str]) -> list[float]:
    """The seconds that a sample covers, in each piece."""
    tick, timing = lane.clock.tick, lane.timing
    if timing is None:
        return [math.nan if lane.clock.kind == "none" else tick] * len(pieces)
    found = timing.coverage(tick)
    step = found.step * tick if timing.rows > 1 else 0.0
    if found.in_packets and _PACKETS not in notes:
        notes.append(_PACKETS)
    if not found.has_rates or len(lane.pieces) == 1:
        return [step] * len(pieces)
    share = timing.rows * step / sum(piece.end - piece.start + step for piece in lane.pieces)
    rows = [piece.tallies[0].samples + piece.tallies[0].missing for piece in pieces]
    return [share * (p.end - p.start + step) / n for p, n in zip(pieces, rows, strict=True)]


def _add_rows(
    log: CountedLog,
    detail: Detail,
    pieces: list[Piece],
    track: int,
    first: int,
    found: list[_Found],
    steps: list[float],
) -> None:
    """A track's rows. Its histories start at `first` among the lane's; `steps` are by piece."""
    assert log.digest is not None
    number = log.digest.number
    findings = tuple(LoggedFinding(name, f.kind, f.count, f.message, number) for name, f in found)
    suspect = [rows for _, finding in found for rows in finding.rows]
    jumps = [rows[0] for _, one in found if one.kind == "jump" for rows in one.rows]
    for index, piece in enumerate(pieces):
        for at, plane in enumerate(log.counts[detail.name].planes, first):
            tally = replace(piece.tallies[at], seconds=piece.tallies[at].samples * steps[index])
            if len(tally.traces):
                tally.traces["step"] = steps[index]
            if suspect:
                tally = _mark_suspects(tally, np.array(suspect), np.array(jumps))
            if (model := detail.rule.strain_life) and len(tally.reversals):
                tally = replace(tally, damage=model.history_damage(tally.reversals, "none"))
            address = number, detail.name, index, plane
            when = number if piece.slot.day is None else piece.slot.day, piece.start, piece.end
            turning = piece.turning.get(track, _NO_TURNING)
            log.rows.append(TallyRow(*address, *when, tally, turning, () if index else findings))
            if piece.trails:
                log.trails[address] = piece.trails[at]


def _nothing_to_count(lane: LaneReading, track: Track, history: int) -> Problem | None:
    for channel, at in zip(track.channels, track.inputs, strict=True):
        if not lane.health[at].samples:
            return Problem(f"channel {channel.name!r} holds no numbers.", is_empty=True)
    if any(not piece.tallies or piece.tallies[history].samples for piece in lane.pieces):
        return None
    if _repairs(lane, track)["excluded"]:
        return None
    return Problem("no row is left to count: each is out of range, or lacks a channel.")


def _repairs(lane: LaneReading, track: Track) -> Counter[str]:
    return sum((Counter(lane.repaired.get(at)) for at in track.inputs), Counter())


def _findings(
    lane: LaneReading, track: Track, detail: Detail, timing: Sequence[signals.Finding]
) -> Iterator[_Found]:
    conversion, name = track.conversion, track.channels[0].name
    weights = zip(*conversion.weights, strict=True)
    for channel, at, own in zip(track.channels, track.inputs, weights, strict=True):
        scale = abs(conversion.scale) * max(map(abs, own))
        scale = scale if detail.is_stress else _mpa_per_unit(channel.unit)
        if at in lane.sources:
            behind = lane.sources[at], lane.health, lane.lost[at], scale or None
            times = RowTimes(lane.clock, lane.timing)
            yield from source_findings(channel.name, lane.health[at], *behind, times)
        else:
            for one in lane.health[at].findings(scale or None):
                times = RowTimes(lane.clock, lane.timing)
                yield channel.name, located(one, channel.unit, times, lane.health[at].rows)
    yield from ((name, finding) for finding in timing)
    for span in detail.calibrated:
        health = lane.health[track.inputs[span.place]]
        if beyond := span.finding(health.minimum, health.maximum):
            yield track.channels[span.place].name, beyond
    for kind, count in _repairs(lane, track).items() if lane.repaired else ():
        yield name, signals.Finding("repaired", count, f"{counted(count, 'sample')} {kind}.")
    for channel, per in zip(track.channels, detail.point.per if detail.point else (), strict=False):
        if per and channel.unit and fold(per) != fold(channel.unit):
            message = f"The file says {channel.unit}, but the table of points is per {per}."
            yield channel.name, signals.Finding("unit-conflict", 1, message)
    # The unit that is given wins over the file's, but one logger's other unit must be seen.
    given = detail.stress.unit if detail.stress.scale is None else None
    for channel in track.channels:
        theirs = _mpa_per_unit(channel.unit) if given and given != channel.unit else 0.0
        if theirs and not math.isclose(theirs, _mpa_per_unit(given)):
            message = f"The file says {channel.unit}, but {given} is used, as given."
            yield channel.name, signals.Finding("unit-conflict", 1, message)


@lru_cache(maxsize=256)
def _mpa_per_unit(unit: str | None) -> float:
    """Zero for a unit that is none of stress or strain."""
    with suppress(InputError):
        return signals.mpa_per_unit(unit or "")
    return 0.0


def _mark_suspects(tally: Tally, suspect: Records, jumps: Records) -> Tally:
    """Mark the kept points that lie on suspect rows, and the cycles that span a jump."""

    def among(rows: Records) -> Any:
        return ((rows[:, None] >= suspect[:, 0]) & (rows[:, None] <= suspect[:, 1])).any(axis=1)

    residue, worst = tally.residue.copy(), tally.worst.copy()
    residue["suspect"] = among(residue["row"])
    worst["suspect"] = among(worst["start_row"]) | among(worst["end_row"])
    for jump in jumps:
        worst["suspect"] |= (worst["start_row"] < jump) & (worst["end_row"] >= jump)
        residue["suspect"][1:] |= (residue["row"][:-1] < jump) & (residue["row"][1:] >= jump)
    return replace(tally, residue=residue, worst=worst)
