"""The numbers of a recurrence, checked and taken into the ring that the work is done in."""

import numbers
from contextlib import suppress
from fractions import Fraction
from typing import Any

from sage.categories.integral_domains import IntegralDomains
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field_element_base import NumberFieldElement_base
from sage.rings.qqbar import AlgebraicNumber_base, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression, RingElement
from sage.structure.parent import Parent

from ...number_fields.fields import has_floats
from ...support import limits

_NO_CONVERSION = (TypeError, ValueError, ArithmeticError, NotImplementedError)


def working_ring(ring: Parent) -> Parent:
    """Return the ring with fractions, if it has them: a toll such as `n(n+1)/2` needs them."""
    return ring.fraction_field() if ring.is_exact() and ring in IntegralDomains() else ring


def _plain_integer(value: Any) -> Any:
    """Return an integer that comes as a constant polynomial, a fraction or an algebraic number as an integer.

    Anything else is returned as it is. That includes floats and residues, which only resemble integers.
    """
    if isinstance(value, Fraction) and value.denominator == 1:
        return value.numerator
    if isinstance(value, RingElement) and not _is_inexact(value) and value.parent().characteristic() == 0:
        with suppress(*_NO_CONVERSION):
            return ZZ(value)
    return value


def whole_number(value: Any, name: str, least: int | None = None, most: int | None = None) -> int:
    """Return a checked integer; as in Sage's ``from_recurrence``, every fault is a ``ValueError``."""
    try:
        return int(limits.integer(_plain_integer(value), name, least, most))
    except TypeError as error:
        raise ValueError(str(error)) from None


def _is_inexact(value: Any) -> bool:
    """Tell whether a number is, or contains, a floating-point number."""
    if isinstance(value, Expression):
        return has_floats(value)
    return not value.parent().is_exact() if isinstance(value, Element) else True


def _length(value: Element) -> int:
    """Return about how many bits an algebraic number takes to write down, and 0 for any other."""
    if isinstance(value, Integer | Rational):
        return int(QQ(value).height().nbits())
    if isinstance(value, AlgebraicNumber_base | NumberFieldElement_base):
        return max(map(_length, value.minpoly().list()))
    return 0


def check_length(value: Element) -> Element:
    """Return a result, unless it is a rational number that is too long."""
    if isinstance(value, Rational) and _length(value) > limits.MAX_NUMBER_BITS:
        raise ValueError(f"a number is longer than the limit of {limits.MAX_NUMBER_BITS} bits")
    return value


def check_power(base: Element, exponent: int) -> None:
    """Refuse a power that would be too long, without computing it."""
    if abs(exponent) <= 1 or base in (0, 1, -1):
        return
    if max(_length(base) - 1, 1) * abs(exponent) > limits.MAX_NUMBER_BITS:
        raise ValueError(f"a power is longer than the limit of {limits.MAX_NUMBER_BITS} bits")


def power(base: Element, exponent: int) -> Element:
    """Return a power of bounded length, in the ring of the base."""
    check_power(base, exponent)
    if base in (0, 1, -1) and abs(exponent) > 2:
        # Only the sign and the parity of the exponent count, and Sage refuses a very long one.
        exponent = (2 - exponent % 2) * (1 if exponent > 0 else -1)
    try:
        return base.parent()(base**exponent)
    except _NO_CONVERSION:
        raise ValueError(f"there is a division by {base}, which has no inverse in {base.parent()}") from None


def constant(value: Any, ring: Parent, name: str) -> Element:
    """Return ``value`` in the ring, or raise an error that says why it is not there."""
    if isinstance(value, Expression) and value.is_numeric():
        value = value.pyobject()
    if not isinstance(value, Element):
        if isinstance(value, numbers.Integral):
            value = ZZ(int(value))
        elif isinstance(value, Fraction):
            value = ZZ(value.numerator) / value.denominator
        elif not isinstance(value, numbers.Number):
            raise ValueError(f"{name} {value!r} is not a number")
    if ring.is_exact() and _is_inexact(value):
        raise ValueError(f"{name} {value} is inexact: give an exact number, such as QQ(1)/2 for 0.5")
    try:
        return ring(value)
    except _NO_CONVERSION:
        pass
    if isinstance(value, Expression):
        if value.variables():
            raise ValueError(f"{name} {value} has a symbolic parameter: substitute a number for it")
        try:
            return ring(QQbar(value))
        except _NO_CONVERSION:
            pass
    raise ValueError(f"{name} {value} is not in {ring}")
