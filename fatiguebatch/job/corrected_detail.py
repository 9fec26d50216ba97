"""A detail as its corrections make it, for one log and one time."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from fatiguebatch.base.names import nearest
from fatiguebatch.base.toml import validate
from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.job.correction import PARTS, ROUNDING, Correction
from fatiguebatch.job.detail import UNDOES, Detail


class Corrected(NamedTuple):
    """The settings for a part of a log. Its borders are on the log's own clock."""

    start: float | None  # None: from the log's start
    end: float | None
    detail: Detail


def with_corrections(
    details: list[Detail], corrections: Sequence[Correction], formulas: Formulas
) -> list[Detail]:
    """A machine's details, each with those of the machine's corrections that are for it."""
    corrections = [replace(one, formulas=formulas) for one in corrections]
    own = (tuple(one for one in corrections if d.answers_to(one.detail)) for d in details)
    return [replace(d, corrections=c) if c else d for d, c in zip(details, own, strict=True)]


def check_corrections(
    details: Sequence[Detail], machine: str, corrections: Sequence[Correction], source: str
) -> None:
    """Refuse a correction that its machine's details cannot take, alone or with the others."""
    names = [detail.name for detail in details]
    for one in (one for one in corrections if one.machine == machine):
        at = f"{source}: {one.place}"
        if not any(detail.answers_to(one.detail) for detail in details) and one.detail:
            hint = nearest(one.detail, names)
            raise InputError(f"{at}.detail: {one.machine} has no detail {one.detail!r}. {hint}")
        is_renaming = one.detail is None and {"channel", "channels"} & one.keys.keys()
        if is_renaming and len({detail.stress.inputs for detail in details}) > 1:
            raise InputError(f"{at}: give its `detail`, or every detail would read that channel.")
    for detail in details:
        for one in detail.corrections:
            times = [one.start, None if one.end is None else one.end - 1]
            for time in times:
                some = [c for c in detail.corrections if c is one or _joins(c, one, time)]
                corrected(detail, some, source)


def _joins(other: Correction, one: Correction, time: float | None) -> bool:
    return other.logs in (None, one.logs) and other.holds_at(time)


def corrected(detail: Detail, corrections: Sequence[Correction], source: str = "") -> Detail:
    """The detail under some corrections, each over the one before. Periods to exclude add up."""
    if not corrections:
        return detail
    numbers = tuple(one.number for one in corrections)
    if numbers not in detail.variants:
        one, before = corrections[-1], corrected(detail, corrections[:-1], source)
        changes: dict[str, Any] = {"corrections": ()}
        undone = {key for given in one.keys for key in UNDOES.get(given, ())}
        for name, model in PARTS.items():
            part, own = getattr(before, name), [key.name for key in fields(model) if key.init]
            if given := {key: value for key, value in one.keys.items() if key in own}:
                table = {key: getattr(part, key) for key in own if key not in undone} | given
                if name == "stress" and detail.point:
                    model = type(part)
                    for key in given.keys() - {"scale", "scf", "offset"}:
                        raise InputError(
                            f"{source}: {one.place}: `{key}` cannot correct the point "
                            f"{detail.name}. Give the `detail` that it is for."
                        )
                changes[name] = validate(model, table, source or "The job", (one.place,))
        if "stress" in changes:
            changes["formulas"] = one.formulas.used_by(changes["stress"].inputs)
        if "exclude" in one.keys:
            both = (*before.repair.exclude, *changes["repair"].exclude)
            changes["repair"] = replace(changes["repair"], exclude=both)
        if changes.get("stress", before.stress).planes != detail.stress.planes:
            raise InputError(f"{source}: {one.place}: a correction cannot change a scan's planes.")
        shift = before.clock_shift if one.clock_shift is None else one.clock_shift
        detail.variants[numbers] = replace(before, clock_shift=shift, **changes)
    return detail.variants[numbers]


def holding(
    detail: Detail, path: str, spans: Sequence[tuple[float, float]]
) -> Iterator[tuple[float | None, list[Correction]]]:
    """The corrections that hold in a log, from its start and from each border inside it.

    `spans` are the log's dates on its own clock; none if it has no dates. A log that only
    touches a border, as one that holds both midnights does, is not divided by it.
    """
    named = [one for one in detail.corrections if one.names(path)]
    yield None, [one for one in named if one.holds_at(spans[0][0] if spans else None)]
    borders = sorted({time for one in named for time in (one.start, one.end) if time is not None})
    for border, following in zip(borders, [*borders[1:], float("inf")], strict=False):
        if (
            spans
            and border > spans[0][0] + ROUNDING
            and any(end > border + ROUNDING and start < following for start, end in spans)
        ):
            yield border, [one for one in named if one.holds_at(border)]


def divide(detail: Detail, path: str, spans: Sequence[tuple[float, float]]) -> list[Corrected]:
    """A log's parts, each with its own settings. Most logs are one part."""
    parts: list[Corrected] = []
    for start, corrections in holding(detail, path, spans):
        variant = corrected(detail, corrections)
        if parts and identity(parts[-1].detail) == identity(variant):
            continue
        if parts:
            parts[-1] = parts[-1]._replace(end=start)
        parts.append(Corrected(start, None, variant))
    return parts


def guesses(detail: Detail, path: str) -> list[Detail]:
    """Every way in which a log may have to be read, to try in turn until one dates it.

    The latest comes first, as most logs are new; but those that leave the clock's reading alone
    come before the others.
    """
    always = [(-float("inf"), float("inf"))]
    found = [corrected(detail, some) for _, some in holding(detail, path, always)][::-1]
    found.sort(key=lambda variant: variant.reading != detail.reading)
    return list({identity(variant): variant for variant in found}.values())


def identity(detail: Detail) -> tuple[str, float]:
    """What two details share if they count a log alike."""
    return detail.counting_key, detail.clock_shift


def differences(variant: Detail, detail: Detail) -> dict[str, Any]:
    """The groups of a corrected detail's `counting_settings` that are not the detail's own."""
    own, theirs = detail.counting_settings, variant.counting_settings
    return {name: theirs.get(name) for name in own | theirs if theirs.get(name) != own.get(name)}
