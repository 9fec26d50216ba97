"""Saying once what many logs, details or points have in common."""

from collections.abc import Iterable

_MOST_NAMED = 3


def listed(names: Iterable[str], others: str = "more") -> str:
    """The first few names, and how many others there are."""
    unique = list(dict.fromkeys(names))
    if len(unique) <= _MOST_NAMED + 1:
        return ", ".join(unique)
    return f"{', '.join(unique[:_MOST_NAMED])} and {len(unique) - _MOST_NAMED:,} {others}"


def once(said: Iterable[tuple[str, str]]) -> list[str]:
    """A line for each text, after the names of those that it is said of."""
    subjects: dict[str, list[str]] = {}
    for subject, text in said:
        subjects.setdefault(text, []).append(subject)
    return [
        f"{names}: {text}" if (names := listed(filter(None, some))) else text
        for text, some in subjects.items()
    ]
