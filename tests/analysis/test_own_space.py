"""The step modulo a prime over a number field, against the space over the field of the eigenvalue."""

import pytest
from sage.matrix.constructor import matrix
from sage.rings.number_field.number_field import QuadraticField

from sage_regular import RegularSequenceRing
from sage_regular.representations.reduction import closure

FIELD = QuadraticField(2)


@pytest.mark.parametrize(("last", "agrees"), [([[1, 0], [0, 1]], False), ([[1, 0], [1, 2]], True)])
def test_whether_one_root_spans_the_shared_space(last, agrees):
    """If the matrices commute, each eigenvalue has a space of its own."""
    matrices = [matrix.identity(2), matrix([[0, 3], [1, 0]]), FIELD.gen() / 3 * matrix(last)]
    S = RegularSequenceRing(3, FIELD)(matrices, [1, 0], [1, 1])
    piece = S._engine.decomposition.pieces[0]
    own = piece.own_field.rep
    assert piece.degree == 2
    assert (closure(own.left, own.matrices).nrows() == piece.conjugates.row_space.nrows()) == agrees
    assert piece.conjugates.each_spans_row_space == agrees
