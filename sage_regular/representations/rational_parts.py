r"""A sparse sequence over a number field as a combination `\sum_k \alpha_k x_k(n)` of rational ones.

Manual: "Large machines", section "Irrational outputs".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from sage.matrix.constructor import matrix
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..support import limits
from ..support.graphs import reachable
from .representation import Representation
from .sparse import nonzero_entries

# The coefficient of one number of the basis, by its index, in one entry of v(n): the entry first.
_Coordinate = tuple[int, int]
_Row = dict[_Coordinate, Rational]


def _basis(rep: Representation) -> list[Element]:
    """Return a basis of the field. It starts with 1 and with entries, so that few parts are not zero."""
    entries = (entry for part in (*rep.matrices, rep.right) for _, entry in sorted(nonzero_entries(part).items()))
    candidates = list(dict.fromkeys([rep.ring.one(), *entries, *rep.ring.power_basis()]))
    return [candidates[i] for i in matrix(QQ, [x.list() for x in candidates]).pivot_rows()]


def rational_parts(rep: Representation) -> list[tuple[Element, Representation]]:
    r"""Return the `\alpha_k`, which are linearly independent over the rationals, each with its `x_k`.

    Parts that are plainly zero are left out.
    """
    basis = _basis(rep)
    inverse = ~matrix(QQ, [b.list() for b in basis])

    @cache
    def products(entry: Element) -> dict[tuple[int, int], Rational]:
        """Return, at the place (l, k), the coefficient of alpha_k in the entry times alpha_l."""
        return (matrix(QQ, [(entry * b).list() for b in basis]) * inverse).dict()

    def rational_rows(entries: Mapping[tuple[int, int], Element]) -> dict[_Coordinate, _Row]:
        """Return the rational matrix that acts on the coefficients of a column as these entries act on the column.

        So ``rows[i, k][j, l]`` is the coefficient of alpha_k in the entry (i, j) times alpha_l: the factor with which
        the coefficient of alpha_l in the old entry j enters that of alpha_k in the new entry i.
        """
        rows: dict[_Coordinate, _Row] = defaultdict(dict)
        for (i, j), entry in entries.items():
            for (l, k), coefficient in products(entry).items():
                rows[i, k][j, l] = coefficient
        return rows

    left, right, *by_digit = (rational_rows(nonzero_entries(part)) for part in (rep.left, rep.right, *rep.matrices))
    # As alpha_0 = 1, the coefficients of v(0) are those of its product with alpha_0.
    first = {coordinate: row[0, 0] for coordinate, row in right.items() if (0, 0) in row}
    reads: dict[_Coordinate, set[_Coordinate]] = defaultdict(set)
    feeds: dict[_Coordinate, set[_Coordinate]] = defaultdict(set)
    for rows in by_digit:
        for coordinate, row in rows.items():
            reads[coordinate].update(row)
            for other in row:
                feeds[other].add(coordinate)
    # All other coordinates are 0 for each n.
    alive = set(reachable(first, feeds.__getitem__))

    def part(own_left: _Row, kept: list[_Coordinate]) -> Representation:
        size, place = len(kept), {coordinate: i for i, coordinate in enumerate(kept)}
        limits.check_sparse_size(rep.base, size)
        entries = (
            {(place[i], place[j]): x for i in kept for j, x in rows[i].items() if j in place} for rows in by_digit
        )
        matrices = tuple(matrix(QQ, size, size, own, sparse=True) for own in entries)
        row, column = ([numbers.get(coordinate, 0) for coordinate in kept] for numbers in (own_left, first))
        return Representation(matrices, matrix(QQ, 1, size, row), matrix(QQ, size, 1, column))

    needed = [sorted(alive.intersection(reachable(left[0, k], reads.__getitem__))) for k in range(len(basis))]
    return [(b, part(left[0, k], kept)) for k, (b, kept) in enumerate(zip(basis, needed)) if kept]
