"""Searches that cannot reach their aim end after a counted amount of work, with a true ball and a warning."""

from itertools import pairwise

import pytest
from sage.combinat.words.morphism import WordMorphism
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField

from sage_regular import (
    NumerationSystem,
    PrecisionError,
    RegularSequenceRing,
    WeakResultWarning,
    numeration_systems,
    regular_sequence,
    regular_sequences,
)
from sage_regular.balls.accuracy import refine
from sage_regular.numerics import cells, extrema, planning, search, values
from sage_regular.pieces.numeration import Numeration

REALS = RealBallField(200)


def spy(monkeypatch, owner, name):
    """Return a list that collects the arguments of each call."""
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or original(*arguments))
    return calls


def even_digits():
    return regular_sequence("f(0)=0, f(n)=2f(floor(n/4))+(n mod 2)").asymptotic().fluctuation()


def alternating_rudin_shapiro():
    signs = regular_sequence("f(2n)=1, f(2n+1)=-1")
    return regular_sequences.RudinShapiro().hadamard_product(signs).asymptotic_summatory().fluctuation()


@pytest.mark.parametrize("fluctuation", [even_digits, alternating_rudin_shapiro])
def test_a_minimum_on_a_cantor_set(fluctuation, monkeypatch):
    cells = spy(monkeypatch, extrema._Search, "examine")
    least = fluctuation().minimum()
    assert least.contains_zero() and least.rad() < 2**-28 and len(cells) <= 2000


@pytest.fixture
def no_copies(monkeypatch):
    for evaluator in (cells.ContinuousEvaluator, cells.ScaledEvaluator):
        monkeypatch.setattr(evaluator, "shape", lambda *_: None)


@pytest.mark.parametrize("fluctuation", [even_digits, alternating_rudin_shapiro])
@pytest.mark.usefixtures("no_copies")
def test_a_search_that_is_not_on_course_ends(fluctuation, monkeypatch):
    monkeypatch.setattr(extrema, "USUAL_WORK", extrema.USUAL_WORK // 20)
    cells = spy(monkeypatch, extrema._Search, "examine")
    with pytest.warns(WeakResultWarning, match="cells ran out"):
        least = fluctuation().minimum()
    assert least.contains_zero() and least.rad() < 0.02 and len(cells) <= 2000


@pytest.mark.usefixtures("no_copies")
def test_a_search_that_is_on_course_goes_on(monkeypatch):
    monkeypatch.setattr(extrema, "USUAL_WORK", 600)
    cells = spy(monkeypatch, extrema._Search, "examine")
    least = even_digits().minimum(prec=11)
    assert least.contains_zero() and least.rad() < 2**-9 and len(cells) > 1000
    # Here the first cells gain little, but the candidates thin out.
    S = regular_sequences.SumOfDigits(2)
    cells.clear()
    monkeypatch.setattr(extrema, "USUAL_WORK", 1500)
    Phi = S.hadamard_product(S).hadamard_product(S).asymptotic_summatory().fluctuation(2, 0)
    most = Phi.maximum()
    assert most.rad() < 2**-29 and len(cells) > 1500 and not any(Phi(QQ(i) / 9) > most for i in range(9))


def test_too_many_first_cells_give_the_rough_bound(monkeypatch):
    monkeypatch.setattr(search, "MOST_CELLS", 0)
    with pytest.warns(WeakResultWarning, match="cells ran out"):
        most = regular_sequences.RudinShapiro().asymptotic_summatory().fluctuation().maximum()
    assert most.overlaps(REALS(6).sqrt()) and most.is_finite()


@pytest.mark.parametrize("digits", [6, 400])
def test_values_with_a_tiny_holder_exponent(digits, monkeypatch):
    """Each digit 1 makes a summand tiny. The sum below `2^k` is `(1 + tiny)^k`, so the value at 0 is 1."""
    monkeypatch.setattr(values, "_MOST_STATE_WORK", values._MOST_STATE_WORK // 100)
    tiny = QQ(10) ** -digits
    S = RegularSequenceRing(2, QQ)([[[1]], [[tiny]]], [1], [1])
    Phi, N = S.asymptotic_summatory().fluctuation(), (REALS(2) ** (40 + QQ(1) / 3)).mid().floor()
    found = Phi(QQ(1) / 3)
    assert found.rad() < 2**-50 and abs(found - S.summatory(N) / REALS(1 + tiny) ** (40 + QQ(1) / 3)) < QQ(2) ** -45


def test_the_digits_of_a_value_are_limited(monkeypatch):
    """At the start of a cell the digits go on with zeros, along which the summands grow almost like the sum."""
    monkeypatch.setattr(values, "_MOST_SYSTEM_BITS", 1000)
    system = numeration_systems.Fibonacci()
    S = RegularSequenceRing(system, QQ)([[[1]], [[QQ(10) ** -6]]], [1], [1])
    modulus, _, Phi = S.asymptotic_summatory().fluctuations()[0]
    calls = spy(monkeypatch, values, "_on_cells")
    with pytest.warns(WeakResultWarning, match="work has reached its limit"):
        found = Phi(0)
    assert sum(depth for _, _, depth in calls) < 20_000
    N = (REALS(system.growth_rate()) ** 200).mid().round()
    assert found.overlaps((S.summatory(N) / REALS(modulus) ** 200).add_error(1e-9)) and found.rad() < 1e-3


def test_the_precision_rises_only_while_it_is_affordable():
    asked = []

    def third(bits):
        """So many bits cancel that the ball stays wide."""
        asked.append(bits)
        reals = RealBallField(bits)
        return [(reals(1) / 3 + 2**5000) - 2**5000]

    with pytest.warns(WeakResultWarning, match="work has reached its limit"):
        (found,) = refine(third, lambda _: [REALS(1)], 53, "a third", affords=lambda bits: bits < 2000)
    assert found.contains_exact(QQ(1) / 3) and max(asked) < 2000
    assert refine(third, lambda _: [REALS(1)], 53, "a third")[0].rad() < 2**-53
    assert planning.affords(Numeration(2), 2, 4000) and not planning.affords(Numeration(2), 2, 16_000)


def test_a_difference_that_vanishes_is_refused_by_name(monkeypatch):
    systems = numeration_systems.Fibonacci(), NumerationSystem(WordMorphism("a->ac,b->c,c->cb"))
    first, second = map(regular_sequences.SumOfDigits, systems)
    assert all(first[m] == second[n] for n, m in pairwise(range(1, 100)))
    difference = first.asymptotic_summatory() - second.asymptotic_summatory()
    # The bits that are asked for are counted, but only a few are computed.
    asked, value = [], values.value
    monkeypatch.setattr(values, "value", lambda own, u, bits, *rest: asked.append(bits) or value(own, u, 64, *rest))
    with pytest.raises(PrecisionError, match=r"vanish identically.*mixes numeration systems"):
        difference.fluctuation()
    assert sum(asked) < 50_000
    ((_, _, Phi),) = difference.fluctuations()
    for compute in (Phi, Phi.fourier_coefficient):
        with pytest.warns(WeakResultWarning, match="vanish identically"):
            ball = compute(1)
        assert ball.contains_zero() and ball.rad() < 1e-12


@pytest.mark.parametrize("constant", [0, 3])
def test_products_that_cancel_are_settled(constant):
    S = regular_sequence("f(n) = 2 f(floor(n/2)), f(1) = 1")
    E = S.asymptotic()
    Phi = (E**2 - S.hadamard_product(S).asymptotic() + constant * E.parent().gen() ** 2).fluctuation()
    assert Phi.is_constant() and Phi.is_continuous() and Phi.constant_value() == constant
    for ball in (Phi(QQ(1) / 3), Phi.minimum(), Phi.fourier_coefficient(0).real()):
        assert ball.contains_exact(constant) and ball.rad() < 1e-7
