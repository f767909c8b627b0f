"""Inverses, powers, logarithms and exponentials: Sage's power series, where their hypotheses are proved.

See "Power series" in the manual.
"""

from __future__ import annotations

from typing import Any

from sage.rings.asymptotic.asymptotic_ring import AsymptoticExpansion
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.structure.element import Expression, get_coercion_model
from sage.symbolic.ring import SR

from ..support import limits
from ..symbolic import expressions
from . import sizes
from .base import Statement
from .terms import Term


def _checked_precision(precision: Any) -> Integer | None:
    """Return a number of terms. A series would never reach an infinite one."""
    return None if precision is None else limits.integer(precision, "precision", 0)


class SeriesOperations(Statement):
    """The methods of :class:`~sage_regular.Expansion` that sum a power series."""

    def _refuse_b_terms(self) -> None:
        if self._b_terms():
            raise ValueError("a power series in an expansion cannot keep a B-term: add an O-term that absorbs it")

    def _main_term_relative_error_(self, return_inverse_main_term: bool = False) -> tuple[Term, Statement]:
        """Write the expansion as `m (1 + x)`, with `x = o(1)`. Return the term `m` or its inverse, and `x`."""
        self._refuse_b_terms()
        if not self:
            raise ArithmeticError("Cannot determine main term of 0.")
        main, *rest = self._terms()
        inverse = ~main
        # Sage subtracts 1 from the whole quotient. With a ball c that leaves c/c - 1, and the series never ends.
        relative_error = self.parent()(rest, convert=False)._mul_term_(inverse)
        return inverse if return_inverse_main_term else main, relative_error

    def _series_precision(self, precision: Any) -> Integer | None:
        """Return the checked number of terms for a series in the relative error."""
        count = _checked_precision(precision)
        if count is not None and len(self.summands) > 1:
            sizes.check_series(self._main_term_relative_error_()[1]._terms(), count)
        return count

    def _require_one_side_of_the_cut(self) -> None:
        r"""Refuse unless `\log(m (1 + x)) = \log m + \log(1 + x)` for large `N`, with principal logarithms."""
        terms = self._terms()
        if len(terms) < 2:
            return
        main, _ = self._main_term_relative_error_()
        is_real = all(term.is_exact() and term.is_real for term in terms)
        if not is_real and expressions.may_be_negative(main.coefficient):
            raise ValueError(
                f"cannot take a root or a logarithm: the main term {main} may be negative and the rest is not known "
                "to be real, so the values may lie on either side of the branch cut; negate the expansion first"
            )

    def _holds_the_variable(self, value: Any) -> bool:
        """Tell whether a base or an exponent has to be treated as an expansion."""
        if isinstance(value, Expression):
            return SR.var(self.parent()._variable) in value.variables()
        return isinstance(value, AsymptoticExpansion)

    def __invert__(self, precision: Any = None) -> Statement:
        r"""
        Return the reciprocal. The leading coefficient has to be a constant that is proved not to vanish.

        INPUT:

        - ``precision`` -- the number of exact terms to keep

        OUTPUT: an expansion

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.ThueMorse().asymptotic_summatory().invert()
            2*N^(-1) + O(N^(-2))
        """
        return super().__invert__(self._series_precision(precision))

    invert = __invert__

    def __pow__(self, exponent: Any, precision: Any = None) -> Statement:
        r"""
        Return the principal value of a power.

        INPUT:

        - ``exponent`` -- a real number or an expansion. Unless it is a natural number, the leading coefficient has to
          be a constant that is proved not to vanish. A lone error term takes any positive number.

        - ``precision`` -- the number of exact terms to keep of an infinite series

        OUTPUT: an expansion

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.ThueMorse().asymptotic_summatory()
            sage: (2*E).pow(1/2)
            N^(1/2) + O(N^(-1/2))
            sage: 2^E.error_part()
            O(1)
        """
        precision = _checked_precision(precision)
        if self._holds_the_variable(exponent):
            # The common ring knows the later start and both bases.
            base, exponent = get_coercion_model().canonical_coercion(self, exponent)
            return base._power_by_expansion(exponent, precision)
        if expressions.has_enclosures(SR(exponent)):
            raise ValueError(f"an exponent must be exact, since terms are ordered by it, but {exponent} is a ball")
        if len(self.summands) > 1 and exponent in ZZ:
            sizes.check_power(
                self._exact_terms(), [term for term in self.summands if not term.is_exact()], ZZ(exponent)
            )
        return super().__pow__(exponent, precision)

    pow = __pow__

    def _power_by_expansion(self, exponent: SeriesOperations, precision: Integer | None) -> Statement:
        if (number := exponent._constant()) is not None:
            return self.pow(number, precision)
        if (number := self._constant()) is not None:
            return exponent.rpow(number, precision)
        if len(self.summands) == 1:
            return (exponent * self.log()).exp(precision)
        exponent._refuse_b_terms()
        return super().__pow__(exponent, precision)

    def __pow_number__(self, exponent: Any, precision: Any = None, check_convergence: bool = False) -> Statement:
        # Sage comes here for all exponents but integers.
        self._require_one_side_of_the_cut()
        return super().__pow_number__(exponent, self._series_precision(precision), check_convergence)

    def log(self, base: Any = None, precision: Any = None, locals: Any = None) -> Statement:
        r"""
        Return the principal logarithm. The leading coefficient has to be a constant that is proved not to vanish.

        INPUT:

        - ``base`` -- a constant; by default `e`

        - ``precision`` -- the number of exact terms to keep of the series for the relative error

        - ``locals`` -- as for Sage's expansions

        OUTPUT: an expansion

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: N = regular_sequences.ThueMorse().asymptotic_summatory().parent().gen()
            sage: (N + 1).log(precision=1)
            log(N) + N^(-1) + O(N^(-2))
        """
        self._require_one_side_of_the_cut()
        if base is not None and (self._holds_the_variable(base) or expressions.may_be_zero(SR(base))):
            raise ValueError(f"the base of a logarithm must be a constant other than zero, not {base}")
        return super().log(base, self._series_precision(precision), locals)

    def rpow(self, base: Any, precision: Any = None, locals: Any = None) -> Statement:
        r"""
        Return a base to the power of this expansion. A B-term is refused.

        INPUT:

        - ``base`` -- a number other than zero, ``'e'``, or an expansion

        - ``precision`` -- the number of exact terms to keep

        - ``locals`` -- as for Sage's expansions

        OUTPUT: an expansion

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: N = regular_sequences.SumOfDigits(2).asymptotic_summatory().parent().gen()
            sage: (1/N).rpow(2, precision=2)
            1 + log(2)*N^(-1) + O(N^(-2))
            sage: N.log(2).rpow(3)
            N^(log(3)/log(2))
        """
        if self._holds_the_variable(base):
            base, exponent = get_coercion_model().canonical_coercion(base, self)
            return base.pow(exponent, precision)
        self._refuse_b_terms()
        is_e = isinstance(base, str) and base == "e"
        if not is_e and expressions.may_be_zero(expressions.number(base, "the base")):
            raise ValueError(f"cannot take {base} to the power of an expansion: the base may be zero")
        precision = _checked_precision(precision)
        sizes.check_series([term for term in self._terms() if term.is_little_o_of_one()], precision)
        return super().rpow(base, precision, locals)

    def factorial(self) -> Statement:
        r"""
        Return the factorial of a constant. Any other is refused: it grows too fast for this ring, or may meet a pole.

        OUTPUT: an expansion

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.ThueMorse().asymptotic_summatory().parent()(4).factorial()
            24
        """
        if self._constant() is None:
            raise ValueError(f"cannot take the factorial of {self}: only that of an exact constant lies in this ring")
        return super().factorial()
