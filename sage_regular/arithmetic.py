r"""The operations on sequences in which we depart from Sage's. The list with all reasons is in :ref:`operations`.

Sage's class treats a sequence as a series of words, and trusts that all entries lie in one exact ring. Here a sequence
is its values `x(0), x(1), \dots`, so each operation first brings its operands into the form that Sage's formula needs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from math import isqrt
from typing import Any, TypeVar

import sage.combinat.regular_sequence as sage_sequences
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.misc.latex import latex
from sage.modules.free_module_element import vector
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element, get_coercion_model
from sage.structure.element import parent as parent_of
from sage.structure.parent import Parent
from sage.symbolic.ring import SymbolicRing

from . import limits
from .algebra import evaluation, monomials
from .algebra.fields import has_floats
from .algebra.leading import cheap_zero_test
from .algebra.pieces import is_zero_sequence
from .algebra.prefix_basis import first_independent_rows, in_basis
from .algebra.representation import Representation, have_same_entries, over_field, regenerated
from .algebra.sparse import nonzero_entries, times_column
from .algebra.sparse_values import nearest_argument, value_by_rows

Self = TypeVar("Self", bound="Arithmetic")

# So many values are printed, enter the hash, and are looked at before any linear algebra.
FIRST_VALUES = 10
# From about this dimension on, Sage's own minimisation keeps its user waiting.
_SLOW_DIMENSION = 24


class Arithmetic(sage_sequences.RegularSequence):
    """Sage's regular sequence, with operations and comparisons that depend on the values alone."""

    #: The regenerated representation of a large machine, over the coefficient ring. Its ``mu`` is made on demand.
    _sparse: Representation | None = None

    # The entries

    def _matrices(self) -> list[Matrix]:
        return [self.mu[digit] for digit in self.parent().alphabet()]

    def _entry_rings(self) -> set[Parent]:
        """Return the rings of the matrices and vectors. Sage keeps them as given, whatever the coefficient ring."""
        return {part.base_ring() for part in (self.left, self.right, *self._matrices())}

    def _representation_over(self, ring: Parent) -> Representation:
        left, right = matrix(1, self.dimension(), self.left), matrix(self.dimension(), 1, self.right)
        rep = Representation(tuple(self._matrices()), left.dense_matrix(), right.dense_matrix())
        return evaluation.over_ring(rep, ring)

    @cached_method
    def _representation(self) -> Representation:
        """Return the representation as given, over the common ring of its entries and of the coefficients."""
        return self._representation_over(common_ring(self.base_ring(), *self._entry_rings()))

    def _as_held(self) -> Representation:
        """Return the representation as given, without making the matrices of a large machine dense."""
        return self._sparse or self._representation()

    def _with_entries_in(self: Self, ring: Parent) -> Self:
        """Return the same element of the same parent, with all entries in this ring."""
        if self._entry_rings() == {ring}:
            return self
        return element(self.parent(), self._representation_over(ring))

    def _has_exact_entries(self) -> bool:
        rep = self._representation()
        if isinstance(rep.ring, SymbolicRing):
            return not any(has_floats(x) for part in (rep.left, rep.right, *rep.matrices) for x in part.list())
        return rep.ring.is_exact()

    def _first_values(self) -> list[Element]:
        rep = self._representation()
        return [(rep.left * rep.value(n))[0, 0] for n in range(FIRST_VALUES)]

    @cached_method
    def is_degenerated(self) -> bool:
        r"""
        Tell whether `A_0\, \mathit{right} \ne \mathit{right}` in the representation as given.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, regular_sequences
            sage: regular_sequences.SumOfDigits(2).is_degenerated()
            False
            sage: RegularSequenceRing(2, ZZ)([[[2]], [[2]]], [1], [1], allow_degenerated_sequence=True).is_degenerated()
            True
        """
        if self._sparse is None:
            return bool(self.mu[0] * self.right != self.right)
        return bool(times_column(self._sparse.matrices[0], self._sparse.right) != self._sparse.right)

    # Comparisons

    def _equals_without_dense_work(self, other: Any) -> bool | None:
        """Compare two sequences of which one is a large machine; ``None`` if no cheap test tells."""
        try:
            ring = common_ring(self.parent(), parent_of(other))
        except TypeError:
            return None
        if not isinstance(ring, sage_sequences.RegularSequenceRing):
            return None
        if not isinstance(other, Arithmetic):
            other = ring(other)
        first, second = self._as_held(), other._as_held()
        try:
            # Sage calls any two numbers unequal whose rings have no common one.
            common_ring(first.ring, second.ring)
        except TypeError:
            return None
        if not (first.ring.is_exact() and second.ring.is_exact()):
            return None
        if have_same_entries(first, second):
            return True
        if self._first_values() != other._first_values():
            return False
        # The first values of a machine that counts long blocks are all zero.
        nearest = [n for n in map(nearest_argument, (first, second)) if n is not None]
        if not nearest:
            return True
        if any(value_by_rows(first, n) != value_by_rows(second, n) for n in nearest):
            return False
        summands = [rep for rep in (first, replace(second, left=-second.left)) if rep.dimension]
        if ring.coefficient_ring().characteristic() or not {rep.ring for rep in summands} <= {ZZ, QQ}:
            return None
        return cheap_zero_test([regenerated(evaluation.over_ring(rep, QQ)) for rep in summands])

    def __bool__(self) -> bool:
        if self._sparse is not None and (is_zero := self._equals_without_dense_work(self.parent().zero())) is not None:
            return not is_zero
        rep = self._representation()
        if rep.ring in (AA, QQbar) or isinstance(rep.ring, SymbolicRing):
            # Where the entries lie in a number field, zero is decided there, and much faster.
            with suppress(ValueError):
                rep = over_field(rep)
        if evaluation.is_exact_domain(rep.ring):
            if any(rep.left * rep.value(n) for n in range(FIRST_VALUES)):
                return True
            return not is_zero_sequence(evaluation.over_ring(regenerated(rep), rep.ring.fraction_field()))
        if self._has_exact_entries():
            return not self.regenerated(minimize=False).minimized().is_trivial_zero()
        try:
            return not is_zero_sequence(regenerated(evaluation.mapped(rep, _floats_as_fractions)))
        except (AttributeError, TypeError, ValueError):
            if any(self._first_values()):
                return True
        raise NotImplementedError(f"{rep.ring} is inexact, so it cannot be decided whether all values are zero")

    def __eq__(self, other: object) -> bool:
        has_large_machine = self._sparse is not None or (isinstance(other, Arithmetic) and other._sparse is not None)
        if has_large_machine and (is_equal := self._equals_without_dense_work(other)) is not None:
            return is_equal
        try:
            first, second = get_coercion_model().canonical_coercion(self, other)
        except TypeError:
            return False
        if not isinstance(first, Arithmetic):
            # The other one lies in a larger structure, such as the polynomials over our ring.
            return bool(first == second)
        if (first.left, first.right, first._matrices()) == (second.left, second.right, second._matrices()):
            return True
        return not first._add_(-second, minimize=False)

    def __hash__(self) -> int:
        return hash_of_values(self._first_values())

    def __contains__(self, value: Any) -> bool:
        return is_among(value, evaluation.values(self._as_held()))

    def is_trivial_zero(self) -> bool:
        r"""
        Tell whether the sequence is zero for a reason that needs no computation.

        OUTPUT: a boolean; ``False`` says nothing, unlike that of ``is_zero()``

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq([zero_matrix(2)]*2, [1, 0], [0, 1], allow_degenerated_sequence=True).is_trivial_zero()
            True
        """
        matrices = self._matrices() if self._sparse is None else map(nonzero_entries, self._sparse.matrices)
        return not self.left or not self.right or not (any(matrices) or self.left * self.right)

    # Operations with two operands

    def _operands(self: Self, other: Any) -> tuple[Self, Self]:
        """Return both sequences in one parent, and with their entries in one ring."""
        if not isinstance(other, sage_sequences.RegularSequence):
            raise TypeError(f"a regular sequence is needed, not {other!r}, and its base must be {self.parent().k}")
        if other.parent().k != self.parent().k:
            raise ValueError(f"the sequences have different bases, {self.parent().k} and {other.parent().k}")
        first, second = get_coercion_model().canonical_coercion(self, other)
        ring = common_ring(*first._entry_rings(), *second._entry_rings())
        return first._with_entries_in(ring), second._with_entries_in(ring)

    def _add_(self: Self, other: Self, **kwds: Any) -> Self:
        return sage_sequences.RegularSequence._add_(*self._operands(other), **kwds)

    def _check_result(self, name: str, dimension: int) -> None:
        """Refuse an operation whose result would have this dimension before it is minimized, if that is too large."""
        if not limits.fits(self.parent().k, dimension):
            most = min(limits.MAX_DIMENSION, isqrt(limits.MAX_ENTRIES // self.parent().k))
            raise ValueError(f"{name} needs a dimension of {dimension} or more, above the limit of {most}")

    def _mul_(self: Self, other: Self, **kwds: Any) -> Self:
        r"""
        Return the convolution `n \mapsto \sum_{0 \le j \le n} x(j) y(n - j)`, which is the product of the ring.

        INPUT:

        - ``other`` -- a regular sequence `y` in the same base

        - ``minimize`` -- whether to minimize the result; by default, the ring's ``minimize_results``

        OUTPUT: a :class:`~sage_regular.RegularSequence`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: ones = RegularSequenceRing(2, ZZ).one_hadamard()
            sage: ones.convolution(ones)
            2-regular sequence 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, ...
        """
        first, second = (factor.regenerated(minimize=False) for factor in self._operands(other))
        self._check_result("the convolution", 3 * first.dimension() * second.dimension())
        return sage_sequences.RegularSequence._mul_(first, second, **kwds)

    convolution = _mul_

    def __pow__(self: Self, exponent: Any, modulus: None = None) -> Self:
        # Each product checks its own size, but the last ones within the limit take long.
        if exponent in ZZ and abs(ZZ(exponent)) > limits.MAX_POWER and not self.base_ring().characteristic():
            early = [x for x in islice(evaluation.values(self._as_held()), limits.MAX_POWER) if x]
            if len(early) > 1:
                limits.integer(abs(ZZ(exponent)), "the exponent of a convolution", most=limits.MAX_POWER)
            if early and not _is_root_of_unity(early[0]):
                limits.integer(abs(ZZ(exponent)), "the exponent of a number", most=limits.MAX_INDEX)
        return super().__pow__(exponent, modulus)

    def hadamard_product(self: Self, other: Any, **kwds: Any) -> Self:
        r"""
        Return `n \mapsto x(n) y(n)`.

        INPUT:

        - ``other`` -- a regular sequence `y` in the same base

        - ``minimize`` -- whether to minimize the result; by default, the ring's ``minimize_results``

        OUTPUT: a :class:`~sage_regular.RegularSequence`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(2)
            sage: S.hadamard_product(S)
            2-regular sequence 0, 1, 1, 4, 1, 4, 4, 9, 1, 4, ...
            sage: S.hadamard_product(regular_sequences.SumOfDigits(3))
            Traceback (most recent call last):
            ...
            ValueError: the sequences have different bases, 2 and 3
        """
        first, second = self._operands(other)
        self._check_result("the product", first.dimension() * second.dimension())
        return sage_sequences.RegularSequence.hadamard_product(first, second, **kwds)

    # Operations with one operand

    def _minimized_left_(self: Self) -> Self:
        # With floats, Sage takes the solution of least squares for a linear relation, which changes the values.
        if not self._has_exact_entries():
            return self
        if not self._entry_rings().isdisjoint([AA, QQbar]):
            limits.check_thread()
        if self.dimension() < _SLOW_DIMENSION or not self._entry_rings() <= {ZZ, QQ} or not self.left:
            return super()._minimized_left_()
        rep = self._representation_over(QQ)
        basis = first_independent_rows(rep.left, rep.matrices)
        left = vector(ZZ, [1] + [0] * (basis.nrows() - 1))
        right = vector(common_ring(*self._entry_rings()), (basis * rep.right).list())
        return self.parent().element_class(self.parent(), in_basis(basis, rep.matrices), left, right)

    def __invert__(self: Self) -> Self:
        constant = self._first_values()[0]
        ring = self.parent().base_extend(constant.parent())
        if self != ring(constant):
            raise NotImplementedError(
                "only the constants c, 0, 0, ... are inverted: the product is the convolution, "
                "and the reciprocal of a regular power series need not be regular"
            )
        inverse = ~constant
        return ring.base_extend(inverse.parent())(inverse)

    def subsequence(self: Self, a: Any, b: Any, **kwds: Any) -> Self:
        r"""
        Return `n \mapsto x(an + b)`, where `x` is zero at negative arguments.

        Unlike Sage's, it is also right if `A_0\, \mathit{right} \ne \mathit{right}`. So are the shifts and
        differences, which rest on it.

        INPUT:

        - ``a`` -- an integer that is not negative

        - ``b`` -- an integer, or a dictionary `\{b_j: c_j\}` for the sum of the `c_j\, x(an + b_j)`

        - ``minimize`` -- whether to minimize the result; by default, the ring's ``minimize_results``

        OUTPUT: a :class:`~sage_regular.RegularSequence`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq([[[2]], [[2]]], [1], [1], allow_degenerated_sequence=True).subsequence(3, 1)
            2-regular sequence 2, 8, 8, 16, 16, 32, 32, 32, 32, 32, ...
        """
        weights = {ZZ(shift): weight for shift, weight in (b.items() if isinstance(b, dict) else [(b, 1)])}
        if ZZ(a) == 0:
            # Sage refuses a negative argument here, and only here.
            weights = {shift: weight for shift, weight in weights.items() if shift >= 0}
        if not weights and ZZ(a) >= 0:
            return self.parent().zero()
        # Sage converts the vectors into the coefficient ring. But a minimized sequence over ZZ may have fractions.
        wider = self.parent().base_extend(self._representation().ring)
        operand = wider(self).regenerated(minimize=False)
        if ZZ(a) > 0:
            self._check_result("the subsequence", _count_shifts(ZZ(a), weights, self.parent().k) * operand.dimension())
        return self.parent()(sage_sequences.RegularSequence.subsequence(operand, a, weights, **kwds))

    def partial_sums(self: Self, include_n: bool = False, **kwds: Any) -> Self:
        r"""
        Return `N \mapsto \sum_{0 \le n < N} x(n)`.

        Unlike Sage's, it also takes the zero sequence, and one with `A_0\, \mathit{right} \ne \mathit{right}`.

        INPUT:

        - ``include_n`` -- whether the sum also has the term `x(N)`

        - ``minimize`` -- whether to minimize the result; by default, the ring's ``minimize_results``

        OUTPUT: a :class:`~sage_regular.RegularSequence`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq([[[2]], [[2]]], [1], [1], allow_degenerated_sequence=True).partial_sums()
            2-regular sequence 0, 1, 3, 7, 11, 19, 27, 35, 43, 59, ...
            sage: Seq.zero().partial_sums()
            2-regular sequence 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, ...
        """
        if not self.dimension():
            return self
        return sage_sequences.RegularSequence.partial_sums(self.regenerated(minimize=False), include_n, **kwds)

    def subs(self: Self, *args: Any, **kwds: Any) -> Self:
        r"""
        Return the sequence with values for the parameters in its entries.

        INPUT: as for ``subs`` of the entries

        OUTPUT: a :class:`~sage_regular.RegularSequence` with the same parent

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: t = var("t")
            sage: RegularSequenceRing(2, SR)([[[1]], [[t]]], [1], [1]).subs(t=2)
            2-regular sequence 1, 2, 2, 4, 2, 4, 4, 8, 2, 4, ...
        """

        def substituted(part: Matrix) -> Matrix:
            return part.apply_map(lambda entry: entry.subs(*args, **kwds))

        return element(self.parent(), evaluation.mapped(self._representation(), substituted))

    substitute = subs

    def _latex_(self) -> str:
        return latex_of_values(self._first_values())


def _count_shifts(factor: Integer, given: Iterable[Integer], base: Integer) -> int:
    """Count the `c` for which the `v(an + c)` make up the vector of a subsequence, but stop at the limit."""
    shifts = list(given)
    seen = set(shifts)
    for shift in shifts:  # The list grows meanwhile.
        if len(shifts) > limits.MAX_DIMENSION:
            break
        new = {(factor * digit + shift) // base for digit in range(base)} - seen
        seen |= new
        shifts += new
    return len(shifts)


def termwise_power(rep: Representation, exponent: int) -> Representation:
    """Return `x(n)^m`. Its vector holds monomials in the entries of `v(n)`, so these have to commute."""
    if not rep.ring.is_commutative():
        raise NotImplementedError(f"a power term by term needs a commutative ring, not {rep.ring}")
    return monomials.power(rep, exponent)


def latex_of_values(first_values: list[Element]) -> str:
    """Return a sequence with these first values in LaTeX."""
    values = ", ".join(map(latex, first_values))
    return rf"\left({values}, \dots\right)"


def hash_of_values(first_values: list[Element]) -> int:
    """Return the hash of a sequence with these first values."""
    # Equal sequences share nothing but their values, and of these only the rational ones hash alike in all rings.
    first, *others = map(_rational_or_none, first_values)
    # A constant of the ring is the sequence c, 0, 0, ..., which equals c.
    return hash(first) if all(x == 0 for x in others) else hash((first, *others))


def is_among(value: Any, values: Iterator[Element]) -> bool:
    """Return ``True`` if a value comes early enough, and raise an error where Python would search for ever."""
    if value in islice(values, limits.MAX_CHECKED_TERMS):
        return True
    raise NotImplementedError(f"{value} is not among the first {limits.MAX_CHECKED_TERMS} terms, but it may come later")


def element(parent: Parent, rep: Representation) -> Element:
    """Return the element with this representation, whether or not it is degenerated."""
    left, right = (vector(part.base_ring(), rep.dimension, part.list()) for part in (rep.left, rep.right))
    return parent.element_class(parent, rep.matrices, left, right)


def common_ring(*rings: Parent) -> Parent:
    return get_coercion_model().common_parent(*rings)


def _floats_as_fractions(part: Matrix) -> Matrix:
    """Return the matrix with the Gaussian rationals that its real or complex floats stand for."""
    field = QuadraticField(-1)
    entries = [field([QQ(x.real()), QQ(x.imag())]) for x in part.list()]
    return matrix(field, part.nrows(), part.ncols(), entries)


def _is_root_of_unity(value: Element) -> bool:
    try:
        return QQbar(value).multiplicative_order() in ZZ
    except (TypeError, ValueError, NotImplementedError):
        return False


def _rational_or_none(value: Element) -> Element | None:
    try:
        return QQ(value)
    except (TypeError, ValueError, NotImplementedError):
        return None
