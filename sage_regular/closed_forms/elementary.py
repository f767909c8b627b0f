r"""The formula of a fluctuation whose functions `F_u` are piecewise polynomials.

Manual: "Closed forms", section "Elementary fluctuations".
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from sage.functions.log import log
from sage.functions.other import ceil, floor
from sage.functions.trig import cos, sin
from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.symbolic.constants import I
from sage.symbolic.ring import SR

from ..number_fields.fields import FieldElement
from ..pieces.decomposition import Piece
from ..symbolic import expressions
from .algebraic_numbers import (
    argument,
    exact_logarithm,
    imaginary_part,
    real_exponent,
    real_part,
    symbolic,
    symbolic_modulus,
)
from .certificates import certificate
from .splines import Coefficients, Spline, evaluated, substituted

# No formula is put together from more cells than this.
_MOST_CELLS = 4096


@lru_cache(maxsize=64)
def profile(piece: Piece, log_power: int) -> Spline | None:
    """Return the column `F` on `[1, q)` as a spline, if it is proved to be one."""
    found = certificate(piece, log_power, elementary=True)
    if found is None:
        return None
    chain, base = found.chain, found.chain.base
    polynomials: dict[Rational, Coefficients] = {}
    values: dict[Rational, Matrix] = {}
    # A cell is [n, n + 1) / scale. It comes with the inverse of J to the power of the scale, W V(n) and v(n).
    waiting = [(n, 1, chain.step**0, total, column) for n, total, column in chain.first_cells()]
    while waiting:
        if len(waiting) + len(polynomials) > _MOST_CELLS + base:
            return None
        n, scale, back, total, column = waiting.pop()
        if not (found.periodic.basis * column).is_zero():
            # The spline is the cell function only where the sequences that end have ended.
            for digit, a in enumerate(chain.rep.matrices):
                child_total = chain.step * total + chain.partial_sums[digit] * column
                waiting.append((base * n + digit, base * scale, back * chain.step_back, child_total, a * column))
            continue
        for start, _, polynomial in found.spline.intervals():
            in_cell = [back * c * column for c in polynomial]
            in_cell[0] += back * total
            polynomials[(n + start) / scale] = substituted(in_cell, scale, -n)
        for theta, value in found.spline.values.items():
            values[(n + theta) / scale] = back * (total + value * column)
    knots = sorted(polynomials)
    return Spline([*knots, QQ(base)], [polynomials[x] for x in knots], values).merged()


def position(x: Rational, base: int) -> Expression:
    r"""Return `\log_q x`, as the formulas write it."""
    return log(SR(x)) / log(SR(base))


def _exponential(coefficient: Expression, degree: int, piece: Piece, u: Expression) -> Expression:
    r"""Return the coefficient times `(q^d / |\lambda|)^u`, where `d` is the degree."""
    base = piece.rep.base
    exponent = expressions.rational(real_exponent(piece))
    if exponent is None:
        return coefficient * (symbolic_modulus(piece) / base**degree) ** -u
    # A coefficient that is a power of the base joins the exponent, as in 2^(1 - u).
    for sign in (1, -1):
        if (shift := exact_logarithm(sign * coefficient, base)) is not None:
            return sign * SR(base) ** ((degree - exponent) * u + shift)
    return coefficient * SR(base) ** ((degree - exponent) * u)


def _on_one_period(
    piece: Piece, spline: Spline, u: Expression, number: Callable[[FieldElement], Expression]
) -> Expression:
    r"""Return `|\lambda|^{-u} \sum_k (-u)^k F_k(q^u)` for `0 \le u < 1`, with ``number`` applied to coefficients."""

    def smooth(polynomial: Coefficients) -> Expression:
        return SR.sum(
            (-u) ** k * _exponential(number(entry), degree, piece, u)
            for degree, column in enumerate(polynomial)
            for k, entry in enumerate(column.list())
            if entry
        )

    total = smooth(spline.polynomials[0])
    for left, (knot, _, right) in zip([spline.polynomials[0], *spline.polynomials], spline.intervals()):
        distance = u - position(knot, piece.rep.base)
        # As |distance| < 1, these are 1 from the knot on, and after the knot; they are 0 before.
        from_knot, after_knot = (floor(distance + 1) if knot > 1 else SR.one()), ceil(distance)
        change = smooth([new - old for new, old in zip(right, left)])
        left_limit, right_limit = evaluated(left, knot), evaluated(right, knot)
        # The digits of a point that is not q-adic approach it from the left.
        value = spline.values.get(knot, left_limit)
        if value == right_limit:
            total += from_knot * change
        else:
            total += after_knot * change + (from_knot - after_knot) * smooth([value - left_limit])
    return total


def without_phase(piece: Piece, spline: Spline, u: Expression) -> Expression:
    r"""Return `\Phi_{\lambda,j}(u)` for `0 \le u < 1`."""
    return (-I * argument(piece.eigenvalue) * u).exp() * _on_one_period(piece, spline, u, symbolic)


def with_phase(piece: Piece, spline: Spline, whole: Expression, fraction: Expression, doubled: bool) -> Expression:
    r"""Return `e^{i u \arg \lambda} \Phi_{\lambda,j}(u)`, given the integer part of `u` and the rest.

    If ``doubled``, the complex conjugate is added.
    """
    angle = argument(piece.eigenvalue) * whole
    if doubled:
        real, imaginary = (_on_one_period(piece, spline, fraction, part) for part in (real_part, imaginary_part))
        return 2 * cos(angle) * real - 2 * sin(angle) * imaginary
    phase = SR(-1) ** whole if piece.eigenvalue.rational_angle == QQ((1, 2)) else (I * angle).exp()
    return phase * _on_one_period(piece, spline, fraction, symbolic)
