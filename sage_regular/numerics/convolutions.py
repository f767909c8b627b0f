r"""What the earlier moments add to the next: `\sum_{i < \nu} \binom{\nu}{i} p_i \sum_r c_r^{\nu-i} A_r`.

The double sum can be taken in two orders. Both copy little, since copying costs more than arithmetic on short balls.

Manual: "The Dirichlet series", section "Blocks".
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from itertools import accumulate, chain
from math import factorial
from operator import mul

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.structure.parent import Parent

from ..balls.norms import ball_matrix, round_up_to_multiple, scaled
from ..number_fields.fields import ball_entries
from .planning import convolves_by_powers
from .vectors import Vectors

# Matrices are padded with zeros, since each new shape is slow to set up. They grow by at least this many moments,
# and by more while the padding adds at most so many weights for all digits together.
_LEAST_PADDING, _PADDED_WEIGHTS = 16, 128

#: The entries of a series of rows, by the power of `\varepsilon`.
Moment = list[ComplexBall]


class Convolution(ABC):
    """The sum in one field. It keeps what served the last call, and knows the earlier moments by their identity."""

    def __init__(self, vectors: Vectors, order: int, balls: Parent) -> None:
        self._vectors, self._order, self._dimension, self._balls = vectors, order, vectors.dimension, balls
        self._offsets = vectors.numeration.centred_offsets(balls)

    @abstractmethod
    def __call__(self, moments: list[Moment], stop: int) -> Matrix:
        """Return the sum for the degree that follows some moments, on the way to ``stop`` of them."""


class _ByDigits(Convolution):
    """Sum over the moments first, for each digit. The weights are short numbers in an integer base."""

    def __init__(self, vectors: Vectors, order: int, balls: Parent) -> None:
        super().__init__(vectors, order, balls)
        self._stacked = vectors.above_each_other(vectors.by_offset, balls)
        self._linear_factors = [balls["x"]([c, balls.one()]) for c in self._offsets]
        # The moments of the last call, a matrix with them as its first rows, and the (x + c_r)^nu for their number.
        self._last: tuple[list[Moment], Matrix, list[Polynomial]] | None = None

    def _updated(self, moments: list[Moment], stop: int) -> tuple[Matrix, list[Polynomial]]:
        count, width = len(moments), self._order * self._dimension
        if self._last is not None and len(self._last[0]) == count - 1:
            known, earlier, powers = self._last
            powers = list(map(mul, powers, self._linear_factors))
            # A resonance replaces all moments, so the first tells whether the others are still the same.
            if known[0] is moments[0] and count <= earlier.nrows():
                for column, entry in enumerate(moments[-1]):
                    earlier[count - 1, column] = entry
                return earlier, powers
        else:
            powers = [factor**count for factor in self._linear_factors]
        step = max(_LEAST_PADDING, _PADDED_WEIGHTS // len(self._offsets))
        rows = min(round_up_to_multiple(count, step), round_up_to_multiple(stop, _LEAST_PADDING))
        padding = [self._balls.zero()] * ((rows - count) * width)
        return ball_matrix(self._balls, rows, width, [*chain.from_iterable(moments), *padding]), powers

    def __call__(self, moments: list[Moment], stop: int) -> Matrix:
        degree, digits, dimension, order = len(moments), len(self._offsets), self._dimension, self._order
        earlier, powers = self._updated(moments, stop)
        self._last = moments, earlier, powers
        # The coefficient of x^i in (x + c_r)^nu is the weight of p_i for the digit r.
        padding = [self._balls.zero()] * (earlier.nrows() - degree)
        weights = list(chain.from_iterable(power.list()[:degree] + padding for power in powers))
        by_digit = (ball_matrix(self._balls, digits, earlier.nrows(), weights) * earlier).list()
        # Regroup the series of each digit into one row for each power of eps, which meets the stacked matrices.
        starts = ((digit * order + power) * dimension for power in range(order) for digit in range(digits))
        by_power = chain.from_iterable(by_digit[start : start + dimension] for start in starts)
        return ball_matrix(self._balls, order, digits * dimension, list(by_power)) * self._stacked


class _ByPowers(Convolution):
    r"""Sum over the digits first, once for all degrees: the sum is `\nu! \sum_k (p_{\nu-k} / (\nu-k)!)\, M_k`.

    Here `M_k = \sum_r c_r^k A_r / k!`. This is the better order if there are far more digits than dimensions.
    """

    def __init__(self, vectors: Vectors, order: int, balls: Parent) -> None:
        super().__init__(vectors, order, balls)
        self._stacked: Matrix | None = None
        # The moments of the last call, and each over the factorial of its degree.
        self._last: tuple[list[Moment], list[Moment]] = [], []

    def _stack(self, count: int) -> Matrix:
        r"""Return `M_1, \dots, M_{count}` above each other."""
        balls, dimension, digits = self._balls, self._dimension, len(self._offsets)
        inverses = [~balls(k) for k in range(1, count + 1)]
        weights = [weight for c in self._offsets for weight in accumulate((c * inverse for inverse in inverses), mul)]
        entries = [entry for a in self._vectors.by_offset for entry in ball_entries(a, balls)]
        # Each digit has one row in both: its c^k / k! for all k, and the entries of its matrix.
        by_degree = ball_matrix(balls, digits, count, weights)
        by_entry = ball_matrix(balls, digits, dimension**2, entries)
        sums = by_degree.transpose() * by_entry
        return ball_matrix(balls, count * dimension, dimension, sums.list())

    def __call__(self, moments: list[Moment], stop: int) -> Matrix:
        balls, degree, dimension = self._balls, len(moments), self._dimension
        if self._stacked is None or self._stacked.nrows() < degree * dimension:
            self._stacked = self._stack(round_up_to_multiple(stop, _LEAST_PADDING))
        known, divided = self._last
        # A resonance replaces all moments, so the first tells whether the others are still the same.
        divided = divided[:degree] if known and known[0] is moments[0] else []
        for i in range(len(divided), degree):
            inverse = ~balls(factorial(i))
            divided.append([balls(entry) * inverse for entry in moments[i]])
        self._last = moments, divided
        entries: list[ComplexBall] = []
        for first in range(0, self._order * dimension, dimension):
            entries += chain.from_iterable(moment[first : first + dimension] for moment in reversed(divided))
            entries += [balls.zero()] * (self._stacked.nrows() - degree * dimension)
        total = ball_matrix(balls, self._order, self._stacked.nrows(), entries) * self._stacked
        return scaled(total, balls(factorial(degree)))


def convolution(vectors: Vectors, order: int, balls: Parent) -> Convolution:
    """Return the cheaper way to take the sum."""
    kind = _ByPowers if convolves_by_powers(len(vectors.by_offset), vectors.dimension) else _ByDigits
    return kind(vectors, order, balls)
