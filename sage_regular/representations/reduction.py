"""Invariant subspaces, and the smaller representations that they give.

Minimisation is Schützenberger's: restrict to the span of the rows, then to that of the columns. See :doc:`/method`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import identity_matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ

from ..languages.language import Word
from ..number_fields.fields import to_balls
from ..support.progress import tracked
from .representation import Representation
from .residues import reduced, residue_fields
from .sparse import row_times

# From this dimension on, elimination over QQ suffers from long entries.
_LARGE = 24
# So many primes reach fractions of 800 bits; longer ones are left to elimination.
_MOST_PRIMES = 64
# A change of basis is kept if it makes the largest entry this many times smaller.
_WORTHWHILE_FACTOR = 8


def stacked(blocks: Sequence[Matrix]) -> Matrix:
    """Return the matrices, which have one ring and one width, one above the other."""
    half = len(blocks) // 2
    return stacked(blocks[:half]).stack(stacked(blocks[half:])) if half else blocks[0]


def row_basis(blocks: Sequence[Matrix]) -> Matrix:
    """Return the reduced echelon basis of the span of all rows."""
    echelon = stacked(blocks).echelon_form()
    return echelon.matrix_from_rows(range(echelon.rank()))


def closure(rows: Matrix, matrices: Sequence[Matrix]) -> Matrix:
    """Return the reduced echelon basis of the least space that holds the rows and that the matrices keep."""
    lifted = _lifted_closure(rows, matrices) if rows.base_ring() is QQ and rows.ncols() >= _LARGE else None
    return _grown_closure(rows, matrices) if lifted is None else lifted


def _lifted_closure(rows: Matrix, matrices: Sequence[Matrix]) -> Matrix | None:
    """Guess the basis modulo more and more primes, which avoids huge intermediate entries; return it if it is right."""
    pivots = None
    for field in tracked(islice(residue_fields(rows, *matrices), _MOST_PRIMES), "primes"):
        residues = _grown_closure(reduced(rows, field), [reduced(a, field) for a in matrices])
        if residues.is_square():
            return rows.matrix_space(rows.ncols(), rows.ncols()).one()
        if residues.pivots() != pivots:
            pivots, lift, modulus = residues.pivots(), matrix(ZZ, *residues.dimensions()), ZZ.one()
        # The Chinese remainder theorem: the lift keeps its residues modulo the earlier primes.
        lift += (residues - reduced(lift.change_ring(QQ), field))._lmul_(~field(modulus)).lift()._lmul_(modulus)
        modulus *= field.order()
        with suppress(ValueError):
            # The true dimension is at least that modulo the prime, so an invariant space of it is the least one.
            basis = lift.rational_reconstruction(modulus)
            if all(m == m.matrix_from_columns(pivots) * basis for m in [rows, *(basis * a for a in matrices)]):
                return basis
    return None


def _grown_closure(rows: Matrix, matrices: Sequence[Matrix]) -> Matrix:
    """Return the basis of :func:`closure`, by adding images until none is new."""
    # The frontier consists of the rows times words, whose entries stay small, unlike the basis's.
    basis = frontier = row_basis([rows])
    for _ in tracked(count(), "invariant space"):
        if not frontier.nrows() or basis.nrows() == basis.ncols():
            break
        new_images = []
        for images in _batches_of_images(frontier, matrices):
            remainders = images - images.matrix_from_columns(basis.pivots()) * basis
            new = remainders.pivot_rows()
            new_images.append(images.matrix_from_rows(new))
            basis = row_basis([basis, remainders.matrix_from_rows(new)])
            if basis.nrows() == basis.ncols():
                return basis
        frontier = stacked(new_images)
    return basis


def _batches_of_images(rows: Matrix, matrices: Sequence[Matrix]) -> Iterator[Matrix]:
    """Yield the independent rows times each matrix, stacked into matrices that have no more rows than columns.

    Modulo a small prime, SageMath 10.10 gives the wrong class to a product with many rows and few columns.
    """
    per_batch = rows.ncols() // rows.nrows()
    for start in range(0, len(matrices), per_batch):
        yield stacked([rows * a for a in matrices[start : start + per_batch]])


@dataclass(frozen=True, eq=False)
class Subquotient:
    r"""Matrices `\hat A_r` with `\hat A_w =` ``project`` `A_w` ``embed`` for every word `w`.

    For the rows `u` and columns `v` that it was made for, and all their images,
    `u A_w v = (u` ``embed`` `) \hat A_w (` ``project`` `v)`.
    """

    matrices: tuple[Matrix, ...]
    embed: Matrix
    project: Matrix

    @property
    def dimension(self) -> int:
        return self.project.nrows()

    def then(self, inner: Subquotient) -> Subquotient:
        """Compose with a subquotient of this one."""
        return Subquotient(inner.matrices, self.embed * inner.embed, inner.project * self.project)


def on_rows(matrices: Sequence[Matrix], basis: Matrix) -> Subquotient:
    """Restrict to an invariant space of rows, given by its reduced echelon basis."""
    select = identity_matrix(basis.base_ring(), basis.ncols()).matrix_from_columns(basis.pivots())
    return Subquotient(tuple(basis * a * select for a in matrices), select, basis)


def on_columns(matrices: Sequence[Matrix], basis: Matrix) -> Subquotient:
    """Restrict to an invariant space of columns, given by its reduced echelon basis written as rows."""
    dual = on_rows(_transposes(matrices), basis)
    return Subquotient(_transposes(dual.matrices), dual.project.transpose(), dual.embed.transpose())


def _transposes(matrices: Sequence[Matrix]) -> tuple[Matrix, ...]:
    return tuple(a.transpose() for a in matrices)


def column_closure(matrices: Sequence[Matrix], columns: Matrix) -> Matrix:
    """Return the basis, written as rows, of the span of the columns and their images under all words."""
    return closure(columns.transpose(), _transposes(matrices))


def minimized(rep: Representation) -> tuple[Representation, Subquotient]:
    """Return a minimal representation of the same sequence, and how it sits in the given one."""
    observed = on_rows(rep.matrices, closure(rep.left, rep.matrices))
    part = observed.then(on_columns(observed.matrices, column_closure(observed.matrices, observed.project * rep.right)))
    return Representation(part.matrices, rep.left * part.embed, part.project * rep.right), part


def in_columns(rep: Representation, basis: Matrix) -> Representation:
    """Return the same sequence in the basis of the columns of an invertible matrix."""
    inverse = ~basis
    return Representation(tuple(inverse * a * basis for a in rep.matrices), rep.left * basis, inverse * rep.right)


def rebased(rep: Representation, part: Subquotient) -> tuple[Representation, Subquotient]:
    """Return a minimal, regenerated representation in a basis of its own `v(n)`, if its entries get far smaller.

    That basis depends on the sequence alone, so it undoes an ill-conditioned change of basis.
    """

    def size(matrices: Sequence[Matrix]) -> float:
        balls = ComplexBallField(64)
        return max(abs(x).upper() for a in matrices for x in to_balls(a, balls).list())

    if not 1 < rep.dimension < _LARGE or size(rep.matrices) < _WORTHWHILE_FACTOR:
        return rep, part
    basis = first_independent_rows(rep.right.transpose(), _transposes(rep.matrices))[0].transpose()
    changed = in_columns(rep, basis)
    if size(changed.matrices) * _WORTHWHILE_FACTOR > size(rep.matrices):
        return rep, part
    return changed, part.then(Subquotient(changed.matrices, basis, ~basis))


def positive_span(matrices: Sequence[Matrix], right: Matrix) -> Matrix:
    """Return the basis, written as rows, of the span of the `v(n)` with `n > 0`."""
    return column_closure(matrices, stacked(_transposes([a * right for a in matrices[1:]])).transpose())


def eventual_span(matrices: Sequence[Matrix], right: Matrix) -> tuple[Matrix, int]:
    """Return the basis, written as rows, of the span of the `v(n)` for large `n`, and from how many digits on."""
    span, digits, transposes = positive_span(matrices, right), 1, _transposes(matrices)
    # The span of the v(n) with at least `digits` digits shrinks, and stays once it has stayed once.
    while (smaller := row_basis([span * a for a in transposes])).nrows() < span.nrows():
        span, digits = smaller, digits + 1
    return span, digits


def eventual(rep: Representation, row_space: Matrix) -> tuple[Subquotient, int]:
    """Return what an invariant space of rows sees of `v(n)` for large `n`, and from how many digits on."""
    observed = on_rows(rep.matrices, row_space)
    span, digits = eventual_span(observed.matrices, observed.project * rep.right)
    return observed.then(on_columns(observed.matrices, span)), digits


def first_independent_rows(left: Matrix, matrices: Sequence[Matrix]) -> tuple[Matrix, list[Word]]:
    """Return the first basis, by length and then by word, among the products of a row that is not zero.

    Also return the words, the leftmost factor first. The basis is that of Sage's minimisation, which solves a linear
    system for each row; here all words of one length share an echelon form. The method is from Berstel and
    Reutenauer, "Noncommutative rational series with applications" (2011), Chapter 2.
    """
    basis = newest = left
    words: list[Word] = [()]
    for _ in tracked(count(), "independent rows"):
        if not newest.nrows() or basis.is_square():
            break
        images = [(newest * a).rows() for a in matrices]
        # The image of an earlier row comes first, and for one row that of the smaller digit.
        longer = [(*word, digit) for word in words[-newest.nrows() :] for digit in range(len(matrices))]
        candidates = left.new_matrix(len(longer), entries=[row for own in zip(*images) for row in own])
        new = [i - len(words) for i in basis.stack(candidates).pivot_rows()[len(words) :]]
        newest = candidates.matrix_from_rows(new)
        basis, words = basis.stack(newest), words + [longer[i] for i in new]
    return basis, words


def in_basis(basis: Matrix, matrices: Sequence[Matrix]) -> list[Matrix]:
    """Return what the matrices do to the independent rows of a space that they keep."""
    # The coordinates of a row of the space are determined by its entries in these columns.
    columns = basis.pivots()
    square = basis.matrix_from_columns(columns)
    return [square.solve_left(basis * a.matrix_from_columns(columns)) for a in tracked(matrices, "minimising")]


def spanning_arguments(rep: Representation) -> list[int]:
    """Return numbers `n` whose vectors `v(n)` span those of all numbers, for a regenerated representation."""
    words = first_independent_rows(rep.right.transpose(), _transposes(rep.matrices))[1] if rep.right else []
    return [int(ZZ(word[::-1], rep.base)) for word in words]


def times_polynomial(row: Matrix, polynomial: Polynomial, square: Matrix) -> Matrix:
    """Return the row times the polynomial in a square matrix."""
    total = 0 * row
    for coefficient in reversed(polynomial.list()):
        total = row_times(total, square) + coefficient * row
    return total
