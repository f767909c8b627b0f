"""Every step modulo a prime survives input in which that prime occurs."""

from itertools import islice
from random import Random

import pytest
from randomized import quietly
from sage.matrix.constructor import matrix
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.rational_field import QQ

from sage_regular import RegularSequenceRing
from sage_regular.representations import reduction
from sage_regular.representations.modular import dimension_for_one_root
from sage_regular.representations.residues import residue_fields

PRIMES = [field.order() for field in islice(residue_fields(), 3)]
PRODUCT = PRIMES[0] * PRIMES[1] * PRIMES[2]


@pytest.mark.parametrize("entry", [1 / QQ(1048583), 1 / PRIMES[0], 1 / PRODUCT, PRODUCT])
def test_our_primes_in_the_entries(entry):
    A = matrix(QQ, [[1, entry], [2 if entry < 1 else 0, 0]])
    C = matrix(QQ, [[1, 1], [1, 0]])
    S = RegularSequenceRing(2, QQ)([A, C - A], [1, 0], [1, 0], allow_degenerated_sequence=True)
    E = quietly(S.asymptotic_summatory, budget=2000)
    assert not E.is_exact()
    assert dimension_for_one_root(matrix(QQ, [[1, 0]]), [A, C - A], C.charpoly(), 1) == 2


@pytest.mark.parametrize("entry", [1 / PRIMES[0], 1 / PRODUCT, PRIMES[0], PRODUCT])
def test_a_large_closure_with_our_primes(entry):
    # The shift leads from the first row to the first 20, through an entry that is 0 or infinite modulo the prime.
    shift = matrix(QQ, 30, 30, {(i, i + 1): entry if i == 7 else 1 for i in range(19)}, sparse=False)
    one = shift.parent().one()
    assert reduction.closure(one[:1], [shift, one]) == one[:20]


@pytest.mark.parametrize("bits", [20, 200, 2000])
def test_a_large_closure_with_long_entries(bits):
    # The matrix keeps the rows (x, x * mixing), and has no smaller invariant space among them.
    random, half = Random(bits), 12
    mixing = matrix(
        QQ, half, half, lambda i, j: QQ((random.getrandbits(bits), random.getrandbits(bits) | 1)) * (i == j)
    )
    basis = mixing.parent().one().augment(mixing)
    cycle = matrix(QQ, 2 * half, half, lambda i, j: int(i == (j + 1) % half))
    assert reduction.closure(basis[:1], [cycle * basis]) == basis


def test_the_shapes_that_sagemath_gets_wrong_are_avoided(monkeypatch):
    assert min(PRIMES).nbits() > 25
    shapes, original = [], reduction.stacked
    monkeypatch.setattr(reduction, "stacked", lambda blocks: shapes.append(original(blocks)) or shapes[-1])
    random, field = Random(0), GF(1009)
    matrices = [matrix(field, 30, 30, lambda i, j: random.randrange(9) * (j < 25)) for _ in range(12)]
    one = matrices[0].parent().one()
    assert reduction.closure(one[:1], matrices) == one[:25]
    assert max(shape.nrows() for shape in shapes) <= 30
