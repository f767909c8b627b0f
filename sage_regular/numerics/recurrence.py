r"""The recurrence of the moments `p_\nu`, in one field of balls.

The moments are power series in `\varepsilon`, where `z = q^{-s - \varepsilon}`. They solve

.. MATH::

    p_\nu (I - z q^{-\nu} C) = (-1/2)^\nu w + z q^{-\nu} \sum_{i < \nu} \binom{\nu}{i} p_i \sum_r c_r^{\nu-i} A_r

with the centred digits `c_r`; another system has its own half width for `1/2`, and its offsets for the digits.
The number `\nu` is the *degree* of the moment. A series of rows is a matrix with one row for each power of
`\varepsilon`, and its norm is the sum of the absolute values of its entries.

Manual: "The Dirichlet series", sections "Blocks" and "Laurent series".
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..balls.norms import BOUNDS, SHARED_BITS, ball_matrix, round_up_to_multiple, scaled, sum_norm, upper, with_ring
from ..balls.projection import projection
from ..number_fields.roots import Root
from .convolutions import Moment, convolution
from .vectors import Vectors

_RowMap = Callable[[Matrix], Matrix]

# From about this dimension on, some squares of C, which serve all degrees and indices, are cheaper than inverses.
# They are used if all eigenvalues of z C / q^nu are below this ratio, and get spare bits for their cancellation.
_LARGE_DIMENSION, _LARGEST_RATIO, _MOST_SQUARINGS, _SPARE_BITS = 100, BOUNDS(7) / 8, 12, 64


@dataclass(frozen=True)
class Equation:
    r"""The data of the recurrence for `\varepsilon^P p_\nu` modulo `\varepsilon^T`, where `T` is ``order``.

    ``resonances`` lists, by `\nu \ge 0`, all eigenvalues of `C` that equal `q^{s+\nu}`.
    `P` is the sum of their chain lengths.
    """

    vectors: Vectors
    row: Matrix
    s: ComplexBall
    resonances: Mapping[int, Root]
    order: int
    #: Whether the row is known to lie in the generalised eigenspace of `q^s`.
    is_in_eigenspace: bool = False


@dataclass(frozen=True)
class State:
    r"""The first `\nu` moments times `\varepsilon^{shift}`.

    It is replaced as a whole, so that an interrupt cannot leave it half changed.
    """

    moments: list[Moment]
    shift: int


class Recurrence:
    """The step from some moments to the next. The earlier ones may come from a field with more bits."""

    def __init__(self, equation: Equation, balls: Parent) -> None:
        self._equation, self._vectors, self._balls = equation, equation.vectors, balls
        self._order, self._dimension = equation.order, equation.vectors.dimension
        self._row = [balls(entry) for entry in equation.row.list()]
        numeration = self._vectors.numeration
        self._rate, self._half_width = numeration.rate_ball(balls), numeration.half_width(balls)
        self._sum = self._vectors.above_each_other([self._vectors.spectrum.matrix], balls)

        # z is the number q^-s times the series q^-eps, which is called the decay.
        self._series, log_rate = balls["x"], numeration.log_rate(balls)
        self._z = (-balls(equation.s) * log_rate).exp()
        self._decay = self._series([balls.zero(), -log_rate])._exp_series(self._order + 1)
        #: A bound for the norm of the series `z`.
        self.z_norm = upper(self._z) * sum_norm(self._decay.list()[: self._order])
        self._from_earlier = convolution(self._vectors, self._order, balls)

    def next(self, state: State, stop: int) -> State:
        """Return the state with one more moment, on the way to ``stop`` of them."""
        known, degree = state.moments, len(state.moments)
        scale = self._z / self._rate**degree
        right = self._own_term(degree, state.shift)
        if degree:
            right += scaled(self._times_decay(self._from_earlier(known, stop)), scale)
        if degree not in self._equation.resonances:
            return State([*known, self._solve(right, scale, degree).list()], state.shift)
        # The new moment has a pole, so all moments are multiplied by that power of eps.
        length = self._vectors.chain_length(self._equation.resonances[degree])
        rescaled = [self._shifted(moment, length) for moment in known]
        return State([*rescaled, self._solve_resonant(right, degree).list()], state.shift + length)

    # Series of rows

    def _matrix(self, rows: int, columns: int, entries: list[ComplexBall]) -> Matrix:
        return ball_matrix(self._balls, rows, columns, entries)

    def _toeplitz(self, series: Polynomial) -> Matrix:
        """Return the matrix that multiplies a series of rows by a scalar series."""
        span, zero = range(self._order), self._balls.zero()
        return self._matrix(self._order, self._order, [series[t - i] if i <= t else zero for t in span for i in span])

    @cached_property
    def _decay_matrix(self) -> Matrix:
        return self._toeplitz(self._decay)

    def _times_decay(self, rows: Matrix) -> Matrix:
        return rows if self._order == 1 else self._decay_matrix * rows

    def _times_series(self, series: Polynomial, rows: Matrix) -> Matrix:
        return scaled(rows, series[0]) if self._order == 1 else self._toeplitz(series) * rows

    def _shifted(self, entries: list[ComplexBall], shift: int) -> list[ComplexBall]:
        r"""Return the entries of a series of rows times `\varepsilon^{shift}`, cut or padded to the order."""
        size, zero = self._order * self._dimension, self._balls.zero()
        return ([zero] * (shift * self._dimension) + entries + [zero] * size)[:size]

    def _own_term(self, degree: int, shift: int) -> Matrix:
        r"""Return `(-1/2)^\nu w \varepsilon^{shift}`."""
        row = self._matrix(self._order, self._dimension, self._shifted(self._row, shift))
        return scaled(row, (-self._half_width) ** degree) if shift < self._order else row

    # Away from a resonance

    def _solve(self, right: Matrix, scale: ComplexBall, degree: int) -> Matrix:
        r"""Solve `X (I - T) =` ``right`` for `T = z q^{-\nu} C`, where ``scale`` is `q^{-s-\nu}`."""
        vectors, precision, roots = self._vectors, self._balls.precision(), self._vectors.spectrum.eigenvalues
        may_square = self._dimension >= _LARGE_DIMENSION and upper(scale) * upper(roots[0].isolating) < _LARGEST_RATIO
        series, row = self._decay.truncate(self._order)._lmul_(scale), right
        power, norm = self._sum, vectors.sum_norm
        for squarings in range(1 + _MOST_SQUARINGS * may_square):
            if squarings:
                shared = ComplexBallField(round_up_to_multiple(precision + _SPARE_BITS, SHARED_BITS))
                # Times I + T, the equation has T^2 in the place of T.
                row += self._times(row, series, power)
                series, (power, norm) = series._mul_trunc_(series, self._order), vectors.squared(squarings, shared)
            ratio = upper(sum_norm(series.list()) * norm)
            # Each step of the geometric series gains about this many bits.
            gain = -float(ratio.upper().log2())
            # An inverse costs about as much as half as many steps as there are dimensions, and a square less.
            if gain > 1 and 1 + precision / gain <= self._dimension / (8 if may_square else 2):
                return self._solve_by_series(row, series, power, ratio, int(1 + precision / gain))
        return self._solve_by_inverse(right, scaled(self._sum, scale))

    def _times(self, rows: Matrix, series: Polynomial, square: Matrix) -> Matrix:
        """Return a series of rows times a scalar series, and times a matrix that may have more bits."""
        return self._times_series(series, with_ring(with_ring(rows, square.base_ring()) * square, self._balls))

    def _solve_by_series(self, right: Matrix, series: Polynomial, power: Matrix, ratio: RealBall, steps: int) -> Matrix:
        """Solve it by a geometric series with its tail in the radii; ``ratio`` bounds ``series`` times ``power``."""
        solution = right
        for _ in range(steps):
            solution = right + self._times(solution, series, power)
        error = sum_norm(right.list()) * ratio ** (steps + 1) / (1 - ratio)
        return self._matrix(right.nrows(), right.ncols(), [x.add_error(error) for x in solution.list()])

    def _solve_by_inverse(self, right: Matrix, square: Matrix) -> Matrix:
        r"""Solve `X (I - q^{-\varepsilon} square) = right`."""
        inverse = ~(square.parent().one() - square)
        return self._solve_by_powers(right, lambda row: row * square, lambda row: row * inverse)

    def _solve_by_powers(self, right: Matrix, times_square: _RowMap, times_inverse: _RowMap) -> Matrix:
        """Solve the same power by power, from the products of a row with the square and with its resolvent."""
        if self._order == 1:
            return times_inverse(right)
        dimension, entries = self._dimension, right.list()
        solution: list[ComplexBall] = []
        for power in range(self._order):
            row = self._matrix(1, dimension, entries[power * dimension : (power + 1) * dimension])
            if power:
                # The lower powers of the solution meet the higher powers of the decay.
                weights = self._matrix(1, power, [self._decay[power - i] for i in range(power)])
                row += times_square(weights * self._matrix(power, dimension, solution))
            solution += times_inverse(row).list()
        return self._matrix(self._order, dimension, solution)

    # At a resonance

    def _split_resonant(self, right: Matrix, eigenvalue: Root) -> tuple[Matrix, list[Matrix]]:
        """Return the part of ``right`` in the eigenspace, and :meth:`_solve_resonant` for the rest, if it counts."""
        length = self._vectors.chain_length(eigenvalue)
        columns, rows = projection(self._vectors.spectrum.factor_of[eigenvalue], eigenvalue, self._balls)
        inside = right * columns * rows
        # Outside the eigenspace there is no pole, so that part only counts if the order exceeds m.
        if self._order <= length:
            return inside, []
        square = scaled(self._sum, ~eigenvalue.ball(self._balls.precision()))
        outside = self._solve_by_inverse(right - inside, square - square * columns * rows)
        return inside, [self._times_series(self._series.gen() ** length, outside)]

    def _solve_resonant(self, right: Matrix, degree: int) -> Matrix:
        r"""Return `\varepsilon^m X` with `X (I - q^{-\varepsilon} C / \mu) = right`, for a chain length `m`."""
        eigenvalue = self._equation.resonances[degree]
        length = self._vectors.chain_length(eigenvalue)
        # At the degree 0 the right side is the row itself.
        needs_projection = degree or not self._equation.is_in_eigenspace
        inside, parts = self._split_resonant(right, eigenvalue) if needs_projection else (right, [])
        # Inside, C / mu = 1 + n with n^m = 0. For the decay e, 1/(1 - e - e n) is the sum of e^i n^i / (1 - e)^(i+1).
        pole = (self._series.one() - self._decay).shift(-1).inverse_series_trunc(self._order)
        series = pole
        for i in range(length):
            if i:
                inside = scaled(inside * self._sum, ~eigenvalue.ball(self._balls.precision())) - inside
                series = (series * pole * self._decay).truncate(self._order)
            parts.append(self._times_series(series.shift(length - 1 - i), inside))
        return sum(parts[1:], parts[0])
