r"""The rows of a piece in balls, without a field that holds its eigenvalue.

Manual: "Pieces", section "The rows in balls".
"""

from functools import lru_cache
from math import comb

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..number_fields.fields import as_balls, to_balls
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Decomposition, Piece, log_series
from ..representations.reduction import stacked
from ..support.precision import doubling
from .norms import SHARED_BITS, ball_matrix, is_accurate, relative_gap, round_up_to_multiple, upper, with_ring


@lru_cache(maxsize=8)
def _krylov(decomposition: Decomposition, balls: Parent) -> Matrix:
    return to_balls(decomposition.krylov, balls)


def _in_balls(polynomial: Polynomial, balls: Parent) -> Polynomial:
    return balls["x"](as_balls(polynomial.list(), polynomial.base_ring(), balls))


def _without_root(polynomial: Polynomial, root: ComplexBall) -> Polynomial:
    """Divide a polynomial by ``x - root``, where the ball holds a root of it."""
    quotient = [polynomial.leading_coefficient()]
    for coefficient in reversed(polynomial.list()[1:-1]):
        quotient.append(quotient[-1] * root + coefficient)
    return polynomial.parent()(quotient[::-1])


def _chain(piece: Piece, balls: Parent) -> list[Matrix]:
    r"""Return the chain rows as ``left`` times polynomials in `C`.

    The polynomial ``others`` annihilates the chains of all other eigenvalues. Times its inverse series around
    `\lambda`, it is 1 on the chain of `\lambda`.
    """
    conjugates, eigenvalue, chain = piece.conjugates, piece.eigenvalue.ball(balls.precision()), piece.chain
    other_roots = _without_root(_in_balls(conjugates.factor.polynomial, balls), eigenvalue)
    others = _in_balls(conjugates.cofactor, balls) * other_roots**chain
    x = others.parent().gen()
    inverse = others.compose_trunc(x + eigenvalue, chain).inverse_series_trunc(chain)
    krylov, rows = _krylov(piece.decomposition, balls), []
    for i in range(chain):
        polynomial = others * inverse.shift(i).truncate(chain)(x - eigenvalue)
        rows.append(ball_matrix(balls, 1, krylov.nrows(), polynomial.padded_list(krylov.nrows())) * krylov)
    return rows


@lru_cache(maxsize=512)
def _accurate_chain(piece: Piece, prec: int) -> list[Matrix]:
    # The sums over powers of C cancel about one bit or more for each power.
    for extra in doubling(round_up_to_multiple(2 * piece.decomposition.spectrum.polynomial.degree(), 64)):
        rows = _chain(piece, ComplexBallField(prec + extra))
        if all(is_accurate(row, prec) for row in rows):
            return rows
    raise AssertionError("unreachable")


@lru_cache(maxsize=256)
def chain_rows(piece: Piece, balls: Parent) -> tuple[Matrix, ...]:
    r"""Return the rows `w (C - \lambda)^i` that are not zero."""
    rows = _accurate_chain(piece, round_up_to_multiple(balls.precision(), SHARED_BITS))
    return tuple(with_ring(row, balls) for row in rows)


def log_weights(piece: Piece, log_power: int, balls: Parent) -> list[ComplexBall]:
    r"""Return the coefficients of the log row `w L^j / j!` in the :func:`chain_rows`."""
    eigenvalue = piece.eigenvalue.ball(balls.precision())
    return [c / eigenvalue**i for i, c in enumerate(log_series(log_power, piece.chain))]


def log_row(piece: Piece, log_power: int, balls: Parent) -> Matrix:
    r"""Return the log row `w L^j / j!`, where `j` is ``log_power`` and `L = \log(C / \lambda)`."""
    if not log_power:
        # This is the only log row that the eigenvalue 0 has.
        return chain_rows(piece, balls)[0]
    return sum(row * c for c, row in zip(log_weights(piece, log_power, balls), chain_rows(piece, balls)))


def rows_times_powers(pieces: list[Piece], exponents: range, dimension: int, balls: Parent) -> Matrix:
    r"""Return the rows `\rho C^j` for the sum `\rho` of the rows of some pieces."""
    if not pieces:
        return ball_matrix(balls, len(exponents), dimension, [balls.zero()] * (len(exponents) * dimension))
    # The closed form keeps the radii small, which would grow with the norm of C at each product.
    eigenvalues = [piece.eigenvalue.ball(balls.precision()) for piece in pieces]
    weights = [
        eigenvalue ** (j - i) * ZZ(j).binomial(i) if i <= j or j < 0 else balls.zero()
        for j in exponents
        for piece, eigenvalue in zip(pieces, eigenvalues)
        for i in range(piece.chain)
    ]
    chains = stacked([row for piece in pieces for row in chain_rows(piece, balls)])
    return ball_matrix(balls, len(exponents), chains.nrows(), weights) * chains


def tail_weight(piece: Piece, rate: Modulus, step: int, first: int) -> RealBall:
    r"""Return the sum of `\binom{j}{i} |\lambda|^{j - i} R^{-j - 1}` over the `j` from ``first`` on.

    Here `i` is ``step``, and at most ``first``.
    """
    gap, ratio = relative_gap(rate, piece.modulus), (piece.modulus / rate).ball()
    # Write j = first + t, and split binom(j, i) by Vandermonde's identity.
    total = sum(comb(first, a) * ratio ** (first - a) / gap ** (step - a + 1) for a in range(step + 1))
    return upper(total / rate.ball() ** (step + 1))
