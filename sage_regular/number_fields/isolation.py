"""Balls around the roots of a rational polynomial. See the manual, "Exact numbers", section "Roots".

Any method may propose points near the roots; only :func:`_balls_around` and Arb prove something.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from math import inf

from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.complex_mpfr import ComplexField
from sage.rings.polynomial.polynomial_element import Polynomial

from ..support.precision import doubling
from .costs import bits_of
from .pari_polynomials import in_pari

# Arb's iteration gains only a few bits on very close roots each time the precision doubles. It is given up after the
# first number of attempts, or after the second for a polynomial whose coefficients have more than these bits.
_ARB_ATTEMPTS, _ATTEMPTS_IF_LONG, _LONG_BITS = 6, 2, 1024
# PARI always succeeds in the end, but is slow on long polynomials. It takes over at a precision of so many times the
# degree times the bits of a coefficient, which is far more than the closest roots need.
_LENGTHS_BEFORE_PARI = 16
# The derivative on each ball must be known to this many bits, so that Newton's method can narrow the ball.
_SLOPE_BITS = 16


def _rough_roots(polynomial: Polynomial, count: int, bits: int) -> list[ComplexBall]:
    """Return the ``count`` smallest roots of a polynomial whose coefficients are cut to about ``bits`` bits.

    The slopes of the Newton polygon are about the logarithms of the roots. Where they differ by more than ``bits``,
    the coefficients on each side have the roots of that side, and those are found apart.
    """
    balls, floats = polynomial.base_ring(), ComplexField(bits)
    coefficients = [floats(c.mid()) for c in polynomial.list()]
    sizes = {k: float(abs(c).log2()) for k, c in enumerate(coefficients) if c}

    def bend(k: int) -> float:
        slopes = {j: (size - sizes[k]) / (j - k) for j, size in sizes.items() if j != k}
        before, after = ([slope for j, slope in slopes.items() if sign * (j - k) > 0] for sign in (-1, 1))
        return min(before, default=inf) - max(after, default=-inf)

    found = [balls.zero()] * min(sizes)
    for low, high in pairwise(k for k in sizes if bend(k) > bits):
        if low < count:
            scale = floats(2) ** round((sizes[low] - sizes[high]) / (high - low))
            part = floats["x"]([c / coefficients[low] * scale**k for k, c in enumerate(coefficients[low : high + 1])])
            found += [balls(floats(z) * scale) for z in part.__pari__().polroots(precision=bits)]
    return sorted(found, key=lambda z: abs(z).mid())[:count]


def _clusters(points: Sequence[ComplexBall], bits: int) -> list[list[ComplexBall]]:
    """Group the points that agree in their first ``bits`` bits."""
    groups: list[list[ComplexBall]] = []
    for z in points:
        group = next((own for own in groups if abs(z - own[0]) << bits <= abs(z)), None)
        if group is None:
            groups.append([z])
        else:
            group.append(z)
    return groups


def _newton(polynomial: Polynomial, z: ComplexBall) -> ComplexBall:
    """Move a point that is near a simple root as close to it as the precision allows."""
    slope = polynomial.derivative()
    for _ in range(z.parent().precision().bit_length()):
        step = polynomial(z) / slope(z)
        if step.contains_zero():
            break
        z = (z - step).squash()
    return z


def _by_zooming(polynomial: Polynomial, count: int, depth: int) -> list[ComplexBall]:
    """Return points near the ``count`` smallest roots, looking into clusters within clusters down to some depth.

    Amid a cluster of `m` roots lies a simple root of the derivative of order `m - 1`. Seen from there, the roots of
    the cluster are the smallest ones, and no longer all alike.
    """
    # This grows with the precision, so that the attempts do not all cut a loose cluster at the same place.
    close_bits = 2 * polynomial.base_ring().precision().bit_length()
    # An error in the coefficients moves a cluster of m roots by its m-th root.
    rough = _rough_roots(polynomial, count, 2 * close_bits * (count + 1))
    found = []
    for cluster in _clusters(rough, close_bits):
        size = len(cluster)
        centre = _newton(polynomial.derivative(size - 1), (sum(cluster[1:], cluster[0]) / size).squash())
        if size > 1 and depth:
            shifted = polynomial(polynomial.parent().gen() + centre)
            found += [(centre + z).squash() for z in _by_zooming(shifted, size, depth - 1)]
        else:
            found += [centre] * size
    return found


def _balls_around(points: Sequence[ComplexBall], polynomial: Polynomial) -> list[ComplexBall] | None:
    """Widen one point for each root to disjoint balls that hold one root each, or return ``None``."""
    slope = polynomial.derivative()
    # f'(z) / f(z) is the sum of all 1 / (z - root), so some root is within degree * abs(f(z) / f'(z)) of z.
    distances = [polynomial.degree() * abs(polynomial(z) / slope(z)) for z in points]
    if len(points) != polynomial.degree() or not all(distance.is_finite() for distance in distances):
        return None
    found = [z.add_error(distance) for z, distance in zip(points, distances)]
    if any(z.overlaps(other) for z, other in combinations(found, 2)):
        return None
    return found if all(slope(z).accuracy() >= _SLOPE_BITS for z in found) else None


def _by_arb(polynomial: Polynomial, balls: ComplexBallField) -> list[ComplexBall] | None:
    try:
        return [-balls(polynomial[0] / polynomial[1])] if polynomial.degree() == 1 else polynomial.roots(balls, False)
    except ValueError:
        return None


def isolations(polynomial: Polynomial) -> Iterator[list[ComplexBall]]:
    """Yield ever narrower disjoint balls, one around each root of a squarefree rational polynomial."""
    degree, bits = polynomial.degree(), bits_of([polynomial])
    # QQbar refines a root by interval arithmetic, which loses bits in proportion to the degree.
    for attempt, prec in enumerate(doubling(128 + 2 * degree)):
        balls = ComplexBallField(prec)
        if degree == 1 or attempt < (_ATTEMPTS_IF_LONG if bits > _LONG_BITS else _ARB_ATTEMPTS):
            found = _by_arb(polynomial, balls)
        else:
            rounded = polynomial.change_ring(balls)
            if prec < _LENGTHS_BEFORE_PARI * degree * bits:
                points = _by_zooming(rounded, degree, degree)
            else:
                points = [balls(ComplexField(prec)(z)) for z in in_pari(polynomial).polroots(precision=prec)]
            found = _balls_around(points, rounded)
        if found is not None:
            yield found
