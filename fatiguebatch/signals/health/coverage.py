"""The time that samples cover, from a table of the steps between their stamps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

# Steps are counted in bins, four to the octave. The first two hold those backwards and of zero.
BACKWARDS, STILL, FORWARDS = range(3)
_GAP = 8  # bins above the median: a gap is about four usual steps or more
_SLOWEST_BINS, _SLOWEST_SECONDS = 40, 60.0  # of a second rate. Slower rows are a heartbeat.
# Samples of a packet are stamped at most so far apart, where packets come at least so often.
_PACKETS = ((0.25e-3, 60.0), (2e-3, 2.0))  # seconds
_PACKET_SECONDS = 0.25  # that the stamping of one may take


class Bin(NamedTuple):
    """The steps of about one size."""

    place: int
    steps: float
    total: float
    row: float  # that the first of them leads to
    held: float  # steps of zero that came just before them
    alike: float  # how many follow a step of about their size


class Ends(NamedTuple):
    """The first and the last step that is not zero, and the steps of zero beyond them."""

    last_held: float
    last: float
    first_held: float
    first: float
    first_place: float


class Coverage(NamedTuple):
    """What a clock's steps show, in ticks."""

    step: float  # the time that a row covers, on average; NaN if time never advances
    pauses: Sequence[Bin]
    has_rates: bool = False  # the rate changes
    in_packets: bool = False


def coverage(bins: Sequence[Bin], ends: Ends, rows: int, tick_seconds: float) -> Coverage:
    """Every step is covered time, but for pauses. A row before a pause covers a usual step."""
    forwards = [one for one in bins if one.place >= FORWARDS]
    if len(bins) == len(forwards) == 1:  # as in most logs
        return Coverage(forwards[0].total / forwards[0].steps, ())
    if not forwards:
        return Coverage(math.nan, ())
    median = _median(forwards)
    limit = median + _GAP * (2 if _is_scattered(forwards, median) else 1)
    rates = [one.place for one in forwards if _is_rate(one, median, tick_seconds)]
    usual = [
        one
        for one in forwards
        if one.place < limit or any(-_GAP // 2 <= one.place - rate < _GAP for rate in rates)
    ]
    pauses = [one for one in forwards if one not in usual]
    back = bins[0] if bins[0].place == BACKWARDS else None
    if back and _is_jitter(back, usual, rows):
        usual.append(back)
    total, owned = sum(one.total for one in usual), sum(one.steps + one.held for one in usual)
    if total <= 0:
        return Coverage(math.nan, pauses)
    if packets := _packets(pauses, total, owned, tick_seconds):
        pauses = [one for one in pauses if one not in packets]
        count, waited = sum(one.steps for one in packets), sum(one.total for one in packets)
        stretches = 1 + sum(one.steps for one in pauses) + (back.steps if back else 0)
        return Coverage((total + waited * (1 + stretches / count)) / rows, pauses, in_packets=True)
    has_rates = bool(rates) and rates[-1] - rates[0] >= 3
    if any(one.place == STILL for one in bins):
        if any(one.place == ends.first_place for one in usual):
            # The first of some coarse stamps may have had only a part of its rows.
            if owned > ends.first_held + 1 and total > ends.first:
                total, owned = total - ends.first, owned - ends.first_held - 1
            else:
                owned = max(ends.first_held, ends.last_held) + 1
    elif has_rates and 0 < ends.last <= 1.1 * max(one.total / one.steps for one in usual):
        total, owned = total + ends.last, owned + 1  # The last row is sampled at the last rate.
    return Coverage(total / owned, pauses, has_rates)


def _median(bins: Sequence[Bin]) -> int:
    to_go = sum(one.steps for one in bins) / 2
    return next(one.place for one in bins if (to_go := to_go - one.steps) <= 0)


def _is_scattered(bins: Sequence[Bin], median: int) -> bool:
    """Whether the stamps jitter so much that a long step is nothing unusual."""
    near = [one for one in bins if abs(one.place - median) < _GAP]
    return sum(one.alike for one in near) < 0.6 * (sum(one.steps for one in near) - 16)


def _is_rate(one: Bin, median: int, tick_seconds: float) -> bool:
    """Whether steps follow one another, as they do at a rate and do not at pauses."""
    is_heartbeat = one.place > median and (
        one.place > median + _SLOWEST_BINS
        or one.total / one.steps * tick_seconds > _SLOWEST_SECONDS
    )
    return one.alike >= max(8, 0.75 * one.steps) and not is_heartbeat


def _is_jitter(back: Bin, usual: Sequence[Bin], rows: int) -> bool:
    mean = sum(one.total for one in usual) / sum(one.steps for one in usual)
    return back.steps > max(4, rows / 200) and -back.total / back.steps < 2 * mean


def _packets(pauses: Sequence[Bin], total: float, owned: float, tick_seconds: float) -> list[Bin]:
    """The waits for packets whose samples were all stamped as they arrived."""
    if (count := sum(one.steps for one in pauses)) < 4:
        return []
    median = _median(pauses)
    waits = [one for one in pauses if one.place < median + _GAP]
    wait = sum(one.total for one in waits) / sum(one.steps for one in waits) * tick_seconds
    step, burst = total / owned * tick_seconds, total / (count + 1) * tick_seconds
    is_quick = any(step <= most and wait <= longest for most, longest in _PACKETS)
    return waits if is_quick and burst <= min(_PACKET_SECONDS, wait / 3) else []
