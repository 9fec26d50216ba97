"""What the cases of all procedures ask of their keys."""

from collections.abc import Iterable
from typing import Any

from fatiguebatch.base.keys import number, positive
from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import within
from fatiguebatch.errors import InputError


def given(case: Any, *keys: str) -> list[str]:
    """Those of `keys` that have a value."""
    return [key for key in keys if getattr(case, key) is not None]


def one_of(case: Any, *keys: str) -> None:
    """Exactly one of `keys` has a value."""
    found = given(case, *keys)
    if len(found) != 1:
        instead = f", not {' and '.join(found)}" if found else ""
        raise InputError(f"Give one of {', '.join(keys[:-1])} or {keys[-1]}{instead}.")


def needs(case: Any, key: str, *others: str) -> None:
    """If `key` has a value, so have all the `others`."""
    missing = [other for other in others if getattr(case, other) is None]
    if given(case, key) and missing:
        raise InputError(f"{key} needs {' and '.join(missing)} too.")


def excludes(case: Any, key: str, *others: str) -> None:
    """If `key` has a value, none of the `others` has: they would have no effect."""
    if given(case, key) and (found := given(case, *others)):
        raise InputError(f"{found[0]} does not apply together with {key}.")


def numbers(case: Any, *keys: str, lowest: float | None = None) -> None:
    """Each key that has a value is one finite number: above zero, or else from `lowest` up."""
    for key in given(case, *keys):
        if lowest is None:
            positive(key, getattr(case, key))
        else:
            number(key, getattr(case, key), lowest)


def word(case: Any, key: str, valid: Iterable[str]) -> None:
    """The key, if it has a value, is one of a few words. Its letter case is put right."""
    if given(case, key):
        object.__setattr__(case, key, choose(key, getattr(case, key), valid))


def spectrum(case: Any) -> None:
    """`ranges` and `counts`, if given, are two lists of one length that hold some cycles."""
    needs(case, "ranges", "counts")
    needs(case, "counts", "ranges")
    needs(case, "repeats", "ranges")
    if case.ranges is None:
        return
    lists(case)
    if not any(
        size > 0 and count > 0 for size, count in zip(case.ranges, case.counts, strict=True)
    ):
        raise InputError("ranges and counts hold no cycles.")


def lists(case: Any) -> None:
    """`ranges` and `counts` are two lists of one length."""
    ranges, counts = within("ranges", case.ranges, 0), within("counts", case.counts, 0)
    if ranges.ndim != 1 or ranges.shape != counts.shape:
        raise InputError(
            f"ranges and counts must be lists of one length, not {ranges.size} and {counts.size}."
        )
    object.__setattr__(case, "ranges", tuple(ranges.tolist()))
    object.__setattr__(case, "counts", tuple(counts.tolist()))


def curve_name(start: str, **options: object) -> str:
    """A curve's name with those options that have a value."""
    written = [
        f"{key}={value}" if isinstance(value, str) else f"{key}={value:.7g}"
        for key, value in options.items()
        if value is not None
    ]
    return ",".join([start, *written]).replace(":,", ":")
