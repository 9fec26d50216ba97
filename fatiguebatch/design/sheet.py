"""The calculation sheet that every procedure gives."""

import math
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any

from fatiguebatch.base.names import choose
from fatiguebatch.base.notebook import Shown
from fatiguebatch.errors import InputError


@dataclass(frozen=True)
class Step:
    """One line of a calculation. `source` is the formula, figure or input that it comes from."""

    quantity: str
    symbol: str
    value: float
    unit: str
    source: str


@dataclass(frozen=True)
class Criterion:
    """One condition of the verdict. `utilisation` is demand over capacity, and passes up to 1."""

    name: str
    utilisation: float
    source: str

    @property
    def passed(self) -> bool:
        """Whether the condition is met."""
        return self.utilisation <= 1


@dataclass(frozen=True)
class Sheet(Shown):
    """A finished check.

    `life` is the number of cycles at which the fatigue criterion is just met: infinite below the
    fatigue limit, and None where the procedure gives none. `flags` say where the case lies outside
    the range of its source, and `notes` say what is assumed or left unchecked. `curve` and
    `mean_stress` are the names that apply the same strength to a measured history.
    """

    procedure: str
    edition: str
    title: str
    inputs: dict[str, Any]
    steps: tuple[Step, ...]
    criteria: tuple[Criterion, ...]
    life: float | None
    curve: str | None
    mean_stress: str | None
    flags: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def utilisation(self) -> float:
        """The highest utilisation among the criteria."""
        return max(criterion.utilisation for criterion in self.criteria)

    @property
    def passed(self) -> bool:
        """Whether every criterion is met."""
        return all(criterion.passed for criterion in self.criteria)

    def value(self, symbol: str) -> float:
        """The value of the step with this symbol, such as ``"f_rd"``."""
        values = {step.symbol: step.value for step in self.steps}
        return values[symbol if symbol in values else choose("symbol", symbol, values)]

    def to_dict(self) -> dict[str, Any]:
        """The sheet as plain lists and dictionaries, with its verdict."""
        return {
            **asdict(self),
            "criteria": [{**asdict(one), "passed": one.passed} for one in self.criteria],
            "utilisation": self.utilisation,
            "passed": self.passed,
        }


@dataclass
class Draft:
    """A sheet while it is being written."""

    steps: list[Step] = field(default_factory=list)
    criteria: list[Criterion] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    life: float | None = None
    curve: str | None = None
    mean_stress: str | None = None

    def step(self, quantity: str, symbol: str, value: float, unit: str, source: str) -> float:
        """Write a line down, and hand its value back."""
        self.steps.append(Step(quantity, symbol, float(value), unit, source))
        return float(value)

    def value(self, symbol: str) -> float:
        """The value of an earlier line."""
        return next(step.value for step in self.steps if step.symbol == symbol)

    def require(self, name: str, utilisation: float, source: str) -> None:
        """Add a condition. Rounding keeps a case that is exactly on its limit from failing."""
        if math.isnan(utilisation):
            raise InputError("A number is too large or too small to compute with.")
        self.criteria.append(Criterion(name, float(f"{utilisation:.12g}"), source))

    def finish(self, procedure: str, edition: str, case: Any) -> Sheet:
        """The sheet of `case`, which is a dataclass with a title."""
        inputs = _inputs(case)
        return Sheet(
            procedure=procedure,
            edition=edition,
            title=" ".join(str(inputs.pop("title")).split()),
            inputs=inputs,
            steps=tuple(self.steps),
            criteria=tuple(self.criteria),
            life=self.life,
            curve=self.curve,
            mean_stress=self.mean_stress,
            flags=tuple(self.flags),
            notes=tuple(self.notes),
        )


def _inputs(case: Any, prefix: str = "") -> dict[str, Any]:
    """Every input that has a value, defaults included, under its key in a case file."""
    inputs = {}
    for key in (entry.name for entry in fields(case)):
        value = getattr(case, key)
        if is_dataclass(value):
            inputs.update(_inputs(value, f"{prefix}{key}."))
        elif isinstance(value, dict):
            for name, table in value.items():
                inputs.update(_inputs(table, f"{prefix}{key}.{name}."))
        elif value is not None:
            inputs[prefix + key] = value
    return inputs
