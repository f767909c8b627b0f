"""The subsequences x(an + b) in Pisot systems, against the values themselves."""

from random import Random

import pytest
from random_systems import SYSTEMS, from_transitions, random_sequence
from sage.misc.functional import sqrt
from sage.rings.continued_fraction import continued_fraction

from sage_regular import numeration_systems, regular_sequences
from sage_regular.pieces import multiples

PISOT = {
    "Fibonacci": numeration_systems.Fibonacci(),
    "Tribonacci": numeration_systems.Tribonacci(),
    "Pell": numeration_systems.Pell(),
    "Kimberling": numeration_systems.Kimberling(),
    "period 2": numeration_systems.Ostrowski(sqrt(3)),
    "late recurrence": numeration_systems.Ostrowski(continued_fraction([(0, 3, 2), (1,)])),
}


@pytest.mark.parametrize("name", PISOT)
def test_against_the_values(name):
    random = Random(name)
    for S, a in ((regular_sequences.SumOfDigits(PISOT[name]), 2), (random_sequence(PISOT[name], 4), 2)):
        b = random.randint(-3, 3)
        T = S.subsequence(a, b)
        for n in (*range(40), *(random.randrange(10**30) for _ in range(5))):
            assert T[n] == (S[a * n + b] if a * n + b >= 0 else 0)


def test_larger_factors_and_sums():
    S = regular_sequences.SumOfDigits(PISOT["Fibonacci"])
    assert S.subsequence(3, {0: 1, 2: -2})[:50] == [S[3 * n] - 2 * S[3 * n + 2] for n in range(50)]
    assert S.subsequence(4, 1)[:50] == S[1:200:4]
    assert S.subsequence(2, 0).limit_law() == S.limit_law()


def test_an_automaton_that_misses_pairs_is_noticed(monkeypatch):
    slacks, search = [], multiples._arcs
    # With the first slack, only the difference 0 is allowed.
    monkeypatch.setattr(multiples, "_arcs", lambda *data: slacks.append(data[-1]) or search(*data[:-1], data[-1] - 1))
    S = regular_sequences.SumOfDigits(PISOT["Fibonacci"])
    assert S.subsequence(2, 0)[:30] == S[:60:2] and len(slacks) > 1


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (SYSTEMS["no place values"], "needs place values, and"),
        # Five zeros follow each 1, and x^6 - x^5 - 1 has three roots outside the unit circle.
        (from_transitions([(0, 0, 0), (0, 1, 1), (1, 2, 0), (2, 3, 0), (3, 4, 0), (4, 5, 0), (5, 0, 0)]), "no Pisot"),
        # The place values 1, 3, 7, 15, ... of the skew binary numbers are one less than the powers of 2.
        (from_transitions([(0, 0, 0), (0, 0, 1), (0, 1, 2), (1, 1, 0)]), "equation of the growth rate"),
    ],
    ids=["no place values", "not Pisot", "skew binary"],
)
def test_other_systems_are_refused(system, reason):
    with pytest.raises(NotImplementedError, match=reason):
        regular_sequences.SumOfDigits(system).subsequence(2, 0)
