"""Laurent polynomials modulo an integer, and quotients of them, read from Sage's polynomials and expressions.

They are plain dictionaries, since Sage's polynomials in several variables are slow or missing without Singular.
"""

from __future__ import annotations

import numbers
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from math import gcd
from typing import Any

from sage.rings.finite_rings.integer_mod import IntegerMod_abstract
from sage.rings.fraction_field import FractionField_generic
from sage.rings.rational import Rational
from sage.structure.element import Element, Expression, parent
from sage.symbolic.operators import add_vararg, mul_vararg

from ..support import limits

Exponents = tuple[int, ...]
#: The coefficients that are not zero, by the exponents of the variables.
Laurent = dict[Exponents, int]
Quotient = tuple[Laurent, Laurent]


def _is_polynomial(given: Any) -> bool:
    return isinstance(given, Element) and hasattr(given, "exponents") and hasattr(given, "coefficients")


def variable_names(given: Any) -> set[str]:
    """Return the names of the variables that a user's polynomial, rational function or expression may hold."""
    if isinstance(given, Expression):
        return set(map(str, given.variables()))
    if isinstance(parent(given), FractionField_generic):
        return variable_names(given.numerator())
    if _is_polynomial(given):
        return {*given.parent().variable_names(), *variable_names(given.base_ring().one())}
    return set()


class LaurentRing:
    """The Laurent polynomials in some variables modulo an integer. It refuses to go on after too much work."""

    def __init__(self, names: Sequence[str], modulus: int) -> None:
        self.names, self.modulus, self._work = names, modulus, 0
        self.origin: Exponents = (0,) * len(names)

    def collected(self, terms: Iterable[tuple[Exponents, int]]) -> Laurent:
        sums: Laurent = defaultdict(int)
        for exponents, coefficient in terms:
            sums[exponents] += coefficient
        return {exponents: residue for exponents, total in sums.items() if (residue := total % self.modulus)}

    def charge(self, products: int) -> None:
        self._work += products
        limits.integer(self._work, "the number of products of terms", most=limits.MAX_POLYNOMIAL_WORK)

    def times(self, first: Laurent, second: Laurent) -> Laurent:
        self.charge(len(first) * len(second))
        return self.collected(
            (tuple(map(operator.add, e, f)), a * b) for e, a in first.items() for f, b in second.items()
        )

    def power(self, base: Laurent, exponent: int) -> Laurent:
        if len(base) <= 1 and exponent:
            return self.collected(
                (tuple(exponent * e for e in own), pow(c, exponent, self.modulus)) for own, c in base.items()
            )
        # Each step multiplies by the short factor, which is quicker than squaring a long one.
        self.charge(exponent)
        return reduce(lambda power, _: self.times(power, base), range(exponent), {self.origin: 1})

    def sections(self, polynomial: Laurent, p: int) -> dict[Exponents, Laurent]:
        r"""Return the `f_c` with `f(x) = \sum_c x^c f_c(x^p)` that are not zero, by the classes `c` modulo `p`."""
        parts: dict[Exponents, Laurent] = defaultdict(dict)
        for exponents, coefficient in polynomial.items():
            parts[tuple(e % p for e in exponents)][tuple(e // p for e in exponents)] = coefficient
        return dict(parts)

    def _sum(self, first: Quotient, second: Quotient) -> Quotient:
        (a, b), (c, d) = first, second
        if b == d:
            return self.collected([*a.items(), *c.items()]), b
        return self.collected([*self.times(a, d).items(), *self.times(c, b).items()]), self.times(b, d)

    def _product(self, first: Quotient, second: Quotient) -> Quotient:
        return self.times(first[0], second[0]), self.times(first[1], second[1])

    def _monomial(self, powers: dict[str, int], coefficient: int = 1) -> Quotient:
        return self.collected([(tuple(int(powers.get(name, 0)) for name in self.names), coefficient)]), {self.origin: 1}

    def _of_expression(self, expression: Expression) -> Quotient:
        if expression.is_symbol():
            return self._monomial({str(expression): 1})
        if expression.is_numeric():
            return self.quotient(expression.pyobject())
        operation, operands = expression.operator(), expression.operands()
        if operation is add_vararg or operation is mul_vararg:
            return reduce(self._sum if operation is add_vararg else self._product, map(self.quotient, operands))
        if operation is operator.pow and operands[1].is_numeric() and operands[1].is_integer():
            exponent = int(operands[1])
            upper, lower = (self.power(part, abs(exponent)) for part in self.quotient(operands[0]))
            return (upper, lower) if exponent >= 0 else (lower, upper)
        raise ValueError(f"{expression} is no rational function with rational coefficients")

    def quotient(self, given: Any) -> Quotient:
        """Return the numerator and the denominator of a user's rational function. No common factor is cancelled."""
        if isinstance(given, Expression):
            return self._of_expression(given)
        if isinstance(given, IntegerMod_abstract) and given.modulus() % self.modulus:
            raise ValueError(f"a coefficient modulo {given.modulus()} has no value modulo {self.modulus}")
        if isinstance(given, numbers.Integral | IntegerMod_abstract):
            return self._monomial({}, int(given))
        if isinstance(given, Rational) or isinstance(parent(given), FractionField_generic):
            return self._product(self.quotient(given.numerator()), self.quotient(given.denominator())[::-1])
        if not _is_polynomial(given):
            raise TypeError(f"a polynomial, a rational function or a symbolic expression is needed, not {given!r}")
        names, total = given.parent().variable_names(), self._monomial({}, 0)
        for exponents, coefficient in zip(given.exponents(), given.coefficients()):
            powers = dict(zip(names, [exponents] if isinstance(exponents, numbers.Integral) else exponents))
            total = self._sum(total, self._product(self._monomial(powers), self.quotient(coefficient)))
        return total

    def inverse(self, polynomial: Laurent) -> Laurent | None:
        """Return the inverse of a single term whose coefficient is a unit, and ``None`` for all else."""
        if len(polynomial) != 1:
            return None
        ((exponents, coefficient),) = polynomial.items()
        return (
            {tuple(-e for e in exponents): pow(coefficient, -1, self.modulus)}
            if gcd(coefficient, self.modulus) == 1
            else None
        )

    def polynomial(self, given: Any, name: str) -> Laurent:
        """Return a user's Laurent polynomial."""
        numerator, denominator = self.quotient(given)
        if (inverse := self.inverse(denominator)) is None:
            raise ValueError(f"{name} must be a Laurent polynomial modulo {self.modulus}, but it is {given}")
        return self.times(numerator, inverse)
