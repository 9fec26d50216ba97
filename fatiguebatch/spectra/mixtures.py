"""The mixtures of two to five Weibull humps that the model "auto" may choose.

Hump 1 is the highest. The last takes the cycles that the others' shares leave. `fitting/humps`
fits them in coordinates of its own, so these models have no bounds or guesses.
"""

import math

from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.spectra._laws import WEIBULL
from fatiguebatch.spectra.models import MODELS, Model, Parameters, weibull_point, weibull_values


def _mixture(size: int) -> Model:
    humps = range(1, size + 1)
    names = [f"{name}_{hump}" for hump in humps for name in ("share", "shape", "scale")]
    del names[-3]

    def to_point(named: Parameters, cycles: float) -> list[float]:
        shares = [named[f"share_{hump}"] for hump in humps[:-1]]
        if (rest := 1 - math.fsum(shares)) < -1e-9:
            raise InputError(f"The humps' shares must add up to 1 at most, not to {1 - rest:g}.")
        point = []
        for hump, share in zip(humps, [*shares, max(rest, 0.0)], strict=True):
            point += [share, *weibull_point(named[f"shape_{hump}"], named[f"scale_{hump}"])]
        return point

    def to_values(point: Floats, unit: float, cycles: float) -> tuple[float, ...]:
        values = [
            x for own in point.reshape(-1, 3) for x in (own[0], *weibull_values(own[1:], unit))
        ]
        del values[-3]
        return tuple(values)

    return Model(
        names=tuple(names),
        law=WEIBULL,
        parts=lambda points: [
            (points[:, at, None], points[:, at + 1, None], points[:, at + 2, None])
            for at in range(0, 3 * size, 3)
        ],
        bounds=lambda gate: [],
        guesses=lambda classes: iter(()),
        to_values=to_values,
        to_point=to_point,
        sizes=(),
    )


HUMPS = {f"mixture-{size}": _mixture(size) for size in range(2, 6)}
FITTED = MODELS | HUMPS  # what a fit's `model` can be
CHOICES = ("auto", *MODELS)  # what can be asked for
