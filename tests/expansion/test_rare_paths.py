"""Refusals and unusual arguments of expansions, and of the fluctuations and series that come with them."""

from copy import copy

import pytest
from sage.functions.log import log
from sage.misc.latex import latex
from sage.rings.asymptotic.asymptotic_ring import AsymptoticRing
from sage.rings.big_oh import O
from sage.rings.complex_arb import CBF
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RBF
from sage.symbolic.constants import e, pi
from sage.symbolic.ring import SR

from sage_regular import PrecisionError, RegularSequenceRing, regular_sequences

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

E = regular_sequences.SumOfDigits(2).asymptotic_summatory()
N, PHI = E.parent().gen(), E.fluctuation()
ONE, HALF = N**0, QQ(1) / 2
ZETA = RegularSequenceRing(2, QQ).one_hadamard().dirichlet_series()


def term(expansion):
    (only,) = expansion.summands
    return only


def rotating():
    matrices = [[[1, 0], [0, 1]], [[1, -1], [1, 1]]]
    return RegularSequenceRing(2, QQ)(matrices, [1, 0], [1, 0]).asymptotic_summatory()


REFUSALS = {
    "there is no term with r = 3": lambda: E.fluctuation(3),
    "is not a monomial": lambda: E.monomial_coefficient(N + 1),
    "not known to be linear": lambda: N.B(2).map_coefficients(float),
    "close to a pole": lambda: term(O(N))._factorial_(),
    "cannot absorb": lambda: term(ONE.B(2)).absorb(term(N.B(2)), check=False),
    "cannot exponentiate": lambda: term(N.B(2)).rpow(2),
    "does not give its value": lambda: term(N.B(2))._substitute_({"N": SR(2)}),
    "must be a dictionary": lambda: E.subs(5),
    "not known to tend to": lambda: O(N).subs(N=O(N)),
    "do singularity analysis": lambda: E._exact_terms()[1]._singularity_analysis_("n", 1, 1),
    "is not in": lambda: N.parent().growth_group.cartesian_factors()[0](term(AsymptoticRing("x^QQ", QQ).gen()).growth),
    "main term of 0": lambda: (N - N)._main_term_relative_error_(),
    "base of a logarithm": lambda: N.log(0),
    "is a ball": lambda: term(O(N)) ** RBF.pi(),
    "whether the exponents": lambda: N**pi + N ** (pi * (SR(1).sin() ** 2 + SR(1).cos() ** 2)),
    "is not constant": PHI.constant_value,
    "one-sided limit needs a number": lambda: PHI(SR.var("u"), side="left"),
    "two numbers": lambda: PHI.plot(1),
    "empirical values need": lambda: PHI.plot(-2, -1, empirical=True),
    "one pair of them": lambda: (rotating() ** 2).fluctuation().maximum(),
    "above the limits": lambda: ZETA(10**30),
    "write it as poles": lambda: ZETA(1 + e**-10000),
    "number of possible poles": lambda: ZETA.poles(max_imag=10**9),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal(message):
    with pytest.raises((ValueError, TypeError, ArithmeticError, NotImplementedError, PrecisionError), match=message):
        REFUSALS[message]()


def test_copies_and_equality():
    assert copy(E) is E.subs() is E
    assert E != "text" and term(N) != term(O(N))
    assert len({term(N), term(N + 0), PHI, copy(PHI)}) == 2
    assert term(ONE).is_idempotent() and not term(N).is_idempotent()
    group = N.parent().growth_group.cartesian_factors()[0]
    assert group.an_element() in group.some_elements()


def test_constants():
    assert (4 * ONE).factorial() == 24 and (ONE / 4).n() == 0.25
    assert repr(E.fluctuation(2, 1)) == "1/2"


def test_unusual_exponents():
    assert N**0.5 == N**HALF
    close = pi + QQ(2) ** -100 * e
    assert N**close + O(N**pi) != O(N**pi) == N**pi + O(N**pi)
    assert (N + 1 + O(1 / N)) ** -4 == N**-4 - 4 * N**-5 + O(N**-6)


def test_a_value_between_integers():
    x = 5 * HALF
    assert CBF(E.subs(N=x)).overlaps(CBF(x * (log(x) / log(SR(4)))) + x * PHI(log(x) / log(SR(2))))


def test_a_sum_as_a_coefficient_in_latex():
    assert latex(E + N).endswith(r"\Bigl(\Phi_{0}(\log_{2} N) + 1\Bigr) \, N")


def test_statements_of_reports():
    def words(expansion):
        return " ".join(repr(expansion.report(details=0)).split())

    S, T = regular_sequences.SumOfDigits(2), regular_sequences.ThueMorse()
    assert "The covariance is Cov(x(n), y(n))" in words(S.asymptotic_covariance(T))
    assert "E((x(n) - E(x(n)))^3) =" in words(T.asymptotic_moment(3, central=True))
    named = T.asymptotic_summatory()
    named.rename("ones")
    assert "(ones) Let x(n)" in words(named)


def test_options_of_plots():
    (points,) = regular_sequences.ThueMorse().plot(1, 10**6, scale="semilogx", plot_points=7, rgbcolor="red")
    assert sum(n < 10**4 for n in points.xdata) >= 3 and points.options()["rgbcolor"] == "red"
