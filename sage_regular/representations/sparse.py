"""Operations on sparse matrices whose time grows only with the entries that are not zero.

Sage's own take a time that grows with the zeros too: it adds, stacks and multiplies by dense matrices place by place,
and it copies a sparse row for each entry that it inserts. So single rows and columns are kept dense here.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix
from sage.rings.rational_field import QQ
from sage.structure.element import Element, get_coercion_model

from ..support.progress import tracked

SparseRow = dict[int, Element]


def nonzero_entries(any_matrix: Matrix) -> dict[tuple[int, int], Element]:
    """Return the entries of a sparse or dense matrix that are not zero, by their row and column."""
    if any_matrix.is_sparse():
        return any_matrix.dict()
    return {place: any_matrix[place] for place in any_matrix.nonzero_positions(copy=False)}


def sparse_rows(any_matrix: Matrix) -> list[SparseRow]:
    """Return, for each row, its entries that are not zero."""
    rows: list[SparseRow] = [{} for _ in range(any_matrix.nrows())]
    for (i, j), entry in nonzero_entries(any_matrix).items():
        rows[i][j] = entry
    return rows


def sparse_copy(any_matrix: Matrix) -> Matrix:
    """Return the same matrix as a sparse one."""
    if any_matrix.is_sparse():
        return any_matrix
    return matrix(any_matrix.base_ring(), *any_matrix.dimensions(), nonzero_entries(any_matrix), sparse=True)


def dense_copy(any_matrix: Matrix) -> Matrix:
    """Return the same matrix as a dense one."""
    if not any_matrix.is_sparse():
        return any_matrix
    return matrix(any_matrix.base_ring(), *any_matrix.dimensions(), any_matrix.dict(), sparse=False)


def plus(first: Matrix, second: Matrix) -> Matrix:
    """Return the sum of two matrices that are both sparse or both dense."""
    if not first.is_sparse():
        return first + second
    entries = first.dict()
    for place, entry in second.dict().items():
        entries[place] = entries.get(place, 0) + entry
    return first.parent()(entries)


def times_column(square: Matrix, column: Matrix) -> Matrix:
    """Return a sparse or dense square matrix times a dense column over the same ring."""
    if not square.is_sparse():
        return square * column
    entries, result = column.list(), [column.base_ring().zero()] * square.nrows()
    for (i, j), factor in square.dict().items():
        result[i] += factor * entries[j]
    return column.parent()(result)


def row_times(row: Matrix, factor: Matrix) -> Matrix:
    """Return a dense row times a sparse or dense matrix over the same ring."""
    if not factor.is_sparse():
        return row * factor
    ring = row.base_ring()
    # Each sum of two long fractions would take a greatest common divisor.
    numerators, denominator = row._clear_denom() if ring is QQ else (row, ring.one())
    entries, result = numerators.list(), [ring.zero()] * factor.ncols()
    for (i, j), entry in factor.dict().items():
        result[j] += entries[i] * entry
    return matrix(ring, 1, len(result), [entry / denominator for entry in tracked(result, "fractions")])


def sparse_row_times(row: SparseRow, rows: Sequence[SparseRow]) -> SparseRow:
    """Return a row with few entries times the matrix with these rows."""
    product: SparseRow = {}
    for i, factor in row.items():
        for j, entry in rows[i].items():
            product[j] = product.get(j, 0) + factor * entry
    return product


def rows_between(any_matrix: Matrix, start: int, stop: int) -> Matrix:
    """Return the rows from ``start`` on and before ``stop``."""
    if not any_matrix.is_sparse():
        return any_matrix.matrix_from_rows(range(start, stop))
    entries = {(i - start, j): entry for (i, j), entry in any_matrix.dict().items() if start <= i < stop}
    return matrix(any_matrix.base_ring(), stop - start, any_matrix.ncols(), entries, sparse=True)


def joined(blocks: Sequence[Sequence[Matrix]]) -> Matrix:
    """Return the matrix with these rows of blocks. It is sparse if the first block is."""
    if not blocks[0][0].is_sparse():
        return block_matrix([list(row) for row in blocks], subdivide=False)
    *tops, height = accumulate((row[0].nrows() for row in blocks), initial=0)
    *lefts, width = accumulate((block.ncols() for block in blocks[0]), initial=0)
    entries = {
        (top + i, left + j): entry
        for top, row in zip(tops, blocks)
        for left, block in zip(lefts, row)
        for (i, j), entry in nonzero_entries(block).items()
    }
    ring = get_coercion_model().common_parent(*(block.base_ring() for row in blocks for block in row))
    return matrix(ring, height, width, entries, sparse=True)
