"""Between symbolic expressions on one side, and algebraic numbers and balls on the other."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import mpmath
from sage.functions.gamma import psi2
from sage.functions.log import log
from sage.functions.other import Order
from sage.functions.transcendental import hurwitz_zeta_func, stieltjes
from sage.rings import abc
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, AlgebraicNumber_base, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.structure.element import Expression, parent
from sage.structure.parent import Parent
from sage.symbolic.constants import I, pi
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from ..balls.norms import BOUNDS
from ..number_fields.fields import has_floats
from ..number_fields.roots import Root
from ..support.precision import doubling

Algebraic: TypeAlias = "AlgebraicNumber_base | Rational"

#: The parents of balls and intervals.
ENCLOSURES = (abc.RealBallField, abc.ComplexBallField, abc.RealIntervalField, abc.ComplexIntervalField)

# Higher powers and roots of an algebraic number are too costly to form, so such expressions stay symbolic.
_MOST_POWER = 10_000
# A quadratic number is written with a square root only if it is not this much smaller than the two summands.
_MOST_CANCELLATION = 1000
# Algebraic numbers that agree to this many bits are compared exactly.
_LOOKUP_PRECISION = 512
# What balls of this many bits do not show about a constant counts as unknown.
_MOST_BITS_TO_DECIDE = 8192
# Enough for a bound of three decimal digits.
ACCURACY_OF_BOUNDS = 20
# The bits that may cancel in the argument of a fluctuation.
_MOST_EXTRA_BITS = 65536
#: Sage rounds the first of these to a ball of radius 0, and has no balls for the others.
_ZETA_VALUES = (
    stieltjes(SR.wild(0), hold=True),
    psi2(SR.wild(0), SR.wild(1), hold=True),
    hurwitz_zeta_func(SR.wild(0), SR.wild(1), hold=True),
)


def expanded(expression: Expression) -> Expression:
    """Return the expression multiplied out."""
    try:
        return expression.expand()
    except RuntimeError:
        # Sage takes an integer power of a constant such as pi as a machine integer.
        raise ValueError(f"an exponent in {expression} is above the limit of Sage's symbolic ring") from None


def summands(expression: Expression) -> list[Expression]:
    """Return the summands of the expanded expression."""
    expression = expanded(expression)
    return expression.operands() if expression.operator() is add_vararg else [expression]


def factors(expression: Expression) -> list[tuple[Expression, Expression]]:
    """Return the factors of a product, each as base and exponent."""
    parts = expression.operands() if expression.operator() is mul_vararg else [expression]
    return [tuple(part.operands()) if part.operator() is operator.pow else (part, SR.one()) for part in parts]


def rational(expression: Expression) -> Rational | None:
    """Return the expression in ``QQ`` if it is plainly rational, and ``None`` otherwise."""
    if not expression.is_numeric() or has_floats(expression):
        return None
    value = expression.pyobject()
    return QQ(value) if parent(value) not in (AA, QQbar) and value in QQ else None


def logarithm_of(expression: Expression) -> tuple[Rational, Algebraic] | None:
    r"""Return ``(c, a)`` if the expression is `c \log a`, with `c` rational and `a` algebraic."""
    for factor, _ in factors(expression):
        if factor.operator() != log(SR(2)).operator():
            continue
        multiple = rational(expression / factor)
        if multiple is None or multiple.height() > _MOST_POWER:
            return None
        try:
            return multiple, QQbar(factor.operands()[0])
        except (TypeError, ValueError, NotImplementedError):
            return None
    return None


def of_root(root: Root, integer_radicand: bool = False) -> Expression:
    """Return the root as a symbolic expression, by a square root if it is quadratic and little cancels.

    Sage leaves a fraction under the root, and printed expansions in an integer base show it so.
    """
    if root.degree == 1:
        return SR(root.rational)
    if root.degree > 2 or abs(root.isolating) * _MOST_CANCELLATION < abs(root.polynomial[1]):
        return SR(root.value.real() if root.is_real else root.value)
    return radical(root, integer_radicand)


def radical(root: Root, integer_radicand: bool = True) -> Expression:
    """Return a quadratic number with a square root, however much its two summands cancel."""
    middle = -root.polynomial[1] / 2
    discriminant = middle**2 - root.polynomial[0]
    scale = discriminant.denominator() if integer_radicand else 1
    offset = SR(abs(discriminant) * scale**2).sqrt() / scale * (1 if discriminant > 0 else I)
    # The root differs from the middle by a real or by an imaginary number, whose sign tells the two roots apart.
    direction = root.isolating - middle
    return middle + offset if direction.real() + direction.imag() > 0 else middle - offset


def exact_power(base: int, exponent: Expression) -> tuple[Algebraic, Integer] | None:
    """Return ``(y, m)`` with ``base^exponent == y * base^m`` and `y` algebraic, if the exponent shows that form."""
    primitive, power = ZZ(base).perfect_power()
    value, shift = QQbar.one(), ZZ.zero()
    for summand in summands(exponent * log(SR(base))):
        angle = rational(summand / (I * pi))
        if angle is not None and angle.denominator() <= _MOST_POWER:
            # exp(i pi p/q) is the p-th power of the first root of unity of order 2q.
            order = 2 * angle.denominator()
            value *= QQbar.zeta(order) ** (angle.numerator() % order)
            continue
        logarithm = logarithm_of(summand)
        if logarithm is None:
            return None
        multiple, number = logarithm
        if number == primitive:
            whole_powers = (multiple / power).floor()
            shift += whole_powers
            multiple -= power * whole_powers
        # A lone factor is kept as it is, since a product in QQbar forgets the minimal polynomial.
        value = number if multiple == 1 and value is QQbar.one() else value * number**multiple
    return value, shift


def _exactly(value: Any) -> Expression:
    """Return a number as a symbolic expression, with no float in it unless it is a ball of positive radius."""
    if isinstance(value, Expression) and value.is_numeric():
        value = value.pyobject()
    if isinstance(value, numbers.Integral):
        return SR(ZZ(int(value)))
    if parent(value) in (AA, QQbar):
        root = Root.of(value)
        return of_root(root) if root.degree <= 2 else SR(QQbar(value))
    if isinstance(value, RealBall | ComplexBall) and value.is_exact():
        value = value.mid()
    if isinstance(value, complex | mpmath.mpc):
        return _exactly(value.real) + I * _exactly(value.imag)
    if isinstance(parent(value), abc.ComplexField | abc.ComplexDoubleField):
        return _exactly(value.real()) + I * _exactly(value.imag())
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        return SR(ZZ(int(mpmath.sign(value))) * ZZ(value.man) * QQ(2) ** int(value.exp))
    if hasattr(value, "as_integer_ratio") and not hasattr(value, "minpoly"):
        numerator, denominator = value.as_integer_ratio()
        return SR(QQ(int(numerator)) / int(denominator))
    return SR(value)


def number(value: Any, name: str) -> Expression:
    """Return a number given by a user as a symbolic expression. A float stands for its exact value."""
    if isinstance(value, str | bytes):
        raise TypeError(f"{name} must be a number, not the text {value!r}")
    try:
        expression = _exactly(value)
        if expression.variables() or is_finite(expression):
            return expression
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        pass
    raise TypeError(f"{name} must be a finite number, not {value!r}")


def _with_zeta_values(constant: Expression, prec: int) -> ComplexBall:
    """Return a ball around a constant in which one of the :data:`_ZETA_VALUES` occurs."""
    head, operands = constant.operator(), constant.operands()
    parts = [to_ball(operand, prec) for operand in operands]
    if head is stieltjes:
        # This is the series of zeta without its pole.
        order, s = ZZ(operands[0]), ComplexBallField(prec)["s"].gen()
        return (-1) ** order * order.factorial() * (1 + s)._zeta_series(order + 1, deflate=True)[order]
    if head is psi2:
        # Sage writes Hurwitz's function at an integer this way.
        order = ZZ(operands[0])
        return (-1) ** (order + 1) * order.factorial() * (parts[0] + 1).zeta(parts[1])
    return parts[0].zeta(parts[1]) if head is hurwitz_zeta_func else head(*parts)


def to_ball(expression: Expression, prec: int) -> ComplexBall:
    """Return a ball around a symbolic constant."""
    if expression.variables():
        raise ValueError(f"{expression} has a symbolic parameter: substitute a number for it")
    balls = ComplexBallField(prec)
    if any(map(expression.has, _ZETA_VALUES)):
        return balls(_with_zeta_values(expression, prec))
    ball = balls(expression)
    # Sage takes the logarithm of a negative number in real balls, but not in real intervals.
    return balls(ComplexIntervalField(prec)(expression)) if ball.is_NaN() and not has_floats(expression) else ball


def approximation(expression: Expression) -> Callable[[int], ComplexBall]:
    """Return a function that encloses a constant to any number of bits after the point, as far as it is known."""

    def enclose(bits: int) -> ComplexBall:
        for extra in doubling(16, _MOST_EXTRA_BITS):
            ball = to_ball(expression, bits + extra)
            if RealBallField(bits)(ball.rad()) << bits <= 1:
                break
        return ball

    return enclose


def _balls(constant: Expression) -> Iterator[ComplexBall]:
    """Yield ever narrower balls around a constant."""
    return (to_ball(constant, bits) for bits in doubling(64, _MOST_BITS_TO_DECIDE))


def _parents_of_numbers(expression: Expression) -> Iterator[Parent | type]:
    """Yield the parent of each number in an expression."""
    if expression.is_numeric():
        yield parent(expression.pyobject())
    else:
        for operand in expression.operands():
            yield from _parents_of_numbers(operand)


def has_enclosures(expression: Expression) -> bool:
    """Tell whether a ball or an interval occurs in an expression."""
    return any(isinstance(ring, ENCLOSURES) for ring in _parents_of_numbers(expression))


def has_rounded_numbers(expression: Expression) -> bool:
    """Tell whether a float occurs in an expression. Unlike a ball, it keeps no account of its rounding errors."""
    rings = (ring for ring in _parents_of_numbers(expression) if not isinstance(ring, ENCLOSURES))
    return any(not ring.is_exact() if isinstance(ring, Parent) else ring is not int for ring in rings)


def has_order(expression: Expression) -> bool:
    """Tell whether Sage's symbolic ``Order`` occurs in an expression."""
    return bool(expression.has(Order(SR.wild())))


def is_finite(constant: Expression) -> bool:
    """Tell whether a constant is known to be a finite number."""
    try:
        return not has_order(constant) and any(abs(ball).is_finite() for ball in _balls(constant))
    except (TypeError, ValueError, OverflowError, NotImplementedError, RecursionError):
        # Sage recurses without end on a function that it cannot evaluate.
        return False


def symbolic_absolute_value(constant: Expression) -> Expression:
    """Return the absolute value as an expression. Sage's ``abs(1 + I)`` hides ``sqrt(2)`` inside a numeric node."""

    def unwrapped(part: Expression) -> Expression:
        if part.is_numeric():
            return SR(part.pyobject())
        return part.operator()(*map(unwrapped, part.operands())) if part.operands() else part

    return SR(unwrapped(abs(constant)))


def absolute_value(constant: Expression) -> RealBall:
    """Return a rough ball around the absolute value of a constant, with more bits if its parts cancel."""
    for ball in _balls(constant):
        if abs(ball).is_finite() and ball.accuracy() > ACCURACY_OF_BOUNDS:
            break
    return BOUNDS(abs(ball))


def is_known_zero(constant: Expression) -> bool:
    """Tell whether a constant is known to be zero."""
    if constant.is_numeric() or constant.variables():
        return bool(constant.is_trivial_zero())
    # Balls settle most cases, and Sage's simplification is slow.
    return may_be_zero(constant) and not has_floats(constant) and bool(constant.is_zero())


def may_be_zero(constant: Expression) -> bool:
    """Tell whether no ball separates a constant from zero. One with a parameter is taken to be generic."""
    return not constant.variables() and all(ball.contains_zero() for ball in _balls(constant))


def may_be_negative(constant: Expression) -> bool:
    """Tell whether no ball separates a constant from the negative axis. One with a parameter is taken to be generic."""
    if constant.variables():
        return False
    return all(ball.imag().contains_zero() and not ball.real() >= 0 for ball in _balls(constant))


def position(wanted: Algebraic, candidates: Sequence[Algebraic]) -> int | None:
    """Return the place of an algebraic number among distinct ones; exact arithmetic is the last resort."""
    balls = ComplexBallField(_LOOKUP_PRECISION)
    near = [i for i, candidate in enumerate(candidates) if balls(candidate).overlaps(balls(wanted))]
    if len(near) == 1:
        return near[0]
    return next((i for i in near if candidates[i] is wanted or candidates[i] == wanted), None)
