"""Where fluctuations take their extrema, against published places and against searches that use no copies of cells."""

import pytest
from random_machines import random_automaton
from randomized import quietly, random_sequence
from reference import expansion
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField

from sage_regular import RegularSequenceRing, WeakResultWarning, numeration_systems, regular_sequence, regular_sequences
from sage_regular.numerics import cells, extrema

REALS = RealBallField(200)


def log(x, base=2):
    return REALS(QQ(x)).log(base)


def of_sums(S, *which):
    return S.asymptotic_summatory().fluctuation(*which)


@pytest.mark.parametrize(
    ("places", "known"),
    [
        # Coquet (1983), Brillhart and Morton (1978), Drazin and Griffith (1952).
        (lambda: of_sums(regular_sequences.NewmanCoquet()).argmax(), [log("65/48")]),
        (lambda: of_sums(regular_sequences.RudinShapiro()).argmax(), [log("8/3")]),
        (lambda: of_sums(regular_sequences.SumOfDigits(2), 2, 0).argmin(), [log("4/3")]),
        (lambda: of_sums(regular_sequences.SumOfDigits(2), 2, 0).argmax(), [0, 1]),
        # The derivative of 1 - u - 2^(1 - u) vanishes here.
        (lambda: regular_sequences.Mergesort().asymptotic().fluctuation(2, 0).argmax(), [1 + REALS(2).log().log(2)]),
        # The fluctuation 2^-u jumps at 0, and only approaches its infimum.
        (lambda: regular_sequence("f(n) = 2 f(floor(n/2)), f(1) = 1").asymptotic().fluctuation().argmin(), [0, 1]),
    ],
)
def test_known_places(places, known):
    found = places()
    assert len(found) == len(known)
    assert all(ball.overlaps(ball.parent()(u)) and ball.rad() < 2**-50 for ball, u in zip(found, known))


@pytest.mark.parametrize("system", [numeration_systems.Fibonacci(), numeration_systems.Ostrowski(QQ(3).sqrt())])
def test_the_value_at_the_place_is_the_extremum(system):
    _, _, Phi = regular_sequences.SumOfDigits(system).asymptotic_summatory().fluctuations()[1]
    for extremum, places in ((Phi.minimum(20), Phi.argmin(30)), (Phi.maximum(20), Phi.argmax(30))):
        assert all(0 <= u.mid() <= Phi.period() for u in places)
        assert all(abs(Phi(u.mid().exact_rational(), prec=20) - extremum) < QQ(10) ** -5 for u in places)


def test_the_places_on_a_cantor_set_are_covered(monkeypatch):
    monkeypatch.setattr(extrema, "USUAL_WORK", 2000)
    Phi = regular_sequence("f(0)=0, f(n)=2f(floor(n/4))+(n mod 2)").asymptotic().fluctuation()
    with pytest.warns(WeakResultWarning, match="a place has radius"):
        places = Phi.argmin()
    # The sequence vanishes if all digits in base 4 are even.
    for digits in ("2", "22", "202", "2220202", "200000022"):
        assert any(ball.overlaps(ball.parent()(log(int(digits, 4), 4) - len(digits) + 1)) for ball in places)
    assert sum(ball.diameter() for ball in places) < 0.5


def test_many_shapes_below_few_are_not_all_followed(monkeypatch):
    # The even digits keep one shape, and the minimum 0. The odd ones fill a memory, which gives ever new shapes.
    letters = [[[2, 1, 0], [0, QQ(r % 2) / 2, r * (r % 2)], [0, 0, 1]] for r in range(4)]
    Phi = RegularSequenceRing(4, QQ)(letters, [1, 0, 0], [0, 0, 1]).asymptotic().fluctuation()
    made, evaluators = [], extrema._evaluators
    monkeypatch.setattr(extrema, "_evaluators", lambda *arguments: made.extend(own := evaluators(*arguments)) or own)
    monkeypatch.setattr(extrema, "USUAL_WORK", 1000)
    monkeypatch.setattr(cells, "_MOST_SHAPES", 400)
    places = quietly(Phi.argmin, 24)
    assert any(ball.overlaps(ball.parent()(log(int("2202", 4), 4) - 3)) for ball in places)
    # The shapes that were being followed when the limit was reached, one for each digit, are still stored.
    assert 100 <= max(len(own.by_shape) for own in made) <= 100 + extrema._MOST_FOLLOWED


def test_places_that_are_refused_or_everywhere():
    with pytest.raises(ValueError, match="without a period"):
        expansion("spiral").fluctuation().argmax()
    with pytest.raises(ValueError, match="complex"):
        expansion("gaussian_twist").fluctuation().argmin()
    (everywhere,) = of_sums(regular_sequences.SumOfDigits(2), 2, 1).argmin()
    assert everywhere.contains_exact(0) and everywhere.contains_exact(1)


@pytest.mark.campaign(quick=1)
@pytest.mark.parametrize("seed", [7, 6, 12, *range(13, 30)])
def test_copies_and_shapes_change_no_extremum(seed, monkeypatch):
    def extremes():
        S = random_sequence(seed) if seed % 3 else regular_sequence(random_automaton(seed, 4)).partial_sums()
        own = [Phi for _, _, Phi in quietly(S.asymptotic_summatory).fluctuations()]
        return [quietly(f, prec=16) for Phi in own[:2] for f in (Phi.minimum, Phi.maximum)]

    monkeypatch.setattr(extrema, "USUAL_WORK", 2000)
    monkeypatch.setattr(extrema, "_CELLS_PER_SHAPE", 1)
    monkeypatch.setattr(extrema, "_FOLLOWED_BITS", 2)
    with_copies = extremes()
    for evaluator in (cells.ContinuousEvaluator, cells.ScaledEvaluator):
        monkeypatch.setattr(evaluator, "shape", lambda *_: None)
    assert all(a.overlaps(b) for a, b in zip(with_copies, extremes(), strict=True))
