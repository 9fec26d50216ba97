"""The damage and life in some logs or frames: what ``fatiguebatch damage`` works out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from fatiguebatch.base.names import choose, nearest
from fatiguebatch.batch.rounds import Progress
from fatiguebatch.errors import InputError
from fatiguebatch.fleet.one_off import count_logs
from fatiguebatch.fleet.results import Results, failures_of, found_in, notices_of, with_remarks
from fatiguebatch.job.detail import Assessing
from fatiguebatch.job.schema import CLOCKS
from fatiguebatch.logs import ReadOptions
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.signals import Repair, Stress
from fatiguebatch.strength import sn_curve
from fatiguebatch.studies.inputs.channels import details_for
from fatiguebatch.studies.inputs.frames import as_logs, renamed
from fatiguebatch.studies.keywords import as_keywords, given, keys_of, keyword_errors, pop, several
from fatiguebatch.tally.rule import Rule

_COUNTING = ("mean_stress", "method", "residue", "gate")
_ASSESSING = (
    *("plausible_stress", "yield_strength", "allowable_damage", "curve_scatter"),
    *("curve_deviations", "equivalent_slope", "equivalent_cycles", "spectrum"),
)
_KEYWORDS = {*_COUNTING, *_ASSESSING, *keys_of(Stress), *keys_of(Repair), *keys_of(ReadOptions)}
_KEYWORDS = _KEYWORDS - {"channels"} | {"formula", "clock", "verify", "workers", "progress"}


@dataclass(frozen=True, eq=False)
class Assessed:
    """Results, with their details in the order of the channels, and a doubt about their units."""

    results: Results
    order: list[str]
    caution: str | None


def assess(
    logs: Any,
    curve: Any,
    *,
    channel: Any = (),
    unit: str | None = None,
    scale: float | None = None,
    sample_rate: float | None = None,
    **options: Any,
) -> Results:
    """Count logs or frames as one history, check their health, and give each channel's life.

    Parameters
    ----------
    logs : path, frame, or a list of those
        A frame is of pandas, Polars, Dask or Arrow, or a dictionary of columns. It is copied to a
        temporary file; a Dask frame one partition at a time. A time column or index is its clock.
    curve : str
        The S-N curve, such as "iiw:90".
    channel : str or list of str, optional
        The columns to count. By default, every numeric one but the time.
    unit : str, optional
        "MPa", "ksi", "psi", "strain" or "microstrain", where the columns' names do not say.
    scale : float, optional
        MPa for each unit of the channel, in place of `unit`.
    sample_rate : float, optional
        In Hz, for samples without times.
    **options
        The other options of ``fatiguebatch damage``, such as ``mean_stress=``, ``despike=True`` or
        ``time_column=``. `weights` is in the plural, and `formula` is a dictionary.

    Returns
    -------
    Results
        A row for each channel. See its `flags`, and `failures` for what could not be counted.

    Examples
    --------
    >>> found = assess({"boom": [0, 90, 0]}, "iiw:90", unit="MPa")
    >>> round(found.records[0]["life_repeats"])
    2000000
    """
    options |= {"channel": channel, "unit": unit, "scale": scale, "sample_rate": sample_rate}
    with keyword_errors():
        found = assess_logs(logs, curve, options)
    found = replace(found, results=_reworded(found.results, as_keywords))
    failures, notices = list(failures_of(found.results)), list(notices_of(found.results))
    if found.caution:
        notices.append(Remark("", None, None, "note", as_keywords(found.caution)))
    for one in found_in(found.results):
        if one.verify and not one.verify.agrees:
            message = "fatpack's count differs from ours. Do not use these numbers."
            failures.append(Remark("", None, one.detail, "failed", message))
    return with_remarks(found.results, failures, notices)


def assess_logs(logs: Any, curve: Any, options: dict[str, Any]) -> Assessed:
    """Do the work of `assess`, and of the command."""
    for key in sorted(options.keys() - _KEYWORDS):
        raise InputError(f"There is no keyword {key!r}. {nearest(key, sorted(_KEYWORDS))}")
    options = given(options)
    for key in options.keys() & {"channel", "weights", "valid_range", "exclude"}:
        options[key] = several(options[key])
    for key in options.keys() & {*_ASSESSING} - {"spectrum"}:
        if not isinstance(options[key], Real):
            raise InputError(f"`{key}` must be a number, not {options[key]!r}.")
    rule = Rule(_name_of(curve), **pop(_COUNTING, options))
    options.setdefault("spectrum", "none")
    assessing = Assessing(**pop(_ASSESSING, options))
    clock = choose("clock", options.get("clock", "auto"), CLOCKS)
    workers: int | None = options.get("workers")
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError(f"workers must be a whole number from 1 up, not {workers!r}.")
    progress: Progress | None = options.get("progress")
    with as_logs(logs) as (paths, names):
        details = details_for(paths, options, rule, assessing)
        how: dict[str, Any] = {"clock": clock, "trails": bool(options.get("verify"))}
        with count_logs(
            paths, details, workers=workers, progress=progress, names=names, **how
        ) as counted:
            results = _reworded(counted.results(), lambda text: renamed(text, names))
    found = Assessed(results, [detail.name for detail in details], None)
    if len(units := counted.file_units()) > 1 and options.keys() & {"unit", "scale"}:
        caution = (
            f"the channels are in {', '.join(units)}, but one --unit or --scale is applied to them "
            "all. Choose those that it is meant for with --channel."
        )
        return replace(found, caution=caution)
    return found


def _reworded(results: Results, change: Callable[[str], str]) -> Results:
    failures, notices = (
        [one._replace(message=change(one.message)) for one in some]
        for some in (failures_of(results), notices_of(results))
    )
    return with_remarks(results, failures, notices)


def _name_of(curve: Any) -> str:
    """Results record their curve by name, so an object must be just what its name says."""
    if isinstance(curve, str):
        return curve
    resolved = sn_curve(curve)
    try:
        if sn_curve(resolved.name).segments == resolved.segments:
            return resolved.name
    except InputError:
        pass
    raise InputError(
        f"Give the curve {resolved.name!r} by name, such as 'basquin:range=90,cycles=2e6,m=3'. "
        "`fatiguebatch curves` lists the families."
    )
