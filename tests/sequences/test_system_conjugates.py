"""The terms that the conjugates of a system's growth rate give, against counts of letters."""

from functools import cache
from random import Random

import numpy
import pytest
from sage.combinat.words.morphism import WordMorphism
from sage.misc.persist import dumps, loads
from sage.rings.complex_arb import ComplexBallField
from sage.rings.qqbar import QQbar

from sage_regular import WeakResultWarning, regular_sequence
from sage_regular.analysis.systems import SystemAnalysis

BALLS = ComplexBallField(600)
ABBB = ((0, 1, 1, 1), (0,))
FREQUENCY, CONJUGATE = (QQbar(13).sqrt() - 1) / 6, (1 - QQbar(13).sqrt()) / 2


def letters(images, outputs):
    return regular_sequence(WordMorphism(dict(enumerate(map(list, images)))), outputs=dict(enumerate(outputs)))


@cache
def in_image(images, letter, power):
    """How often each letter occurs in the image of one under a power of the morphism."""
    if not power:
        return numpy.array([int(letter == other) for other in range(len(images))], dtype=object)
    return sum(in_image(images, other, power - 1) for other in images[letter])


def counted(images, outputs, N):
    """The sum of the outputs of the first N letters of the fixed point, which is cut into images of letters."""
    power, letter, total = 0, 0, 0
    while sum(in_image(images, 0, power)) <= N:
        power += 1
    for lower in reversed(range(power)):
        for letter in images[letter]:  # noqa: B020  (the letter that the prefix ends in is cut next)
            counts = in_image(images, letter, lower)
            if sum(counts) > N:
                break
            N, total = N - sum(counts), total + sum(int(c) * output for c, output in zip(counts, outputs))
    return total


def random_morphism(seed):
    """A primitive morphism with an irrational rate and a second eigenvalue well outside the unit circle."""
    random = Random(seed)
    while True:
        size = random.randint(2, 4)
        images = [random.choices(range(size), k=random.randint(1, 4)) for _ in range(size)]
        images[0] = [0, *images[0]]
        counts = numpy.array([[image.count(letter) for image in images] for letter in range(size)])
        first, second, *_ = sorted(abs(numpy.linalg.eigvals(counts)), reverse=True)
        if numpy.linalg.matrix_power(counts, 10).all() and second > 1.2 and abs(first - round(first)) > 1e-6:
            return tuple(map(tuple, images)), random.sample(range(-3, 4), size), second


def long_numbers(seed):
    random = Random(seed)
    return [random.randrange(10**60, 10**61) for _ in range(2)]


def test_the_count_of_a_letter_has_the_fluctuation_of_the_conjugate():
    E = letters(ABBB, (1, 0)).asymptotic_summatory()
    (_, _, frequency), (modulus, log_power, Phi) = E.fluctuations()
    assert (modulus, log_power, Phi.period()) == (-CONJUGATE, 0, 2)
    assert BALLS(frequency(0)).overlaps(BALLS(FREQUENCY))
    assert counted(ABBB, (1, 0), 1000) == WordMorphism("a->abbb,b->a").fixed_point("a")[:1000].count("a")
    for N in long_numbers(0):
        u = (BALLS(N).log() / BALLS(1 - CONJUGATE).log()).real()
        seen = (counted(ABBB, (1, 0), N) - BALLS(FREQUENCY) * N) / BALLS(modulus) ** u
        assert abs(seen - BALLS(Phi(u))).upper() < 1e-10 < abs(seen).lower()


def assert_second_term(E, true_value, N):
    """The terms leave far less of the value than the growth of the second of them."""
    (first, _, _), (second, _, _), *_ = E.fluctuations()
    difference = abs(BALLS(E.exact_part().enclosure(N, prec=220)) - BALLS(true_value))
    size = BALLS(true_value) ** (BALLS(second).log() / BALLS(first).log())
    assert difference < abs(size) / 10**5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.campaign(quick=1)
def test_terms_of_random_morphisms(seed):
    images, outputs, second = random_morphism(seed)
    E, N = letters(images, outputs).asymptotic_summatory(), long_numbers(seed)[0]
    assert abs(float(E.fluctuations()[1][0].real()) - second) < 1e-6
    assert_second_term(E, counted(images, outputs, N), N)


@pytest.mark.campaign(quick=0)
def test_b_term_of_a_random_morphism():
    images, outputs, _ = random_morphism(0)
    E = letters(images, outputs).asymptotic_summatory(explicit_error=True)
    assert len(E.fluctuations()) == 2
    for N, prec in [(E.valid_from(), 20), (1000, 20), (long_numbers(0)[1], 220)]:
        assert BALLS(E.enclosure(N, prec=prec)).overlaps(BALLS(counted(images, outputs, N)))


def test_a_square_is_taken_out_too():
    """The sums of the counts have a term whose eigenvalue is the rate times its conjugate, which is -3."""
    sums, N = letters(ABBB, (1, 0)).partial_sums(), 10**30
    E = sums.asymptotic_summatory()
    assert [modulus for modulus, _, _ in E.fluctuations()][:2] == [(1 - CONJUGATE) ** 2, 3]
    assert sums.summatory(200) == sum(counted(ABBB, (1, 0), n) for n in range(200))
    assert_second_term(E, sums.summatory(N), N)


def test_a_small_budget_says_that_terms_may_be_missing():
    with pytest.warns(WeakResultWarning, match="field of the system's growth rate"):
        E = letters(ABBB, (1, 0)).asymptotic_summatory(budget=1)
    assert len(E.fluctuations()) == 1


def test_a_stored_expansion_keeps_its_terms_and_its_error(monkeypatch):
    sharp = letters(ABBB, (1, 0)).asymptotic_summatory()
    with monkeypatch.context() as patched:
        patched.setattr(SystemAnalysis, "sharpened", lambda self: self)
        rational = letters(ABBB, (1, 0)).asymptotic_summatory()
    assert (len(rational.fluctuations()), len(sharp.fluctuations())) == (1, 2)
    for E in (rational, sharp):
        opened = loads(dumps(E))
        assert (opened, repr(opened), str(opened.report(details=0))) == (E, repr(E), str(E.report(details=0)))
