"""Algebraic numbers in the form in which a user gave them, before any exact work is done with them."""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache
from typing import Any, TypeAlias

from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.number_field.number_field import NumberField_absolute
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.qqbar import AlgebraicNumber
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ..support.limits import check_thread
from ..support.precision import doubling
from .fields import algebraic
from .qqbar_formulas import ball_within, identity_of, known_value
from .roots import RATIONAL_POLYNOMIALS, Root, locate, value_at

# A number as it was given, from :func:`unevaluated`. It is never hashed, compared, or tested for zero.
Unevaluated: TypeAlias = Rational | NumberFieldElement | AlgebraicNumber


@lru_cache(maxsize=64)
def _embedded_generator(field: Parent) -> Root | None:
    """Return the generator of a field that is embedded into the complex numbers."""
    check_thread()
    image = field.gen_embedding()
    try:
        ComplexBallField(64)(image)
    except (TypeError, ValueError):
        return None
    polynomial = RATIONAL_POLYNOMIALS(field.defining_polynomial().list()).monic()
    return locate(polynomial, lambda prec: ComplexBallField(prec)(image))


def generator_of(element: NumberFieldElement) -> Root:
    """Return the generator of the field of an element from :func:`unevaluated`."""
    generator = _embedded_generator(element.parent())
    assert generator is not None
    return generator


def unevaluated(value: Any) -> Unevaluated:
    """Check that a value is an algebraic number, without exact work; one that is seen to be rational is in ``QQ``."""
    if isinstance(value, NumberFieldElement):
        field = value.parent()
        if value.is_rational():
            return QQ(value)
        # Sage takes seconds to map a field of degree 25 into QQbar.
        is_embedded = isinstance(field, NumberField_absolute) and field.coerce_embedding() is not None
        if is_embedded and _embedded_generator(field) is not None:
            return value
    number = algebraic(value)
    rational = number if number.parent() is QQ else known_value(number)
    return number if rational is None else rational


def key_of(number: Unevaluated) -> Hashable:
    """Return a key that only equal numbers share."""
    if isinstance(number, NumberFieldElement):
        return id(number.parent()), tuple(number.list())
    return number if isinstance(number, Rational) else identity_of(number)


def enclosure(number: Unevaluated, prec: int, most: int) -> ComplexBall:
    """Return a ball with ``prec`` correct bits, or a wider one if that would take more than ``most`` bits of work."""
    if isinstance(number, Rational):
        return ComplexBallField(prec)(number)
    if not isinstance(number, NumberFieldElement):
        return ball_within(number, prec, most)
    for bits in doubling(2 * prec, most):
        ball = value_at(number.polynomial(), generator_of(number).ball(bits))
        if ball.accuracy() >= prec:
            break
    return ComplexBallField(prec)(ball)
