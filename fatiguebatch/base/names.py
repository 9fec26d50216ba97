"""Names with options, such as ``bs7608:D,deviations=0``, and words for messages."""

import difflib
import math
from collections.abc import Iterable, Sequence
from typing import overload

from fatiguebatch.errors import InputError


def nearest(word: str, valid: Iterable[str]) -> str:
    """A hint to end an error message with: the nearest valid word, or else the list of them."""
    by_folded = {choice.casefold(): choice for choice in valid}
    close = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1)
    if close:
        return f"Did you mean {by_folded[close[0]]!r}?"
    choices = list(by_folded.values())
    return f"Choose from: {', '.join(choices[:24])}{', ...' if len(choices) > 24 else ''}."


def choose(what: str, word: str, valid: Iterable[str]) -> str:
    """The entry of `valid` that `word` spells in any letter case."""
    choices = list(valid)
    for choice in choices:
        if isinstance(word, str) and choice.casefold() == word.strip().casefold():
            return choice
    raise InputError(f"Unknown {what} {word!r}. {nearest(str(word), choices)}")


class Name:
    """A parsed ``family:argument,key=value,...``.

    Ask for each option that the family takes, then call `done`, which refuses all others.
    """

    def __init__(self, what: str, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"A {what} is named by text, not by {text!r}.")
        self.what, self.text = what, text.strip()
        family, _, rest = self.text.partition(":")
        self.family = family.strip().casefold()
        self._arguments: list[str] = []
        self._options: dict[str, str] = {}
        self._asked: list[str] = []
        for item in filter(None, map(str.strip, rest.split(","))):
            key, equals, value = (part.strip() for part in item.partition("="))
            if not equals:
                self._arguments.append(item)
            elif key.casefold() in self._options:
                raise self.error(f"{key!r} is given twice.")
            else:
                self._options[key.casefold()] = value

    def error(self, problem: str) -> InputError:
        """An error about this name, for the caller to raise."""
        return InputError(f"{self.what.capitalize()} {self.text!r}: {problem}")

    def argument(self, meaning: str, default: str | None = None) -> str:
        """The next word that has no key, such as the class in ``bs7608:D``."""
        if self._arguments:
            return self._arguments.pop(0)
        if default is None:
            raise self.error(f"the {meaning} is missing after the colon.")
        return default

    def word(self, key: str) -> str | None:
        """An option's text, or None where it is not given."""
        self._asked.append(key)
        return self._options.get(key.casefold())

    def choice(self, key: str, valid: Iterable[str], default: str | None = None) -> str:
        """An option that is one of a few words. It is required unless it has a default."""
        choices = list(valid)
        word = self.word(key)
        if word is None and default is not None:
            return default
        if word is None:
            raise self.error(f"{key}= is missing. Choose from: {', '.join(choices)}.")
        try:
            return choose(key, word, choices)
        except InputError as problem:
            raise self.error(str(problem)) from None

    @overload
    def optional(self, key: str, default: float, *, positive: bool = True) -> float: ...
    @overload
    def optional(self, key: str, *, positive: bool = True) -> float | None: ...
    def optional(
        self, key: str, default: float | None = None, *, positive: bool = True
    ) -> float | None:
        """A finite number, above zero unless `positive` is false."""
        word = self.word(key)
        return default if word is None else self.to_number(key, word, positive=positive)

    def number(self, key: str, *, positive: bool = True) -> float:
        """Like `optional`, but required."""
        value = self.optional(key, positive=positive)
        if value is None:
            raise self.error(f"{key}= is missing.")
        return value

    def to_number(self, meaning: str, word: str, *, positive: bool = True) -> float:
        """`word` as a finite number."""
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (positive and value <= 0):
            kind = "a number above zero" if positive else "a number"
            raise self.error(f"{meaning} must be {kind}, not {word!r}.")
        return value

    def done(self) -> None:
        """Refuse whatever was given and never asked for."""
        if self._arguments:
            raise self.error(f"{self._arguments[0]!r} is not expected; write options as key=value.")
        known = {key.casefold() for key in self._asked}
        for key in self._options:
            if key not in known:
                hint = nearest(key, self._asked) if self._asked else "It takes no options."
                raise self.error(f"unknown option {key!r}. {hint}")


def counted(count: int, noun: str) -> str:
    """Such as "1 gap" or "1,200 gaps"."""
    plural = "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def first_few(names: Sequence[str], most: int = 8) -> str:
    """The first few names, and the number of the rest."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
