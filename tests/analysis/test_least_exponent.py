"""An error term is said to have the least exponent only where that is proved."""

import pytest
from sage.rings.rational_field import QQ

from sage_regular import RegularSequenceRing, WeakResultWarning, regular_sequences
from sage_regular.analysis.decision import Analysis
from sage_regular.growth.search import DEFAULT_BUDGET

Seq = RegularSequenceRing(2, QQ)


def says_least(E):
    return "No smaller exponent" in " ".join(str(E.report(details=0)).split())


def test_a_rest_that_is_zero_reaches_no_exponent(monkeypatch):
    """The sum is t at N = 2^t, and 0 elsewhere. So it is its top term, whether or not the rest is seen to settle."""
    powers = Seq.guess(lambda n: int(n).bit_length() - 1 if int(n).bit_count() == 1 else 0)
    S = powers.forward_differences()
    assert [S.summatory(N) for N in range(1, 10)] == [0, 1, 0, 2, 0, 0, 0, 3, 0]
    settles = Analysis.settles
    monkeypatch.setattr(Analysis, "settles", lambda self, piece, j: j > 0 and settles(self, piece, j))
    with pytest.warns(WeakResultWarning, match="may not be the least"):
        E = S.asymptotic_summatory()
    assert [log_power for _, log_power, _ in E.fluctuations()] == [1]
    assert not E.is_exact()
    assert not S._engine.analysis(DEFAULT_BUDGET).has_least_exponent()
    assert not says_least(E)


def test_a_rest_that_is_not_zero_reaches_its_exponent():
    """Below 2^t, there are t (t - 1) / 2 numbers with two binary ones."""
    S = regular_sequences.ContainingExactly([1], 2, 2)
    E = S.asymptotic_summatory()
    assert S.summatory(2**10) == 45
    assert [log_power for _, log_power, _ in E.fluctuations()] == [2]
    assert says_least(E)


def test_a_tie_that_the_budget_leaves_out():
    """The number of digits has an exact formula, so its error term is not the least."""
    S = Seq.guess(lambda n: int(n).bit_length())
    assert S.asymptotic().is_exact()
    E = S.asymptotic(budget=1)
    assert not E.is_exact()
    assert not S._engine.differences.analysis(1).has_least_exponent()
    assert not says_least(E)
