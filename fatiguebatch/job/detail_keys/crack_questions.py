"""The keys of a crack table that ask for more than the crack's life, as the command's flags do."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from fatiguebatch import strength
from fatiguebatch.base.keys import number, positive
from fatiguebatch.base.names import nearest
from fatiguebatch.base.toml import validate
from fatiguebatch.errors import InputError

if TYPE_CHECKING:
    from fatiguebatch.fracture import Scatter


@dataclass(frozen=True)
class CrackQuestions:
    """docs/risk.md describes them."""

    failure_probability: float | None = None  # before the next inspection
    scatter_rate: float | None = None
    scatter_initial: float | None = None
    scatter_toughness: float | None = None
    monte_carlo: int | None = None
    seed: int = 0
    required_hours: float | None = None
    initiation: str | None = None

    def __post_init__(self) -> None:
        if self.failure_probability is not None and not 1e-9 <= self.failure_probability < 1:
            given = self.failure_probability
            raise InputError(f"failure_probability takes 1e-9 to below 1, not {given:g}.")
        if self.monte_carlo is not None:
            number("monte_carlo", self.monte_carlo, 100, 1e6)
        number("seed", self.seed, lowest=0)
        if self.required_hours is not None:
            positive("required_hours", self.required_hours)
        if self.initiation is not None and strength.strain_life(self.initiation).strain == "local":
            raise InputError("A crack grows by the nominal stress, so initiation takes kf=.")
        if self.asks_for_risk:
            self.scatter()

    @property
    def asks_for_risk(self) -> bool:
        """Whether any key on probability is given."""
        spreads = self.scatter_rate, self.scatter_initial, self.scatter_toughness
        return any(
            key is not None for key in (self.failure_probability, self.monte_carlo, *spreads)
        )

    def scatter(self) -> "Scatter":
        """As the library takes it."""
        from fatiguebatch.fracture import Scatter

        given = {key.name: getattr(self, f"scatter_{key.name}") for key in fields(Scatter)}
        return Scatter(**{key: value for key, value in given.items() if value is not None})


def crack_parts(
    table: Any, yield_strength: float | None, source: str, where: tuple[str, ...]
) -> dict[str, Any]:
    """A crack table, as the `crack` and the `crack_questions` of its detail."""
    from fatiguebatch.fracture import Crack

    keys = validate(dict[str, Any], table, source, where)
    own, asking = ([key.name for key in fields(model)] for model in (Crack, CrackQuestions))
    place = f"{source}: {'.'.join(where)}"
    for key in keys:
        if key not in (*own, *asking):
            raise InputError(f"{place}.{key}: unknown key. {nearest(key, [*own, *asking])}")
    keys = ({"yield_strength": yield_strength} if yield_strength else {}) | keys
    crack = validate(Crack, {key: keys[key] for key in own if key in keys}, source, where)
    asked = validate(CrackQuestions, {k: keys[k] for k in asking if k in keys}, source, where)
    if asked.scatter_toughness and not (crack.toughness or crack.charpy or crack.ctod):
        raise InputError(f"{place}: scatter_toughness needs toughness, charpy or ctod.")
    return {"crack": crack, "crack_questions": asked}
