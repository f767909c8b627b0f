"""Bounded errors and terms with jumps outside an integer base, against the digits of each number."""

import pytest
from random_systems import SYSTEMS, periodic_numbers, random_sequence, random_system
from randomized import quietly
from sage.matrix.special import identity_matrix
from sage.misc.persist import dumps, loads
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RBF
from sage.symbolic.ring import SR

from sage_regular import RegularSequenceRing, regular_sequences

FIBONACCI = SYSTEMS["Fibonacci"]

# The matrix of the digit 0, that of the others, the row, the column, and the value from the digits.
SEQUENCES = {
    "length": ([[1, 1, 0], [0, 1, 0], [0, 0, 1]], [[1, 0, 1], [0, 0, 1], [0, 0, 1]], [1, 0, 0], [0, 0, 1], len),
    "sign": ([[-1, 0], [0, 1]], [[-1, 1], [0, 0]], [1, 0], [0, 1], lambda digits: (-1) ** (len(digits) - 1)),
    "last zeros": (
        *([[2, 0], [0, 1]], [[0, 1], [0, 1]], [1, 0], [0, 1]),
        lambda digits: 2 ** next(i for i, digit in enumerate(digits) if digit),
    ),
}


def in_system(system, zero, other, left, right):
    return RegularSequenceRing(system, QQ)([zero] + [other] * (len(system.alphabet()) - 1), left, right)


def check(expansion, system, value):
    """Compare at small numbers, and on both sides of those where the length changes."""
    firsts = [system._language.counts(length)[-1][0] + step for length in (20, 21, 60) for step in (-1, 0, 1)]
    for n in [*range(expansion.valid_from(), expansion.valid_from() + 20), *firsts]:
        ball = expansion.enclosure(n, prec=200)
        assert ball.overlaps(ball.parent()(value(n)))


@pytest.mark.campaign(quick=4)
@pytest.mark.parametrize("name", SEQUENCES)
@pytest.mark.parametrize("system", ["Pell", "not Pisot", "Fibonacci", "no place values", "period 2"])
def test_terms_with_jumps(system, name):
    *data, of_digits = SEQUENCES[name]
    system = SYSTEMS[system]
    expansion = loads(dumps(in_system(system, *data).asymptotic(explicit_error=True)))
    assert "position(n)" in str(expansion)
    check(expansion, system, lambda n: of_digits(system.digits(n)))


def test_the_fluctuation_of_the_length():
    """A sawtooth from c to c - 1, where the position of the first word is phi^(1 - c); at first it is 1 - u."""
    expansion = in_system(FIBONACCI, *SEQUENCES["length"][:4]).asymptotic()
    phi, golden = expansion.fluctuation(), (1 + RBF(5).sqrt()) / 2
    c = 1 - (golden**2 / RBF(5).sqrt()).log() / golden.log()
    assert phi.maximum(20).overlaps(c) and phi.minimum(20).overlaps(c - 1)
    assert phi(QQ(1) / 2).contains_exact(QQ(1) / 2)
    assert phi.fourier_coefficient(0, 30).real().overlaps(c - QQ(1) / 2)
    assert not phi.is_continuous()
    with pytest.raises(ValueError, match="no value at"):
        expansion.exact_part()(QQ(7) / 2).n()


def test_report():
    report = " ".join(str(in_system(FIBONACCI, *SEQUENCES["last zeros"][:4]).asymptotic().report()).split())
    assert "It is zero almost everywhere" in report and "position(k) is the limit" in report
    assert "zero almost" not in str(in_system(FIBONACCI, *SEQUENCES["sign"][:4]).asymptotic().report(details=0))


def test_the_position_is_the_limit_that_the_report_names():
    """With the period 2, the counts have another limit for an odd number of zeros."""
    system = SYSTEMS["period 2"]
    expansion = in_system(system, *SEQUENCES["sign"][:4]).asymptotic()
    assert "multiples of the period" in " ".join(str(expansion.report(details=0)).split())
    (atom,), language = expansion._atoms(), system._language
    word, counts = language.word(17), language.counts(60)

    def distance(zeros):
        state = before = 0
        for place, digit in enumerate(word, start=1):
            before += sum(counts[len(word) - place + zeros][t] for r, t in language.transitions(state) if r < digit)
            state = dict(language.transitions(state))[digit]
        logarithm = RBF(before).log() / RBF(SR(atom.base)).log() - zeros
        return float(abs(logarithm - atom.point(SR(17)).ball(53)))

    assert distance(40) < 1e-9 and distance(41) > 1e-3


def test_a_tie_that_is_cut():
    two_ones = in_system(FIBONACCI, identity_matrix(3), [[0, 1, 0], [0, 0, 1], [0, 0, 0]], [1, 0, 0], [0, 0, 1])
    expansion = two_ones.asymptotic_summatory(explicit_error=True)
    assert [(r, j, phi.constant_value()) for r, j, phi in expansion.fluctuations()] == [(1, 2, QQ(1) / 2)]
    check(expansion, FIBONACCI, two_ones.summatory)


def test_empty_cells_keep_a_tie_in_the_error():
    assert str(in_system(SYSTEMS["dead ends"], *SEQUENCES["sign"][:4]).asymptotic()) == "O(1)"


def test_bounded_sums():
    residues = regular_sequences.SumOfDigits(FIBONACCI) % 4
    assert str(residues.forward_differences().asymptotic_summatory()) == "O(1)"


@pytest.mark.campaign(quick=0)
def test_a_periodic_sequence_in_a_skew_basis():
    sequence = RegularSequenceRing(FIBONACCI, QQ).guess(lambda n: int(n % 3 == 0))
    assert str(sequence.asymptotic_summatory()) == "1/3*N + O(1)"


@pytest.mark.campaign(quick=1)
@pytest.mark.parametrize("seed", range(40))
def test_random_ties(seed):
    """With the entries 0 and 1 and -1, many eigenvalues equal their growth rate."""
    system = random_system(seed)
    sequence = random_sequence(system, seed, entries=(0, 0, 1, 1, -1))
    for method, value in (
        (sequence.asymptotic, sequence.__getitem__),
        (sequence.asymptotic_summatory, sequence.summatory),
    ):
        expansion = quietly(method, explicit_error=True)
        check(expansion, system, value)
        assert all(value(n) in expansion.enclosure(n, prec=200) for n in periodic_numbers(system, seed, 2))
