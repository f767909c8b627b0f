"""The least counterexample, against a search through the values."""

import random
from itertools import islice

import pytest
from sage.rings.integer_ring import ZZ

from sage_regular import RegularSequenceRing, check_oeis, numeration_systems, regular_sequence, regular_sequences
from sage_regular.published.operations import first_nonzero

FIBONACCI = numeration_systems.Fibonacci()
STERN = regular_sequences.Stern()


@pytest.mark.parametrize("system", [numeration_systems.Base(2), numeration_systems.Base(3), FIBONACCI], ids=str)
def test_sparse_random_sequences(system):
    rng = random.Random(0)
    for _ in range(8):
        matrices = [[rng.choices([0, 1, -1], [7, 1, 1], k=3) for _ in range(3)] for _ in system.alphabet()]
        S = RegularSequenceRing(system, ZZ)(matrices, [1, 0, 1], [1, 1, 0])
        # The search goes up to the length of the start plus the dimension.
        support = [n for n, value in enumerate(islice(S, 800)) if value]
        for start in (0, 1, 2, 5, 8, 11):
            assert first_nonzero(S, start) == next((n for n in support if n >= start), None)


def test_a_counterexample_beyond_any_search():
    # Only a number with 40 ones in a row makes a difference.
    late = regular_sequences.BlockCount([1] * 40)
    assert (STERN + late).counterexample("a(2n+1) = a(n) + a(n+1)") == 2**39 - 1
    assert first_nonzero(late, 2**50) == 2**50 + 2**40 - 1


def test_identities():
    assert STERN.satisfies("a(4n+1) = 2a(n) + a(n+1)") and not STERN.satisfies("a(3n) = 2a(n)")
    assert STERN.counterexample("s(3n) = 2s(n)") == 5
    assert STERN.counterexample("a(3n) = 2a(n) for n < 5") is None
    assert STERN.counterexample("a(3n) = 2a(n), a(2n) = a(n) + [n = 3]") == 3
    Z = regular_sequences.SumOfDigits(FIBONACCI)
    assert Z.counterexample("a(n+3) = a(n+2) for n > 3") == next(n for n in range(4, 99) if Z[n + 3] != Z[n + 2])


def test_refusals():
    with pytest.raises(NotImplementedError, match="one variable"):
        regular_sequences.JointSparseFormWeight().satisfies("a(2n) = a(n)")
    with pytest.raises(TypeError, match="text"):
        STERN.satisfies(3)
    for text in ("", "a(2n) = a(n) and so on", "a(2n) = b(n)"):
        with pytest.raises(ValueError):
            STERN.satisfies(text)


@pytest.mark.campaign(quick=0)
def test_every_exponent_of_an_index_counts():
    ones = regular_sequences.SumOfDigits(2)
    # The first failure has k = 7 and j = 129, where the index has a digit more than 2^k.
    assert ones.counterexample("a(2^k + j) = a(j) + 1 for 0 <= j < 2^k + 8, j is odd, k >= 7") == 257
    with pytest.raises(ValueError, match="with a range such as"):
        ones.satisfies("a(2^k + j) = 1 for j = 0 or j = 2^(k+7)")


@pytest.mark.campaign(quick=0)
def test_a_congruence_hides_no_exponent():
    leading = regular_sequence("a(n) = msb(n)")
    assert leading.counterexample("a(2^k + j) = 2^k for 0 <= j <= 2^k + 3, j mod 4 = 2, k >= 5") == 66
    assert leading.counterexample("a(2^k + j) = 2^k for 0 <= j <= 2^7, k >= 7") == 256


def test_the_first_index_is_not_passed_over():
    sums = regular_sequence("a(n) = 1 + Sum_{k=0..bitlength(n)-1} floor(n/2^k)")
    assert sums[:20] == [1 + sum(n >> k for k in range(n.bit_length())) for n in range(20)]
    table = check_oeis("%S 1,1,1,1\n%N a(n) = 1.\n%F G.f.: 7 + x/(1-x).\n%F G.f.: x/(1-x).\n%O 1,1")
    assert [(row.status, row.counterexample) for row in table[1:]] == [("false", 0), ("proved", None)]
    # Here the equation at n = -1 is not needed.
    assert regular_sequence("a(0) = 4, a(n+1) = n + 5 for n >= -1")[:3] == [4, 5, 6]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("a(n) = Sum_{k=n-1..n} k", "index is negative"),
        ("a(n+1) = n + 5 for n >= -1", "range includes n = -1"),
        ("a(n+1) = wt(n+1) + 5 for n >= -1", "range includes n = -1"),
        ("a(n) = 0^(n-2) + wt(n)", "a\\(1\\)"),
        ("a(n) = wt(n - 10^30)", "bits of a shift"),
    ],
)
def test_values_that_cannot_be_found_are_not_made_up(text, reason):
    with pytest.raises(ValueError, match=reason):
        regular_sequence(text)
