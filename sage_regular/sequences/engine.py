"""A sequence as plain data, with all that is derived from it. Each of Sage's elements holds one such engine.

It knows nothing of parents, and checks no arguments. ``machines`` and ``several`` have the kinds that differ.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice
from math import comb
from typing import Any

from sage.categories.number_fields import NumberFields
from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.rings.abc import IntegerModRing
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent

from ..analysis import boundedness
from ..analysis.decision import Analysis
from ..analysis.shifts import better_shift
from ..analysis.systems import analysis_of
from ..closed_forms.exact_sums import sum_formula
from ..distributions import counting
from ..distributions.finite_values import ValueAutomaton, value_automaton
from ..distributions.output_sums import transducer_table
from ..expansion import build
from ..expansion.requests import Request, Result
from ..fluctuations.piece_atoms import descending_atoms
from ..inputs.machines.tables import TransducerTable, is_acceptor
from ..languages.language import Language
from ..languages.tuples import Tuples
from ..number_fields.fields import check_ring, is_real, to_qqbar
from ..pieces.decomposition import Decomposition
from ..pieces.spectrum import Spectrum
from ..pieces.successor import differences
from ..pieces.weighted_numeration import numeration_of
from ..representations import evaluation, monomials, representation
from ..representations.reduction import minimized
from ..representations.representation import Representation, as_dense, regenerated
from ..representations.summation import sum_and_value
from ..support import limits
from .sparse_method import SparseMethod

# So many values are printed, enter the hash, and are looked at before any linear algebra.
FIRST_VALUES = 10
# The user's matrices often have better norms than the minimal ones. For a square that is worth so many more
# dimensions, and for another product this factor in its dimension. Both are rough choices.
_SPARE_DIMENSIONS, _SPARE_FACTOR = 3, 2
# Up to so many different vectors, counting them is quicker than a search for a transducer. A rough choice too.
_FEW_VECTORS = 500


class Engine:
    """The sequence in one variable that lists the values of ``rep`` at the valid words of ``tuples``.

    ``rep`` has the user's matrices, over any ring. They are sparse for a large machine.
    """

    def __init__(self, rep: Representation, tuples: Tuples) -> None:
        self.rep, self.tuples = rep, tuples

    @property
    def language(self) -> Language:
        return self.tuples.language

    def derived(self, rep: Representation) -> Engine:
        """Return another sequence in the same numeration and variables, whose entries lie in a number field."""
        engine = self._plain(rep)
        engine.exact = rep
        return engine

    def _plain(self, rep: Representation) -> Engine:
        return Engine(rep, self.tuples)

    # The matrices

    @property
    def checked(self) -> Representation:
        """``rep``, if it is within the limits. Larger matrices have their single values alone."""
        if not self.rep.is_sparse:
            limits.check_size(self.rep.base, self.rep.dimension)
        return self.rep

    @cached_property
    def exact(self) -> Representation:
        """``rep`` over the smallest number field, from which all asymptotics start."""
        if self.rep.is_sparse:
            return evaluation.over_ring(self.rep, QQ)
        check_ring(self.rep.ring)
        return representation.over_field(self.checked)

    def _zero_on_invalid_words(self, rep: Representation) -> Representation:
        return rep if self.language.is_complete else representation.on_valid_words(rep, self.language)

    @cached_property
    def valid(self) -> Representation:
        """``rep``, regenerated, and with the value 0 on invalid words."""
        return self._zero_on_invalid_words(regenerated(self.checked))

    @cached_property
    def _exact_with_automaton(self) -> Representation:
        """The product of ``exact`` with the automaton of the valid words."""
        dense = as_dense(self.exact)
        return dense if self.language.is_complete else self._zero_on_invalid_words(dense)

    @property
    def letters(self) -> Sequence[Matrix]:
        """The matrices of the joint spectral radius. It seeks the field of their entries within its own budget."""
        return self._zero_on_invalid_words(as_dense(self.checked)).matrices

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues of the user's matrices, which need not be minimal."""
        return Spectrum(self._exact_with_automaton.matrix_sum)

    # Values and sums

    def _code(self, n: int) -> int:
        """Return the number that the word of `n` writes in the base of its alphabet."""
        return n if self.language.is_complete else self.language.code(n)

    def value(self, n: Any) -> Element:
        return (self.rep.left * self.rep.value(self._code(n)))[0, 0]

    def values(self) -> Iterator[Element]:
        """Yield all values in their order."""
        is_base = self.language.is_complete
        return evaluation.values(self.rep) if is_base else evaluation.valid_values(self.rep, self.language)

    def first_values(self) -> list[Element]:
        return [self.value(n) for n in range(FIRST_VALUES)]

    def sum_below(self, stop: Any) -> Element:
        if not self.rep.ring.characteristic():
            check_ring(self.rep.ring)
        return (self.valid.left * sum_and_value(self.valid, self._code(stop))[0])[0, 0]

    def sum_formula(self, stop: Expression) -> Expression:
        if not self.language.is_complete:
            raise NotImplementedError("a symbolic N needs an integer base k, not another numeration system")
        check_ring(self.rep.ring)
        return sum_formula(self.reduced, stop)

    @cached_method
    def is_bounded(self, budget: int) -> bool:
        return boundedness.is_bounded(self._exact_with_automaton, budget)

    # Machines

    @cached_property
    def reduced(self) -> Representation:
        """The regenerated representation that is 0 on invalid words; minimal, unless it is sparse or of residues."""
        if self.rep.ring.characteristic():
            return self.valid
        if self.exact.is_sparse:
            return self.exact
        return self._minimal if self.language.is_complete else minimized(regenerated(self._exact_with_automaton))[0]

    def as_values(self, numbers: Sequence[Element]) -> tuple[Parent, list[Element]]:
        """Return numbers from the ring of ``reduced`` as a user expects values, and the ring that they lie in."""
        ring = self.rep.ring
        if ring.characteristic():
            return (ZZ, list(map(ZZ, numbers))) if isinstance(ring, IntegerModRing) else (ring, list(numbers))
        if all(number.is_rational() for number in numbers):
            rationals = list(map(QQ, numbers))
            return (ZZ, list(map(ZZ, rationals))) if all(x.is_integer() for x in rationals) else (QQ, rationals)
        target = ring if ring in NumberFields() else AA if is_real(self.exact.ring) else QQbar
        image = cache(lambda number: target(to_qqbar(number)))
        return target, list(map(image, numbers))

    @cached_property
    def automaton(self) -> ValueAutomaton:
        """The automaton of a sequence with finitely many values."""
        found = value_automaton(self.reduced, self.tuples.valid_words)
        image = dict(zip(found.distinct_values, self.as_values(found.distinct_values)[1]))
        return replace(found, values=list(map(image.get, found.values)))

    @cached_property
    def has_few_values(self) -> bool:
        """Whether the search for that automaton succeeds."""
        try:
            return bool(self.automaton)
        except ValueError:
            return False

    @cached_property
    def exact_table(self) -> TransducerTable:
        """A transducer whose output sum is this sequence, over a number field."""
        if self.rep.ring.characteristic():
            raise ValueError("the outputs of a transducer are added in characteristic 0: S % p lifts residues modulo p")
        check_ring(self.rep.ring)
        return transducer_table(self.reduced, self.tuples.valid_words)

    @cached_property
    def table(self) -> TransducerTable:
        """The same transducer, with outputs like the user's values."""
        return self.exact_table.converted(self.as_values)

    def distribution(self, stop: Integer) -> dict[Element, Integer]:
        """Return how often each value occurs below ``stop``."""
        rep, counts = self.reduced, None
        if not rep.is_sparse:
            counts = counting.by_vectors(rep, self.tuples, stop, _FEW_VECTORS)
        if counts is None:
            try:
                table = self.table
            except ValueError:
                counts = counting.by_vectors(as_dense(rep), self.tuples, stop, limits.MAX_DISTRIBUTION_VECTORS)
            else:
                return counting.by_transducer(table, self.tuples, stop)
        if counts is None:
            raise ValueError(
                "the sequence is no output sum of a transducer that could be found, and the number of its different "
                f"vectors below N is above the limit of {limits.MAX_DISTRIBUTION_VECTORS}"
            )
        return dict(zip(self.as_values(list(counts))[1], counts.values()))

    # Derived sequences

    @cached_property
    def _minimal(self) -> Representation:
        return minimized(regenerated(self.exact))[0]

    def factor(self, degree: int) -> Representation:
        """Return the representation that a termwise product of this degree is built from."""
        if self.exact.is_sparse:
            # The powers of a machine's vector grow only linearly with its states.
            return self.exact
        own, least = (comb(max(rep.dimension, 1) + degree - 1, degree) for rep in (self.exact, self._minimal))
        return self.exact if own <= _SPARE_FACTOR * least else self._minimal

    def _power(self, exponent: int) -> Representation:
        if exponent != 2:
            return monomials.power(self.factor(exponent), exponent)
        if self.exact.is_sparse:
            # The values 0 and 1 are their own squares.
            return self.exact if is_acceptor(self.exact) else monomials.power(self.exact, 2)
        own, least = regenerated(self.exact), self.decomposition.rep if self.language.is_complete else self._minimal
        return monomials.power(own if own.dimension <= least.dimension + _SPARE_DIMENSIONS else least, 2)

    @cached_method
    def power(self, exponent: int) -> Engine:
        """Return `x(n)^m`."""
        return self if exponent == 1 else self.derived(self._power(exponent))

    @cached_property
    def conjugate(self) -> Engine:
        """The complex conjugate."""
        return self if is_real(self.exact.ring) else self.derived(representation.complex_conjugate(self.factor(2)))

    def times_conjugate(self, other: Engine) -> Engine:
        r"""Return `x(n) \overline{y(n)}`."""
        if other is self is self.conjugate:
            return self.power(2)
        second = other.factor(2) if other.conjugate is other else other.conjugate.exact
        return self.derived(monomials.hadamard_product([self.factor(2), second]))

    @cached_property
    def differences(self) -> Engine:
        """The sequence whose sum below `N > 0` is `x(N)`."""
        # A system without expansions is refused before the costly shift.
        numeration_of(self.language)
        return self.derived(differences(regenerated(self.exact), self.language))

    # Expansions

    @cached_property
    def decomposition(self) -> Decomposition:
        """The pieces of the summatory function, which all budgets share."""
        return Decomposition(as_dense(self.exact), numeration_of(self.language))

    @property
    def has_real_values(self) -> bool:
        """``True`` proves that all values are real."""
        return is_real(self.exact.ring) or self.decomposition.is_real

    @cached_method
    def analysis(self, budget: int) -> Analysis:
        if self.language.is_complete:
            return Analysis(self.decomposition, budget)
        return analysis_of(self.exact, self.language, budget)

    @cached_property
    def sparse_method(self) -> SparseMethod:
        return SparseMethod(self)

    def expand_sum(self, request: Request) -> Result:
        if largest := self.sparse_method.largest_terms(request):
            return largest
        analysis, count = self.analysis(request.budget), request.precision
        atoms = [atom for _, atom in islice(descending_atoms(analysis), count)]
        # A fluctuation that needs no shift must keep its argument, or it would no longer cancel against others.
        may_shift = len(atoms) != count and all(atom.constant() is not None for atom in atoms)
        if may_shift and (error := analysis.error_order) and (found := better_shift(analysis, error)):
            return build.shifted_expansion(*found, error, request)
        return build.expansion(analysis, request)

    def expand_values(self, request: Request) -> Result:
        return self.differences.expand_sum(request)
