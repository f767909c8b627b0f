r"""
Regular sequences that know their asymptotics

:class:`RegularSequenceRing` is a drop-in replacement for Sage's ring of the same name.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sage.combinat.regular_sequence as sage_sequences
from sage.categories.algebras import Algebras
from sage.categories.category import Category
from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.modules.free_module_element import FreeModuleElement
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.sets.family import AbstractFamily
from sage.structure.element import Element
from sage.structure.parent import Parent

from . import limits, storage
from .algebra import evaluation, monomials, representation
from .algebra.fields import check_ring
from .algebra.representation import Representation
from .algebra.summation import sum_and_value
from .analysis import boundedness
from .arithmetic import FIRST_VALUES, Arithmetic, common_ring, element, termwise_power
from .asymptotics import Asymptotics
from .characteristic import in_characteristic_of
from .growth.search import checked_budget
from .habits import Habits
from .inputs import guessing
from .inputs.machines.tables import is_acceptor
from .inputs.recurrences.from_recurrence import RecurrenceInput
from .numeration_system import NumerationSystem, numeration_systems
from .ring_structure import RingStructure
from .system_ring import SystemSequenceSpace
from .system_sequence import SystemSequence

__all__ = ["RegularSequence", "RegularSequenceRing"]


class RegularSequence(storage.KeepsName, Habits, Asymptotics, Arithmetic):
    r"""
    A `k`-regular sequence, with all the methods of Sage's and with its asymptotics.

    .. MATH::

        x(n) = \mathit{left}\, A_{r_0} \cdots A_{r_{\ell-1}}\, \mathit{right},

    where `r_0` is the least significant digit of `n` and there are no leading zeros.
    Elements are made by a :class:`RegularSequenceRing`. Two sequences are equal if their values are;
    see :ref:`operations`.

    EXAMPLES::

        sage: from sage_regular import RegularSequenceRing
        sage: S = RegularSequenceRing(2, ZZ)([[[1]], [[2]]], [1], [1]); S
        2-regular sequence 1, 2, 2, 4, 2, 4, 4, 8, 2, 4, ...
        sage: TestSuite(S).run()
    """

    def __init__(self, parent: Parent, mu: Any, left: Any = None, right: Any = None) -> None:
        if isinstance(mu, Representation):
            # This is how a machine hands over its own matrices, which need no checks.
            self._sparse = mu if mu.is_sparse else None
            super().__init__(parent, mu.matrices, mu.left.row(0), mu.right.column(0))
            return
        if isinstance(mu, list | tuple | dict) and len(mu) != parent.k:
            raise ValueError(f"base {parent.k} needs {parent.k} matrices, one for each digit, not {len(mu)}")
        super().__init__(parent, mu, left, right)
        self._check_shapes()
        if any(a.is_sparse() for a in self.mu):
            # Sage's own arithmetic fails on sparse matrices.
            limits.check_size(parent.k, len(self.left))
            super().__init__(parent, [a.dense_matrix() for a in self._matrices()], left, right)
        if any(ring.characteristic() != self.base_ring().characteristic() for ring in self._entry_rings()):
            # Sage leaves the entries as they are, so that 2 would differ from 0 over GF(2), and 1 + 1 be 0 over ZZ.
            rep = in_characteristic_of(self.base_ring(), self._representation_over(common_ring(*self._entry_rings())))
            super().__init__(parent, rep.matrices, rep.left.row(0), rep.right.column(0))

    @property
    def mu(self) -> AbstractFamily:
        r"""
        The dense matrices `A_r`, by their digits. Those of a large machine are built when they are first asked for.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).mu[1]
            [1 1]
            [0 1]
        """
        return super().mu if self._sparse is None else self._dense_copy(self._sparse).mu

    @cached_method
    def _dense_copy(self, sparse: Representation) -> RegularSequence:
        return element(self.parent(), representation.as_dense(sparse))

    def dimension(self) -> int:
        r"""
        Return the dimension of the representation as given.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).dimension()
            2
        """
        return len(self.left)

    def _check_shapes(self) -> None:
        parent, dimension = self.parent(), len(self.left)
        if len(self.right) != dimension:
            raise ValueError(f"wrong shape: left has {dimension} entries, but right has {len(self.right)}")
        if set(self.mu.keys()) != set(range(parent.k)):
            raise ValueError(f"the matrices must belong to the digits 0, ..., {parent.k - 1}")
        for digit in parent.alphabet():
            rows, columns = self.mu[digit].dimensions()
            if (rows, columns) != (dimension, dimension):
                raise ValueError(
                    f"wrong shape: the matrix of digit {digit} is {rows} x {columns}, "
                    f"but left and right have {dimension} entries"
                )

    def __reduce__(self) -> storage.Reduction:
        if self._sparse is not None:
            return storage.stored("large automaton", self.parent(), list(self._sparse.matrices), self.left, self.right)
        return storage.stored("sequence", self.parent(), self._matrices(), self.left, self.right)

    def _given(self) -> Representation:
        """Return the representation as given, if it is within the limits."""
        if self._sparse is None:
            limits.check_size(self.parent().k, self.dimension())
        return self._representation()

    @cached_method
    def _exact(self) -> Representation:
        """Return the representation as given, over the smallest number field."""
        check_ring(self._given().ring)
        return representation.over_field(self._given())

    def _letters(self) -> Sequence[Matrix]:
        # The search for the field of the entries is left to the radius, which does it within its budget.
        return self._given().matrices

    @cached_method
    def _lean(self) -> Representation:
        if self._sparse is None:
            return self._exact()
        return evaluation.over_ring(self._sparse, QQ)

    def _square(self) -> Representation:
        if self._sparse is None:
            return super()._square()
        # The values 0 and 1 are their own squares.
        return self._lean() if is_acceptor(self._sparse) else monomials.power(self._lean(), 2)

    def _value(self, n: Any, **kwds: Any) -> Element:
        if self._sparse is None or kwds or ZZ(n) < 0:
            return self.coefficient_of_n(n, **kwds)
        return (self._sparse.left * self._sparse.value(n))[0, 0]

    def coefficient_of_n(self, n: Any, **kwds: Any) -> Element:
        r"""
        Return the value `x(n)`.

        INPUT:

        - ``n`` -- an integer that is not negative

        - ``multiply_left``, ``multiply_right`` -- (default: ``True``) whether the product of the matrices is
          multiplied by this vector

        OUTPUT: a value; without one of the vectors a vector, and without both a matrix

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).coefficient_of_n(7)
            3
        """
        word = self.parent()._n_to_index_(n)
        return self.coefficient_of_word(word, **kwds) if self._sparse is None or kwds else self._value(n)

    def _first_values(self) -> list[Element]:
        return super()._first_values() if self._sparse is None else self[:FIRST_VALUES]

    def _termwise_power(self, exponent: int) -> RegularSequence:
        power = element(self.parent(), termwise_power(self._given(), exponent))
        return power.minimized() if self.parent().minimize_results else power

    def summatory(self, N: Any) -> Element:
        r"""
        Return the exact sum of `x(n)` over `0 \le n < N`.

        It takes `O(\log N)` steps; a long `N` is split in halves.

        INPUT:

        - ``N`` -- an integer that is not negative

        OUTPUT: an element of the coefficient ring, or of the larger ring that the entries lie in

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(10)
            sage: S.summatory(10), S.summatory(10^20)
            (45, 9000000000000000000000)
            sage: S.summatory(-1)
            Traceback (most recent call last):
            ...
            ValueError: N must not be negative, but it is -1
        """
        return self._sum_below(limits.integer(N, "N", least=0))

    def _sum_below(self, stop: Integer) -> Element:
        given = self._sparse or self._given()
        if given.ring.characteristic() == 0:
            check_ring(given.ring)
        rep = representation.regenerated(given)
        return (rep.left * sum_and_value(rep, stop)[0])[0, 0]

    def is_bounded(self, budget: Any = None) -> bool:
        r"""
        Tell whether the sequence is bounded. Either answer is proved; see :ref:`boundedness`.

        INPUT:

        - ``budget`` -- the work allowed for each search, as for :func:`~sage_regular.joint_spectral_radius`

        OUTPUT: a boolean. The question is undecidable in general, and a ``RuntimeError`` says if no proof was found.

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, regular_sequences
            sage: regular_sequences.RudinShapiro().is_bounded()
            True
            sage: regular_sequences.SumOfDigits(2).is_bounded()
            False

        Only the values count, not the matrices::

            sage: S = RegularSequenceRing(2, ZZ)([[[2]], [[0]]], [1], [1], allow_degenerated_sequence=True); S
            2-regular sequence 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, ...
            sage: S.is_bounded()
            True
        """
        return self._is_bounded(checked_budget(budget))

    @cached_method
    def _is_bounded(self, budget: int) -> bool:
        return boundedness.is_bounded(self._exact(), budget)


class RegularSequenceRing(storage.KeepsName, RecurrenceInput, RingStructure):
    r"""
    The ring of `k`-regular sequences, with elements of class :class:`RegularSequence`.

    INPUT:

    - ``k`` -- the base, an integer of at least 2, or a :class:`NumerationSystem`. Unless that is an integer base,
      the result is a :class:`SystemSequenceSpace`.

    - ``coefficient_ring`` -- any ring that Sage's takes; asymptotics need entries in
      ``ZZ``, ``QQ``, an embedded number field, ``AA`` or ``QQbar``

    - ``category`` -- (default: the algebras over the coefficient ring)

    - ``minimize_results`` -- (default: ``True``) whether operations minimize their results

    EXAMPLES:

    Sage's own sequences coerce into it::

        sage: import sage_regular
        sage: Seq = sage_regular.RegularSequenceRing(2, QQ)
        sage: S = Seq.guess(lambda n: sum(n.digits(2)))
        sage: ones = sage.combinat.regular_sequence.RegularSequenceRing(2, ZZ).one_hadamard()
        sage: (ones + S).summatory(8)
        20
    """

    Element = RegularSequence

    @staticmethod
    def __classcall__(cls: Any, k: Any, *args: Any, **kwds: Any) -> Parent:
        if not isinstance(k, NumerationSystem):
            return super().__classcall__(cls, k, *args, **kwds)
        series_ring = cls(k._language.alphabet_size, *args, **kwds)
        return series_ring if k._language.is_complete else SystemSequenceSpace(k, series_ring)

    @classmethod
    def __normalize__(cls, k: Any, *args: Any, **kwds: Any) -> tuple[Any, ...]:
        return super().__normalize__(limits.base(k), *args, **kwds)

    def __init__(self, k: Integer, coefficient_ring: Parent, *args: Any, **kwds: Any) -> None:
        super().__init__(k, coefficient_ring, *args, **kwds)
        # Sage may refine category() later, but the ring is known by the category that it was asked for.
        _indices, category, _minimize_results = args
        self._custom_category = None if category is Algebras(coefficient_ring) else category

    def __reduce__(self) -> storage.Reduction:
        data = int(self.k), self.coefficient_ring(), self.minimize_results, self._custom_category
        return storage.stored("sequence ring", *data)

    def _with_coefficients(self, ring: Parent) -> RegularSequenceRing:
        return RegularSequenceRing(self.k, ring, minimize_results=self.minimize_results)

    def _element_constructor_(self, *args: Any, **kwds: Any) -> RegularSequence:
        if args and isinstance(args[0], SystemSequence):
            raise ValueError(f"the sequence is in another numeration system, but this ring has base {self.k}")
        if args and isinstance(args[0], sage_sequences.RegularSequence):
            if args[0].parent().k != self.k:
                raise ValueError(f"the sequence has base {args[0].parent().k}, but this ring has base {self.k}")
            # Whoever made the sequence has allowed it already.
            kwds.setdefault("allow_degenerated_sequence", True)
        return super()._element_constructor_(*args, **kwds)

    def numeration_system(self) -> NumerationSystem:
        r"""
        Return the base as a numeration system.

        OUTPUT: a :class:`NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(3, ZZ).numeration_system()
            Base 3 numeration system
        """
        return numeration_systems.Base(self.k)

    def guess(self, f: Any, n_verify: Any = None, max_exponent: Any = 10, sequence: Any = None) -> RegularSequence:
        r"""
        Return a regular sequence that agrees with ``f`` on all terms that were checked; see :ref:`guessing`.

        A guess is no proof, and all that is derived from it is only as true as the guess.

        INPUT:

        - ``f`` -- a function of `n \ge 0`, or a list of the first terms. The data ends where the function
          raises ``IndexError`` or ``KeyError``, or returns ``None``.

        - ``n_verify`` -- the result agrees with ``f`` on this many terms. By default these are at least 5000, and
          many more than were fitted, or all that there are.

        - ``max_exponent`` -- only the subsequences `f(k^t n + r)` with `t` up to this are used

        - ``sequence`` -- a regular sequence whose components the result may use

        OUTPUT: a :class:`RegularSequence`. A ``RuntimeError`` says if none was found.

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq.guess(lambda n: n^2, sequence=Seq.one_hadamard())
            2-regular sequence 0, 1, 4, 9, 16, 25, 36, 49, 64, 81, ...
            sage: Seq.guess([n.popcount() for n in srange(40)])[2^100 - 1]
            100

        The first hundred terms do not show a block of three digits::

            sage: S = RegularSequenceRing(10, ZZ).guess(lambda n: "314" not in str(n))
            sage: S[313], S[314], S[10^9 + 31400]
            (1, 0, 0)

        The powers of 3 have no pattern in base 10::

            sage: RegularSequenceRing(10, ZZ).guess(lambda n: n.is_power_of(3))
            Traceback (most recent call last):
            ...
            RuntimeError: no 10-regular sequence found: the best guess, of dimension ..., fails at term 19683; ...
        """
        f, n_verify, max_exponent = guessing.checked_arguments(f, n_verify, max_exponent)
        if sequence is not None and not isinstance(sequence, sage_sequences.RegularSequence):
            raise TypeError(f"sequence must be a regular sequence, not {sequence!r}")
        known = None if sequence is None else self(sequence)

        terms = guessing.Terms(f, self.coefficient_ring(), int(self.k))
        if evaluation.is_exact_domain(self.coefficient_ring()):
            components = None if known is None else known._representation()
            return element(self, guessing.guess(terms, n_verify, max_exponent, components))
        # Our fit needs exact ranks. For other rings we take Sage's, and can only check it.
        result = super().guess(f, n_verify or guessing.FIRST_FIT, max_exponent, known)
        guessing.check(terms, result._representation(), n_verify)
        return result


@storage.restores("sequence ring")
def _restore_ring(
    k: int, coefficient_ring: Parent, minimize_results: bool, category: Category | None
) -> RegularSequenceRing:
    return RegularSequenceRing(k, coefficient_ring, category=category, minimize_results=minimize_results)


@storage.restores("sequence")
def _restore_sequence(
    parent: RegularSequenceRing, matrices: Sequence[Matrix], left: FreeModuleElement, right: FreeModuleElement
) -> RegularSequence:
    return parent.element_class(parent, matrices, left, right)


@storage.restores("large automaton")
def _restore_large_automaton(
    parent: RegularSequenceRing, matrices: Sequence[Matrix], left: FreeModuleElement, right: FreeModuleElement
) -> RegularSequence:
    return parent.element_class(parent, Representation(tuple(matrices), left.row(), right.column()))
