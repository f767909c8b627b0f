"""Products of a sparse exact matrix with rows of balls. Arb itself has only dense matrices.

Manual: "Large machines", section "Fluctuations".
"""

from __future__ import annotations

import numpy as np
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.structure.parent import Parent

from ..number_fields.fields import to_balls
from ..representations.sparse_systems import Entries
from .norms import ball_matrix


class SparseBalls:
    """A sparse rational matrix that rows of balls can be multiplied with."""

    def __init__(self, exact: Entries, shape: tuple[int, int], balls: Parent) -> None:
        self._exact, self._balls = exact, balls
        self._height, self._width = shape
        entries = sorted(exact.items(), key=lambda item: item[0][::-1])
        self._rows = np.array([row for (row, _), _ in entries], dtype=int)
        # The columns that are not empty, and where the entries of each start.
        columns = np.array([column for (_, column), _ in entries], dtype=int)
        self._columns, self._starts = np.unique(columns, return_index=True)
        # Most entries of a machine are 1, and need no multiplication.
        self._weighted = np.flatnonzero([entry != 1 for _, entry in entries])
        self._weights = as_array([balls(entry) for _, entry in entries if entry != 1])

    @staticmethod
    def of(exact: Matrix, balls: Parent) -> SparseBalls:
        """Return a sparse matrix of Sage as such a factor."""
        return SparseBalls(exact.dict(), exact.dimensions(), balls)

    def after(self, row: np.ndarray) -> np.ndarray:
        """Return an array of balls, as a row, times this matrix."""
        products = row[self._rows]
        products[self._weighted] *= self._weights
        result = as_array([self._balls.zero()]).repeat(self._width)
        result[self._columns] = np.add.reduceat(products, self._starts)
        return result

    def __rmul__(self, rows: Matrix) -> Matrix:
        arrays = as_array(rows.list()).reshape(rows.nrows(), self._height)
        entries = [entry for row in arrays for entry in self.after(row).tolist()]
        return ball_matrix(self._balls, rows.nrows(), self._width, entries)

    def transpose(self) -> SparseBalls:
        """Return the transposed matrix."""
        entries = {(j, i): entry for (i, j), entry in self._exact.items()}
        return SparseBalls(entries, (self._width, self._height), self._balls)


def as_array(entries: list[ComplexBall]) -> np.ndarray:
    """Return balls as an array, whose loops run outside Python."""
    return np.fromiter(entries, dtype=object, count=len(entries))


def as_factor(exact: Matrix, balls: Parent) -> Matrix | SparseBalls:
    """Return an exact matrix as a factor for matrices of balls; a sparse one stays sparse."""
    return SparseBalls.of(exact, balls) if exact.is_sparse() else to_balls(exact, balls)
