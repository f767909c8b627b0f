"""O-terms and B-terms. Both are upper bounds only, which some of Sage's rules forget.

The rules are proved in the manual, under "The rules for B-terms".
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NoReturn

from sage.functions.other import ceil
from sage.rings.asymptotic import term_monoid as sage_terms
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.real_arb import RealBall
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..balls.norms import BOUNDS, upper
from ..fluctuations.polynomials import AtomPolynomial
from ..support.precision import doubling
from ..symbolic import expressions, sizes
from ..symbolic.exponents import Exponent
from .growth_group import GrowthElement, exponents_of, growth_enclosure
from .terms import Term, three_digit_bound, variable_of


class ErrorTerm(Term):
    """A bound from above. The error itself may vanish, so it has no inverse and no logarithm."""

    def __invert__(self) -> NoReturn:
        raise ZeroDivisionError(f"cannot invert {self}: the error may be zero")

    def log_term(self, base: Any = None, locals: Any = None) -> NoReturn:
        """Refuse, since the logarithm of a small error is large."""
        raise ValueError(f"cannot take the logarithm of {self}: the error may be zero or arbitrarily small")

    def _factorial_(self) -> NoReturn:
        raise ValueError(f"cannot take the factorial of {self}: the error may come close to a pole")

    def _checked_exponent(self, exponent: Any) -> Exponent:
        """Return an exponent with which an upper bound stays one."""
        result = Exponent.of(exponent)
        if result.sign() < 0:
            raise ZeroDivisionError(f"cannot take {self} to the negative power {exponent}: the error may be zero")
        return result


class OTerm(ErrorTerm, sage_terms.OTerm):
    """An error that is at most some constant times the growth, for all large integers."""

    kind = "O"

    def __pow__(self, exponent: Any) -> OTerm:
        return self.parent()(self.growth ** self._checked_exponent(exponent))

    def rpow(self, base: Any) -> Term:
        """Return a constant to the power of this term; that is bounded if the term is."""
        if self.growth.is_one() and base != 0 and base != 1:
            return self
        return super().rpow(base)

    def _substitute_(self, rules: Mapping[str, Element]) -> Element:
        result = super()._substitute_(rules)
        if isinstance(result, Expression) and result.is_trivial_zero():
            # Sage turns Order(log(1)) into 0, but an O-term says nothing about a single N.
            return SR.one().Order()
        return result


class BTerm(ErrorTerm, sage_terms.BTerm):
    """An error that is at most ``coefficient`` times the growth, for all integers from ``start`` on.

    The given coefficient may be negative, complex, a ball or a fluctuation; the term keeps a bound for its absolute
    value. ``is_real`` says that the error is known to be real. It is not printed, and equality ignores it.
    """

    kind = "B"

    def __init__(
        self, parent: Parent, growth: GrowthElement, valid_from: Any, coefficient: Any, is_real: bool = False
    ) -> None:
        # The constructors in between would ask Maxima whether the coefficient is zero.
        sage_terms.GenericTerm.__init__(self, parent, growth)
        variable = variable_of(parent)
        self.coefficient = _absolute_bound(SR(coefficient), variable)
        self.start = max(_requested_start(valid_from, str(variable)), ZZ(1 if self.is_defined_at_one else 2))
        self.valid_from = {str(variable): self.start}
        self.is_real = is_real

    def _with(self, growth: GrowthElement, start: int, constant: Expression, is_real: bool) -> BTerm:
        return self.parent().element_class(self.parent(), growth, start, constant, is_real)

    def starting_at(self, start: int) -> BTerm:
        """Return the same bound, claimed no earlier than from ``start`` on."""
        return self if start <= self.start else self._with(self.growth, start, self.coefficient, self.is_real)

    def bound_at(self, n: Integer) -> RealBall:
        """Return an upper bound for the error at an integer that is at least ``start``."""
        growth = growth_enclosure(self.growth, SR(n), BOUNDS.precision())
        return upper(expressions.absolute_value(self.coefficient) * upper(growth))

    def _eq_(self, other: BTerm) -> bool:
        if self.growth != other.growth or self.start != other.start:
            return False
        return expressions.is_known_zero((self.coefficient - other.coefficient).expand())

    def _mul_(self, other: BTerm) -> BTerm:
        start = max(self.start, other.start)
        constant = self.coefficient * other.coefficient
        return self._with(self.growth * other.growth, start, constant, self.is_real and other.is_real)

    def __pow__(self, exponent: Any) -> BTerm:
        power = self._checked_exponent(exponent)
        sizes.check_power(self.coefficient, power.rational)
        # A root of a negative error is not real.
        is_real = self.is_real and power.is_rational and power.rational.is_integer()
        return self._with(self.growth**power, self.start, self.coefficient**power.expression, is_real)

    def _absorb_(self, other: BTerm) -> BTerm:
        if not self.growth >= other.growth:
            raise ArithmeticError(f"{self} cannot absorb {other}")
        # At N = 1 a logarithm vanishes, and no multiple of it bounds the other term.
        start = max(self.start, other.start, 2)
        ratio = _supremum(other.growth / self.growth, start)
        if self.coefficient.variables() or other.coefficient.variables():
            constant = self.coefficient + other.coefficient * three_digit_bound(ratio)
        else:
            own, absorbed = (expressions.absolute_value(term.coefficient) for term in (self, other))
            constant = three_digit_bound(own + absorbed * ratio)
        return self._with(self.growth, start, constant, self.is_real and other.is_real)

    def rpow(self, base: Any) -> NoReturn:
        """Refuse, since the result would need a bound for the rest of a power series."""
        raise ValueError(f"cannot exponentiate {self}: a power series cannot keep a B-term")

    def _substitute_(self, rules: Mapping[str, Element]) -> NoReturn:
        raise ValueError(f"cannot substitute into {self}: it bounds the error, but does not give its value")


def _absolute_bound(coefficient: Expression, variable: Expression) -> Expression:
    """Return a constant that bounds the absolute value of a coefficient for all `N`."""
    polynomial = AtomPolynomial.parse(coefficient, variable)
    if not polynomial:
        raise sage_terms.ZeroCoefficientError("Zero coefficient is not allowed in a B-term.")
    if polynomial.atoms or expressions.has_enclosures(coefficient):
        return SR(three_digit_bound(polynomial.bound()))
    return expressions.symbolic_absolute_value(coefficient)


def _requested_start(valid_from: Any, variable: str) -> Integer:
    """Return the first integer that ``valid_from`` admits: a real number, or a dictionary with one for the variable."""
    if isinstance(valid_from, Mapping):
        if [str(name) for name in valid_from] != [variable]:
            raise ValueError(f"valid_from must give a start for {variable} and nothing else, but it is {valid_from}")
        (valid_from,) = valid_from.values()
    try:
        return ZZ(ceil(expressions.number(valid_from, "valid_from")))
    except (TypeError, ValueError):
        raise TypeError(f"valid_from must be a real number, not {valid_from!r}") from None


def _supremum(growth: GrowthElement, start: int) -> RealBall:
    r"""Return a ball around the supremum of `N^a (\log N)^b` over real `N \ge` ``start``, for a growth of at most 1."""
    power, log_power = exponents_of(growth)
    a = BOUNDS.zero()
    if power.sign() != 0:
        a = next(ball for ball in map(power.ball, doubling()) if ball.accuracy() > expressions.ACCURACY_OF_BOUNDS)
    b = log_power.ball(BOUNDS.precision())
    # With t = log N the function is exp(a t) t^b. It falls throughout if b <= 0.
    t = BOUNDS(start).log()
    if log_power.sign() > 0:
        # Now a < 0, and the function rises until t = -b/a.
        t = t.max(-b / a)
    return (a * t).exp() * t**b
