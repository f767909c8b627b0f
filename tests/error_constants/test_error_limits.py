"""The limits of the error: published values, and the errors of extreme words that a search over exact sums finds."""

from functools import cache
from itertools import accumulate, chain, count, product, takewhile
from math import inf, isnan, nan
from random import Random

import pytest
from random_machines import random_automaton
from random_systems import SYSTEMS
from randomized import quietly, random_sequence, random_transducer
from sage.combinat.words.morphism import WordMorphism
from sage.combinat.words.word_generators import words
from sage.misc.persist import dumps, loads
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField
from sage.symbolic.ring import SR

from sage_regular import NumerationSystem, RegularSequenceRing, WeakResultWarning, regular_sequence, regular_sequences
from sage_regular.balls.norms import BOUNDS
from sage_regular.error_limits import graph
from sage_regular.expansion.growth_group import growth_enclosure

REALS = RealBallField(200)
PHI, LOG2 = (1 + REALS(5).sqrt()) / 2, REALS(2).log()
COONS_TYLER = PHI ** REALS(3).log(2) / REALS(5).sqrt()


def tribonacci():
    return regular_sequence(WordMorphism("a->ab,b->ac,c->a"), outputs={"a": 1, "b": 0, "c": 0})


def near(decimal):
    """The values for the Tribonacci word come from dynamic programming over prefixes, in floats."""
    return REALS(decimal).add_error(REALS(10) ** -15)


KNOWN = {
    "Fibonacci word": (lambda: regular_sequence(words.FibonacciWord()).asymptotic_summatory(), PHI**-2 - 1, PHI**-2),
    "Tribonacci": (
        lambda: tribonacci().asymptotic_summatory(),
        near("-0.46121289495340946"),
        near("0.77674641399152401"),
    ),
    "Stern": (lambda: regular_sequences.Stern().asymptotic(), 0, COONS_TYLER),
    # The error of the sums is -s(N)/2.
    "sums of Stern": (lambda: regular_sequences.Stern().asymptotic_summatory(explicit_error=True), -COONS_TYLER / 2, 0),
    "non-adjacent form": (lambda: regular_sequences.NonAdjacentFormWeight().asymptotic(), 0, 1 / (2 * LOG2)),
    "Zeckendorf": (lambda: regular_sequences.SumOfDigits(SYSTEMS["Fibonacci"]).asymptotic(), 0, 1 / (2 * PHI.log())),
    "Coquet": (lambda: regular_sequences.NewmanCoquet().asymptotic_summatory(), -REALS(1) / 3, REALS(1) / 3),
    "a mean": (lambda: regular_sequences.ThueMorse().asymptotic_mean(), -REALS(1) / 2, REALS(1) / 2),
    "odd binomials": (lambda: regular_sequence("a(n) = 2^wt(n)").asymptotic(), 0, 1),
    # These are the extrema of 1 - u - 2^(1 - u).
    "a term left out": (lambda: regular_sequences.Mergesort().asymptotic(precision=1), -1, -(1 + LOG2.log()) / LOG2),
    "a constant left out": (lambda: regular_sequences.Mergesort().asymptotic(precision=2), 1, 1),
    "no error": (lambda: regular_sequences.Mergesort().asymptotic(), 0, 0),
    "stored": (lambda: loads(dumps(regular_sequences.RudinShapiro().asymptotic())), -1, 1),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_limits(name):
    expansion, *known = KNOWN[name]
    for ball, value in zip(expansion().error_limits(), known, strict=True):
        assert REALS(ball).overlaps(REALS(value)) and ball.rad() < 2**-49


def extreme_ratios(E, length):
    """Return the least and the largest ratio of the error that is found among long numbers with a repeated block."""
    S, function, exact = E._subject.sequences[0], E._subject.function(), E._exact_terms()
    system = S.numeration_system()

    @cache
    def ratio(low, block, top):
        try:
            N = system.value([*low, *block * (length // len(block)), *top])
        except ValueError:
            return nan
        bits = 64 + 3 * int(N).bit_length()
        error = function(N, bits) - sum(term.enclosure(SR(N), bits) for term in exact)
        return float((error / growth_enclosure(E._terms()[-1].growth, SR(N), bits)).real())

    def all_words(most):
        by_length = (list(product(system.alphabet(), repeat=k)) for k in count(1))
        return list(chain.from_iterable(takewhile(lambda own: len(own) <= most, by_length)))

    lows, tops, found = [(), *all_words(16)], [word for word in all_words(16) if word[-1]], []
    for sign in (-1, 1):

        def size(parts, sign=sign):
            return -inf if isnan(ratio(*parts)) else sign * ratio(*parts)

        # The best blocks of either sign are tried, since the ends may change the sign.
        starts = list(product(lows[:3], all_words(32), tops[:2]))
        best = max(starts, key=size)
        for low, block, top in (best, max(starts, key=lambda parts: size(parts, -sign))):
            for _ in range(2):
                top = max(tops, key=lambda own: size((low, block, own)))
                low = max((own + low for own in lows), key=lambda own: size((own, block, top)))
            best = max(best, (low, block, top), key=size)
        found.append(ratio(*best))
    return found


def random_word(seed):
    random = Random(seed)
    while True:
        images = {a: "".join(random.choices("abc", k=random.randint(1, 2))) for a in "abc"}
        morphism = WordMorphism({**images, "a": "a" + images["a"]}, codomain=WordMorphism("a->abc").codomain())
        if morphism.is_primitive() and sorted(abs(x) for x in morphism.incidence_matrix().eigenvalues())[1] < 0.8:
            return regular_sequence(morphism, outputs={a: random.randint(-2, 2) for a in "abc"})


KINDS = {
    "word": lambda seed: random_word(seed).asymptotic_summatory,
    "automaton": lambda seed: regular_sequence(random_automaton(seed, 3 + seed % 2)).asymptotic_summatory,
    "transducer": lambda seed: regular_sequence(random_transducer(seed, 3)).asymptotic,
    "matrices": lambda seed: random_sequence(2 * seed).asymptotic_summatory,
}


# These extreme words need longer blocks or ends. The first two pairs are exact ratios at numbers with 400 and 80 digits
# that a beam search found; the transducer has a loop with the output 3.
LONGER_PATTERNS = {
    ("automaton", 3): (-0.306, 0.311),
    ("matrices", 8): (-6.464, 3.312),
    ("transducer", 8): (0.495, 4.328),
}


@pytest.mark.campaign(quick=4)
@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for seed in range(1, 9) for kind in KINDS])
def test_extreme_words_come_close_to_the_limits(kind, seed):
    E = quietly(KINDS[kind](seed), explicit_error=True)
    if E.is_exact():
        assert E.error_limits() == (0, 0)
        return
    (lower, upper), (least, most) = quietly(E.error_limits, 30), extreme_ratios(E, 60)
    size = max(abs(least), abs(most), 0.1)
    assert size <= max(0.1, E._b_terms()[0].coefficient)
    assert float(lower.lower()) - size / 10 <= least <= most <= float(upper.upper()) + size / 10
    least, most = LONGER_PATTERNS.get((kind, seed), (least, most))
    assert least <= float(lower.upper()) + size / 3 and float(upper.lower()) - size / 3 <= most
    assert kind == "matrices" or max(lower.rad(), upper.rad()) < 1e-7


def test_a_power_that_the_error_term_absorbs_moves_both_limits():
    # This system has the growth rate 2, so the sum 5 N of the constant 5 is as large as the error of the rest.
    ring = RegularSequenceRing(NumerationSystem(WordMorphism("a->abb,b->a")), QQ)
    S, five = ring([[[-2]], [[1]], [[0]]], [1], [1]), ring([[[1]]] * 3, [5], [1])
    lower, upper = (S + five).asymptotic_summatory().error_limits(8)
    ratios = [total / N for N, total in enumerate(accumulate((S + five)[:4096]), 1) if N > 1000]
    assert abs(lower - min(ratios)) < QQ(1) / 10 and abs(upper - max(ratios)) < QQ(1) / 10


def test_no_graph_is_prepared_if_too_few_states_are_affordable(monkeypatch):
    monkeypatch.setattr(graph, "_MOST_STATE_WORK", 10)
    monkeypatch.setattr(graph, "_Graph", None)
    lower, upper = quietly(tribonacci().asymptotic_summatory().error_limits)
    assert REALS(lower).overlaps(KNOWN["Tribonacci"][1]) and REALS(upper).overlaps(KNOWN["Tribonacci"][2])


def test_the_high_places_count(monkeypatch):
    monkeypatch.setattr(graph, "_MOST_WEIGHTS", 0)
    _, upper = quietly(tribonacci().asymptotic_summatory().error_limits)
    assert REALS(upper).overlaps(KNOWN["Tribonacci"][2]) and upper.rad() < 0.05
    monkeypatch.setattr(graph, "tail_weight", lambda *_: BOUNDS.zero())
    assert not REALS(tribonacci().asymptotic_summatory().error_limits()[1]).overlaps(KNOWN["Tribonacci"][2])


def test_a_polynomial_times_a_bounded_sequence_has_few_digits():
    S = regular_sequence("f(0)=0, f(n)=3f(floor(n/4))+n^2")
    with pytest.warns(WeakResultWarning, match="the search ended early"):
        lower, upper = S.asymptotic().error_limits()
    n = 4**100 - 1
    assert (
        abs(REALS(lower) - (S[n] - QQ(16) / 13 * n**2) / n) < REALS(0.2) and upper.contains_zero() and lower.rad() < 0.1
    )


@pytest.mark.parametrize(
    "expansion",
    [
        lambda: regular_sequences.SumOfDigits(SYSTEMS["Fibonacci"]).asymptotic_summatory(),
        lambda: RegularSequenceRing(2, QQbar)([[[1]], [[QQbar.gen()]]], [1], [1]).asymptotic(),
        lambda: 2 * regular_sequences.RudinShapiro().asymptotic(explicit_error=True),
    ],
)
def test_elsewhere_a_b_term_bounds_the_limits(expansion):
    with pytest.warns(WeakResultWarning, match="no method for their exact values"):
        lower, upper = expansion().error_limits()
    assert lower.contains_zero() and 0.25 < upper.rad() < 3


def test_an_o_term_from_arithmetic_is_refused():
    with pytest.raises(ValueError, match="no constant"):
        (2 * regular_sequences.Stern().asymptotic()).error_limits()


def test_the_report_states_the_limits():
    text = " ".join(str(tribonacci().asymptotic_summatory().report(digits=6)).split())
    assert "lower limit -0.461212... and the upper limit 0.776746..." in text and "best possible" in text
