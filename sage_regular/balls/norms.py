"""Fields of balls, and upper bounds for the norms of ball matrices.

Rows are measured by their absolute sum, columns by their largest entry, and matrices by their largest absolute
row sum. A *bound* is a ball of :data:`BOUNDS` with radius zero.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil
from typing import TypeAlias

from sage.matrix.matrix0 import Matrix
from sage.matrix.matrix_space import MatrixSpace
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.rings.real_mpfr import RealNumber
from sage.structure.parent import Parent

from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..representations.sparse import nonzero_entries
from ..support.precision import doubling

Ball: TypeAlias = RealBall | ComplexBall

BOUNDS = RealBallField(64)
ROUGH = ComplexBallField(64)
# Costly results are computed at multiples of this precision, so that nearby precisions share them.
SHARED_BITS = 256
_WORD_BITS = 64
# A factor of an upper bound needs no more correct bits than this.
_BOUND_ACCURACY = 20


def round_up_to_multiple(number: float, unit: int) -> int:
    """Return the least positive multiple of ``unit`` that is at least the number."""
    return unit * max(1, ceil(number / unit))


def working_field(bits: float) -> Parent:
    """Return complex balls with at least this precision, in whole machine words so that tables can be shared."""
    return ComplexBallField(round_up_to_multiple(bits, _WORD_BITS))


# Sage looks up a space of matrices more slowly than it multiplies small ones.
_matrix_space = lru_cache(maxsize=256)(MatrixSpace)


def ball_matrix(balls: Parent, rows: int, columns: int, entries: list[ComplexBall]) -> Matrix:
    """Return the matrix with these entries, row by row, without the cost of Sage's general constructor.

    The entries must be complex balls, but may be of any precision. They are copied as they are.
    """
    space = _matrix_space(balls, rows, columns)
    return space.element_class(space, entries, coerce=False)


def with_ring(source: Matrix, balls: Parent) -> Matrix:
    """Return a matrix of balls as one over another field, without the cost of Sage's ``change_ring``."""
    return ball_matrix(balls, source.nrows(), source.ncols(), source.list())


def scaled(balls: Matrix, factor: ComplexBall) -> Matrix:
    """Return a matrix times a ball. For ``*``, Sage would spend a millisecond on each new shape to find this method."""
    return balls._lmul_(factor)


def upper(ball: Ball) -> RealBall:
    """Return a bound for the absolute value."""
    return BOUNDS(BOUNDS(abs(ball)).above_abs().upper())


def decimal_above(number: RealNumber, digits: int) -> Rational:
    """Round a positive number up to some significant decimal digits."""
    last_digit = QQ(10) ** (number.log10().floor() + 1 - digits)
    return (number.exact_rational() / last_digit).ceil() * last_digit


def sum_norm(entries: Sequence[Ball]) -> RealBall:
    """Return a bound for the sum of the absolute values."""
    return upper(sum(map(abs, entries), BOUNDS.zero()))


def max_norm(entries: Sequence[Ball | int]) -> RealBall:
    """Return a bound for the largest absolute value."""
    return upper(BOUNDS.zero().max(*(BOUNDS(abs(entry)) for entry in entries)))


def rows_of(balls: Matrix) -> list[list[ComplexBall]]:
    """Return the rows of a ball matrix as lists, without the cost of Sage's vectors."""
    entries, width = balls.list(), balls.ncols()
    return [entries[i * width : (i + 1) * width] for i in range(balls.nrows())]


def row_norms(balls: Matrix) -> list[RealBall]:
    """Return a bound for the absolute sum of each row of a ball matrix."""
    return list(map(sum_norm, rows_of(balls)))


def exact_norm(exact: Matrix) -> RealBall:
    """Return a bound for the largest absolute row sum of a matrix over a number field."""
    if exact.base_ring() is QQ:
        sums = [QQ.zero()] * exact.nrows()
        for (i, _), entry in nonzero_entries(exact).items():
            sums[i] += abs(entry)
        return upper(BOUNDS(max(sums, default=0)))
    return max_norm(row_norms(to_balls(exact, ROUGH)))


def is_accurate(balls: Matrix, prec: int) -> bool:
    """Tell whether all radii are below `2^{-prec}` times the largest entry."""
    entries = balls.list()
    size = max_norm(entries)
    return size.is_finite() and bool(max_norm([entry.rad() for entry in entries]) << prec < size)


def relative_gap(larger: Modulus, smaller: Modulus) -> RealBall:
    """Return a positive ball around ``1 - smaller / larger``, however close the two are."""
    ratio = smaller / larger
    gaps = (1 - ratio.ball(prec) for prec in doubling())
    return BOUNDS(next(ball for ball in gaps if ball.accuracy() > _BOUND_ACCURACY))
