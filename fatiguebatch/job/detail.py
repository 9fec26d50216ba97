"""A detail: an assessed point, with its channels, conversion, curve and limits."""

import json
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import xxhash

from fatiguebatch.base.keys import number, positive
from fatiguebatch.base.names import choose
from fatiguebatch.channels.formulas import NO_FORMULAS, Formulas
from fatiguebatch.errors import InputError
from fatiguebatch.job.correction import Correction
from fatiguebatch.job.detail_keys.calibrated import Calibrated
from fatiguebatch.job.detail_keys.crack_questions import CrackQuestions
from fatiguebatch.job.detail_keys.strengths import (
    JOINT_KEYS,
    check_for_bsk,
    is_local_strain,
    suited_rule,
)
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals import Repair, Stress
from fatiguebatch.tally.rule import Rule
from fatiguebatch.usage.settings import Usage

if TYPE_CHECKING:
    from fatiguebatch.fracture import Crack

_PLAUSIBLE_STRAIN = 0.05  # at a notch
SPECTRA = ("auto", "kappa", "weibull", "rayleigh", "lognormal", "mixture", "none")

# What the numbers of `Assessing` may be.
_BOUNDS = {
    "prior_damage": (0, math.inf),
    "prior_hours": (0, math.inf),
    "curve_scatter": (0.01, 2),
    "curve_deviations": (0, 10),
}
_POSITIVE = (
    *("plausible_stress", "recent_days", "design_hours", "equivalent_slope", "equivalent_cycles"),
    *("rated_range", "yield_strength", "allowable_damage", "horizon_days", "design_yield"),
)

# An override that gives the first of these keys also undoes the others.
UNDOES = {
    "unit": ("scale",),
    "channel": ("channels", "weights", "hot_spot", "rosette", "measure", "planes", "calibrated"),
    "channels": ("channel", "calibrated"),
    "curve": JOINT_KEYS,
    "joint": ("curve", "joint_class"),
    "joint_class": ("curve", "joint", "quality", "direction"),
}


@dataclass(frozen=True)
class Alerts:
    """Limits whose passing makes the exit status 4. There are none unless they are set."""

    damage: float | None = None
    remaining_hours: float | None = None
    crack_depth: float | None = None
    inspection_hours: float | None = None
    silent_days: float | None = None
    design_period_used: float | None = None  # 1, unless given
    overloads: float | None = None
    failure_probability: float | None = None
    failure_probability_horizon: float | None = None
    crack_failure_probability: float | None = None
    design_utilisation: float | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if value is None:
                continue
            number(key, value, lowest=0)
            if "probability" in key and not 0 < value < 1:
                raise InputError(f"{key} must lie between 0 and 1, not {value}: 1% is 0.01.")


@dataclass(frozen=True)
class Assessing:
    """Settings that need no recount when they change."""

    prior_damage: float | None = None  # unless given, the prior hours do damage at the logged rate
    prior_hours: float = 0.0
    plausible_stress: float = 1500.0  # MPa, either way
    recent_days: int = 30  # logged days that give the damage rate
    spectrum: str = "kappa"  # the model fitted, or "none"
    design_hours: float = 10_000.0  # to which the severity and the crane classes refer
    equivalent_slope: float | None = None  # the curve's first, unless given
    equivalent_cycles: float = 2e6
    rated_range: float | None = None  # MPa at the rated load, to which the crane classes refer
    keep_archived: bool = False  # accept tallies of logs that have gone, though counted otherwise
    yield_strength: float | None = None  # MPa, for the static check
    allowable_damage: float = 1.0  # the Miner sum that ends the life
    curve_scatter: float | None = None  # the standard deviation of log10 N; else the curve's own
    curve_deviations: float | None = None  # how many of those the curve lies below the mean
    horizon_days: float = 365.0  # to which the probability of failure looks ahead
    design_check: bool = False  # give the BSK verdict for `design_hours`
    design_yield: float | None = None  # MPa, for that verdict

    def __post_init__(self) -> None:
        object.__setattr__(self, "spectrum", choose("spectrum", self.spectrum, SPECTRA))
        for key, value in vars(self).items():
            if value is not None and key in _BOUNDS:
                number(key, value, *_BOUNDS[key])
            elif value is not None and key in _POSITIVE:
                positive(key, value)


@dataclass(frozen=True)
class Point:
    """Where a detail of a ``[points]`` table belongs."""

    set: str
    x: float | None
    y: float | None
    z: float | None
    per: tuple[str | None, ...] = ()  # each load's unit, where the table names it


@dataclass(frozen=True)
class Detail:
    """Everything that turns one machine's logs into one result."""

    name: str
    stress: Stress
    rule: Rule
    repair: Repair = field(default_factory=Repair)
    reading: ReadOptions = field(default_factory=ReadOptions)
    assessing: Assessing = field(default_factory=Assessing)
    alerts: Alerts = field(default_factory=Alerts)
    crack: "Crack | None" = None
    usage: Usage | None = None
    usage_formulas: Formulas = NO_FORMULAS
    # The machine's rows of the table of readings. They are no settings: a new one folds nothing.
    readings: tuple[tuple[float, float], ...] = ()
    is_stress: bool = True  # False where a load is counted in its own unit
    formulas: Formulas = NO_FORMULAS  # those that its channels need
    calibrated: tuple[Calibrated, ...] = ()
    point: Point | None = None
    corrections: tuple[Correction, ...] = ()
    clock_shift: float = 0.0  # seconds, of a detail as some corrections have made it
    crack_questions: CrackQuestions | None = None
    database: str = ""  # the digest of `reading.dbc`: its contents count, and not its place

    def __post_init__(self) -> None:
        if self.assessing.design_check:
            check_for_bsk(self.rule)
        keeps_peaks = self.crack is not None and self.crack.needs_means
        object.__setattr__(self, "rule", suited_rule(self.rule, self.stress, keeps_peaks))
        is_default = self.assessing.plausible_stress == Assessing.plausible_stress
        if is_local_strain(self.rule, self.stress) and is_default:
            limit = _PLAUSIBLE_STRAIN * self.stress.modulus
            object.__setattr__(self, "assessing", replace(self.assessing, plausible_stress=limit))

    def answers_to(self, name: str | None) -> bool:
        """Whether it is meant by a name: its own, its set's, or none, which means every detail."""
        return name in (None, self.name, self.point and self.point.set)

    def using(self, formulas: Formulas) -> "Detail":
        """With those of the formulas that its channels need."""
        used = formulas.used_by(self.stress.inputs)
        return self if used == self.formulas else replace(self, formulas=used)

    @cached_property
    def variants(self) -> dict[tuple[int, ...], "Detail"]:
        """What its corrections have made of it so far, by their numbers."""
        return {}

    @property
    def zone(self) -> str:
        """The time zone whose calendar gives the days."""
        return self.reading.timezone

    @cached_property
    def counting_settings(self) -> dict[str, Any]:
        """All that a tally depends on. The curve's numbers are here, in case its name's change."""
        curve = self.rule.sn_curve
        return {
            "stress": plain(self.stress),
            "repair": plain(self.repair),
            "reading": plain(self.reading) | ({"dbc": self.database} if self.database else {}),
            "gate": float(self.rule.gate),
            "curve": self.rule.curve,
            "segments": curve and [list(map(float, segment)) for segment in curve.segments],
            "mean_stress": self.rule.mean_stress,
            **({"calibrated": list(map(plain, self.calibrated))} if self.calibrated else {}),
            **({"formulas": self.formulas.settings()} if self.formulas else {}),
            **({"usage": self._usage_settings()} if self.usage and self.usage.channels else {}),
        }

    def _usage_settings(self) -> dict[str, Any]:
        """A log that is there is read again when these change. One that has gone stays as it is."""
        usage = self.usage
        assert usage is not None
        loads = [usage.rated_load, usage.least_lift] if usage.hook_load else None
        return usage.channels | {"loads": loads, "formulas": self.usage_formulas.settings()}

    @cached_property
    def counting_key(self) -> str:
        """A short name for `counting_settings`."""
        return fingerprint(self.counting_settings)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All the settings behind a result."""
        return self.counting_settings | {
            "method": self.rule.method,
            "residue": self.rule.residue,
            **vars(self.assessing),
            "prior_damage": self.assessing.prior_damage or 0.0,
            "prior_damage_given": self.assessing.prior_damage is not None,
            "usage": self.usage and plain(self.usage),
            "alerts": plain(self.alerts),
            **({"point": plain(self.point)} if self.point else {}),
            "crack": self.crack and plain(self.crack),
            **({"crack_questions": plain(self.crack_questions)} if self.crack_questions else {}),
            **(
                {"corrections": [c.settings() for c in self.corrections]}
                if self.corrections
                else {}
            ),
        }

    @cached_property
    def settings_key(self) -> str:
        """A short name for `settings`."""
        return fingerprint(self.settings)


def plain(settings: Any) -> dict[str, Any]:
    """A dataclass as JSON data. Defaults are left out, so that a new key recounts no old store."""
    given = {
        name: getattr(settings, name)
        for name, spec in settings.__dataclass_fields__.items()
        if spec.init and getattr(settings, name) != spec.default
    }
    return dict(json.loads(json.dumps(given, default=str)))


def fingerprint(data: Any) -> str:
    """A short hash of JSON data."""
    return xxhash.xxh3_64_hexdigest(json.dumps(data, sort_keys=True).encode())
