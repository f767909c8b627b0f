"""Balls around the roots of a rational polynomial. See the manual, "Exact numbers", section "Roots"."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.complex_mpfr import ComplexField
from sage.rings.polynomial.polynomial_element import Polynomial

from ..precision import doubling
from .pari_polynomials import in_pari
from .prices import bits_of

# Arb's iteration gains only a few bits on very close roots each time the precision doubles. PARI takes over after the
# first number of attempts, or after the second for a polynomial whose coefficients have more than these bits.
# Changing any of the three may change the order of roots.
_ARB_ATTEMPTS, _ATTEMPTS_IF_LONG, _LONG_BITS = 6, 2, 1024


def _by_pari(polynomial: Polynomial, balls: ComplexBallField) -> list[ComplexBall] | None:
    """Return disjoint balls, one around each root, or ``None`` if this precision is too low."""
    prec, degree = balls.precision(), polynomial.degree()
    points = [balls(ComplexField(prec)(z)) for z in in_pari(polynomial).polroots(precision=prec)]
    rough = polynomial.change_ring(balls)
    slope = rough.derivative()
    # f'(z) / f(z) is the sum of all 1 / (z - root), so some root is within degree * abs(f(z) / f'(z)) of z.
    distances = [degree * abs(rough(z) / slope(z)) for z in points]
    if not all(distance.is_finite() for distance in distances):
        return None
    found = [z.add_error(distance) for z, distance in zip(points, distances)]
    return None if any(z.overlaps(other) for z, other in combinations(found, 2)) else found


def _by_arb(polynomial: Polynomial, balls: ComplexBallField) -> list[ComplexBall] | None:
    try:
        return [-balls(polynomial[0] / polynomial[1])] if polynomial.degree() == 1 else polynomial.roots(balls, False)
    except ValueError:
        return None


def isolations(polynomial: Polynomial) -> Iterator[list[ComplexBall]]:
    """Yield ever narrower disjoint balls, one around each root of a squarefree rational polynomial."""
    # QQbar refines a root by interval arithmetic, which loses bits in proportion to the degree.
    for attempt, prec in enumerate(doubling(128 + 2 * polynomial.degree())):
        is_hard = attempt >= _ARB_ATTEMPTS or (attempt >= _ATTEMPTS_IF_LONG and bits_of([polynomial]) > _LONG_BITS)
        found = (_by_pari if is_hard else _by_arb)(polynomial, ComplexBallField(prec))
        if found is not None:
            yield found
