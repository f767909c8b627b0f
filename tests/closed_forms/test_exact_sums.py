"""Sums below a symbolic bound, against the sums of the single values."""

from itertools import product
from random import Random

import pytest
from sage.functions.generalized import kronecker_delta
from sage.misc.persist import dumps, loads
from sage.rings.complex_arb import ComplexBallField
from sage.rings.finite_rings.integer_mod_ring import Zmod
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import RegularSequenceRing, numeration_systems, regular_sequences

m = SR.var("m")
BALLS = ComplexBallField(200)


def check(sequence, stop, count=4):
    formula = sequence.summatory(stop)
    for i in range(count):
        total = sum(sequence[: ZZ(stop.subs(m=i))])
        assert abs(BALLS(formula.subs(m=i)) - BALLS(QQbar(total))) < QQ(2) ** -100
    return formula


def test_cubes_of_stern():
    formula = regular_sequences.Stern().hadamard_power(3).summatory(2**m)
    assert (formula - (3 * 7**m / 14 - QQ(1) / 2 + 2 * kronecker_delta(m, 0) / 7)).is_trivial_zero()


@pytest.mark.parametrize("stop", [2 ** (m + 1), 4**m, 3 * 2**m, 2**m - 1, 5 * 2 ** (2 * m) + 37, 2**m * 4**m])
def test_forms_of_the_bound(stop):
    for sequence in regular_sequences.SumOfDigits(2), regular_sequences.NonAdjacentFormWeight():
        check(sequence, stop)


@pytest.mark.campaign(quick=12)
@pytest.mark.parametrize("seed", range(100))
def test_random_matrices(seed):
    """Many zeros make nilpotent parts and Jordan blocks."""
    random = Random(seed)
    base, size, entries = random.randint(2, 3), range(random.randint(1, 6)), [0, 0, 0, 1, 1, -1, 2]
    if seed % 4 == 3:
        size, entries = size[:2], [*entries, QQbar.gen()]
    matrices = [[[random.choice(entries) for _ in size] for _ in size] for _ in range(base)]
    left, right = ([random.choice([1, 2, -1]) for _ in size] for _ in range(2))
    sequence = RegularSequenceRing(base, QQbar if seed % 4 == 3 else QQ)(
        matrices, left, right, allow_degenerated_sequence=True
    )
    check(sequence, random.randint(2, 4) * base**m + random.choice([0, 0, -2, 5]))


def test_roots_of_high_degree_give_exact_values():
    sequence = regular_sequences.EstheticNumbers()
    formula = loads(dumps(check(sequence, 10**m)))
    assert "root_sum" in str(formula)
    assert ZZ(formula.subs(m=30)) == sequence.summatory(10**30)


def test_cubes_in_two_variables():
    sequence = regular_sequences.JointSparseFormWeight()
    formula = sequence.summatory(3 * 2**m)
    for i in range(3):
        assert QQbar(formula.subs(m=i)) == sum(sequence[point] for point in product(range(3 * 2**i), repeat=2))


@pytest.mark.parametrize(
    "stop",
    [m, 3**m, 2 ** (m - 1), 2**-m, 2**m - 2, 2 ** (m**2), 2**m + 4**m, SR.var("c") * 2**m, 2.0**m, 2 ** (10**12 * m)],
)
def test_other_bounds_are_refused(stop):
    with pytest.raises(ValueError, match="a symbolic N must be|above the limit"):
        regular_sequences.Stern().summatory(stop)


def test_a_long_factor_is_refused_before_it_is_built():
    with pytest.raises(ValueError, match="above the limit"):
        regular_sequences.Stern().summatory(2 ** (m + 10**12))


def test_other_sequences_are_refused():
    with pytest.raises(NotImplementedError, match="integer base"):
        regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).summatory(2**m)
    with pytest.raises(ValueError, match="characteristic 0"):
        RegularSequenceRing(2, Zmod(3))([[[1]], [[2]]], [1], [1]).summatory(2**m)
