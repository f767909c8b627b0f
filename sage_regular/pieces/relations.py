"""Linear relations between fluctuations, which are equalities between regular sequences.

Manual: "Terms", section "Constant fluctuations and relations".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..representations.reduction import times_polynomial
from ..representations.representation import Representation, as_dense, direct_sum
from ..representations.sparse import row_times, rows_between
from ..representations.sparse_values import equal_coordinates, sample_values
from ..support import limits
from .decomposition import Conjugates, OwnField, Piece, extension, powers_of_position, spanning_values
from .leading import log_dense_work
from .numeration import Numeration

_Span = Callable[[Sequence[Representation]], Matrix]


@dataclass(frozen=True)
class _OneRoot:
    """A piece of a rational sequence. Unlike ``OwnField``, it takes only its rows to the field of its eigenvalue."""

    piece: Piece

    def log_row(self, log_power: int) -> Matrix:
        piece, factor = self.piece, self.piece.conjugates.factor.polynomial
        _, eigenvalue = extension(QQ, piece.eigenvalue, factor)
        field = eigenvalue.parent()
        own = (field["x"].gen() - eigenvalue) ** piece.chain
        others = field["x"](factor.list()) ** piece.chain // own
        # This polynomial in C is 1 on the chain of the eigenvalue, and 0 on those of its conjugates.
        projection = others * others.inverse_mod(own)
        row = piece.conjugates.log_row(log_power).change_ring(field)
        return times_polynomial(row, projection, piece.decomposition.stepper.matrix_sum)


# For one eigenvalue: where each fluctuation takes its log row from, and the power of the rate that it is.
_Equation = tuple[tuple[Conjugates | OwnField | _OneRoot | None, ...], int | None]


def _shares(reps: Sequence[Representation], columns: Matrix) -> list[Matrix]:
    """Split columns of stacked vectors by their sequence. The last, a power, is replaced by its values."""
    ends = list(accumulate((rep.dimension for rep in reps), initial=0))
    *shares, last = (rows_between(columns, start, end) for start, end in pairwise(ends))
    return [*shares, row_times(reps[-1].left, last)]


@lru_cache(maxsize=8)
def _joint_values(reps: tuple[Representation, ...], numeration: Numeration, power: int, span: _Span) -> list[Matrix]:
    """Return, for each sequence, its rows of some columns of stacked `v(n)`; last, the values of the power there."""
    joint = [*reps, powers_of_position(numeration, power, reps[0].ring)]
    return _shares(joint, span(joint))


def _all_values(reps: Sequence[Representation]) -> Matrix:
    return spanning_values(direct_sum([as_dense(rep) for rep in reps]))


def linear_relations(fluctuations: Sequence[tuple[Sequence[Piece], int]]) -> Matrix:
    r"""Return rows `(c_1, \dots, c_n, c)` in echelon form such that `\sum_i c_i \Phi_i + c = 0`.

    Each fluctuation is given by its pieces and its power of the logarithm; all have one numeration, one field and
    one modulus. Found are the relations that hold for all conjugates of the eigenvalues, and, if there is only one
    eigenvalue and it is a power of the rate or belongs to a large machine, those over its field.
    """
    if not all(own[0].decomposition.is_whole for own, _ in fluctuations):
        # The true relations lie between those on a smaller and on a larger space, which are cheap for large machines.
        at_most = _left_kernel(_system(fluctuations, sample_values))
        if not at_most.nrows() or (at_most * _system(fluctuations, equal_coordinates)).is_zero():
            return at_most
        dimension = sum(own.stepper.dimension for own in {pieces[0].decomposition for pieces, _ in fluctuations})
        log_dense_work(dimension, "no cheap test tells whether some fluctuations cancel")
    return _left_kernel(_system(fluctuations, _all_values))


def _left_kernel(system: Matrix) -> Matrix:
    """Return the relations of a system. Sage keeps the kernel with the matrix, so it is found only once."""
    return system.left_kernel().echelonized_basis_matrix()


def _system(fluctuations: Sequence[tuple[Sequence[Piece], int]], span: _Span) -> Matrix:
    """Return the system for the relations that hold on some columns, which stand for the stacked `v(n)`.

    It has one row for each fluctuation and one for the constant. Its left kernel holds the relations.
    """
    pieces = [piece for own, _ in fluctuations for piece in own]
    eigenvalues = {piece.eigenvalue: piece for piece in pieces}
    in_own_field = len(eigenvalues) == 1 and pieces[0].power_of_rate is not None
    # The own field of a rational eigenvalue is no larger, and would make the matrices of a large machine dense.
    in_own_field &= all(piece.decomposition.is_whole for piece in pieces)
    # The constant 1 belongs to the eigenvalue that is a power of the rate, if the field holds that.
    powers = [piece.power_of_rate if in_own_field or piece.degree == 1 else None for piece in eigenvalues.values()]
    reps = {
        piece.decomposition: piece.own_field.rep if in_own_field else piece.decomposition.stepper for piece in pieces
    }
    # Irrational outputs of a large machine can cancel at one root, and not at its conjugates.
    of_one_root = len(eigenvalues) == 1 and pieces[0].degree > 1 and not all(own.is_whole for own in reps)
    of_one_root &= all(rep.ring is QQ and limits.fits(rep.base, rep.dimension) for rep in reps.values())

    def source(piece: Piece) -> Conjugates | OwnField | _OneRoot:
        return piece.own_field if in_own_field else _OneRoot(piece) if of_one_root else piece.conjugates

    sources = [{piece.eigenvalue: source(piece) for piece in own} for own, _ in fluctuations]
    # Conjugate eigenvalues give the same equations, and so do the terms of a variance that differ only in them.
    equations = dict.fromkeys((tuple(own.get(z) for own in sources), power) for z, power in zip(eigenvalues, powers))
    places = tuple((list(reps).index(own[0].decomposition), log_power) for own, log_power in fluctuations)
    return _written_out(tuple(equations), places, tuple(reps.values()), pieces[0].numeration, span)


@lru_cache(maxsize=32)
def _written_out(
    equations: tuple[_Equation, ...],
    places: tuple[tuple[int, int], ...],
    reps: tuple[Representation, ...],
    numeration: Numeration,
    span: _Span,
) -> Matrix:
    """Write out the equations. For each fluctuation, ``places`` has the index of its sequence and its log power."""
    *shares, one = _joint_values(reps, numeration, max(power or 0 for _, power in equations), span)
    zero, field = [0] * one.ncols(), one.base_ring()
    rows: list[list[Element]] = [[] for _ in places]
    constant: list[Element] = []
    for sources, power in equations:
        for row, source, (index, log_power) in zip(rows, sources, places):
            if source is None:
                row += zero
            else:
                values = row_times(source.log_row(log_power), shares[index])
                row += values.list()
                field = values.base_ring()
        constant += zero if power is None else one.list()
    # The last column keeps the constant out of all relations where no eigenvalue is a power of the rate.
    rows = [*([*row, 0] for row in rows), [*constant, int(not any(constant))]]
    return matrix(field, rows)
