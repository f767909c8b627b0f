"""One half of Sage's minimisation, with the same result, for rational entries.

Sage solves a new linear system for each row that it meets, which takes minutes at a few hundred dimensions. Here all
rows of one length of words share one echelon form.

It is the method of Berstel and Reutenauer, "Noncommutative rational series with applications" (2011), Chapter 2.
"""

from __future__ import annotations

from collections.abc import Sequence

from sage.matrix.matrix0 import Matrix

from ..support.progress import tracked
from .reduction import stacked


def first_independent_rows(left: Matrix, matrices: Sequence[Matrix]) -> Matrix:
    """Return the first basis, in the order of length and then of the words, among the products of a row, not zero."""
    basis = newest = left
    for _ in tracked(range(left.ncols()), "minimising"):
        images = [(newest * a).rows() for a in matrices]
        # The image of an earlier row comes first, and for one row that of the smaller digit.
        candidates = left.new_matrix(
            newest.nrows() * len(matrices), entries=[row for own in zip(*images) for row in own]
        )
        pivots = stacked([basis, candidates]).transpose().pivots()
        newest = candidates.matrix_from_rows([pivot - basis.nrows() for pivot in pivots[basis.nrows() :]])
        if not newest.nrows():
            break
        basis = stacked([basis, newest])
    return basis


def in_basis(basis: Matrix, matrices: Sequence[Matrix]) -> list[Matrix]:
    """Return what the matrices do to the independent rows of a space that they keep."""
    # The coordinates of a row of the space are determined by its entries in these columns.
    columns = basis.pivots()
    square = basis.matrix_from_columns(columns)
    return [square.solve_left(basis * a.matrix_from_columns(columns)) for a in tracked(matrices, "minimising")]
