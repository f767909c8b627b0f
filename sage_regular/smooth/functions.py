"""Smooth functions: their values, and their series at infinity with a bound for the rest.

Manual: "Smooth tolls", section "Smooth functions".
"""

from __future__ import annotations

import operator
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

from sage.functions.log import function_log
from sage.functions.other import ceil, floor
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.structure.element import Element, Expression
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from ..balls.norms import BOUNDS
from ..support import limits
from ..symbolic import expressions

#: The variable of all smooth functions.
N = SR.symbol("n")
_QUOTIENTS = QQ["x"].fraction_field()
# So many terms of a rest are bounded one by one. A rough choice.
_BOUND_TERMS = 16


class NoValue(ValueError):
    """A function or a recurrence has no value at some integer."""


class NeedsClasses(ValueError):
    """A floor or a sign is only smooth on the residue classes to this ``modulus``."""

    def __init__(self, modulus: int) -> None:
        super().__init__("a coefficient, an argument or a condition has a period that does not divide the base")
        self.modulus = int(modulus)


def linear(function: Expression) -> tuple[Rational, Rational]:
    """Return the slope of a linear function, and its value at 0."""
    if function.is_polynomial(N):
        slope, shift = (expressions.rational(x.expand()) for x in (function.diff(N), function.subs({N: 0})))
        if slope is not None and shift is not None:
            return slope, shift
    raise ValueError("floors, ceilings, arguments and conditions must be linear in n, with rational coefficients")


def log(x: Expression) -> Expression:
    """Return the logarithm, but that of a perfect power as a multiple, so that such constants cancel."""
    if (number := expressions.rational(x)) is None or number <= 0:
        return function_log(x)
    (a, i), (b, j) = number.numerator().perfect_power(), number.denominator().perfect_power()
    return i * function_log(SR(a)) - j * function_log(SR(b))


def at(function: Expression, argument: Expression, bases: list[Expression]) -> Expression:
    """Substitute an integer or a linear function, and resolve all floors and signs.

    What stands in a denominator, a root or a logarithm is added to ``bases``, unless it is a number.
    """
    head = function.operator()
    if head is None or not function.has(N):
        return argument if function.has(N) else function
    parts = [at(part, argument, bases) for part in function.operands()]
    is_sign = head is operator.pow and function.operands()[1].has(N)
    if is_sign and expressions.rational(parts[0]) != -1:
        raise ValueError(f"{function} has n in an exponent, and is not smooth")
    if is_sign or head in (floor, ceil):
        slope, shift = linear(parts[-1]) if parts[-1].has(N) else (QQ(0), QQ(parts[-1]))
        if (period := (slope / 2 if is_sign else slope).denominator()) > 1:
            raise NeedsClasses(period)
        if is_sign and not shift.is_integer():
            raise ValueError(f"the exponent of {function} is not always an integer")
        return SR(-1) ** (shift.numerator() % 2) if is_sign else slope * N + head(shift)
    if head is function_log or (head is operator.pow and not (parts[1].is_integer() and QQ(parts[1]) >= 0)):
        base, is_quotient = parts[0], head is operator.pow and parts[1].is_integer()
        if base.has(N):
            bases.append(base)
        elif base.is_trivial_zero():
            if head is function_log or parts[1] < 0:
                raise NoValue(f"{function} has no value at n = {argument}")
        elif not is_quotient and not expressions.to_ball(base, 64).real() > 0:
            raise NoValue(f"{function} has no real value at n = {argument}")
    elif head not in (add_vararg, mul_vararg, operator.pow):
        raise ValueError(f"{function} is not smooth: only rational functions, rational powers and logarithms are")
    if head is operator.pow and (number := expressions.rational(parts[0])) is not None:
        # The symbolic ring takes wrong roots of large machine integers, but not of Sage's own numbers.
        parts[0] = SR(number)
    return log(*parts) if head is function_log else head(*parts)


@dataclass(frozen=True)
class Product:
    r"""``constant`` `n^{power} (\log n)^{log\_power}` times powers and logarithms of polynomials `P(1/n)`.

    Each has `P(0) = 1`.
    """

    constant: Expression
    power: Rational = QQ.zero()
    log_power: int = 0
    factors: tuple[tuple[Polynomial, Rational], ...] = ()
    logs: tuple[Polynomial, ...] = ()

    def __mul__(self, other: Product) -> Product:
        growth = self.power + other.power, self.log_power + other.log_power
        return Product(self.constant * other.constant, *growth, self.factors + other.factors, self.logs + other.logs)

    @cached_property
    def radius(self) -> int:
        r"""A power `R` of 2 such that the coefficients of each `P(x) - 1` add up to at most 1/2 at `x = 1/R`."""
        radius, polynomials = 1, [*self.logs, *(p for p, _ in self.factors)]
        while any(2 * sum(abs(c) / radius**k for k, c in enumerate(p) if k) > 1 for p in polynomials):
            radius *= 2
        return radius

    def series(self, count: int) -> tuple[list[Rational], RealBall]:
        r"""Return ``count`` coefficients in `1/n` of the powers and logarithms, and a `c` for their rest.

        That is at most `c\, n^{-count}` from twice the radius on.
        """
        stop, radius = count + _BOUND_TERMS, BOUNDS(self.radius)
        exponent = sum((a * p._log_series(stop) for p, a in self.factors), _QUOTIENTS.ring().zero())
        series = prod((p._log_series(stop) for p in self.logs), start=exponent._exp_series(stop))
        is_polynomial = not self.logs and all(a.is_integer() and a >= 0 for _, a in self.factors)
        is_whole = is_polynomial and sum(a * p.degree() for p, a in self.factors) < count
        rest = BOUNDS(2) ** BOUNDS(sum(abs(a) for _, a in self.factors) - _BOUND_TERMS) * radius**count
        rest += sum(abs(series[k]) * (2 * radius) ** (count - k) for k in range(count, stop))
        return [series[k] for k in range(count)], BOUNDS.zero() if is_whole else rest


def _rational(function: Expression) -> Product | None:
    """Return a rational function over the rationals as one product."""

    def convert(part: Expression) -> Element:
        head, operands = part.operator(), part.operands()
        if head in (add_vararg, mul_vararg):
            return head(*map(convert, operands))
        if head is operator.pow and operands[1].is_integer():
            base = convert(operands[0])
            degree = max(1, base.numerator().degree(), base.denominator().degree()) * abs(QQ(operands[1]))
            limits.integer(degree, "a degree", most=limits.MAX_SMOOTH_DIMENSION)
            return base ** int(operands[1])
        if part.is_trivially_equal(N):
            return _QUOTIENTS.gen()
        if (number := expressions.rational(part)) is None:
            raise TypeError
        return _QUOTIENTS(number)

    try:
        quotient = convert(function)
    except TypeError:
        return None
    above, below = quotient.numerator(), quotient.denominator()
    factors = tuple((p.monic().reverse(), QQ(a)) for p, a in ((above, 1), (below, -1)) if p.number_of_terms() > 1)
    constant = SR(above.leading_coefficient() / below.leading_coefficient())
    return Product(constant, QQ(above.degree() - below.degree()), 0, factors)


def products(function: Expression) -> list[Product]:
    """Write a function without floors as a sum. That is right from the largest radius of any base in it on."""
    head, operands = function.operator(), function.operands()
    if not function.has(N):
        return [] if function.is_trivial_zero() else [Product(function)]
    exponent = expressions.rational(operands[1]) if head is operator.pow else QQ.one()
    if exponent is None:
        raise ValueError(f"the exponent of {function} is not rational")
    limits.integer(abs(exponent).ceil(), "an exponent", most=limits.MAX_SMOOTH_DIMENSION)
    if (whole := _rational(function)) is not None:
        return [] if whole.constant.is_trivial_zero() else [whole]
    if head is add_vararg:
        return [product for part in operands for product in products(part)]
    if head is mul_vararg or (head is operator.pow and exponent.is_integer() and exponent > 0):
        found = [Product(SR.one())]
        for factor in map(products, operands if head is mul_vararg else operands[:1] * int(exponent)):
            limits.integer(len(found) * len(factor), "the number of products", most=limits.MAX_SMOOTH_PRODUCTS)
            found = [first * second for first in found for second in factor]
        return found
    inner = products(operands[0])
    if any(part.log_power or part.logs for part in inner):
        place = "a logarithm, as in log log n" if head is function_log else "a denominator or a root, as in n/log n"
        raise ValueError(f"a logarithm inside {place}, is not supported")
    if len(inner) != 1:
        raise ValueError("denominators, roots and logarithms must be of products of powers of rational functions")
    (base,) = inner
    if not (head is operator.pow and exponent.is_integer() or expressions.to_ball(base.constant, 64).real() > 0):
        raise ValueError("a root or a logarithm is taken of a function that is not positive for large n")
    if head is operator.pow:
        factors = tuple((p, a * exponent) for p, a in base.factors)
        return [replace(base, constant=base.constant**exponent, power=base.power * exponent, factors=factors)]
    logs = [Product(log(base.constant)), Product(SR(base.power), log_power=1)]
    logs += [Product(SR(a), logs=(p,)) for p, a in base.factors]
    return [product for product in logs if not product.constant.is_trivial_zero()]
