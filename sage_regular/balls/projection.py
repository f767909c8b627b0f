"""Spectral projections in balls, from the known multiplicity and without a Jordan basis.

Manual: "The Dirichlet series", section "Projections".
"""

from functools import lru_cache
from random import Random

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBallField
from sage.structure.parent import Parent

from ..number_fields.fields import to_balls
from ..number_fields.roots import Root
from ..pieces.spectrum import Factor
from ..support.precision import doubling
from .norms import SHARED_BITS, ball_matrix, is_accurate, round_up_to_multiple


def projection(factor: Factor, root: Root, balls: Parent) -> tuple[Matrix, Matrix]:
    """Return ``(columns, rows)`` whose product projects onto the generalised eigenspace of a root."""
    columns, rows = _projection(factor, root, round_up_to_multiple(balls.precision(), SHARED_BITS))
    return columns.change_ring(balls), rows.change_ring(balls)


def _random_matrix(balls: Parent, rows: int, columns: int, random: Random) -> Matrix:
    return ball_matrix(balls, rows, columns, [balls(random.uniform(-1, 1)) for _ in range(rows * columns)])


@lru_cache(maxsize=256)
def _projection(factor: Factor, root: Root, prec: int) -> tuple[Matrix, Matrix]:
    r"""Find the eigenspaces by bordering.

    If `M` has a kernel of dimension `a`, the matrices `X` and `Y` have `a` columns and `a` rows, and
    `M + XY` is invertible, then `(M + XY)^{-1} X` spans the kernel, and `Y (M + XY)^{-1}` the left kernel.
    """
    dimension, count = factor.matrix.nrows(), factor.multiplicity
    for extra in doubling():
        balls, random = ComplexBallField(prec + extra), Random(extra)
        x = _random_matrix(balls, dimension, count, random)
        y = _random_matrix(balls, count, dimension, random)
        shifted = to_balls(factor.matrix, balls) - root.ball(balls.precision())
        try:
            inverse = ~(shifted ** factor.jordan_blocks[0] + x * y)
            columns, rows = inverse * x, y * inverse
            # Dual bases make the product a projection.
            rows = ~(rows * columns) * rows
        except ZeroDivisionError:
            continue
        if is_accurate(columns, prec) and is_accurate(rows, prec):
            return columns, rows
    raise AssertionError("unreachable")
