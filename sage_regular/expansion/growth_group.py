"""The growth group of powers whose exponents are compared exactly.

Sage's own group compares symbolic exponents, and so misses equalities between logarithms of algebraic numbers.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

from sage.categories.groups import Groups
from sage.categories.posets import Posets
from sage.functions.log import log
from sage.misc.cachefunc import cached_method
from sage.misc.latex import latex as latex_of
from sage.rings.asymptotic.growth_group import (
    GenericGrowthElement,
    GenericGrowthGroup,
    MonomialGrowthElement,
    MonomialGrowthGroup,
)
from sage.rings.complex_arb import ComplexBall
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..symbolic import expressions, sizes
from ..symbolic.exponents import Exponent

#: `N^a (\log N)^b`: an element of the product of the groups of `N` and of `\log N`.
GrowthElement: TypeAlias = Element


def exponents_of(growth: GrowthElement) -> tuple[Exponent, Exponent]:
    """Return the exponents of the variable and of its logarithm."""
    power, log_power = growth.cartesian_factors()
    return power.exact, log_power.exact


def growth_with(group: Parent, exponents: Sequence[Exponent]) -> GrowthElement:
    """Invert :func:`exponents_of`."""
    factors = zip(group.cartesian_factors(), exponents)
    return group(tuple(factor.element_class(factor, exponent) for factor, exponent in factors))


def growth_enclosure(growth: GrowthElement, x: Expression, bits: int) -> ComplexBall:
    """Return a ball around the value of a growth at a positive number."""
    power, log_power = exponents_of(growth)
    # In x^a = exp(a log x), the bits of log x before the point are lost.
    size = abs(expressions.to_ball(x, 64).log())
    if size.is_finite():
        bits += size.upper().ceil().nbits()
    ball = expressions.to_ball(x, bits)
    return _power(ball, power, bits) * _power(ball.log(), log_power, bits)


def _power(ball: ComplexBall, exponent: Exponent, bits: int) -> ComplexBall:
    if exponent.sign() == 0:
        return ball.parent().one()
    if ball.is_zero() and exponent.sign() > 0:
        return ball
    return ball ** (exponent.rational if exponent.is_rational else exponent.ball(bits))


class Power(MonomialGrowthElement):
    """A power of the variable or of its logarithm. Sage sees the exponent as a symbolic expression."""

    def __init__(self, parent: Parent, raw_element: Exponent | Element) -> None:
        # The constructors in between would convert the exponent into the symbolic ring.
        super(GenericGrowthElement, self).__init__(parent)
        self.exact = Exponent.of(raw_element)

    @property
    def _raw_element_(self) -> Expression:
        return self.exact.expression

    def _with(self, exponent: Exponent) -> Power:
        return self.parent().element_class(self.parent(), exponent)

    def __hash__(self) -> int:
        return self.exact.bucket

    def _mul_(self, other: Power) -> Power:
        return self._with(self.exact + other.exact)

    def __invert__(self) -> Power:
        return self._with(-self.exact)

    def __pow__(self, exponent: Any) -> Power:
        return self._with(self.exact * Exponent.of(exponent))

    def _eq_(self, other: Power) -> bool:
        return self.exact.compare(other.exact) == 0

    def _lt_(self, other: Power) -> bool:
        return self.exact.compare(other.exact) < 0

    def _repr_(self, latex: bool = False) -> str:
        variable = self.parent()._var_
        if self.exact.is_rational:
            return MonomialGrowthGroup(QQ, variable)(raw_element=self.exact.rational)._repr_(latex)
        return f"{latex_of(variable)}^{{{latex_of(self.exponent)}}}" if latex else f"{variable}^({self.exponent})"

    def _substitute_(self, rules: Mapping[str, Element]) -> Element:
        # Sage evaluates the variable's name as code, which needs the full distribution.
        if self.is_one():
            return rules["_one_"]
        value = rules[self.parent().variable_names()[0]]
        if not self.parent()._var_.is_monomial():
            value = log(value)
        if isinstance(value, Expression):
            sizes.check_power(value, self.exact.rational)
        return value ** (self.exact.rational if self.exact.is_rational else self.exponent)


class PowerGroup(GenericGrowthGroup):
    """The powers of one variable. It is no ``MonomialGrowthGroup``, so that it does not coerce into one."""

    Element = Power

    @staticmethod
    def of(variable: str) -> PowerGroup:
        """Return the group of a variable's name, or of its logarithm."""
        return PowerGroup(SR, variable, category=Groups().Commutative() & Posets())

    @cached_property
    def _ordinary(self) -> Parent:
        return MonomialGrowthGroup(SR, self._var_)

    def _repr_short_(self) -> str:
        return f"{self._var_}^RR"

    def _element_constructor_(self, data: Any, raw_element: Any = None) -> Power:
        if isinstance(data, MonomialGrowthElement) and data.parent() is not self and not data.is_one():
            if data.parent()._var_ != self._var_:
                raise ValueError(f"{data} is not in {self}")
            return self.element_class(self, data.exponent)
        return super()._element_constructor_(data, raw_element)

    def _convert_(self, data: Any) -> Expression | None:
        return self._ordinary._convert_(data)

    def _coerce_map_from_(self, other: Parent | type) -> bool:
        return isinstance(other, MonomialGrowthGroup) and bool(self._ordinary.has_coerce_map_from(other))

    def _an_element_(self) -> Power:
        return self.gen()

    def some_elements(self) -> list[Power]:
        return [self.one(), self.gen(), self.gen() ** (log(SR(3)) / log(SR(2))), ~self.gen()]

    @cached_method
    def one(self) -> Power:
        return self.element_class(self, Exponent())

    def gens_monomial(self) -> tuple[Power, ...]:
        return self.gens() if self._var_.is_monomial() else ()
