r"""The points at which the formula for a Dirichlet series is singular: the `s` with an eigenvalue `q^{s + \nu}`.

Manual: "The Dirichlet series", section "Poles".
"""

from __future__ import annotations

from dataclasses import replace
from math import ceil, floor, log, pi

from sage.rings.complex_arb import ComplexBall
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.symbolic import constants
from sage.symbolic.ring import SR

from ..errors import PrecisionError
from ..number_fields.fields import has_floats
from ..number_fields.roots import Root
from ..pieces.numeration import Numeration
from ..pieces.spectrum import Spectrum
from ..support import limits
from ..support.precision import doubling
from ..symbolic import expressions
from .laurent import ComplexPoint

# A point that balls of this precision do not tell from a singular one must be recognised as such exactly.
_MOST_BITS = 4096
# Floats list the points of a region with this margin; the caller decides about those near its edge.
_MARGIN = 1e-9


def _may_be_singular(s: ComplexBall, spectrum: Spectrum, base: int) -> bool:
    """Tell whether the ball may hold a singular point."""
    balls = s.parent()
    log_base = balls(base).log()
    for eigenvalue, modulus in spectrum.modulus.items():
        if modulus:
            distance = eigenvalue.ball(balls.precision()).log() / log_base - s
            degree, lap = distance.real(), (distance * log_base / (2 * balls.pi())).imag()
            if degree.contains_integer() and not degree < 0 and lap.contains_integer():
                return True
    return False


def locate_point(s: Expression, spectrum: Spectrum, base: int) -> ComplexPoint:
    """Find out exactly how `s` lies to the singular points."""
    point, rough = ComplexPoint(expressions.approximation(s)), expressions.to_ball(s, 64)
    if not (abs(rough.imag()) <= limits.MAX_INDEX and abs(rough.real()) <= limits.MAX_REAL_PART):
        raise ValueError(
            f"s = {s} is above the limits of {limits.MAX_REAL_PART} on its real "
            f"and {limits.MAX_INDEX} on its imaginary part"
        )
    if not all(_may_be_singular(point.ball(bits), spectrum, base) for bits in doubling(64, _MOST_BITS)):
        return point
    if has_floats(s):
        raise PrecisionError(f"the ball {s} holds a possible pole: give the point exactly")
    power = expressions.exact_power(base, s)
    if power is None:
        raise PrecisionError(f"cannot decide whether s = {s} is a possible pole: write it as poles() does")
    root, shift = Root.of(power[0]), power[1]
    nearest = rough.real().mid().round()
    is_integer = rough.imag().contains_zero() and root.rational == QQ(base) ** (nearest - shift)
    return replace(point, root=root, shift=shift, integer=nearest if is_integer else None)


def _logarithm(eigenvalue: Root) -> Expression:
    """Return the principal logarithm; that of a negative number is written with its real and imaginary part."""
    value = expressions.of_root(eigenvalue)
    if eigenvalue.is_real and eigenvalue.ball(64).real() < 0:
        return (-value).log() + constants.pi * constants.I
    return value.log()


def possible_poles(spectrum: Spectrum, base: int, min_real: float, max_imag: float) -> list[Expression]:
    """Return the singular points in a region, with some just outside."""
    found: list[Expression] = []
    for eigenvalue in spectrum.eigenvalues:
        # An eigenvalue that is q^nu times smaller than another one has no points of its own.
        if not spectrum.modulus[eigenvalue] or max(spectrum.resonances(eigenvalue, Numeration(base))) > 0:
            continue
        centre = complex(eigenvalue.ball(64).log().mid()) / log(base)
        degrees = range(max(0, floor(centre.real - min_real + _MARGIN) + 1))
        lowest, highest = ((sign * max_imag - centre.imag) * log(base) / (2 * pi) for sign in (-1, 1))
        laps = range(ceil(lowest - _MARGIN), floor(highest + _MARGIN) + 1)
        if len(found) + degrees.stop * (laps.stop - laps.start) > limits.MAX_POLES:
            raise ValueError(f"the number of possible poles in this region is above the limit of {limits.MAX_POLES}")
        if degrees:
            logarithms = (_logarithm(eigenvalue) + 2 * constants.pi * constants.I * lap for lap in laps)
            points = [(logarithm / SR(base).log()).expand() for logarithm in logarithms]
            found += [s - degree for degree in degrees for s in points]
    return found
