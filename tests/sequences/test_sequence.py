from random import Random

import numpy
import pytest
import sage.combinat.regular_sequence as sage_sequences
from randomized import random_sequence, value
from reference import expansion, sequence
from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix, companion_matrix, jordan_block
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import CyclotomicField, NumberField, QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RR
from sage.symbolic.constants import pi
from sage.symbolic.ring import SR

from sage_regular import RegularSequence, RegularSequenceRing, regular_sequence, regular_sequences

Seq = RegularSequenceRing(2, QQ)
X = QQ["x"].gen()


@pytest.mark.parametrize("seed", range(12))
def test_sums_against_brute_force(seed):
    S, total = random_sequence(seed), 0
    for n in range(70):
        assert S.summatory(n) == total
        total += value(S, n)


@pytest.mark.parametrize("seed", range(4))
def test_long_sums_by_halves(seed):
    S = random_sequence(seed, entries=(QQ(1) / 2, QQ(-1) / 3, 0, 1, 2))
    N = Random(seed).getrandbits(1500)
    assert S.summatory(N + 1) - S.summatory(N) == value(S, N)
    assert S.summatory(N) == value(S.partial_sums(minimize=False), N)


def test_all_kinds_of_integers():
    S = regular_sequences.SumOfDigits(numpy.int32(10))
    assert [S.summatory(N) for N in (10, ZZ(10), numpy.int64(10), QQ(10), SR(10))] == [45] * 5


def test_operations_give_our_elements():
    S, theirs = sequence("stern"), sage_sequences.RegularSequenceRing(2, ZZ).one_hadamard()
    results = [S + S, 2 * S, S * S, -S, S + theirs, theirs + S, S.partial_sums(), S.subsequence(3, 1), S.minimized()]
    results += [S.hadamard_product(S), Seq.guess(lambda n: n), Seq.zero(), Seq(theirs), regular_sequence(theirs)]
    assert all(isinstance(result, RegularSequence) for result in results)
    assert (theirs + S).summatory(8) == S.summatory(8) + 8


def test_sparse_matrices():
    S = Seq([matrix(QQ, [[1]], sparse=True), matrix(QQ, [[2]], sparse=True)], [1], [1])
    assert (S + regular_sequences.SumOfDigits(2)).summatory(4) == 9 + 4


def test_the_partial_sums_of_zero():
    assert Seq.zero().partial_sums().summatory(5) == 0


def test_sage_fails_at_the_partial_sums_of_zero():
    try:
        sage_sequences.RegularSequenceRing(2, QQ).zero().partial_sums()
    except TypeError:
        return
    pytest.skip("Sage has mended this fault: the case of dimension 0 in our partial_sums can go")


def test_leading_zeros_do_not_spoil_the_operations():
    S = sequence("bit_length")
    assert [S.shift_left(3)[n] for n in range(9)] == [(n + 3).bit_length() for n in range(9)]
    assert [S.subsequence(3, 1)[n] for n in range(9)] == [(3 * n + 1).bit_length() for n in range(9)]
    assert [(S * S)[n] for n in range(9)] == [sum(S[i] * S[n - i] for i in range(n + 1)) for n in range(9)]
    assert [S.partial_sums()[n] for n in range(9)] == [S.summatory(n) for n in range(9)]


@pytest.mark.parametrize(
    ("ring", "entry"),
    [
        (AA, AA(2).sqrt()),
        (QQbar, QQbar.zeta(3) + 2),
        (CyclotomicField(5), CyclotomicField(5).gen() + 2),
        (NumberField(X**3 - 2, "a", embedding=RR(1.26)), None),
        (QuadraticField(5, embedding=RR(-2)), None),
        (SR, SR(3).sqrt()),
    ],
)
def test_coefficient_rings(ring, entry):
    entry = ring.gen() + 4 if entry is None else entry
    S = RegularSequenceRing(2, ring)([matrix(ring, [[1]]), matrix(ring, [[entry]])], [1], [1])
    E = S.asymptotic_summatory()
    assert E.is_exact()
    assert E.fluctuation().components()[0][0] == 1 + QQbar(entry)
    assert abs(E.subs(N=37).n(100) - QQbar(S.summatory(37)).n(100)) < 1e-20


def test_a_real_sequence_in_a_complex_representation_is_real():
    i = QQbar.gen()
    S = RegularSequenceRing(2, QQbar)([[[1, 0], [0, 1]], [[1 + i, 0], [0, 1 - i]]], [QQ(1) / 2, QQ(1) / 2], [1, 1])
    assert S.asymptotic_summatory().fluctuation()(QQ(1) / 3).overlaps(expansion("spiral").fluctuation()(QQ(1) / 3))


@pytest.mark.parametrize("ring", [QQ, QuadraticField(2)])
def test_jordan_form(ring):
    blocks = [jordan_block(2, 2), jordan_block(2, 1), jordan_block(0, 2), companion_matrix((X**2 - 2) ** 2)]
    C = block_diagonal_matrix([*blocks, matrix([[ring.gen() + 5]])], subdivide=False)
    change = matrix(QQ, 10, 10, lambda i, j: (i + j) % 3 if i > j else int(i == j))
    C = change * C * ~change
    S = RegularSequenceRing(2, ring)([C - 1, C.parent().one()], [1] * 10, [1] * 10, allow_degenerated_sequence=True)
    J, P = S.jordan_form(transformation=True)
    root = AA(2).sqrt()
    assert S.eigenvalues() == J.diagonal() == [ring.gen() + 5, 2, 2, 2, root, root, -root, -root, 0, 0]
    assert [J[i, i + 1] for i in range(9)] == [0, 1, 0, 0, 1, 0, 1, 0, 1]
    assert C.change_ring(QQbar) * P == P * J
    assert P.determinant() != 0
    assert Seq.zero().jordan_form().nrows() == 0


def test_eigenvalues_are_those_of_the_matrices_as_given():
    assert sequence("hidden_eigenvalue").eigenvalues() == [16, 12, 3]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Seq([[[1]]], [1], [1]), "needs 2 matrices"),
        (lambda: Seq([[[1]]] * 3, [1], [1]), "needs 2 matrices"),
        (lambda: Seq([[[1]], [[1, 2]]], [1], [1]), "wrong shape: the matrix of digit 1 is 1 x 2"),
        (lambda: Seq([[[1]], [[1]]], [1, 2], [1]), "wrong shape: left has 2"),
        (lambda: RegularSequenceRing(1, QQ), "base k must be at least 2"),
        (lambda: RegularSequenceRing(2.5, QQ), "base k must be an integer"),
        (lambda: RegularSequenceRing(10**12, QQ), "above the limit"),
        (lambda: RegularSequenceRing(3, QQ)(sequence("stern")), "has base 2"),
        (lambda: sequence("stern").summatory(-1), "N must not be negative"),
        (lambda: sequence("stern").summatory(1.5), "N must be an integer"),
        (lambda: sequence("stern").asymptotic_summatory(var="print(1)"), "name of a variable"),
        (lambda: sequence("stern").asymptotic_summatory(var="pi"), "taken by a constant"),
        (lambda: sequence("stern").asymptotic_summatory(budget=-1), "budget must not be negative"),
        (lambda: sequence("stern").dirichlet_series(0), "start must be at least 1"),
        (lambda: sequence("stern").dirichlet_series()(SR.var("t")), "symbolic parameter"),
        (lambda: sequence("stern").dirichlet_series().poles(-SR("oo")), "finite"),
        (lambda: expansion("stern").fluctuation(3.0), "inexact"),
        (lambda: expansion("stern").fluctuation()("1/3"), "not the text"),
        (lambda: expansion("stern").fluctuation()(float("nan")), "finite"),
        (lambda: expansion("stern").fluctuation()(1j), "real argument"),
        (lambda: expansion("stern").fluctuation().fourier_coefficient(0.5), "index must be an integer"),
        (lambda: expansion("stern").fluctuation().fourier_coefficient(0, prec=0), "at least 2"),
        (lambda: expansion("stern").fluctuation().component(2), "no component of 2"),
        (lambda: expansion("thue_morse_signs").fluctuation(), "no exact term"),
        (lambda: expansion("stern").subs(N=0), "must be positive"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


@pytest.mark.parametrize("method", ["asymptotic_summatory", "eigenvalues", "dirichlet_series", "joint_spectral_radius"])
@pytest.mark.parametrize(
    ("ring", "entry", "cause"),
    [
        (RR, 2, "inexact"),
        (QQ, 1.5, "inexact"),
        (SR, SR(1.5), "inexact"),
        (SR, SR.var("t"), "symbolic parameter"),
        (X.parent(), X, "symbolic parameter"),
        (SR, pi, "not an algebraic number"),
        (GF(3), 2, "finite field"),
        (NumberField(X**2 - 3, "b"), NumberField(X**2 - 3, "b").gen(), "no embedding"),
    ],
)
def test_bad_entries_name_their_cause(ring, entry, cause, method):
    S = RegularSequenceRing(2, ring)([[[1]], [[entry]]], [1], [1])
    with pytest.raises(ValueError, match=cause):
        getattr(S, method)()
