"""The coefficients of an expansion, as symbolic expressions and as fluctuations.

See "Coefficients" and "Several bases" in the manual.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from sage.rings.qqbar import AlgebraicReal
from sage.rings.rational import Rational
from sage.structure.element import Expression
from sage.symbolic.ring import SR

from ..fluctuations import names
from ..fluctuations.atoms import Atom
from ..fluctuations.fluctuation import Fluctuation
from ..fluctuations.polynomials import AtomPolynomial
from ..number_fields.fields import algebraic
from ..number_fields.moduli import Modulus
from ..support import limits
from ..symbolic import expressions
from ..symbolic.bases import Base
from ..symbolic.sizes import algebraic_value
from .base import Statement
from .error_terms import BTerm
from .exact_terms import ExactTerm
from .growth_group import exponents_of

#: The modulus `r`, the power `j` of the logarithm, and their fluctuation.
Triple = tuple[AlgebraicReal, Rational, Fluctuation]
# The same before the modulus is made an element of ``AA``, which few calls need.
_Entry = tuple[Modulus, Rational, Fluctuation]


class Coefficients(Statement):
    """The methods of :class:`~sage_regular.Expansion` that read or change its coefficients."""

    def _named(self, polynomial: AtomPolynomial, base: Base, modulus: Modulus, log_power: Rational) -> Fluctuation:
        """Return a polynomial in the atoms as a fluctuation that bears their names."""
        name = partial(names.latex_name, polynomial, self._numbers)
        return Fluctuation(polynomial, base, modulus, log_power, name=name)

    def _entry_of(self, term: ExactTerm) -> _Entry:
        base = self.parent()._digit_base
        power, log_power = exponents_of(term.growth)
        modulus = None if base is None else power.power_of(base)
        # A symbolic expression can bring a fluctuation of any base into the ring, so the ring's base is not enough.
        if modulus is None or not log_power.is_rational or any(atom.base != base for atom in term.polynomial.atoms):
            raise ValueError(
                f"the term of {term.growth} belongs to no single base k, so it has no fluctuation; "
                "named_fluctuations() gives the functions in it, each in its own base"
            )
        for atom in term.polynomial.atoms:
            _refuse_component(atom)
        j = log_power.rational.numerator() if log_power.rational.is_integer() else log_power.rational
        # The term is written with (log N)^j, and the fluctuation belongs to (log_k N)^j.
        polynomial = term.polynomial * AtomPolynomial.of(SR(base).log() ** j)
        return modulus, j, self._named(polynomial, base, modulus, j)

    @cached_property
    def _entries(self) -> list[_Entry]:
        return [self._entry_of(term) for term in self._exact_terms()]

    def fluctuations(self) -> list[Triple]:
        r"""
        Return the fluctuations of all exact terms, largest term first.

        OUTPUT: a list of triples `(r, j, \Phi_{r,j})`, with `r` in ``AA``. An expansion that mixes bases is refused.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(3).asymptotic_summatory().fluctuations()
            [(3, 1, 1), (3, 0, Fluctuation of period 1 in base 3)]
        """
        return [(algebraic_value(modulus), j, phi) for modulus, j, phi in self._entries]

    def fluctuation(self, r: Any = None, j: Any = 0) -> Fluctuation:
        r"""
        Return `\Phi_{r,j}`.

        Without arguments, return the first fluctuation that is not constant, or the leading one if all are.

        INPUT:

        - ``r`` -- the modulus of an eigenvalue, as an exact number

        - ``j`` -- the power of the logarithm

        OUTPUT: a :class:`~sage_regular.Fluctuation`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.SumOfDigits(2).asymptotic_summatory()
            sage: E.fluctuation(2, 1)
            1/2
            sage: E.fluctuation() is E.fluctuation(2)
            True
            sage: E.fluctuation(3)
            Traceback (most recent call last):
            ...
            ValueError: there is no term with r = 3 and j = 0; the terms have (r, j) = (2, 1), (2, 0)
        """
        if not self._entries:
            raise ValueError(f"the expansion {self} has no exact term")
        if r is None:
            fluctuations = [fluctuation for _, _, fluctuation in self._entries]
            return next((phi for phi in fluctuations if not phi.is_constant()), fluctuations[0])
        j, triples = limits.integer(j, "j"), self.fluctuations()
        candidates = [(modulus, phi) for modulus, log_power, phi in triples if log_power == j]
        place = expressions.position(algebraic(r, "the modulus"), [modulus for modulus, _ in candidates])
        if place is None:
            present = ", ".join(f"({modulus}, {log_power})" for modulus, log_power, _ in triples)
            raise ValueError(f"there is no term with r = {r} and j = {j}; the terms have (r, j) = {present}")
        return candidates[place][1]

    def named_fluctuations(self) -> dict[str, Fluctuation]:
        r"""
        Return the functions that the printed expansion names.

        OUTPUT: a dictionary from the names to objects of :class:`~sage_regular.Fluctuation`, each in its own base

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.SumOfDigits(2).asymptotic_mean()^2; E
            1/4/log(2)^2*log(N)^2 + Phi_0(log(N)/log(2))/log(2)*log(N) + Phi_0(log(N)/log(2))^2
            sage: E.named_fluctuations()
            {'Phi_0': Fluctuation of period 1 in base 2}
        """
        named = {}
        for atom, number in self._numbers.items():
            _refuse_component(atom)
            polynomial = AtomPolynomial.of(atom)
            named[names.atom_name(number).text] = self._named(polynomial, atom.base, atom.modulus, atom.log_power)
        return named

    def monomial_coefficient(self, monomial: Any) -> Expression:
        r"""
        Return the coefficient of a growth. One that an error term covers is unknown, and is refused.

        INPUT:

        - ``monomial`` -- a product of powers of the variable and of its logarithm

        OUTPUT: a symbolic expression

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.ThueMorse().asymptotic_summatory()
            sage: N = E.parent().gen()
            sage: E.monomial_coefficient(N), E.monomial_coefficient(log(N))
            (1/2, 0)
            sage: E.monomial_coefficient(1/N)
            Traceback (most recent call last):
            ...
            ValueError: the coefficient of N^(-1) is unknown, since the error term O(1) covers it
        """
        wanted = self.parent()(monomial)
        if len(wanted.summands) != 1 or not wanted.is_exact():
            raise ValueError(f"{monomial} is not a monomial")
        growth = wanted._terms()[0].growth
        for term in self._terms():
            if not term.is_exact() and term.growth >= growth:
                raise ValueError(f"the coefficient of {growth} is unknown, since the error term {term} covers it")
            if term.growth == growth:
                return term.coefficient
        return SR.zero()

    def map_coefficients(self, f: Callable[[Expression], Any], new_coefficient_ring: Any = None) -> Statement:
        r"""
        Apply a function to the coefficient of each exact term.

        An O-term stays. A B-term keeps its start, and bounds the image of the error. That bound is only known if
        ``f`` multiplies by a constant or takes the real part, the imaginary part or the conjugate; with any other
        ``f``, a B-term is refused.

        INPUT:

        - ``f`` -- a function of a symbolic expression

        - ``new_coefficient_ring`` -- ``None`` or the symbolic ring

        OUTPUT: an expansion

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: N = regular_sequences.ThueMorse().asymptotic_summatory().parent().gen()
            sage: E = (1 + 2*I)*N + (N^0).B(10)
            sage: E.map_coefficients(lambda c: -3*c)
            (-6*I - 3)*N + B(3, N >= 10)
            sage: E.map_coefficients(imag)
            2*N + B(1, N >= 10)
        """
        ring = self.parent().change_parameter(coefficient_ring=new_coefficient_ring)
        images = []
        for term in self._terms():
            if isinstance(term, BTerm):
                constant, is_real = _mapped_bound(term, f)
                data = {"coefficient": constant, "valid_from": term.start, "is_real": is_real}
                images.append(ring.create_summand("B", term.growth, **data))
            elif isinstance(term, ExactTerm):
                images.append(ring.create_summand("exact", term.growth, coefficient=SR(f(term.coefficient))))
            else:
                images.append(ring(term))
        return ring.sum(images)


def _refuse_component(atom: Atom) -> None:
    """Refuse an atom from ``Fluctuation.components()`` that lacks a phase, which a new fluctuation would put back."""
    if not atom.with_phase and atom.eigenvalues[0].rational_angle != 0:
        raise ValueError(
            "this expansion was built from the component of an eigenvalue that is not positive, so its coefficient "
            "is no fluctuation of a sequence; use that component itself"
        )


def _mapped_bound(term: BTerm, f: Callable[[Expression], Any]) -> tuple[Expression, bool]:
    """Return the constant that bounds the image of the error, and whether that image is known to be real."""
    error = SR.symbol()
    try:
        image = SR(f(error))
    except (TypeError, ValueError, ArithmeticError):
        image = None
    if image is not None:
        if any((image - part).is_trivial_zero() for part in (error.real_part(), error.imag_part())):
            return term.coefficient, True
        if (image - error.conjugate()).is_trivial_zero():
            return term.coefficient, term.is_real
        factor = (image / error).expand()
        if error not in factor.variables():
            return SR(f(term.coefficient)), term.is_real and expressions.rational(factor) is not None
    raise ValueError(
        f"cannot map {term}: the function is not known to be linear, so it is not known what it does to the error; "
        "map exact_part() instead"
    )
