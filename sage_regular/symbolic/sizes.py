"""The length of an exact power, which is checked before the power is formed.

Manual: "Limits".
"""

from __future__ import annotations

import operator
from math import log2

from sage.rings.abc import NumberField_quadratic
from sage.rings.qqbar import AlgebraicReal
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Expression, parent
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from ..number_fields.moduli import Modulus
from . import expressions

#: A power of this many bits takes some seconds.
MOST_BITS = 10**9
# A root of this order takes about a minute in ``AA``.
_MOST_ROOT_ORDER = 10**6


def rational_part(exponent: Expression | Rational | int) -> Rational:
    """Return the absolute value of the rational summand of an exponent. Any other summand leaves a power symbolic."""
    return abs(QQ.sum(expressions.rational(part) or 0 for part in expressions.summands(SR(exponent))))


def _bits(number: Expression) -> Rational:
    """Return about how many bits each factor adds to a power of a number. Floats, balls and symbols add none."""
    head, operands = number.operator(), number.operands()
    if head is operator.pow:
        return _bits(operands[0]) * rational_part(operands[1])
    if head is mul_vararg:
        return QQ.sum(map(_bits, operands))
    if head is add_vararg:
        return max(map(_bits, operands)) + 1
    if (fraction := expressions.rational(number)) is not None:
        return QQ(log2(fraction.height()))
    if number.is_numeric() and isinstance(parent(number.pyobject()), NumberField_quadratic):
        # Sage keeps a complex fraction as one number.
        return _bits(number.real_part() + number.imag_part() * SR.wild())
    return QQ.zero()


def check_bits(bits: Rational | int, most: int = MOST_BITS) -> None:
    """Refuse to build a number that is too long."""
    if bits > most:
        raise ValueError(f"the result would hold an exact number whose length is above the limit of {most} bits")


def check_power(number: Expression | Rational | int, exponent: Expression | Rational | int) -> None:
    """Refuse a power that is too long to be written out."""
    if (size := rational_part(exponent)) > 1:
        check_bits(_bits(SR(number)) * size)


def algebraic_value(modulus: Modulus) -> AlgebraicReal:
    """Return a modulus in ``AA``, or refuse a root of too high an order."""
    if any(power.denominator() > _MOST_ROOT_ORDER for power in modulus.powers.values()):
        raise ValueError(f"the modulus of a term is a root whose order is above the limit of {_MOST_ROOT_ORDER}")
    return modulus.value
