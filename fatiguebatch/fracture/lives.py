"""Lives beyond one outlook: of many details, under scatter, and with initiation before growth."""

import math
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch import strength
from fatiguebatch.base.keys import number, numbers
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.fracture.crack import Crack
from fatiguebatch.fracture.geometry import SMALLEST
from fatiguebatch.fracture.kernels import integrate
from fatiguebatch.fracture.laws import RATE_SCATTER
from fatiguebatch.fracture.loading import Loading
from fatiguebatch.fracture.outlook import Outlook, assess_crack
from fatiguebatch.fracture.problem import Problem

_MOST_SAMPLES = 10_000_000
_SAMPLING_TOLERANCE = 1e-4  # Far below the error of sampling itself.


@dataclass(frozen=True, eq=False)
class Lives:
    """The life of each crack, as in `Outlook`, and the depth in mm at which its growth ends."""

    cycles: Floats
    hours: Floats
    depths: Floats
    ended_by: tuple[str | None, ...]

    def failure_probability(
        self, *, cycles: ArrayLike | None = None, hours: ArrayLike | None = None
    ) -> Floats:
        """The share of the cracks that are critical after so many cycles, or so many hours."""
        if hours is None and cycles is not None:
            lives, times = self.cycles, numbers("cycles", cycles, lowest=0)
        elif cycles is None and hours is not None:
            lives, times = self.hours, numbers("hours", hours, lowest=0)
        else:
            raise InputError("Give either cycles or hours.")
        if np.isnan(lives).any():
            raise InputError("A probability against hours needs a loading that has hours.")
        return np.searchsorted(np.sort(lives), times, side="right") / lives.size


@dataclass(frozen=True, kw_only=True)
class Scatter:
    """Independent log-normal scatter. The crack's own values are the medians.

    Attributes:
        rate: The standard deviation of log10 C. The default is that of the handbook's percentiles.
        initial: The coefficient of variation of the initial size.
        toughness: The coefficient of variation of the toughness.
    """

    rate: float = RATE_SCATTER
    initial: float = 0.0
    toughness: float = 0.0

    def __post_init__(self) -> None:
        for key in ("rate", "initial", "toughness"):
            number(f"The scatter of {key}", getattr(self, key), 0, 3)


def crack_lives(
    crack: Crack,
    loading: Loading,
    *,
    initial: ArrayLike | None = None,
    toughness: ArrayLike | None = None,
    rate_factor: ArrayLike = 1.0,
) -> Lives:
    """The lives of many cracks that are like `crack`, but for what is given here.

    The loading may have a row for each crack, and each keyword a value for each. `rate_factor`
    multiplies the law's C. Elliptical cracks keep the proportions of `crack`.

    >>> crack = Crack(initial=1, final=10, law="ssab:mean")
    >>> crack_lives(crack, Loading([[100], [200]]), initial=[1, 2]).cycles.round(-3)
    array([1417000.,  101000.])
    """
    problem = Problem.of(crack, loading, many=True)
    depths = numbers("initial", crack.initial if initial is None else initial, SMALLEST)
    toughness = numbers("toughness", toughness, 0.1, 1e3) if toughness is not None else None
    rate_factor = numbers("rate_factor", rate_factor, 1e-30, 1e30)
    given = problem.peaks, depths, toughness, rate_factor
    shapes = {each.shape for each in given if each is not None} - {(), (1,)}
    if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
        raise InputError(
            "The loading's rows, initial, toughness and rate_factor must each be one value, or "
            f"lists of one length, not of shapes {sorted(shapes)}."
        )
    depths = np.broadcast_to(depths, shapes.pop() if shapes else 1)
    halves = problem.half_lengths(depths, *crack._axes(crack.start()))
    crack._geometry._require_fit(depths, halves)
    return _lives(problem, depths, toughness, rate_factor, problem.tolerance)


def sample_lives(
    crack: Crack,
    loading: Loading,
    scatter: Scatter = Scatter(),
    *,
    samples: int = 10_000,
    seed: int = 0,
) -> Lives:
    """Monte Carlo lives. Take a mean law, such as ``ssab:mean``: an upper bound is pessimistic."""
    problem = Problem.of(crack, loading)
    if not isinstance(samples, Integral) or not 1 <= samples <= _MOST_SAMPLES:
        raise InputError(f"samples must be a whole number from 1 to 1e7, not {samples!r}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.")
    if scatter.toughness and math.isinf(crack._toughness):
        raise InputError("A scatter of toughness needs toughness, charpy or ctod.")
    rate, initial, toughness = np.random.default_rng(seed).standard_normal((3, samples))

    def factors(variation: float, normals: Floats) -> Floats:
        return np.exp(math.sqrt(math.log1p(variation**2)) * normals)

    return _lives(
        problem,
        crack.initial * factors(scatter.initial, initial),
        crack._toughness * factors(scatter.toughness, toughness),
        10 ** (scatter.rate * rate),
        _SAMPLING_TOLERANCE,
    )


def _lives(
    problem: Problem,
    depths: Floats,
    toughness: Floats | None,
    rate_factor: Floats,
    tolerance: float,
) -> Lives:
    crack, loading = problem.crack, problem.loading
    halves = problem.half_lengths(depths, *crack._axes(crack.start()))
    ends = problem.grow(problem.cracks(depths, halves, toughness), tolerance=tolerance)
    endings = ends[:, 3].astype(int)
    # C only sets the pace: a crack takes the same way at any value of it.
    passes = ends[:, 2] / rate_factor
    never = endings == integrate.ARRESTED
    words = {code: problem.ending(code) for code in set(endings.tolist())}
    return Lives(
        cycles=np.where(never, np.inf, passes * loading.cycles),
        hours=np.where(never, np.inf, np.where(passes == 0, 0.0, passes * loading._pass_hours)),
        depths=ends[:, 0].copy(),
        ended_by=tuple(words[code] for code in endings.tolist()),
    )


@dataclass(frozen=True, eq=False)
class TwoStageLife:
    """The life until the crack has its initial size, its growth from there, and their sum."""

    initiation_cycles: float
    initiation_hours: float
    growth: Outlook
    cycles: float
    hours: float


def two_stage_life(
    crack: Crack, loading: Loading, initiation: "str | strength.StrainLife"
) -> TwoStageLife:
    """Add to the growth of `crack` the life of a notch such as ``strain-life:A36-HAZ,kf=2.5``.

    Initiation is Miner's sum with each cycle in its own steady loop. The crack's residual stress
    adds to the elastic stress at the notch, and relaxes as far as the notch yields. At a weld
    where none is known, it is the cyclic yield strength of the notch's own material, with a flag.
    """
    problem, notch = Problem.of(crack, loading), strength.strain_life(initiation)
    if notch.strain == "local":
        raise InputError(
            "A crack grows by the nominal stress, so its notch takes kf=, not strain=."
        )
    if loading.means is None:
        raise InputError("Initiation depends on the cycles' means, and the loading has none.")
    occurs = loading.counts > 0
    is_assumed = crack.welded and crack.residual_stress is None and crack.yield_strength is None
    cyclic_yield = notch.material.k * 0.002**notch.material.n
    residual = cyclic_yield if is_assumed else crack._residual_stress
    means = loading.means[occurs] + residual / notch.kf
    with np.errstate(divide="ignore"):
        damage = float(np.sum(loading.counts[occurs] / notch.life(loading.ranges[occurs], means)))
    cycles, hours = problem.life(1 / damage if damage else math.inf)
    growth = assess_crack(crack, loading)
    if is_assumed:
        note = (
            f"The weld's residual stress is not given, so initiation takes {residual:.0f} MPa, the "
            "notch's cyclic yield strength. Give the yield strength or the residual stress."
        )
        flags, notes = (*growth.flags, "residual-assumed"), (*growth.notes, note)
        growth = replace(growth, flags=flags, notes=notes)
    return TwoStageLife(
        cycles, hours, growth, cycles + growth.cycles_to_critical, hours + growth.hours_to_critical
    )
