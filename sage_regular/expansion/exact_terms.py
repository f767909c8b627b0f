"""Exact terms, whose coefficients may fluctuate. Sage's own take every coefficient for a constant.

The manual gives the rules in "Computing with expansions".
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from sage.rings.asymptotic import term_monoid as sage_terms
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.symbolic.function import Function
from sage.symbolic.ring import SR

from ..fluctuations.atoms import Atom
from ..fluctuations.functions import function_of
from ..fluctuations.polynomials import AtomPolynomial
from ..symbolic import expressions, sizes
from ..symbolic.exponents import Exponent
from .growth_group import GrowthElement, exponents_of, growth_enclosure, growth_with
from .sizes import check_power_of_coefficient
from .terms import Term, variable_of


class ExactTerm(Term, sage_terms.ExactTerm):
    """A polynomial of fluctuations times a growth. ``functions`` gives the symbolic function for each atom."""

    kind = "exact"

    def __init__(
        self,
        parent: Parent,
        growth: GrowthElement,
        coefficient: AtomPolynomial | Expression,
        functions: Callable[[Atom], Function] = function_of,
    ) -> None:
        # The constructors in between would ask Maxima whether the coefficient is zero.
        sage_terms.GenericTerm.__init__(self, parent, growth)
        if not isinstance(coefficient, AtomPolynomial):
            coefficient = AtomPolynomial.parse(SR(coefficient), variable_of(parent))
        if not coefficient:
            raise sage_terms.ZeroCoefficientError(f"Zero coefficient is not allowed in {parent}.")
        self.polynomial = coefficient
        self._functions = functions

    @cached_property
    def coefficient(self) -> Expression:
        """The coefficient as Sage's methods see it."""
        return self.polynomial.in_variable(variable_of(self.parent()), self._functions)

    def _with(self, growth: GrowthElement, polynomial: AtomPolynomial) -> ExactTerm:
        return self.parent().element_class(self.parent(), growth, polynomial)

    def named(self, functions: Callable[[Atom], Function]) -> ExactTerm:
        """Return the term as it is printed, with these symbolic functions for the atoms."""
        return self.parent().element_class(self.parent(), self.growth, self.polynomial, functions)

    def _mul_(self, other: ExactTerm) -> ExactTerm:
        return self._with(self.growth * other.growth, self.polynomial * other.polynomial)

    def _absorb_(self, other: ExactTerm) -> ExactTerm | None:
        total = (self.polynomial + other.polynomial).reduced()
        return self._with(self.growth, total) if total else None

    def _eq_(self, other: ExactTerm) -> bool:
        return bool(self.growth == other.growth) and self.polynomial.equals(other.polynomial)

    @property
    def is_real(self) -> bool:
        r"""Whether the term is known to be real for `N \ge 1`."""
        return not self.polynomial.has_parameters and self.polynomial.is_real

    def is_constant(self) -> bool:
        """Tell whether the term does not depend on the variable."""
        return not self.polynomial.atoms and super().is_constant()

    def variable_names(self) -> tuple[str, ...]:
        """Return the name of the variable if the growth or the coefficient depends on it."""
        return () if self.is_constant() else self.parent().growth_group.variable_names()

    def enclosure(self, x: Expression, bits: int) -> ComplexBall:
        """Return a ball around the term's value at a positive number."""
        coefficient = self.polynomial.evaluate(
            lambda atom: atom.value(atom.point(x), bits),
            lambda constant: expressions.to_ball(constant, bits),
        )
        return coefficient * growth_enclosure(self.growth, x, bits)

    def symbolic_value(self, x: Expression, functions: Callable[[Atom], Function] = function_of) -> Expression:
        """Return the term at a symbolic expression, with these symbolic functions for the atoms."""
        rules = {str(variable_of(self.parent())): x, "_one_": SR.one()}
        return self.polynomial.in_variable(x, functions) * self.growth._substitute_(rules)

    def require_constant(self, action: str) -> None:
        """Refuse an action that is only sound if the coefficient does not fluctuate."""
        if self.polynomial.atoms:
            raise ValueError(
                f"cannot {action}: the coefficient of {self.growth} fluctuates, so it may vanish and has no limit"
            )

    def require_nonzero(self, action: str) -> None:
        """Refuse an action that is only sound if the coefficient is a constant other than zero."""
        self.require_constant(action)
        if expressions.may_be_zero(self.coefficient):
            raise ValueError(f"cannot {action}: the coefficient {self.coefficient} of {self.growth} may be zero")

    def construction(self) -> tuple[type, dict[str, Element]]:
        """Return the data from which Sage converts the term into another ring."""
        self.require_constant("convert the term into a ring that takes all coefficients for constants")
        return super().construction()

    def __invert__(self) -> ExactTerm:
        self.require_nonzero("divide by this expansion or take its root or logarithm")
        return super().__invert__()

    def __pow__(self, exponent: Any) -> ExactTerm:
        if not (exponent in ZZ and exponent >= 0):
            self.require_nonzero(f"take the power {exponent}")
        check_power_of_coefficient(self.polynomial, exponent)
        return super().__pow__(exponent)

    def log_term(self, base: Any = None, locals: Any = None) -> tuple[ExactTerm, ...]:
        """Return the terms of the logarithm."""
        self.require_nonzero("take the logarithm")
        return super().log_term(base=base, locals=locals)

    def rpow(self, base: Any) -> ExactTerm:
        r"""Return a constant to the power of this term, which has to be a constant or a multiple of `\log N`."""
        self.require_constant("exponentiate")
        if self.is_constant():
            sizes.check_power(SR(base), self.coefficient)
            return super().rpow(base)
        power, log_power = exponents_of(self.growth)
        if power.sign() != 0 or log_power.compare(Exponent(1)) != 0:
            raise ValueError(f"the exponential of {self} is no power of the variable")
        # b^(c log N) = N^(c log b)
        exponent = Exponent.of(self.coefficient * SR(base).log())
        return self._with(growth_with(self.growth.parent(), [exponent, Exponent()]), AtomPolynomial.of(1))

    def _factorial_(self) -> ExactTerm:
        self.require_constant("take the factorial")
        n = sizes.rational_part(self.coefficient).ceil()
        sizes.check_bits(n * n.nbits())
        return super()._factorial_()

    def _singularity_analysis_(self, var: str, zeta: Element, precision: int) -> Element:
        self.require_constant("do singularity analysis")
        return super()._singularity_analysis_(var, zeta, precision)

    def _substitute_(self, rules: Mapping[str, Element]) -> Element:
        value = rules[str(variable_of(self.parent()))]
        if isinstance(value, Expression):
            return self.symbolic_value(value)
        self.require_constant("substitute an expansion")
        return super()._substitute_(rules)
