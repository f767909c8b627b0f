"""Exact changes of basis: to block triangular form with small blocks, and to fewer couplings between them.

Any invertible change gives a true bound, so nothing here needs to succeed. See the manual, "Growth of matrix
products", sections "Diagonal blocks" and "Lowering the power". Invariant subspaces are sought by Norton's test, as in
the Meat-Axe of Holt and Rees.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random

from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_diagonal_matrix, block_matrix, identity_matrix

from ..representations.reduction import closure, row_basis
from ..support.progress import tracked
from . import costs
from .bounds import Bound
from .budget import Budget
from .entries import AbsoluteEntries, DiagonalBlock
from .fast_words import distinct
from .floats import conditioner, integral_height, scaled_floats
from .triangular import BlockTriangular
from .word_rates import kernel

# Rough choices for Norton's test: the random elements of the algebra that are tried, the coefficients of the matrices
# in them, and the factors of each characteristic polynomial that are tried.
_RANDOM_ELEMENTS = 3
_COEFFICIENTS = (-3, -2, -1, 1, 2, 3)
_FACTORS = 3


def restricted(matrices: Sequence[Matrix], block: DiagonalBlock) -> list[Matrix]:
    """Return a diagonal block of each matrix."""
    return [a.matrix_from_rows_and_columns(block, block) for a in matrices]


@dataclass(frozen=True, eq=False)
class MatricesInBasis:
    """The matrices ``change * A_r * change^-1``, whose bounds carry over to the `A_r`."""

    matrices: Sequence[Matrix]
    change: Matrix | None = None

    @cached_property
    def entries(self) -> AbsoluteEntries:
        """The absolute values of the entries in this basis."""
        return AbsoluteEntries.of(self.matrices)

    @cached_property
    def blocks(self) -> list[list[int]]:
        """The diagonal blocks that the pattern of nonzero entries shows."""
        return self.entries.components()

    @cached_property
    def triangular(self) -> BlockTriangular:
        """What joins bounds for the blocks to one for the `A_r`."""
        if self.change is None:
            return BlockTriangular(self.entries)
        change, inverse = AbsoluteEntries.of([self.change]), AbsoluteEntries.of([self.change.inverse()])
        return BlockTriangular(self.entries, change, inverse)

    @cached_property
    def bits(self) -> int:
        """The length of the entries, on which the cost of exact work with them depends."""
        return integral_height(self.matrices)

    def quick_bound(self) -> Bound:
        """Return the bound for the `A_r` from the row and column sums in this basis."""
        return self.triangular.quick_bound(self.blocks)

    def conjugated(self, change: Matrix) -> MatricesInBasis:
        """Return the matrices after a further change of basis."""
        inverse = change.inverse()
        matrices = [change * a * inverse for a in self.matrices]
        return MatricesInBasis(matrices, change if self.change is None else change * self.change)


def _singular_elements(matrices: Sequence[Matrix]) -> Iterator[Matrix]:
    """Yield singular elements of the algebra; an invariant space meets their left or their right kernel."""
    # A fixed seed makes the results reproducible.
    source = Random(0)
    element = matrices[0]
    for _ in range(_RANDOM_ELEMENTS):
        mixture = sum(source.choice(_COEFFICIENTS) * a for a in matrices)
        element = mixture + element * source.choice(matrices)
        # Simple factors of low degree have the smallest kernels.
        factors = sorted(element.charpoly().factor(), key=lambda pair: (pair[1], pair[0].degree()))
        for factor, _ in factors[:_FACTORS]:
            yield factor(element)
        # For a simple factor, one vector of each kernel decides whether there is an invariant space.
        _, least_multiplicity = factors[0]
        if least_multiplicity == 1:
            return


def _invariant_rows(matrices: Sequence[Matrix]) -> Matrix | None:
    """Return the echelon basis of a proper invariant space of rows, if one is found (Norton's test)."""
    size, transposes = matrices[0].nrows(), [a.transpose() for a in matrices]
    for singular in _singular_elements(matrices):
        rows = closure(kernel(singular.transpose())[:1], matrices)
        if rows.nrows() < size:
            return rows
        columns = closure(kernel(singular)[:1], transposes)
        if columns.nrows() < size:
            # The rows that annihilate an invariant space of columns are invariant.
            return kernel(columns)
    return None


def _completed(rows: Matrix) -> Matrix:
    """Extend a basis of this row space to a well-conditioned one, by pivoting on large entries."""
    rows, free = rows.__copy__(), list(range(rows.ncols()))
    for i in range(rows.nrows()):
        (floats,), _ = scaled_floats([rows[i, :]])
        pivot = max(free, key=lambda j: (abs(floats[0, j]), bool(rows[i, j])))
        free.remove(pivot)
        rows.rescale_row(i, ~rows[i, pivot])
        for other in range(rows.nrows()):
            if other != i:
                rows.add_multiple_of_row(other, i, -rows[other, pivot])
    return rows.stack(identity_matrix(rows.base_ring(), rows.ncols()).matrix_from_rows(free))


def _splitting(matrices: Sequence[Matrix], budget: Budget) -> Matrix:
    """Return a change of basis to block triangular form, with blocks of moderate norm."""
    size, field = matrices[0].nrows(), matrices[0].base_ring()
    identity, letters = identity_matrix(field, size), list(distinct(matrices).values())
    if size == 1 or not letters:
        return identity
    count, degree, bits = len(letters), field.degree(), integral_height(letters)
    # The span of all rows is invariant, and of use if it is a proper space.
    rows = row_basis(letters) if budget.spend(costs.image_space(size, count, degree, bits)) else None
    if rows is None or rows.is_square():
        rows = _invariant_rows(letters) if budget.spend(costs.norton_test(size, count, degree, bits)) else None
    if rows is None:
        change = conditioner(letters, budget)
        return identity if change is None else change
    # Split the action on the invariant space, and that on the quotient, further.
    change = _completed(rows)
    moved = MatricesInBasis(letters).conjugated(change).matrices
    halves = (range(rows.nrows()), range(rows.nrows(), size))
    changes = [_splitting(restricted(moved, half), budget) for half in halves]
    return block_diagonal_matrix(changes, subdivide=False, sparse=False) * change


def refined(basis: MatricesInBasis, blocks: Sequence[DiagonalBlock], budget: Budget) -> MatricesInBasis:
    """Return the matrices with these diagonal blocks split further and conditioned, as far as a basis is found."""
    size, field = basis.matrices[0].nrows(), basis.matrices[0].base_ring()
    if not budget.spend(costs.conjugation(size, len(basis.matrices), field.degree(), basis.bits)):
        return basis
    change = identity_matrix(field, size).dense_matrix().__copy__()
    for block in blocks:
        change[list(block), list(block)] = _splitting(restricted(basis.matrices, block), budget)
    return basis if change.is_one() else basis.conjugated(change)


def _sylvester(matrices: Sequence[Matrix], source: DiagonalBlock, target: DiagonalBlock) -> Matrix | None:
    """Solve `D_r Y - Y E_r = X_r` for all `r`, where `X_r` couples the source `D_r` to the target `E_r`."""
    field = matrices[0].base_ring()
    source_one, target_one = identity_matrix(field, len(source)), identity_matrix(field, len(target))
    # The unknowns are the entries of Y, row by row.
    system = [
        [d.tensor_product(target_one, subdivide=False) - source_one.tensor_product(e.transpose(), subdivide=False)]
        for d, e in zip(restricted(matrices, source), restricted(matrices, target))
    ]
    couplings = [x for a in matrices for x in a.matrix_from_rows_and_columns(source, target).list()]
    try:
        solution = block_matrix(system, subdivide=False).solve_right((field ** len(couplings))(couplings))
    except ValueError:
        return None
    return matrices[0].matrix_space(len(source), len(target))(solution.list())


def decoupled(basis: MatricesInBasis, blocks: Sequence[DiagonalBlock], budget: Budget) -> MatricesInBasis:
    """Return the matrices with the same diagonal blocks, less the couplings that a change of basis removes."""
    count, size, field = len(basis.matrices), basis.matrices[0].nrows(), basis.matrices[0].base_ring()
    for position, source in enumerate(blocks):
        # Removing a coupling changes those to earlier blocks, so the nearest target comes first.
        for target in reversed(blocks[:position]):
            if not budget.spend(costs.COUPLING_TEST):
                return basis
            if all(a.matrix_from_rows_and_columns(source, target).is_zero() for a in basis.matrices):
                continue
            if not budget.spend(costs.decoupling(size, count, field.degree(), len(source) * len(target), basis.bits)):
                continue
            shear = _sylvester(basis.matrices, source, target)
            if shear is not None:
                change = identity_matrix(field, size).dense_matrix().__copy__()
                change[list(source), list(target)] = shear
                basis = basis.conjugated(change)
    return basis


def is_nilpotent(matrices: Sequence[Matrix], budget: Budget) -> bool:
    """Try to prove that all long products vanish: the span of their rows shrinks to nothing."""
    size, field = matrices[0].nrows(), matrices[0].base_ring()
    rows = identity_matrix(field, size)
    while rows.nrows():
        bits = integral_height([rows, *matrices])
        if not budget.spend(costs.nilpotency_step(size, len(matrices), field.degree(), rows.nrows(), bits)):
            return False
        images = row_basis([rows * a for a in tracked(matrices, "matrices")])
        if images.nrows() == rows.nrows():
            return False
        rows = images
    return True
