"""What to count, and how."""

from dataclasses import dataclass

from fatiguebatch.base.names import choose
from fatiguebatch.counting.astm import check_reference
from fatiguebatch.counting.detector import check_gate
from fatiguebatch.counting.matrices import check_width
from fatiguebatch.counting.residue import METHODS, RESIDUES
from fatiguebatch.errors import InputError
from fatiguebatch.signals import Stress
from fatiguebatch.signals.units import STEEL_MODULUS

LEVEL_METHODS = ("level-crossing", "peak")  # These count levels, and give no cycles.
MATRICES = ("range-mean", "from-to")


@dataclass(frozen=True)
class Request:
    """The options of ``fatiguebatch count``. One that would have no effect is refused."""

    method: str = "rainflow"
    residue: str = "half"
    gate: float = 0.0
    bin_width: float | None = None
    matrix: str | None = None
    reference: float = 0.0
    unit: str | None = None
    scale: float | None = None
    modulus: float | None = None

    def __post_init__(self) -> None:
        methods = (*METHODS, "simple-range", *LEVEL_METHODS)
        object.__setattr__(self, "method", choose("counting method", self.method, methods))
        object.__setattr__(self, "residue", choose("residue rule", self.residue, RESIDUES))
        if self.matrix is not None:
            object.__setattr__(self, "matrix", choose("matrix", self.matrix, MATRICES))
        check_gate(self.gate)
        check_reference(self.reference)
        self.stress("any")
        for option, given, applies in (
            ("--residue", self.residue != "half", self.method in METHODS),
            ("--gate", self.gate, self.gives_cycles),
            ("--matrix", self.matrix, self.gives_cycles),
            ("--reference", self.reference, not self.gives_cycles),
        ):
            if given and not applies:
                raise InputError(f"{option} does not apply to the {self.method} method.")
        if self.bin_width is not None:
            check_width(self.bin_width)
        elif self.matrix:
            raise InputError("A matrix needs --bin-width, the size of its cells.")
        elif self.method == "level-crossing":
            raise InputError("Level crossings need --bin-width, the step from level to level.")

    @property
    def gives_cycles(self) -> bool:
        """Whether the method finds cycles, each with a start and an end."""
        return self.method not in LEVEL_METHODS

    def stress(self, channel: str | int) -> Stress | None:
        """How a channel becomes MPa; None if it is counted in its own unit."""
        if (self.unit, self.scale, self.modulus) == (None, None, None):
            return None
        modulus = STEEL_MODULUS if self.modulus is None else self.modulus
        return Stress(channel=channel, unit=self.unit, scale=self.scale, modulus=modulus)
