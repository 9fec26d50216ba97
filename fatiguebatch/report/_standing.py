"""How a detail stands: its life, its alerts, and whether its number can be trusted."""

from fatiguebatch.report._text import UNKNOWN, Record, forecast_date, number

_TOLERATED_MISSING = 0.01  # of the samples

# The health checks' flags come without a note in the result; the others bring their own.
_SYMPTOMS = {
    "clipping": "Peaks were cut off, so the damage is too low.",
    "constant": "The channel did not move in a whole log.",
    "drift": "The zero level creeps.",
    "gap": "Missing samples were bridged.",
    "jump": "The offset jumps, which makes false cycles.",
    "repaired": "Samples were mended or left out, as the settings ask.",
    "sentinel": "The logger's marks for no reading were counted as stress.",
    "spike": "Spikes were counted as cycles, so the damage may be too high.",
    "stuck": "The signal froze for a while, so the damage may be too low.",
    "time-backwards": "The clock ran backwards.",
    "time-gap": "Logging paused within a log.",
    "uncalibrated": "The machine works outside the range in which the stress was calibrated.",
    "unit-conflict": "A log gives another unit than the one that is used.",
    "undersampled": "Sampling is too slow for the peaks, so the damage is too low.",
}
MEANINGS = _SYMPTOMS | {
    "clash": "Logs of the same time hold other samples, so their dates and order are in doubt.",
    "interleaved": "Logs look like shares of one recording's rows, so the damage is wrong.",
    "counted-twice": "Some time is counted twice.",
    "event-inside-log": "An event falls inside a log that can no longer be divided.",
    "design-check": "The BSK verdict is missing, or outside the handbook's range.",
    "failed": "There is no result.",
    "from-histogram": "Logs that have gone were evaluated from their histograms.",
    "from-matrix": "Logs that have gone were evaluated from their coarse matrices.",
    "implausible": "The stress is beyond belief: check the unit and the scale.",
    "incomplete": "Some of the machine's logs are not in this result.",
    "log-failed": "A log failed, so the damage is too low.",
    "few-logs": "Too few days are logged to speak for the hours that were not.",
    "few-readings": "The hour meter's readings span less than a day, so there are no dates.",
    "borrowed-rate": "Too few days are logged, so a high rate of the machine's type stands in.",
    "usage-missing": "Some logs lack the hour meter, the mode or the hook load.",
    "no-meter": "No hour meter is read, so only the logged hours count.",
    "meter-backward": "The hour meter ran backward, so the hours may be wrong.",
    "meter-jump": "The hour meter ran faster than the clock, so the hours may be too high.",
    "meter-replaced": "The hour meter was replaced. The hours of both are added.",
    "meter-stuck": "The hour meter stood still during work, so the damage may be too low.",
    "no-value": "A formula has no value in some rows, so their load is left out.",
    "older-settings": "Logs that have gone were counted under older settings.",
    "overlap": "Logs overlap in time, which is counted once.",
    "unordered": "The logs' times cannot be used, so their order may be wrong.",
    "silent": "The machine has stopped logging, so the damage may be too low.",
    "static-failure": "The stress reaches the static strength.",
    "beyond-yield": "The steel may yield, so the life may be far too long.",
    "limit-passed": "Some ranges pass the curve's fatigue limit, so the damage is too low.",
    "residual-unknown": "Compression earns a credit, though the residual stress is not given.",
    "shear-curve": "Shear is counted on a curve for normal stress.",
    "unconfirmed": "A constant of the curve is unconfirmed.",
    "understated": "The rosette's measure misses cycles, so the damage is too low.",
    "stray-date": "Some logs are dated far from the others, so the damage may be wrong.",
    "quiet-gauge": "The gauge gave only noise on some days, so the damage may be too low.",
    "scale-jump": "The gauge's scale changed from one log to the next.",
    "zero-jump": "The gauge's zero jumped between logs, so the damage is too high.",
    "suspect-cycle": "Cycles at suspect samples do much of the damage.",
    "turning": "The principal stress changes direction.",
}
# These say what was done. Any other flag, even one unknown here, puts the number in doubt.
_HARMLESS = {"from-histogram", "overlap", "repaired", "time-gap"}
_HARMLESS |= {"crack-arrested", "crack-critical", "crack-no-growth"}


def doubts(record: Record) -> list[str]:
    """The flags that put a result in doubt."""
    flags = [flag for flag in record["flags"] if flag not in _HARMLESS]
    if "gap" in flags:
        missing, samples = record["missing"] or 0, record["samples"] or 0
        if missing <= _TOLERATED_MISSING * (missing + samples):
            flags.remove("gap")
    return flags


def cautions(record: Record) -> list[str]:
    """Sentences that say what to keep in mind about a result."""
    return [_SYMPTOMS[flag] for flag in doubts(record) if flag in _SYMPTOMS] + record["notes"]


def alerts(record: Record) -> list[str]:
    """The limits passed. A life that is used up is one, even where the job sets no limit."""
    found = [f"{alert[:1].upper()}{alert[1:]}." for alert in record["alerts"]]
    if (record["damage"] or 0) >= (record["allowable_damage"] or 1):
        found.insert(0, f"The life is used up: the damage is {number(record['damage'])}.")
    if record["crack_hours"] == 0:
        found.insert(0, "The crack has reached its critical size.")
    return found


def life_left(record: Record) -> float | None:
    """Operating hours until the life ends or the crack is critical, whichever comes first."""
    hours = (record["remaining_hours"], record["crack_hours"])
    return min((value for value in hours if value is not None), default=None)


def crack_governs(record: Record) -> bool:
    """Whether `life_left` is the crack's."""
    return life_left(record) != record["remaining_hours"]


def expected(record: Record, key: str = "expected_date") -> str:
    """A forecast date, rounded to what is known of it."""
    # Logs that belong to no machine say nothing about how much it works in a day.
    if not (record["machine"] and record["hours_per_day"] and record["last_time"]):
        return UNKNOWN
    return forecast_date(record[key], record["last_time"])


def change(record: Record) -> float | None:
    """The damage added since the run before."""
    now, before = record["damage"], record["previous_damage"]
    if now is None or before is None:
        return None
    return 0.0 if now == before else now - before
