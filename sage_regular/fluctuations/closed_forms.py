"""The methods of a fluctuation that give exact formulas, put together from those of its atoms.

Manual: "Closed forms". The formulas generalise that of Delange (1975).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from sage.functions.other import floor
from sage.rings.complex_arb import ComplexBall
from sage.rings.infinity import Infinity, PlusInfinity
from sage.rings.integer import Integer
from sage.rings.qqbar import AlgebraicNumber
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.symbolic.ring import SR

from ..closed_forms import elementary, guard
from ..number_fields.fields import has_floats
from ..support import limits
from ..support.progress import ongoing
from ..symbolic.user_expressions import Formula
from . import components
from .components import Component
from .points import RealPoint
from .polynomials import AtomPolynomial

# A formula is compared with certified values at no more than about this many points.
_MOST_CHECKS = 16
# In that comparison, this stands for each constant with a parameter, a float or a ball. It is unlikely to be special.
_PARAMETER = QQ((1009, 997))


def _is_variable(value: object) -> bool:
    return isinstance(value, Expression) and value.is_symbol()


def _refuse_parameter(variable: Expression, polynomial: AtomPolynomial) -> None:
    """Refuse a variable that is also a parameter, since a formula could not tell the two apart."""
    if any(constant.has(variable) for constant in polynomial.terms.values()):
        raise ValueError(f"{variable} is a parameter of this fluctuation: pass another variable for the formula")


def _has_one_integer_base(polynomial: AtomPolynomial) -> bool:
    atoms = polynomial.atoms
    are_integers = all(atom.numeration.is_integer_base for atom in atoms)
    return are_integers and len({atom.base for atom in atoms}) <= 1


def _numerical(polynomial: AtomPolynomial) -> AtomPolynomial:
    """Return a polynomial with the same monomials whose constants can be enclosed to any precision."""
    replaced = {monomial: _PARAMETER for monomial, c in polynomial.terms.items() if c.variables() or has_floats(c)}
    return AtomPolynomial((polynomial.terms | replaced).items()) if replaced else polynomial


def _check_values(
    formula: Expression, u: Expression, polynomial: AtomPolynomial, knots: Sequence[Rational], periods: int
) -> None:
    """Compare a formula with certified values, at the knots and between them."""
    base = polynomial.atoms[0].numeration.base
    points = [x for start, end in pairwise(knots) for x in (start, (2 * start + end) / 3)]
    places = [(x, whole) for x in points for whole in range(periods)]
    for x, whole in places[:: len(places) // _MOST_CHECKS + 1]:
        certified = partial(polynomial.value, RealPoint.logarithm(x, base, -whole))
        point = elementary.position(x, base) + whole
        guard.check(formula, {u: point}, certified, f"the value at {point}")


def _component_formula(component: Component, frequency: Expression, with_phase: bool) -> Expression | None:
    """Return the coefficient of a component at one of its frequencies."""
    polynomial = component.polynomial
    total = polynomial.constant_term if frequency.is_trivial_zero() else SR.zero()
    for atom in polynomial.atoms:
        own = atom.coefficient_formula(frequency, with_phase)
        if own is None:
            return None
        total += polynomial.terms[atom,] * own
    return total


def _offset(component: Component, period: int) -> int:
    """Return the least positive index at which a component may have a coefficient; the others are congruent to it."""
    return int(Rational(component.rational_angle) * period) % period or period


def _congruence(l: Expression, offset: int, period: int) -> Expression:
    """Return a formula that is 1 if the integer `l` is congruent to the offset, and otherwise 0."""
    if period <= 2:
        return SR.one() if period == 1 else (1 + (-1) ** offset * SR(-1) ** l) / 2
    return floor((l - offset) / period) - floor((l - offset - 1) / period)


class Formulas:
    """A mixin for fluctuations."""

    _polynomial: AtomPolynomial
    _eigenvalue: AlgebraicNumber | None
    period: Callable[[], Integer | PlusInfinity]

    if TYPE_CHECKING:

        @property
        def _components(self) -> list[Component]: ...

    @ongoing("closed form")
    def closed_form(self, u: Any = None) -> Expression | None:
        r"""
        Return a proved elementary formula for the fluctuation, if one is found.

        It holds on one period from 0, without its end, and gives the right value at each jump. For a fluctuation
        without period it holds everywhere. Floors and ceilings switch between cases; see :doc:`/closed_forms`.

        INPUT:

        - ``u`` -- a symbolic variable (default: ``u``) that is no parameter of the fluctuation

        OUTPUT: a symbolic expression, or ``None``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: u = var("u")
            sage: Phi = regular_sequences.Mergesort().asymptotic().fluctuation()
            sage: Phi.closed_form(u)
            -2^(-u + 1) - u + 1
            sage: Phi.closed_form(u).subs(u=1/7).n(100)
            -0.9543044713849...

        Delange's function has no derivative anywhere, and no such formula::

            sage: regular_sequences.SumOfDigits(2).asymptotic_summatory().fluctuation().closed_form(u) is None
            True
        """
        u = SR.var("u") if u is None else u
        if not _is_variable(u):
            raise TypeError(f"u must be a symbolic variable, not {u!r}: call the fluctuation itself for a value")
        polynomial = self._polynomial
        _refuse_parameter(u, polynomial)
        if not polynomial.atoms:
            return Formula(polynomial.constant_term)
        if not _has_one_integer_base(polynomial):
            return None
        knots: set[Rational] = set()
        for atom in polynomial.atoms:
            if (own := atom.knots()) is None:
                return None
            knots.update(own)
        # The formula is derived in a variable of its own, which is free of any assumptions on u.
        variable = SR.symbol()
        phases = (root.rational_angle for atom in polynomial.atoms if atom.with_phase for root in atom.eigenvalues)
        has_period_one = all(angle == 0 for angle in phases)
        whole = SR.zero() if has_period_one else floor(variable)
        of_atom = {atom: atom.formula(whole, variable - whole) for atom in polynomial.atoms}
        numerical, periods = _numerical(polynomial), 1 if has_period_one else 2
        _check_values(numerical.evaluate(of_atom.__getitem__, SR), variable, numerical, sorted(knots), periods)
        return Formula(polynomial.evaluate(of_atom.__getitem__, SR).subs({variable: u}))

    @ongoing("formula")
    def fourier_coefficient_formula(self, l: Any = None) -> Expression | None:
        r"""
        Return a proved formula for :meth:`fourier_coefficient`, if one is found.

        It is elementary, or made of Riemann's and Hurwitz's zeta functions; see :doc:`/closed_forms`.

        INPUT:

        - ``l`` -- an integer, or a symbolic variable (default: ``l``) that stands for all integers but 0
          and is no parameter of the fluctuation

        OUTPUT: a symbolic expression, or ``None``

        EXAMPLES:

        Delange's formulas for the sum of digits::

            sage: from sage_regular import regular_sequences
            sage: Phi = regular_sequences.SumOfDigits(2).asymptotic_summatory().fluctuation()
            sage: Phi.fourier_coefficient_formula(var("l"))
            1/2*I*zeta(2*I*pi*l/log(2))/(pi*l*(2*I*pi*l/log(2) + 1))
            sage: Phi.fourier_coefficient_formula(0)
            1/2*(log(pi) - 1)/log(2) - 1/4

        None is known for Pascal's rhombus::

            sage: Phi = regular_sequences.PascalRhombus().asymptotic_summatory().fluctuation()
            sage: Phi.fourier_coefficient_formula(0) is None
            True
        """
        l = SR.var("l") if l is None else l
        index = None if _is_variable(l) else int(limits.integer(l, "an index that is no variable"))
        if index is None:
            _refuse_parameter(l, self._polynomial)
        if not self._polynomial.atoms:
            return Formula(self._polynomial.constant_term if index == 0 else SR.zero())
        if not self._polynomial.is_linear or not _has_one_integer_base(self._polynomial):
            return None
        if self.period() is Infinity:
            raise ValueError("this fluctuation has no period: take the Fourier coefficients of its components()")

        period, total = int(self.period()), SR.zero()
        for component in self._components:
            offset = _offset(component, period)
            if index is not None and (index - offset) % period:
                continue
            formula = self._checked_coefficient(component, period, l if index is None else SR(index))
            if formula is None:
                return None
            total += formula * _congruence(l, offset, period) if index is None else formula
        return Formula(total)

    def _checked_coefficient(self, component: Component, period: int, l: Expression) -> Expression | None:
        """Return the formula of one component. All indices but 0 share it, so it is checked at two small ones."""
        variable, offset = SR.symbol(), _offset(component, period)
        is_mean = l.is_trivial_zero()
        frequency, with_phase = l if is_mean else variable / period, self._eigenvalue is None
        formula = _component_formula(component, frequency, with_phase)
        if formula is None:
            return None
        numerical = replace(component, polynomial=_numerical(component.polynomial))
        is_same = numerical.polynomial is component.polynomial
        checked = formula if is_same else _component_formula(numerical, frequency, with_phase)

        def certified(index: int, bits: int) -> ComplexBall:
            return components.fourier_coefficients([numerical], period, [index], bits)[0]

        for index in [0] if is_mean else [offset, offset - 2 * period]:
            guard.check(checked, {variable: index}, partial(certified, index), f"the Fourier coefficient {index}")
        return formula.subs({variable: l})
