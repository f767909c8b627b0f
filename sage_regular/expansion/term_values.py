"""The value of a sum of exact terms, to any precision: as a ball, and as a symbolic function.

See "Values and substitution" in the manual.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import count
from typing import TYPE_CHECKING

from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.integer import Integer
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.symbolic.ring import SR

from .. import storage
from ..balls.norms import BOUNDS
from ..errors import PrecisionError
from ..fluctuations.functions import EnclosedFunction
from ..fluctuations.names import printed_functions
from ..number_fields.fields import has_floats
from ..support.precision import doubling
from ..symbolic import expressions
from .exact_terms import ExactTerm
from .typesetting import latex_of

if TYPE_CHECKING:
    from .evaluation import Evaluation

_GUARD_BITS = 16
# A sum that is zero never reaches any relative accuracy, so the search has to end.
_MOST_CANCELLED_BITS = 4096
# To convert f(n) to a ball, Sage first rounds n to one. A longer integer is therefore kept inside the function, since
# a fluctuation is only narrowly enclosed at an integer that is known exactly.
_BITS_OF_EXACT_ARGUMENTS = 53


def enclose_sum(
    terms: Sequence[ExactTerm], x: Expression, prec: int, negligible: RealBall | None = None
) -> ComplexBall:
    """Return a ball around the sum at a positive number, with as many more bits as cancel.

    The work ends at ``prec`` correct bits, or at a radius below ``negligible``.
    """
    constants = [constant for term in terms for constant in term.polynomial.terms.values()]
    can_be_refined = not any(map(has_floats, [x, *constants]))
    # The last precision of the ladder is above half of this.
    most = 2 * (2 * prec + _MOST_CANCELLED_BITS)
    for bits in doubling(prec + _GUARD_BITS, most):
        total = sum((term.enclosure(x, bits) for term in terms), ComplexBallField(bits).zero())
        if not abs(total).is_finite():
            continue
        is_negligible = negligible is not None and BOUNDS(total.rad()) < negligible
        if total.accuracy() >= prec or is_negligible or not can_be_refined:
            return total
    if not abs(total).is_finite():
        raise PrecisionError("no finite enclosure of the value of the expansion was found")
    # Around a true zero, the midpoint would be noise.
    return total.parent().zero().add_error(abs(total)) if total.contains_zero() else total


class SumFunction(EnclosedFunction):
    """An expansion without error term. It prints as its formula, but adds up with as many bits as cancel.

    With a ``point``, the function is the constant that the formula gives there, and ignores its argument.
    """

    _serials = count()

    def __init__(self, expansion: Evaluation, point: Integer | None) -> None:
        self._expansion = expansion
        self._point = point
        self.is_real = all(term.is_real for term in expansion._exact_terms())
        super().__init__(f"expansion_{next(self._serials)}")

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("sum function", self._expansion, self._point)

    def _argument(self, x: Expression) -> Expression:
        return SR(x if self._point is None else self._point)

    def _print_(self, x: Expression) -> str:
        point, functions = self._argument(x), printed_functions(self._expansion._numbers)
        try:
            return f"({sum(term.symbolic_value(point, functions) for term in self._expansion._exact_terms())})"
        except ValueError:
            # A power is too long to be written out. An error that left this method would abort Sage.
            return f"({self._expansion}).subs({self._expansion.parent()._variable}={point})"

    def _print_latex_(self, x: Expression) -> str:
        return rf"\left({latex_of(self._expansion, self._argument(x))}\right)"

    def _enclose(self, x: Expression, prec: int) -> ComplexBall:
        return enclose_sum(self._expansion._exact_terms(), self._argument(x), prec)


# Sage never forgets a symbolic function, so none is made twice.
_functions: dict[Hashable, SumFunction] = {}


@storage.restores("sum function")
def _sum_function(expansion: Evaluation, point: Integer | None = None) -> SumFunction:
    """Return the symbolic function of an expansion without error term."""
    # Equal expansions may print differently: with related atoms, or with a float for a fraction.
    key = (expansion.parent(), tuple(expansion._atoms()), repr(expansion), expansion, point)
    if key not in _functions:
        _functions[key] = SumFunction(expansion, point)
    return _functions[key]


def symbolic_value(expansion: Evaluation, x: Expression) -> Expression:
    """Return the value of an expansion without error term at a positive number."""
    n = expressions.rational(x)
    if n is not None and n.is_integer() and n.numerator().nbits() > _BITS_OF_EXACT_ARGUMENTS:
        return _sum_function(expansion, n.numerator())(0)
    return _sum_function(expansion)(x)
