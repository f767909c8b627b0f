"""What an expansion states and from where on, and when two expansions state the same.

See "What an expansion states" in the manual.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sage.data_structures.mutable_poset import MutablePoset
from sage.rings.asymptotic.asymptotic_ring import AsymptoticExpansion
from sage.rings.integer import Integer
from sage.structure.element import Expression
from sage.structure.parent import Parent

from ..fluctuations.atoms import Atom
from ..fluctuations.names import Numbers
from ..symbolic.expressions import has_rounded_numbers
from .error_terms import BTerm
from .exact_terms import ExactTerm
from .terms import Term


class Statement(AsymptoticExpansion):
    """The base of :class:`~sage_regular.Expansion`: its terms, its start, and equality."""

    def __init__(self, parent: Parent, summands: MutablePoset, simplify: bool = True, convert: bool = True) -> None:
        super().__init__(parent, summands, simplify, convert)
        if self._b_terms():
            # A printed B-term must not claim more than the other terms beside it allow.
            start = self.valid_from()
            self._summands_ = self.summands.mapped(lambda term: term.starting_at(start) if term.kind == "B" else term)

    def _terms(self) -> list[Term]:
        """Return the terms, largest first."""
        return list(self.summands.elements_topological(reverse=True))

    def _exact_terms(self) -> list[ExactTerm]:
        return [term for term in self._terms() if isinstance(term, ExactTerm)]

    def _b_terms(self) -> list[BTerm]:
        return [term for term in self.summands if isinstance(term, BTerm)]

    def _has_o_term(self) -> bool:
        return any(term.kind == "O" for term in self.summands)

    def _has_floats(self) -> bool:
        """Tell whether a coefficient holds a float, so that nothing is proved."""
        constants = [constant for term in self._exact_terms() for constant in term.polynomial.terms.values()]
        return any(map(has_rounded_numbers, constants + [term.coefficient for term in self._b_terms()]))

    def _atoms(self) -> list[Atom]:
        """Return the atoms in the order of their printed names."""
        return list(dict.fromkeys(atom for term in self._exact_terms() for atom in term.polynomial.atoms))

    @cached_property
    def _numbers(self) -> Numbers:
        """The number in the name of each atom."""
        return {atom: number for number, atom in enumerate(self._atoms())}

    def _constant(self) -> Expression | None:
        """Return the value of an exact expansion that does not depend on the variable, and ``None`` for any other."""
        if not all(term.is_constant() for term in self.summands):
            return None
        return sum((term.coefficient for term in self.summands), self.base_ring().zero())

    def _mul_(self, other: Statement) -> Statement:
        if not self or not other or self._b_terms() or other._b_terms():
            # The constant of a B-term needs every product.
            return super()._mul_(other)
        # Our growths are totally ordered. So the O-term is known beforehand, and what it absorbs need not be formed.
        first, second = self._terms(), other._terms()
        if len(second) == 1 and second[0].is_exact():
            return self._mul_term_(second[0])
        errors = [own[-1] * rest[0] for own, rest in ((first, second), (second, first)) if not own[-1].is_exact()]
        error = max(errors, key=lambda term: term.growth, default=None)
        products, factors = [], self._exact_terms()
        for term in other._exact_terms():
            for factor in factors:
                if error is not None and term.growth * factor.growth <= error.growth:
                    break
                products.append(term * factor)
        return self.parent()(products if error is None else [*products, error], convert=False)

    def _lmul_(self, other: Expression) -> Statement:
        # A symbolic factor may hold the variable.
        return self * self.parent()(other)

    def __eq__(self, other: object) -> bool:
        try:
            return self.has_same_summands(other)
        except (TypeError, ValueError):
            return False

    def __hash__(self) -> int:
        # Equal coefficients may be written differently, so only the growths count.
        return hash(tuple(term.growth for term in self._terms()))

    def has_same_summands(self, other: Any) -> bool:
        r"""
        Tell whether two expansions have the same terms. This is what ``==`` does.

        INPUT:

        - ``other`` -- an expansion, or something that coerces to one

        OUTPUT: ``True`` if the terms are known to agree in kind, growth and coefficient, and B-terms in their start

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.ThueMorse().asymptotic_summatory(); E
            1/2*N + O(1)
            sage: N = E.parent().gen()
            sage: E.has_same_summands(N/2 + O(N^0)), E.has_same_summands(N/2 + 17)
            (True, False)
        """
        if other is None:
            return False
        # A ring that starts late would move the start of the other's B-term, so neither goes into a common ring.
        if not isinstance(other, Statement):
            other = self.parent()._with_start(1).coerce(other)
        return self.parent()._variable == other.parent()._variable and self._terms() == other._terms()

    def is_idempotent(self) -> bool:
        r"""
        Tell whether the expansion is known to equal its square.

        OUTPUT: a boolean, which is ``False`` if there is an error term

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: N = regular_sequences.ThueMorse().asymptotic_summatory().parent().gen()
            sage: (N^0).is_idempotent(), O(N^0).is_idempotent()
            (True, False)
        """
        return self.is_exact() and self * self == self

    def valid_from(self) -> Integer:
        r"""
        Return an `N` from which on an exact formula or an explicit error term holds.

        Finitely many values of a sequence leave no trace in its expansion but a constant.

        OUTPUT: a positive integer; it is at least 2 if a term divides by `\log N`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: S = RegularSequenceRing(2, ZZ).one().shift_right(3); S
            2-regular sequence 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, ...
            sage: E = S.asymptotic_summatory()
            sage: E, E.valid_from()
            (1, 4)
        """
        first_defined = 1 if all(term.is_defined_at_one for term in self.summands) else 2
        return Integer(max(self.parent()._valid_from, first_defined, *(term.start for term in self._b_terms())))

    def B(self, valid_from: Any = 0) -> Statement:
        r"""
        Return one B-term that bounds the whole expansion.

        INPUT:

        - ``valid_from`` -- the `N` from which on the bound is wanted; a later start may give a smaller constant

        OUTPUT: an expansion. It starts later than asked if this one does. An O-term is refused, as it has no constant.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.ThueMorse().asymptotic_summatory()
            sage: N = E.parent().gen()
            sage: (N - 3*log(N)).B(10)
            B(17/10*N, N >= 10)
            sage: E.B(10)
            Traceback (most recent call last):
            ...
            ValueError: O(1) has no known constant, so it gives no B-term: expand the sequence with explicit_error=True
        """
        if not self:
            return super().B(valid_from)
        ring = self.parent()
        # The result may be added to anything, to stand for an error of that size. So it does not claim to be real.
        bounds = (ring.create_summand("B", term, valid_from=valid_from, is_real=False) for term in self.summands)
        return ring.sum(bounds)
