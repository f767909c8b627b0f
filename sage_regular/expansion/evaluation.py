"""Values of an expansion: enclosures, substitution and the limit.

See "Values and substitution" in the manual.
"""

from __future__ import annotations

from typing import Any

from sage.rings.asymptotic.asymptotic_ring import AsymptoticExpansion
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer_ring import ZZ
from sage.rings.real_arb import RealBall
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..balls.accuracy import delivered
from ..balls.norms import BOUNDS
from ..errors import warn_weak
from ..support import limits
from ..symbolic import expressions
from ..symbolic.user_expressions import ValueWithOrder
from .base import Statement
from .term_values import enclose_sum, symbolic_value

# The radius of a result may be 2^(3 - prec) times its size.
_ALLOWED_BITS = 3


class Evaluation(Statement):
    """The methods of :class:`~sage_regular.Expansion` that give a value to its variable."""

    def enclosure(self, N: Any, prec: Any = 53) -> RealBall | ComplexBall:
        r"""
        Return a ball that contains the true value at an integer: the exact part, widened by the B-term.

        INPUT:

        - ``N`` -- an integer of any size that is at least :meth:`valid_from`

        - ``prec`` -- the accuracy in bits to which the exact part is computed; see :ref:`accuracy`

        OUTPUT: a real ball if the value is known to be real, and otherwise a complex ball

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(2)
            sage: S.asymptotic_summatory().enclosure(10^100)
            [1.65928443407913...e+102 +/- ...]
            sage: S = regular_sequences.Stern()
            sage: S.summatory(10^6) in S.asymptotic_summatory(explicit_error=True).enclosure(10^6)
            True

        An O-term says nothing about a single `N`::

            sage: S.asymptotic_summatory().enclosure(10^6)
            Traceback (most recent call last):
            ...
            ValueError: an O-term bounds no single value: expand the sequence with explicit_error=True, ...
        """
        name = self.parent()._variable
        n, prec = limits.integer(N, name), limits.precision(prec)
        if self._has_o_term():
            raise ValueError(
                "an O-term bounds no single value: expand the sequence with explicit_error=True, "
                "or take exact_part() for the value of the formula alone"
            )
        if n < self.valid_from():
            raise ValueError(
                f"the expansion is only known to hold for {name} >= {self.valid_from()}, not at {n}: "
                "take the value from the sequence itself, for example with summatory()"
            )
        if self._has_floats():
            raise ValueError("a coefficient is a float, whose rounding errors are unknown: use a fraction or a ball")

        error = sum((term.bound_at(n) for term in self._b_terms()), BOUNDS.zero())
        value = enclose_sum(self._exact_terms(), SR(n), prec + _ALLOWED_BITS, negligible=error >> prec)
        allowed = error + (BOUNDS(value.above_abs()) >> (prec - _ALLOWED_BITS))
        constants = (constant for term in self._exact_terms() for constant in term.polynomial.terms.values())
        if any(map(expressions.has_enclosures, constants)) and BOUNDS(value.rad()) > allowed:
            warn_weak(f"the value has a larger radius than prec={prec} allows: a coefficient is a ball")
        return delivered(value.add_error(error), prec, is_real=all(term.is_real for term in self.summands))

    def subs(self, rules: Any = None, domain: Any = None, **kwds: Any) -> Element:
        r"""
        Substitute for the variable, inside the fluctuations too.

        The result is the value of the formula. It speaks of the sequence where the substituted value is an integer
        that is at least :meth:`valid_from`. A B-term is refused; :meth:`enclosure` evaluates it.

        INPUT:

        - ``rules`` or a keyword -- the value of the variable: a positive number, a symbolic expression, or an
          expansion. An expansion cannot go into a fluctuation, and into an O-term only if it tends to infinity.

        - ``domain`` -- the parent of the result

        OUTPUT: an expansion if one is substituted, and otherwise a symbolic expression. For a number, it can be
        evaluated to any precision, or in balls, however much its terms cancel. An O-term becomes a symbolic
        ``Order``, which has no numerical value.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(2)
            sage: value = S.asymptotic_summatory().subs(N=1000)
            sage: value.n(80), S.summatory(1000)
            (4932.0000000000000000000, 4932)
            sage: RBF(value).contains_exact(4932)
            True
        """
        name = self.parent()._variable
        if rules is not None and not isinstance(rules, dict):
            raise TypeError(f"the substitution rules must be a dictionary, not {rules!r}")
        values = {str(key): value for key, value in (rules or {}).items()} | kwds
        if not values:
            return self
        if unknown := sorted(set(values) - {name}):
            raise ValueError(f"cannot substitute for {unknown[0]}: the variable of the expansion is {name}")
        if isinstance(values[name], AsymptoticExpansion):
            return self._at_expansion(values[name], domain)
        result = self._at_expression(expressions.number(values[name], name))
        return result if domain is None else domain(result)

    substitute = subs

    def __call__(self, *value: Any, **named: Any) -> Element:
        r"""
        Return the value at a number: ``E(1000)`` is ``E.subs(N=1000)``, or ``E.enclosure(1000)`` if there is a B-term.

        INPUT:

        - the value of the variable, with or without its name

        OUTPUT: as for :meth:`subs`; with a B-term, a ball that contains the true value

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.PascalTriangle(2).asymptotic_summatory()
            sage: E(1000)
            (1000^(log(3)/log(2))*Phi_0(3*log(10)/log(2)))
            sage: E(1000).n(), sum(2^n.popcount() for n in srange(1000))
            (52137.0000000000, 52137)
            sage: S = regular_sequences.Stern()
            sage: S.summatory(1000) in S.asymptotic_summatory(explicit_error=True)(1000)
            True
        """
        name = self.parent()._variable
        if len(value) + len(named) != 1 or set(named) - {name}:
            raise TypeError(f"an expansion takes one value, that of its variable {name}")
        (point,) = (*value, *named.values())
        return self.enclosure(point) if self._b_terms() else self.subs({name: point})

    def _formula_at(self, value: Element, domain: Parent | None = None) -> Element:
        """Substitute term by term, with no check."""
        return AsymptoticExpansion.subs(self, {self.parent()._variable: value}, domain)

    def _refuse_to_substitute_into_b_terms(self) -> None:
        if self._b_terms():
            raise ValueError(
                "cannot substitute into a B-term, which bounds the error but does not give its value: "
                "use enclosure() for a ball around the value at an integer, or substitute into exact_part()"
            )

    def _at_expression(self, value: Expression) -> Expression:
        self._refuse_to_substitute_into_b_terms()
        if value.variables():
            return self._formula_at(value)
        self._check_argument(value)
        if self._atoms() and not any(term.polynomial.has_parameters for term in self._exact_terms()):
            result = symbolic_value(self.exact_part(), value) + self.error_part()._formula_at(value)
        else:
            result = self._formula_at(value)
        return result if self.is_exact() else ValueWithOrder(result)

    def _check_argument(self, value: Expression) -> None:
        """Refuse a number at which the formula has no value, and warn if it is not known to hold there."""
        name = self.parent()._variable
        ball = expressions.to_ball(value, 64)
        if not ball.real() > 0:
            raise ValueError(f"{name} must be positive, but it is {value}")
        if expressions.rational(value) == 1 and not all(term.is_defined_at_one for term in self.summands):
            raise ValueError(f"the expansion divides by log({name}), so it has no value at {name} = 1")
        if ball.real() < self.valid_from():
            warn_weak(f"the expansion is only known to hold for {name} >= {self.valid_from()}")

    def _at_expansion(self, value: AsymptoticExpansion, domain: Parent | None) -> AsymptoticExpansion:
        ring = self.parent()
        if value == ring.gen():
            return _starting_at(self, value.valid_from()) if isinstance(value, Statement) else self
        self._refuse_to_substitute_into_b_terms()
        if not self.is_exact() and not _tends_to_infinity(value):
            raise ValueError(f"cannot substitute {value} into an O-term: it is not known to tend to +infinity")
        start = _first_index_reaching(value, self.valid_from())
        if start is None and ring._valid_from > 1:
            raise ValueError(
                f"cannot substitute this expansion: the other only holds from {ring._variable} = {self.valid_from()} "
                "on, and it is not known from where the result would"
            )
        result = self._formula_at(value, domain)
        return _starting_at(result, start) if start is not None and isinstance(result, Statement) else result

    def limit(self) -> Expression:
        r"""
        Return the limit for `N \to \infty`. A fluctuating constant term has none.

        OUTPUT: a symbolic constant

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.SumOfDigits(2).asymptotic_mean()
            sage: (E / log(E.parent().gen())).limit()
            1/2/log(2)
        """
        for term in self._exact_terms():
            if not term.is_little_o_of_one():
                term.require_constant("take the limit")
        return super().limit()

    def numerical_approx(self, prec: Any = None, digits: Any = None, algorithm: Any = None) -> Element:
        r"""
        Return a float for an exact constant. Any other expansion is refused.

        INPUT:

        - ``prec``, ``digits``, ``algorithm`` -- as for a symbolic expression

        OUTPUT: a floating-point number, which is not certified

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.ThueMorse().asymptotic_summatory().parent()(1/4).n()
            0.250000000000000
        """
        constant = self._constant()
        if constant is None:
            raise TypeError(f"{self} is no constant: use enclosure() or subs() for its value at some N")
        return constant.numerical_approx(prec, digits, algorithm)


def _starting_at(expansion: Statement, start: int) -> Statement:
    """Return the same expansion, claimed no earlier than from ``start`` on."""
    ring = expansion.parent()
    return ring._with_start(max(ring._valid_from, start))(expansion)


def _tends_to_infinity(value: AsymptoticExpansion) -> bool:
    """Tell whether the main term of an expansion, ours or Sage's, is a positive constant times a growth above 1."""
    largest = list(value.summands.maximal_elements())
    if len(largest) != 1 or not largest[0].is_exact():
        return False
    growth, coefficient = largest[0].growth, SR(largest[0].coefficient)
    if coefficient.variables() or not growth > growth.parent().one():
        return False
    ball = expressions.to_ball(coefficient, 64)
    return bool(ball.imag().is_zero() and ball.real() > 0)


def _first_index_reaching(value: AsymptoticExpansion, start: int) -> int | None:
    r"""Return the least `N` with `a N + b \ge` ``start``, if ``value`` has that form with integers `a > 0` and `b`."""
    if not isinstance(value, Statement) or not value.is_exact():
        return None
    variable = value.parent().gen()
    a, b = (expressions.rational(value.monomial_coefficient(monomial)) for monomial in (variable, 1))
    if a is None or b is None or not (a in ZZ and b in ZZ and a > 0 and value == a * variable + b):
        return None
    return ((start - b) / a).ceil()
