"""The least counterexample, against a search through the values."""

import random
from itertools import islice

import pytest
from sage.rings.integer_ring import ZZ

from sage_regular import RegularSequenceRing, numeration_systems, regular_sequences
from sage_regular.published.identities import first_nonzero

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


def test_every_exponent_of_an_index_counts():
    ones = regular_sequences.SumOfDigits(2)
    # The first failure has k = 7 and j = 129, where the index has a digit more than 2^k.
    assert ones.counterexample("a(2^k + j) = a(j) + 1 for 0 <= j < 2^k + 8, j is odd, k >= 7") == 257
    with pytest.raises(ValueError, match="with a range such as"):
        ones.satisfies("a(2^k + j) = 1 for j = 0 or j = 2^(k+7)")
