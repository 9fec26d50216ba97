"""Saying once what many logs, details or points have in common."""

from collections.abc import Iterable
from itertools import accumulate, takewhile

_WIDTH = 70  # characters


def listed(names: Iterable[str], width: int = _WIDTH) -> str:
    """The names that fit in a width, and how many others there are."""
    unique = list(dict.fromkeys(names))
    ends = accumulate(len(name) + 2 for name in unique)
    shown = max(sum(1 for _ in takewhile(lambda end: end <= width, ends)), 1)
    if len(unique) <= shown + 1:
        return ", ".join(unique)
    return f"{', '.join(unique[:shown])} and {len(unique) - shown:,} more"


def once(said: Iterable[tuple[str, str]], width: int = _WIDTH) -> list[str]:
    """A line for each text, after the names of those that it is said of."""
    subjects: dict[str, list[str]] = {}
    for subject, text in said:
        subjects.setdefault(text, []).append(subject)
    return [
        f"{names}: {text}" if (names := listed(filter(None, some), width)) else text
        for text, some in subjects.items()
    ]


def notes_once(notes: Iterable[str]) -> list[str]:
    """The same for notes that begin with their logs' paths."""
    parts = (note.partition(": ") for note in notes)
    return once((path, text) if text else ("", path) for path, _, text in parts)
