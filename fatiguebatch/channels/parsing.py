"""A formula's text → its items in postfix order. The text is never run as code."""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from fatiguebatch.base.names import counted, nearest
from fatiguebatch.channels.operations import FUNCTIONS
from fatiguebatch.errors import InputError

DEEPEST = 32  # of brackets within a formula, and of formulas within each other
_MOST_ITEMS = 20_000
_TOKEN = re.compile(
    r"""\s*(?:
    (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<word>[^\W\d]\w*)
    |(?P<quoted>`[^`]+`|'[^']+'|"[^"]+")
    |(?P<sign>\*\*|[<>=!]=|&&|\|\||\S))""",
    re.VERBOSE,
)
_SPELLINGS = {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_SPELLINGS |= {"&": "and", "&&": "and", "|": "or", "||": "or", "~": "not", "!": "not"}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_HINTS = {
    "=": "Compare with ==.",
    ",": "Write a number with a decimal point.",
    "if": "Write where(condition, then, otherwise).",
    **dict.fromkeys("`'\"", "Its closing quote is missing."),
}
_ODD_NAME = "Is an operator missing? Put a name with spaces or signs in backticks: `boom angle`."


class Item(NamedTuple):
    """A number, a list of numbers, a name, or an operation on so many values before it."""

    kind: str  # "number", "list", "name", or the operation
    value: Any = None
    operands: int = 0
    is_held: bool = False  # the channels behind this name are states
    is_truth: bool = False  # the name stands where true or false is expected


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


@lru_cache(maxsize=1024)
def parse(text: str) -> tuple[Item, ...]:
    """The items of a formula, or an `InputError` that says where it goes wrong."""
    return _Parser(text).whole()


class _Parser:
    """Recursive descent, with Python's order of operations."""

    def __init__(self, text: str) -> None:
        self._text, self._depth, self._at = text, 0, 0
        self._items: list[Item] = []
        self._tokens: list[_Token] = []
        for found in _TOKEN.finditer(text.rstrip()):
            kind = str(found.lastgroup)
            word = _SPELLINGS.get(found[kind], found[kind])
            is_logic = word.lower() in ("and", "or", "not")
            word = word.lower() if is_logic else word
            self._tokens.append(_Token("sign" if is_logic else kind, word, found.start(kind)))
        self._tokens.append(_Token("end", "", len(text.rstrip())))

    def whole(self) -> tuple[Item, ...]:
        self._expression()
        if self._tokens[self._at].kind != "end":
            raise self._unexpected()
        return tuple(self._items)

    def _expression(self) -> None:
        self._logic("or", lambda: self._logic("and", self._negation))

    def _logic(self, word: str, operand: Callable[[], None]) -> None:
        operand()
        while self._take(word):
            self._mark_truth()
            operand()
            self._mark_truth()
            self._emit(word, 2)

    def _negation(self) -> None:
        if self._take("not"):
            self._nested(self._negation)
            self._mark_truth()
            self._emit("not", 1)
        else:
            self._comparison()

    def _comparison(self) -> None:
        left = len(self._items)
        self._sum()
        middle: list[Item] = []  # of a < x < b
        while sign := self._take(*_COMPARISONS):
            if middle:
                left = len(self._items)
                self._items += middle
            right = len(self._items)
            self._sum()
            is_chained, middle = bool(middle), self._items[right:]
            if sign in ("==", "!="):  # A value between two states would equal neither.
                self._hold(left)
            self._emit(sign, 2)
            if is_chained:
                self._emit("and", 2)

    def _sum(self) -> None:
        self._product()
        while sign := self._take("+", "-"):
            self._product()
            self._emit(sign, 2)

    def _product(self) -> None:
        self._signed()
        while sign := self._take("*", "/", "%"):
            self._signed()
            self._emit(sign, 2)

    def _signed(self) -> None:
        if sign := self._take("+", "-"):
            self._nested(self._signed)
            if sign == "-":
                self._emit("negative", 1)
            return
        self._atom()
        if self._take("**"):
            self._nested(self._signed)
            self._emit("**", 2)

    def _atom(self) -> None:
        token = self._tokens[self._at]
        if self._take("("):
            self._nested(self._expression)
            self._close(")", token)
        elif self._take("["):
            numbers = [self._number()]
            while self._take(","):
                numbers.append(self._number())
            self._close("]", token)
            self._items.append(Item("list", tuple(numbers)))
        elif token.kind == "number":
            self._items.append(Item("number", self._number()))
        elif token.kind in ("word", "quoted"):
            self._at += 1
            if token.kind == "word" and self._take("("):
                self._call(token)
            else:
                name = token.text if token.kind == "word" else token.text[1:-1]
                self._items.append(Item("name", name))
        else:
            raise self._unexpected()

    def _number(self) -> float:
        sign, token = self._take("-", "+"), self._tokens[self._at]
        if token.kind != "number" or math.isinf(float(token.text)):
            raise self._error("a finite number is expected", token)
        self._at += 1
        return float(sign + token.text)

    def _call(self, token: _Token) -> None:
        name, opening = re.sub("^arc", "a", token.text.lower()), self._tokens[self._at - 1]
        if name not in FUNCTIONS:
            raise self._error(f"unknown function {token.text!r}", token, nearest(name, FUNCTIONS))
        first, count = len(self._items), 0
        while not count or self._take(","):
            self._nested(self._expression)
            if name == "where" and not count:
                self._mark_truth()
            count += 1
        self._close(")", opening)
        _, fewest, most = FUNCTIONS[name]
        if not fewest <= count <= most:
            needed = counted(most, "argument") if fewest == most else f"{fewest} to {most} values"
            raise self._error(f"{name} takes {needed}, not {count},", token)
        if name == "hold":
            self._hold(first)
        else:
            self._emit(name, count)

    def _nested(self, rule: Callable[[], None]) -> None:
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._error(f"it is nested more than {DEEPEST} deep", self._tokens[self._at])
        rule()
        self._depth -= 1

    def _take(self, *signs: str) -> str:
        token = self._tokens[self._at]
        if token.kind != "sign" or token.text not in signs:
            return ""
        self._at += 1
        return token.text

    def _close(self, sign: str, opening: _Token) -> None:
        if not self._take(sign):
            is_open = self._tokens[self._at].kind == "end"
            raise self._error("a bracket is not closed", opening) if is_open else self._unexpected()

    def _emit(self, operation: str, count: int) -> None:
        self._items.append(Item(operation, operands=count))
        if len(self._items) > _MOST_ITEMS:
            raise self._error("it is too long", self._tokens[self._at])

    def _hold(self, first: int) -> None:
        self._items[first:] = [item._replace(is_held=True) for item in self._items[first:]]

    def _mark_truth(self) -> None:
        self._items[-1] = self._items[-1]._replace(is_truth=True)

    def _unexpected(self) -> InputError:
        token = self._tokens[self._at]
        if token.kind == "end":
            return self._error("a value is missing", token)
        is_name = token.kind != "sign" or token.text in "(.["
        hint = _HINTS.get(token.text, _ODD_NAME * is_name)
        return self._error(f"{token.text[:40]!r} is not expected", token, hint)

    def _error(self, problem: str, token: _Token, hint: str = "") -> InputError:
        begin = max(token.place - 60, 0)
        shown = "..." * bool(begin) + self._text[begin : token.place + 40]
        return InputError(f"{problem} at character {token.place + 1} of {shown!r}. {hint}".rstrip())
