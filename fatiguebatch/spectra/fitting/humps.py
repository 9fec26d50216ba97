"""Mixtures of one to five Weibull humps, fitted to where the damage is done.

Likelihood follows the many small cycles, and leaves the few that do the damage to chance. This
least-squares fit follows the damage above each range, and holds the damage on several slopes.
Weibull humps suit it: they fall steeply above their peak, as a load does at a relief valve.

A point has three coordinates for each hump: the log of its weight, of its shape, and of its
*reach*, the range that 1/e of its cycles above the gate exceed. Ranges are shares of the largest.
"""

import math
from collections.abc import Iterator

import numpy as np

from fatiguebatch.base.numbers import Floats
from fatiguebatch.spectra._laws import NODE_HAZARDS, NODE_SHARES
from fatiguebatch.spectra.fitting._solve import minimise
from fatiguebatch.spectra.fitting.quality import SLOPES
from fatiguebatch.spectra.fitting.sample import Sample

_DIFFERENCE = 1e-6
_NUDGES = _DIFFERENCE * np.array([[0, 1, 0], [0, 0, 1]])[..., None]  # none, shape, reach
_SHAPES = (math.log(0.5), math.log(500))
# The weight of an error in the share above a range: of the damage on the guiding curve, of the
# damage on the steepest slope, and of the cycles. Then that of the whole damage on each slope.
_SHARE_WEIGHTS, _SLOPE_WEIGHT = (1.0, 0.3, 0.2), 0.7
_STEPS, _TOLERANCE = 12, 1e-5


class Humps:
    """The problem of fitting humps to some classes of cycles."""

    def __init__(self, sample: Sample) -> None:
        (ranges, counts), classes = sample.levels, sample.classes
        self._unit = float(ranges[-1])
        self._shares = classes.counts / classes.counts.sum()
        self._edges = np.log(np.maximum(classes.edges / self._unit, 1e-30))
        self._ranges = np.log(classes.ranges / self._unit)

        first = ranges.searchsorted(classes.edges[:-1])
        powers = np.add.reduceat(counts * (ranges / self._unit) ** SLOPES[:, None], first, axis=1)
        self._powers = powers / classes.counts  # the mean of each class, on each slope
        values = np.array([classes.damages, self._powers[-1], np.ones(len(first))])
        self._values = values / (values @ self._shares)[:, None]
        # An edge counts by the damage about it, so that empty stretches do not outvote full ones.
        done = self._values[:2].mean(axis=0) * self._shares
        around = (done + np.append(done[0], done[:-1])) / 2 + 0.5 / len(first)
        self._weights = np.outer(_SHARE_WEIGHTS, np.sqrt(around))
        self._moments = self._powers @ self._shares
        self._counted = self._measures(self._shares, self._moments)

    def _measures(self, shares: Floats, moments: Floats) -> Floats:
        """All that is compared, weighted. It is linear in the classes' shares and the moments."""
        above = (shares[..., None, ::-1] * self._values[:, ::-1]).cumsum(axis=-1)[..., ::-1]
        above = (above * self._weights).reshape(*shares.shape[:-1], -1)
        return np.concatenate([above, _SLOPE_WEIGHT * moments / self._moments], axis=-1)

    def _residuals(self, point: Floats) -> tuple[Floats, Floats]:
        """The residuals, and their slopes with a row to a coordinate."""
        log_weights, *own = point.reshape(3, -1)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        log_shapes, reaches = (np.array(own)[:, None] + _NUDGES)[..., None]
        shapes = np.exp(log_shapes)
        scales = self._log_scales(shapes, reaches)
        hazards = np.exp(np.minimum(shapes * (self._edges[:-1] - scales), 6.0))
        hazards[..., 0] = np.exp(shapes * (self._edges[0] - scales))[..., 0]
        shares = np.exp(hazards[..., :1] - hazards)
        shares[..., :-1] -= shares[..., 1:]
        nodes = scales + np.log(hazards[..., :1] + NODE_HAZARDS) / shapes
        moments = np.exp(nodes[..., None, :] * SLOPES[:, None]) @ NODE_SHARES
        each = self._measures(shares, moments)
        mixed = weights @ each[0]
        slopes = np.array([each[0] - mixed, *(each[1:] - each[0]) / _DIFFERENCE])
        slopes *= weights[:, None]
        # In logs, a damage that is many times too large comes down in a few steps.
        residuals, ratios = mixed - self._counted, mixed[-len(SLOPES) :] / _SLOPE_WEIGHT
        residuals[-len(SLOPES) :] = _SLOPE_WEIGHT * np.log(ratios)
        slopes[..., -len(SLOPES) :] /= ratios
        return residuals, slopes.reshape(len(point), -1)

    def _log_scales(self, shapes: Floats, reaches: Floats) -> Floats:
        return reaches + np.log(-np.expm1(shapes * (self._edges[0] - reaches))) / shapes

    def _objective(self, point: Floats) -> tuple[float, Floats, Floats]:
        residuals, slopes = self._residuals(point)
        curvature = slopes @ slopes.T
        cost = 0.5 * float(residuals @ residuals)
        # Coordinates that hardly matter would otherwise take long steps.
        curvature.flat[:: len(point) + 1] += 0.05 * cost + 1e-9
        return cost, slopes @ residuals, curvature

    def fits(self, most: int) -> Iterator[Floats]:
        """The best point for one hump, for two, and so on."""
        limits = [(-40.0, 40.0), _SHAPES, (max(self._edges[0] + 0.002, -30.0), 0.5)]
        for starts in self._splits(min(most, len(self._shares))):
            start, bounds = self._guess(starts), np.repeat(limits, len(starts), axis=0)
            cost, point = minimise(self._objective, start, bounds, _TOLERANCE, _STEPS)
            if math.isfinite(cost):
                yield point

    def _splits(self, most: int) -> Iterator[list[int]]:
        """The first class of each of 1, 2, … runs, within which the damage scatters least."""
        weights = self._values[:2].sum(axis=0) * self._shares + 0.1 * self._shares
        sums = np.zeros((3, len(weights) + 1))
        sums[:, 1:] = (weights * self._ranges ** np.arange(3)[:, None]).cumsum(axis=1)
        mass, first, second = sums[:, None, :] - sums[:, :, None]
        # A power below 1 favours narrow runs, such as the cycles at a relief valve.
        variance = np.maximum(second / mass - (first / mass) ** 2, 0)
        scatter = np.where(mass > 0, mass * (variance + 1e-5) ** 0.5, np.inf)
        best, runs = scatter[0], [[0]] * len(scatter)
        for _ in range(most):
            if math.isfinite(best[-1]):
                yield runs[-1]
            totals = best[:, None] + scatter
            best, runs = totals.min(axis=0), [[*runs[at], at] for at in totals.argmin(0).tolist()]

    def _guess(self, starts: list[int]) -> Floats:
        """A hump for each run of classes, with its cycles and with the damage where it does it."""
        done = self._shares * self._powers[0]
        rows = [self._shares, done, done * self._ranges, done * self._ranges**2]
        shares, mass, first, second = np.add.reduceat(np.array(rows), starts, axis=1)
        deviations = np.sqrt(np.maximum(second / mass - (first / mass) ** 2, 0)) + 0.004
        # Weighted by range³, a Weibull's log range has a variance of about 1 / k(0.65·k + 3).
        shapes = (np.sqrt(9 + 2.6 / deviations**2) - 3) / 1.3
        reaches = np.log(mass / shares) / 3
        return np.concatenate([np.log(shares), np.log(shapes), reaches])

    def values(self, point: Floats, order: Floats | None = None) -> tuple[float, ...]:
        """Share, shape and scale of each hump, from the highest down, without the last share.

        `order` is another point, whose humps decide which is the highest.
        """
        falling = np.argsort(-(point if order is None else order).reshape(3, -1)[2])
        log_weights, log_shapes, reaches = point.reshape(3, -1)[:, falling]
        weights, shapes = np.exp(log_weights - log_weights.max()), np.exp(log_shapes)
        reaches = np.maximum(reaches, self._edges[0] + 0.002)
        scales = self._unit * np.exp(self._log_scales(shapes, reaches))
        values: list[float] = np.array([weights / weights.sum(), shapes, scales]).T.ravel().tolist()
        del values[-3]
        return tuple(values)

    def refits(self, point: Floats, counts: Floats) -> Floats:
        """The `values` for each row of other counts, by one Gauss-Newton step from the point."""
        shares = counts / counts.sum(axis=1, keepdims=True)
        changes = self._measures(shares, shares @ self._powers.T) - self._counted
        _, slopes = self._residuals(point)
        steps = np.linalg.solve(self._objective(point)[2], slopes @ changes.T).T
        return np.array([self.values(point + step.clip(-3, 3), point) for step in steps])
