r"""Regular sequences in base `k`: Sage's, with the operations in which we depart from it. See :ref:`operations`.

Sage's class treats a sequence as a series of words, and trusts that all entries lie in one exact ring. Here a sequence
is its values `x(0), x(1), \dots`, so each operation first brings its operands into the form that Sage's formula needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

import sage.combinat.regular_sequence as sage_sequences
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.modules.free_module_element import FreeModuleElement, vector
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.sets.family import AbstractFamily
from sage.structure.element import Element, get_coercion_model
from sage.structure.element import parent as parent_of
from sage.structure.parent import Parent
from sage.symbolic.ring import SymbolicRing

from .. import storage
from ..number_fields.fields import has_floats
from ..pieces.decomposition import is_zero_sequence
from ..pieces.leading import cheap_equality
from ..representations import evaluation
from ..representations.reduction import first_independent_rows, in_basis
from ..representations.representation import Representation, as_dense, mapped, over_field, regenerated
from ..support import limits
from .base import SequenceBase
from .characteristic import in_characteristic_of
from .engine import FIRST_VALUES, Engine

if TYPE_CHECKING:
    from .ring import RegularSequenceRing

__all__ = ["RegularSequence"]

# From about this dimension or base on, Sage's own minimisation keeps its user waiting.
_SLOW_DIMENSION = 24


class RegularSequence(SequenceBase, sage_sequences.RegularSequence):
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

    parent: Callable[[], RegularSequenceRing]
    #: Whether this is a large machine, whose dense matrices are only built when they are asked for.
    _is_sparse = False

    def __init__(self, parent: Parent, mu: Any, left: Any = None, right: Any = None) -> None:
        if isinstance(mu, Engine):
            # This is how the package hands over its own matrices, which need no checks.
            self._engine, self._is_sparse = mu, mu.rep.is_sparse
            super().__init__(parent, mu.rep.matrices, mu.rep.left.row(0), mu.rep.right.column(0))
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
        kind = "large automaton" if self._is_sparse else "sequence"
        matrices = list(self._engine.rep.matrices) if self._is_sparse else self._matrices()
        return storage.stored(kind, self.parent(), matrices, self.left, self.right)

    # The entries

    @cached_property
    def _engine(self) -> Engine:  # type: ignore[override]
        """The engine, over the common ring of the entries and of the coefficients."""
        rep = self._representation_over(common_ring(self.base_ring(), *self._entry_rings()))
        return Engine(rep, self.parent()._tuples)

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
        return self._dense_copy.mu if self._is_sparse else super().mu

    @cached_property
    def _dense_copy(self) -> RegularSequence:
        return self.parent()._from_representation(as_dense(self._engine.rep))

    def dimension(self) -> int:
        """Return the dimension of the representation as given. It needs no engine, which most results never get."""
        return len(self.left)

    def _matrices(self) -> list[Matrix]:
        return [self.mu[digit] for digit in self.parent().alphabet()]

    def _entry_rings(self) -> set[Parent]:
        """Return the rings of the matrices and vectors. Sage keeps them as given, whatever the coefficient ring."""
        return {part.base_ring() for part in (self.left, self.right, *self._matrices())}

    def _representation_over(self, ring: Parent) -> Representation:
        left, right = matrix(1, self.dimension(), self.left), matrix(self.dimension(), 1, self.right)
        rep = Representation(tuple(self._matrices()), left.dense_matrix(), right.dense_matrix())
        return evaluation.over_ring(rep, ring)

    def _with_entries_in(self, ring: Parent) -> Self:
        """Return the same element of the same parent, with all entries in this ring."""
        if self._entry_rings() == {ring}:
            return self
        return self.parent()._from_representation(self._representation_over(ring))

    def _has_exact_entries(self) -> bool:
        rep = self._engine.rep
        if isinstance(rep.ring, SymbolicRing):
            return not any(has_floats(x) for part in (rep.left, rep.right, *rep.matrices) for x in part.list())
        return rep.ring.is_exact()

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
        if self._is_sparse and not kwds and ZZ(n) >= 0:
            return self._engine.value(n)
        return self.coefficient_of_word(self.parent()._n_to_index_(n), **kwds)

    # Comparisons

    def _equals_without_dense_work(self, other: Any) -> bool | None:
        """Compare two sequences if one is a large machine; ``None`` if none is, or if no cheap test tells."""
        if not (self._is_sparse or (isinstance(other, RegularSequence) and other._is_sparse)):
            return None
        try:
            ring = common_ring(self.parent(), parent_of(other))
            if not isinstance(ring, sage_sequences.RegularSequenceRing):
                return None
            first, second = self._engine.rep, (other if isinstance(other, RegularSequence) else ring(other))._engine.rep
            # Sage calls any two numbers unequal whose rings have no common one.
            is_exact = common_ring(first.ring, second.ring).is_exact()
        except TypeError:
            return None
        return cheap_equality(first, second) if is_exact else None

    def __bool__(self) -> bool:
        if self._is_sparse and (is_zero := self._equals_without_dense_work(self.parent().zero())) is not None:
            return not is_zero
        rep = as_dense(self._engine.rep)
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
            return not is_zero_sequence(regenerated(mapped(rep, _floats_as_fractions)))
        except (AttributeError, TypeError, ValueError):
            if any(self._engine.first_values()):
                return True
        raise NotImplementedError(f"{rep.ring} is inexact, so it cannot be decided whether all values are zero")

    def __eq__(self, other: object) -> bool:
        if (is_equal := self._equals_without_dense_work(other)) is not None:
            return is_equal
        try:
            first, second = get_coercion_model().canonical_coercion(self, other)
        except TypeError:
            return False
        if not isinstance(first, RegularSequence):
            # The other one lies in a larger structure, such as the polynomials over our ring.
            return bool(first == second)
        if (first.left, first.right, first._matrices()) == (second.left, second.right, second._matrices()):
            return True
        return not first._add_(-second, minimize=False)

    __hash__ = SequenceBase.__hash__

    # Operations with two operands

    def _operands(self, other: Any) -> tuple[Self, Self]:
        """Return both sequences in one parent, and with their entries in one ring."""
        first, second = super()._operands(other)
        ring = common_ring(*first._entry_rings(), *second._entry_rings())
        return first._with_entries_in(ring), second._with_entries_in(ring)

    def _add_(self, other: Self, **kwds: Any) -> Self:
        return sage_sequences.RegularSequence._add_(*self._operands(other), **kwds)

    def _lmul_(self, scalar: Element) -> Self:
        # Sage cannot multiply a vector over GF(2) by an element of GF(4).
        own = self._with_entries_in(self._engine.rep.ring) if self.base_ring().characteristic() else self
        return sage_sequences.RegularSequence._lmul_(own, scalar)

    def _rmul_(self, scalar: Element) -> Self:
        return (
            self._lmul_(scalar)
            if self.base_ring().characteristic() and self.base_ring().is_commutative()
            else super()._rmul_(scalar)
        )

    def _hadamard_product(self, other: Self) -> Self:
        return sage_sequences.RegularSequence.hadamard_product(self, other, minimize=False)

    def convolution(self, other: Any, minimize: bool | None = None) -> Self:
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
        limits.check_result("the convolution", self.parent().k, 3 * first.dimension() * second.dimension())
        return sage_sequences.RegularSequence._mul_(first, second, minimize=minimize)

    _mul_ = convolution

    def __pow__(self, exponent: Any, modulus: None = None) -> Self:
        # Each product checks its own size, but the last ones within the limit take long.
        if exponent in ZZ and abs(ZZ(exponent)) > limits.MAX_POWER and not self.base_ring().characteristic():
            early = [x for x in islice(self._engine.values(), limits.MAX_POWER) if x]
            if len(early) > 1:
                limits.integer(abs(ZZ(exponent)), "the exponent of a convolution", most=limits.MAX_POWER)
            if early and not _is_root_of_unity(early[0]):
                limits.integer(abs(ZZ(exponent)), "the exponent of a number", most=limits.MAX_INDEX)
        return super().__pow__(exponent, modulus)

    # Operations with one operand

    def _minimized(self) -> Self:
        return self._minimized_right_()._minimized_left_()

    def _minimized_left_(self) -> Self:
        # With floats, Sage takes the solution of least squares for a linear relation, which changes the values.
        if not self._has_exact_entries():
            return self
        if not self._entry_rings().isdisjoint([AA, QQbar]):
            limits.check_thread()
        is_small = max(self.dimension(), self.parent().k) < _SLOW_DIMENSION
        if is_small or not self._entry_rings() <= {ZZ, QQ} or not self.left:
            return super()._minimized_left_()
        rep = self._representation_over(QQ)
        basis, _ = first_independent_rows(rep.left, rep.matrices)
        left = vector(ZZ, [1] + [0] * (basis.nrows() - 1))
        right = vector(common_ring(*self._entry_rings()), (basis * rep.right).list())
        return self.parent().element_class(self.parent(), in_basis(basis, rep.matrices), left, right)

    def __invert__(self) -> Self:
        constant = self._engine.value(0)
        ring = self.parent().base_extend(constant.parent())
        if self != ring(constant):
            raise NotImplementedError(
                "only the constants c, 0, 0, ... are inverted: the product is the convolution, "
                "and the reciprocal of a regular power series need not be regular"
            )
        inverse = ~constant
        return ring.base_extend(inverse.parent())(inverse)

    def _subsequence(self, factor: Any, by_shift: dict[Any, Any], minimize: bool | None) -> Self:
        a, weights = ZZ(factor), {ZZ(shift): weight for shift, weight in by_shift.items()}
        if a == 0:
            # Sage refuses a negative argument here, and only here.
            weights = {shift: weight for shift, weight in weights.items() if shift >= 0}
        if not weights and a >= 0:
            return self.parent().zero()
        # Sage converts the vectors into the coefficient ring. But a minimized sequence over ZZ may have fractions.
        operand = self.parent().base_extend(self._engine.rep.ring)(self).regenerated(minimize=False)
        if a > 0:
            k = self.parent().k
            limits.check_result("the subsequence", k, _count_shifts(a, weights, k) * operand.dimension())
        return self.parent()(sage_sequences.RegularSequence.subsequence(operand, a, weights, minimize=minimize))

    def _partial_sums(self, include_n: bool) -> Self:
        if not self.dimension():
            return self
        return sage_sequences.RegularSequence.partial_sums(self.regenerated(minimize=False), include_n, minimize=False)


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


@storage.restores("sequence")
def _restore(parent: Parent, matrices: Sequence[Matrix], left: FreeModuleElement, right: FreeModuleElement) -> Element:
    return parent.element_class(parent, matrices, left, right)


@storage.restores("large automaton")
def _restore_large(
    parent: Parent, matrices: Sequence[Matrix], left: FreeModuleElement, right: FreeModuleElement
) -> Element:
    return parent._from_engine(Engine(Representation(tuple(matrices), left.row(), right.column()), parent._tuples))
