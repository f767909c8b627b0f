"""A polytope around the orbit of one vector, which, unlike those for growth bounds, is not symmetric.

It is the convex hull of 0, the vertices, and all images of a small *core* of positive and negative unit vectors.

Manual: "The limits of the error", section "Powers".
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ..balls.norms import ball_matrix, sum_norm
from ..growth.budget import Budget
from ..growth.floats import Array, midpoints
from ..growth.gauge import TOLERANCE, HullCoefficients, simplex
from ..growth.polytope import Polytope, Vertex
from ..growth.rate_field import RateField
from ..growth.search import DEFAULT_BUDGET

# Rough choices, which decide whether a polytope is found, and never whether it is right.
_MOST_VERTICES = 250
# In the linear program, no point is more than this factor longer than its target, and no core that much shorter.
# A smaller share of the target than the next is noise.
_RANGE, _NOISE = 1e4, 1e-10
# Each round in floats adds about so many bits to the coefficients.
_BITS_PER_ROUND = 40
# A sum this close to 1 is left to exact arithmetic.
_NEAR_ONE = 1e-6


class OrbitHull(Polytope):
    """The polytope for a seed, with a core of the radius ``core``. Its coefficients are computed to some ``bits``."""

    is_for_orbit = True

    def __init__(
        self,
        letters: Sequence[Matrix],
        data: tuple[RateField, list[Matrix]],
        stretch: Rational,
        seed: Vertex,
        core: RealBall,
        bits: int,
    ) -> None:
        super().__init__(letters, *data, stretch, Budget(DEFAULT_BUDGET))
        self._seed, self.core, self._rounds = seed, core, 1 + bits // _BITS_PER_ROUND

    def start(self) -> None:
        self.add(self._seed, self.point(self._seed))

    def add(self, vertex: Vertex, point: Array) -> None:
        super().add(vertex, point)
        if len(self.vertices) > _MOST_VERTICES:
            self.give_up("there are too many vertices")

    def _support(self, point: Array, price: float) -> list[int]:
        """Choose vertices that make up a point cheaply, if each costs 1, and what they miss costs the price."""
        size, norms = np.abs(point).sum(), np.abs(self.points).sum(axis=1)
        if not size:
            return []
        core = np.eye(self.size) * np.clip(1 / (price * size), 1 / _RANGE, _RANGE)
        points = self.points / np.maximum(size, norms / _RANGE)[:, None]
        _, factors, _ = simplex(np.vstack([core, points]), point / size, True, self.size)
        shares = {i - self.size: abs(x) for i, x in factors.items() if i >= self.size}
        return [i for i, share in shares.items() if share * np.abs(points[i]).sum() > _NOISE]

    def combination(self, row: Matrix, price: float) -> tuple[list[int], RealBall, RealBall]:
        """Return some vertices, the sum of their nonnegative coefficients, and the norm of what they miss of a row."""
        support, zero = self._support(midpoints(row, True)[0], price), self.balls.zero()
        used = ball_matrix(self.balls, len(support), self.size, [x for i in support for x in self.coordinates[i]])
        factors, missed = [zero] * len(support), row
        for _ in range(self._rounds if support else 0):
            norms = np.abs(self.points[support]).sum(axis=1)
            steps = np.linalg.lstsq(self.points[support].T / norms, midpoints(missed, True)[0], rcond=None)[0] / norms
            factors = [(x + self.balls(float(step))).squash() for x, step in zip(factors, steps)]
            factors = [x if x.real() > 0 else zero for x in factors]
            missed = row - ball_matrix(self.balls, 1, len(factors), factors) * used
        return support, sum(factors, zero).real(), sum_norm(missed.list())

    def gauge(self, point: Array) -> tuple[float, HullCoefficients]:
        _, total, missed = self.combination(
            ball_matrix(self.balls, 1, self.size, list(map(self.balls, point.tolist()))), 1 / float(self.core)
        )
        return float(total) + max(0.0, float(missed) - _NOISE * np.abs(point).sum()) / float(self.core), {}

    def contains(self, image: Vertex, point: Array) -> bool | None:
        if sum_norm(image.enclosure.list()) < self.core:
            return True
        support, total, missed = self.combination(image.enclosure, 1 / float(self.core))
        if total + missed / self.core < 1:
            return True
        is_near = abs(float(total) - 1) < _NEAR_ONE and float(missed) < TOLERANCE * np.abs(point).sum()
        return is_near and self.is_in_hull(image, support, is_symmetric=False)
