"""Named formulas, constants and lists, and the steps that work one of them out."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from fatiguebatch.channels.parsing import DEEPEST, Item, parse
from fatiguebatch.errors import InputError

Definition = str | float | tuple[float, ...]

_BUILT_IN = {"pi": math.pi, "nan": None}
_NUMBERED = re.compile(r"[^-/]*[-/]\s*\d+\s*")  # such as SG-1, which is a name and no subtraction


class FormulaError(InputError):
    """A definition that cannot be used."""

    def __init__(self, name: str, problem: str = "") -> None:
        super().__init__(f"{name}: {problem}" if problem else name)
        self.name, self.problem = name, problem


class Step(NamedTuple):
    """A number, a list, an input, or an operation on the results of earlier steps."""

    kind: str  # "number", "list", "input", or the operation
    value: Any = None  # None as a number is a missing value; an input is (channel, is_held)
    arguments: tuple[int, ...] = ()


@dataclass(frozen=True)
class Formulas:
    """A job's ``[channels]``. A name that is not defined here is a channel of the log."""

    definitions: tuple[tuple[str, Definition], ...] = ()

    @classmethod
    def of(cls, table: Mapping[str, Any]) -> "Formulas":
        """Formulas as text, constants as numbers, and lists of numbers; checked in full."""
        formulas = cls(tuple((name, _definition(name, value)) for name, value in table.items()))
        for name in table:
            formulas.steps(name)
        return formulas

    @classmethod
    def from_options(cls, options: str | Iterable[str] | Mapping[str, Any] | None) -> "Formulas":
        """From the values of ``--formula NAME=TEXT``, or from a table."""
        table: dict[str, Any] = {}
        if isinstance(options, Mapping):
            table, options = dict(options), ()
        for option in [options] if isinstance(options, str) else options or ():
            name, equals, text = (part.strip() for part in option.partition("="))
            name = name.strip("`'\"")
            if not (name and equals) or text.startswith("=") or name[-1] in "<>!":
                raise InputError(f"Write --formula as NAME=FORMULA, not as {option!r}.")
            if name in table:
                raise InputError(f"--formula {name} is given twice.")
            table[name] = text
        try:
            return cls.of(table)
        except FormulaError as error:
            raise InputError(f"--formula {error}") from None

    def __bool__(self) -> bool:
        return bool(self.definitions)

    def __contains__(self, name: object) -> bool:
        return name in self.table

    @cached_property
    def table(self) -> dict[str, Definition]:
        """The definitions by name."""
        return dict(self.definitions)

    @property
    def results(self) -> list[str]:
        """The formulas of channels that no other formula uses."""
        used = {name for one in self.table for name in self._names_in(one)}
        return [name for name in self.table if name not in used and self.inputs(name)]

    def used_by(self, names: Iterable[str | int]) -> "Formulas":
        """Only the definitions that these names need, so that a change of another costs nothing."""
        if not self:
            return self
        seen, waiting = set(), [name for name in names if isinstance(name, str)]
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                waiting += self._names_in(name)
        return Formulas(tuple((name, self.table[name]) for name in sorted(seen & {*self.table})))

    def steps(self, name: str, is_held: bool = False) -> tuple[Step, ...]:
        """How a name, or a formula written in its place, is worked out. The last step gives it."""
        return _steps(self, name, is_held)

    def inputs(self, name: str) -> list[str]:
        """The log's channels behind a name."""
        return list(dict.fromkeys(s.value[0] for s in self.steps(name) if s.kind == "input"))

    def settings(self) -> dict[str, Any]:
        """As JSON data that spacing does not change."""
        return {
            name: _squeezed(value) if isinstance(value, str) else _listed(value)
            for name, value in self.definitions
        }

    def _names_in(self, name: str) -> list[str]:
        text = self.table.get(name, name if is_formula(name) else None)
        items = parse(text) if isinstance(text, str) else ()
        return [item.value for item in items if item.kind == "name"]


NO_FORMULAS = Formulas()


def is_formula(text: str) -> bool:
    """Whether what stands for a channel's name can be read as a formula."""
    try:
        return not _NUMBERED.fullmatch(text) and len(parse(text)) > 1
    except InputError:
        return False


def _listed(value: float | tuple[float, ...]) -> float | list[float]:
    return list(value) if isinstance(value, tuple) else value


def _squeezed(text: str) -> str:
    quoted_or_blank = r"""(`[^`]*`|'[^']*'|"[^"]*")|(?<=\w)(\s)\s*(?=\w)|\s+"""
    return re.sub(quoted_or_blank, lambda found: found[1] or " " * bool(found[2]), text)


def _definition(name: str, value: Any) -> Definition:
    def is_number(one: Any) -> bool:
        return isinstance(one, int | float) and not isinstance(one, bool) and abs(one) < 1e300

    if isinstance(value, str):
        return value
    if is_number(value):
        return float(value)
    if isinstance(value, list | tuple) and value and all(map(is_number, value)):
        return tuple(map(float, value))
    raise FormulaError(name, "must be a formula in quotes, a number, or a list of numbers.")


@lru_cache(maxsize=1024)
def _steps(formulas: Formulas, name: str, is_held: bool) -> tuple[Step, ...]:
    compiler = _Compiler(formulas.table)
    if name in formulas:
        last = compiler.named(name, is_held, ())
    else:
        last = compiler.formula(parse(name), is_held, (name,))
    return tuple(compiler.steps[: last + 1])


class _Compiler:
    """Lays formulas out as one list of steps, in which what they share stands once."""

    def __init__(self, table: dict[str, Definition]) -> None:
        self.steps: list[Step] = []
        self._table = table
        self._places: dict[Step, int] = {}
        self._done: dict[tuple[str, bool], int] = {}

    def named(self, name: str, is_held: bool, path: tuple[str, ...], is_truth: bool = False) -> int:
        value = self._table.get(name)
        if value is None:
            if name in _BUILT_IN:
                return self._place(Step("number", _BUILT_IN[name]))
            return self._place(Step("input", (name, is_held or is_truth)))
        if not isinstance(value, str):
            return self._place(Step("list" if isinstance(value, tuple) else "number", value))
        if name in path:
            circle = " → ".join((*path[path.index(name) :], name))
            raise FormulaError(name, f"it is defined in a circle: {circle}.")
        if len(path) >= DEEPEST:
            raise FormulaError(path[0], f"its formulas use each other more than {DEEPEST} deep.")
        try:
            items = parse(value)
        except InputError as error:
            raise FormulaError(name, str(error)) from None
        is_held |= is_truth and len(items) == 1  # another name for a switch
        if (name, is_held) not in self._done:
            self._done[name, is_held] = self.formula(items, is_held, (*path, name))
        return self._done[name, is_held]

    def formula(self, items: Iterable[Item], is_held: bool, path: tuple[str, ...]) -> int:
        stack: list[int] = []
        for item in items:
            if item.kind == "name":
                stack.append(self.named(item.value, is_held or item.is_held, path, item.is_truth))
                continue
            first = len(stack) - item.operands
            step = Step(item.kind, item.value, tuple(stack[first:]))
            if problem := self._misuse(step):
                raise FormulaError(path[-1], problem)
            stack[first:] = [self._place(step)]
        return stack[0]

    def _place(self, step: Step) -> int:
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return self._places[step]

    def _misuse(self, step: Step) -> str | None:
        arguments = [self.steps[at] for at in step.arguments]
        are_lists = [argument.kind == "list" for argument in arguments]
        if step.kind != "interp":
            return "a list can stand only in interp." if any(are_lists) else None
        if are_lists != [False, True, True]:
            return "interp takes a value and two lists: interp(angle, [0, 45], [0.4, 0.6])."
        places, entries = arguments[1].value, arguments[2].value
        if len(places) != len(entries) or len(places) < 2:
            sizes = f"{len(places)} and {len(entries)}"
            return f"interp needs two lists of one length, 2 or more, not of {sizes}."
        if {(b > a) - (b < a) for a, b in pairwise(places)} not in ({1}, {-1}):
            return "the first list of interp must rise, or fall, at every step."
        return None
