"""What would be too large is refused at once, and a huge exponent with a small result is not."""

from math import comb

import pytest
from sage.functions.log import log
from sage.misc.persist import dumps, loads
from sage.rings.big_oh import O
from sage.rings.complex_arb import CBF
from sage.rings.integer_ring import ZZ
from sage.rings.real_arb import RBF
from sage.symbolic.constants import I, pi
from sage.symbolic.ring import SR

from sage_regular import regular_sequences

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

HUGE = ZZ(10) ** 12
E = regular_sequences.SumOfDigits(2).asymptotic_summatory()
N = E.parent().gen()
ONE = N**0
PHI = E / N - log(N) / (2 * log(SR(2)))

TOO_LARGE = {
    "a sum": lambda: E**HUGE,
    "a sum, by a float": lambda: (N + 1) ** 1e12,
    "a sum, by an expansion": lambda: (N + 1) ** (HUGE * ONE),
    "a sum with a far O-term": lambda: (N + 1 + O(N**-HUGE)) ** HUGE,
    "logarithms above an O-term": lambda: (log(N) + 1 + O(1 / N)) ** HUGE,
    "many summands": lambda: (N + log(N) + PHI + pi) ** 500,
    "a fluctuation": lambda: PHI**HUGE,
    "a fraction": lambda: (N / 2 + O(ONE)) ** -HUGE,
    "a root": lambda: (2 * N + 1) ** (HUGE + ZZ(1) / 2),
    "a square root": lambda: (SR(2).sqrt() * N) ** HUGE,
    "a complex number": lambda: ((1 + I) * N) ** HUGE,
    "a sum of constants": lambda: ((1 + pi) * N) ** 10**6,
    "an exponent": lambda: (N ** (log(SR(3)) / log(SR(2)))) ** HUGE,
    "a B-term": lambda: (2 * N).B(2) ** HUGE,
    "absorption": lambda: (log(N) ** HUGE / N).B(2) + ONE.B(2),
    "an inverse": lambda: (N + 1).invert(precision=HUGE),
    "a logarithm": lambda: (N + 1).log(precision=HUGE),
    "a binomial series": lambda: (N + 1).sqrt(precision=HUGE),
    "an exponential": lambda: (1 / N).exp(precision=HUGE),
    "a constant": lambda: (HUGE * ONE).rpow(2),
    "a factorial": lambda: (HUGE * ONE).factorial(),
    "a value": lambda: (N**HUGE).subs(N=3),
    "a shift": lambda: (N**HUGE).subs(N=N + 1),
    "a modulus": lambda: (N**HUGE).fluctuations(),
    "the root in a modulus": lambda: (N ** (1 / HUGE)).fluctuations(),
    "the root in an eigenvalue": lambda: (PHI * N ** (1 / HUGE)).fluctuation().components(),
    "a transcendental constant": lambda: (pi * N) ** HUGE,
    "the logarithm of the base": lambda: (log(N) ** HUGE).report(),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_too_large(name):
    # Sage wraps the errors of a substitution in a TypeError.
    with pytest.raises((ValueError, TypeError), match="above the limit"):
        TOO_LARGE[name]()


def test_small_results_of_huge_arguments():
    assert (I * N) ** HUGE == (-N) ** HUGE == N**HUGE
    assert (SR.var("a") * N) ** HUGE == SR.var("a") ** HUGE * N**HUGE
    assert N.B(2) ** HUGE == (N**HUGE).B(2)
    binomial = sum(comb(HUGE, k) * PHI**k * N ** (HUGE - k) for k in range(3)) + O(N ** (HUGE - 3))
    assert (N + PHI + O(N**-2)) ** HUGE == binomial
    assert (N + 1 + O(1 / N)).invert(precision=HUGE) == 1 / N - N**-2 + O(N**-3)
    assert (N + 1).pow(2, precision=HUGE) == N * N + 2 * N + 1
    assert ((N + 1) ** 40).monomial_coefficient(N**20) == comb(40, 20)
    assert (N**HUGE).enclosure(3).overlaps(RBF(3) ** HUGE)
    assert repr((PHI * N**HUGE).subs(N=3)).endswith(".subs(N=3)")


@pytest.mark.parametrize("expansion", [N / 2 + O(ONE), E + O(log(N))], ids=["plain", "fluctuating"])
def test_a_value_with_an_o_term_is_no_ball(expansion):
    value = expansion.subs(N=100)
    for balls in (RBF, CBF):
        with pytest.raises(TypeError, match=r"use enclosure\(\)"):
            balls(value)
    assert value.has(SR.wild().Order())
    assert (loads(dumps(value)) - value).is_trivial_zero()
