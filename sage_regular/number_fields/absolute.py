"""The absolute value of an element of a number field, as an element of that field.

See the manual, "Growth of matrix products", section "Row and column sums". The material is elementary and rests on no
paper.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from sage.libs.pari import pari
from sage.rings.complex_arb import ComplexBallField
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall, RealBallField
from sage.structure.parent import Parent

from ..support.precision import doubling
from . import costs
from .fields import is_real
from .pari_polynomials import from_pari, in_pari, over_field_in_pari
from .roots import RATIONAL_POLYNOMIALS, Root

# Rough choices. No polynomial is solved in a field for more units than this.
_MOST_UNITS = 20_000
# The bits that are added to a precision for cancellation, and those with which a sign is read.
_GUARD_BITS, _SIGN_BITS = 50, 32


def real_ball(element: NumberFieldElement, prec: int) -> RealBall:
    """Return a ball with about so many correct bits around an element that is real and not zero."""
    for bits in doubling(prec + _GUARD_BITS):
        ball = element.polynomial()(ComplexBallField(bits)(element.parent().gen_embedding()))
        if ball.real().accuracy() >= prec:
            break
    return RealBallField(prec)(ball.real())


def _without_sign(element: NumberFieldElement) -> NumberFieldElement:
    """Return the absolute value of an element that is real and not zero."""
    return element if real_ball(element, _SIGN_BITS) > 0 else -element


def _solutions(coefficients: Sequence[NumberFieldElement]) -> list[NumberFieldElement]:
    """Return the zeros of a polynomial in the field of its coefficients, or none if they are too costly to find."""
    field = coefficients[0].parent()
    modulus, terms = field.defining_polynomial(), [c.polynomial() for c in coefficients]
    cost = costs.factoring(field.degree(), len(terms) - 1, costs.bits_of([modulus]) + costs.bits_of(terms))
    if cost > _MOST_UNITS or not modulus.is_monic() or modulus.denominator() != 1:
        return []
    return [field(from_pari(zero)) for zero in pari.nfroots(in_pari(modulus, "y"), over_field_in_pari(terms))]


@lru_cache(maxsize=64)
def _conjugate_generator(field: Parent) -> NumberFieldElement | None:
    """Return the complex conjugate of the generator, if it is found in the field."""
    polynomial = RATIONAL_POLYNOMIALS(field.defining_polynomial().list()).monic()
    if polynomial.is_cyclotomic():
        return ~field.gen()
    zeros = _solutions([field(c) for c in polynomial])
    wanted = Root.of_element(field.gen()).conjugate
    return next((zero for zero in zeros if Root.of_element(zero) == wanted), None)


@lru_cache(maxsize=1024)
def _absolute_value(coefficients: tuple[Rational, ...], field: Parent) -> NumberFieldElement | None:
    element = field(list(coefficients))
    if is_real(field):
        return _without_sign(element)
    generator = _conjugate_generator(field)
    if generator is None:
        return _without_sign(element) if Root.of_element(element).is_real else None
    conjugate = element.polynomial()(generator)
    if conjugate == element:
        return _without_sign(element)
    # The two square roots of a positive number are real.
    roots = _solutions([-element * conjugate, field.zero(), field.one()])
    return _without_sign(roots[0]) if roots else None


def absolute_value_in_field(element: NumberFieldElement) -> NumberFieldElement | None:
    """Return the absolute value of an irrational element of an embedded field, if it is found in that field."""
    # The element is no key for a cache, as Sage would compare it with elements of other fields.
    return _absolute_value(tuple(element.list()), element.parent())
