"""Numeration systems, against lists of their words and greedy expansions."""

import random
from itertools import count, islice, product

import pytest
from sage.combinat.finite_state_machine import Automaton
from sage.combinat.words.morphism import WordMorphism
from sage.misc.functional import sqrt
from sage.misc.persist import dumps, loads
from sage.rings.continued_fraction import continued_fraction
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.constants import pi

from sage_regular import NumerationSystem, RegularSequenceRing, numeration_systems

FIBONACCI = numeration_systems.Fibonacci()


def automaton(transitions, finals=None, initials=(0,), **options):
    finals = {state for transition in transitions for state in transition[:2]} if finals is None else finals
    return Automaton(transitions, initial_states=list(initials), final_states=list(finals), **options)


def greedy(n, places):
    digits = []
    for place in reversed([place for place in places if place <= n]):
        digit, n = divmod(n, place)
        digits.append(digit)
    return digits[::-1]


def check_place_values(system, places, rng):
    for n in [*range(100), *(rng.randrange(places[-1]) for _ in range(5)), places[-2], places[-2] - 1]:
        assert system.digits(n) == greedy(n, places)
        assert system.value(greedy(n, places) + [0, 0]) == n


@pytest.mark.parametrize(
    "name, places, recurrence",
    [
        ("Fibonacci", [1, 2], [1, 1]),
        ("Tribonacci", [1, 2, 4], [1, 1, 1]),
        ("Narayana", [1, 2, 3], [1, 0, 1]),
        ("Pell", [1, 2], [2, 1]),
        ("Kimberling", [1, 3], [2, 2]),
    ],
)
def test_catalogue_is_greedy(name, places, recurrence):
    system, places = getattr(numeration_systems, name)(), list(places)
    while len(places) < 1100:
        places.append(sum(c * place for c, place in zip(recurrence, reversed(places))))
    check_place_values(system, places, random.Random(name))
    assert system.growth_rate().parent() is AA
    assert abs(system.growth_rate() - QQ(places[60]) / places[59]) < 1e-10
    assert NumerationSystem(system.automaton()) == system == loads(dumps(system))


@pytest.mark.parametrize(
    "alpha",
    [
        sqrt(3),
        sqrt(31),
        sqrt(7),
        -sqrt(2),
        sqrt(13),
        (1 + sqrt(5)) / 2,
        (3 + sqrt(2)) / 7,
        AA(6).sqrt(),
        QuadraticField(11).gen(),
    ],
    ids=str,
)
def test_ostrowski_is_greedy(alpha):
    fraction = continued_fraction(AA(alpha))
    places = sorted({fraction.denominator(i) for i in range(30)})
    check_place_values(numeration_systems.Ostrowski(alpha), places, random.Random(0))


def test_the_rate_of_a_long_period_is_a_root_of_a_unit():
    assert numeration_systems.Ostrowski(sqrt(31)).growth_rate() ** 8 == 1520 + 273 * AA(31).sqrt()


def test_ostrowski_from_a_continued_fraction():
    system = numeration_systems.Ostrowski(continued_fraction(([0, 4, 1], [2])))
    assert [system.value([0] * i + [1]) for i in range(5)] == [1, 4, 5, 14, 33]


@pytest.mark.parametrize("alpha", [QQ(2) / 3, AA(2) ** (QQ(1) / 3), QQbar(-2).sqrt(), pi, 1.41, "sqrt(2)"], ids=str)
def test_ostrowski_refuses(alpha):
    with pytest.raises(ValueError, match="alpha|inexact"):
        numeration_systems.Ostrowski(alpha)


@pytest.mark.filterwarnings("ignore:the automaton accepts some word only")
def test_random_nondeterministic_automata():
    rng, checked = random.Random(1), 0
    while checked < 15:
        transitions = [(p, q, d) for p, q, d in product(range(3), range(3), range(3)) if rng.random() < 0.3]
        transitions += [(1, 0, 1), (0, 2, 2)]
        finals, initials = rng.sample(range(3), 2), rng.sample(range(3), rng.choice((1, 2)))

        def accepts(word, transitions=transitions, finals=finals, states=initials):
            for digit in word:
                states = {q for p, q, d in transitions if p in states and d == digit}
            return not word or (word[0] != 0 and not set(states).isdisjoint(finals))

        try:
            system = NumerationSystem(automaton(transitions, finals, initials))
        except ValueError:
            continue
        checked += 1
        words = filter(accepts, (word for length in range(7) for word in product(range(3), repeat=length)))
        for n, word in enumerate(islice(words, 60)):
            assert (system.digits(n), system.value(word[::-1])) == (list(word[::-1]), n)


@pytest.mark.filterwarnings("error")
def test_spellings_of_one_system():
    spellings = [
        automaton([("start", 1, 1), (0, 0, 0), (0, 1, 1), (1, 0, 0)], finals=[0, 1], initials=["start"]),
        automaton([(0, 0, 0), (0, 0, [1, 0]), (0, 1, 1)]),
        automaton([(0, 2, []), (2, 0, 0), (2, 1, 1), (1, 0, 0), (1, 3, 1)], finals=[2, 1]),
        WordMorphism({7: [7, 3], 3: [7], 5: [5, 7]}),
    ]
    systems = [NumerationSystem(source) for source in spellings[:3]] + [NumerationSystem(spellings[3], letter=7)]
    assert set(systems) == {FIBONACCI}
    assert numeration_systems.Pell() != FIBONACCI


def test_a_word_that_needs_leading_zeros():
    with pytest.warns(UserWarning, match="only with leading zeros"):
        system = NumerationSystem(automaton([(p, 1 - p, d) for p in (0, 1) for d in (0, 1)], finals=[0]))
    even = (n for n in count() if n.bit_length() % 2 == 0)
    assert [sum(d << i for i, d in enumerate(system.digits(n))) for n in range(30)] == list(islice(even, 30))


def test_an_integer_base_gives_its_ring():
    system = NumerationSystem(automaton([(p, 1 - p, d) for p in (0, 1) for d in range(3)]))
    assert RegularSequenceRing(system, QQ) is RegularSequenceRing(k=3, coefficient_ring=QQ)
    assert (system.growth_rate(), system.digits(11)) == (3, [2, 0, 1])
    assert RegularSequenceRing(3, QQ).numeration_system() == system


@pytest.mark.parametrize(
    "source, message",
    [
        (automaton([(0, 1, 1)]), "finite"),
        (automaton([(0, 1, 1)], finals=[]), "finite"),
        (automaton([(0, 1, 1), (1, 1, 0)]), "polynomial"),
        (WordMorphism("a->aab,b->bb"), "Jordan"),
        (WordMorphism("a->aaab,b->bb"), "slower"),
        (WordMorphism("a->ba,b->ab"), "no infinite fixed point"),
        (WordMorphism("a->ab"), "'b' has no image"),
        (automaton([(0, 0, "a")]), "the letter 'a'"),
        (automaton([(0, 0, -1)]), "the letter -1"),
        (automaton([(0, 0, 1)], initials=[]), "no initial state"),
    ],
    ids=range(10),
)
def test_refusals(source, message):
    with pytest.raises(ValueError, match=message):
        NumerationSystem(source)


def test_bad_arguments():
    for digits in ([1, 1], [2], [-1]):
        with pytest.raises(ValueError, match="no valid word"):
            FIBONACCI.value(digits)
    with pytest.raises(ValueError, match="must not be negative"):
        FIBONACCI.digits(-1)
    with pytest.raises(TypeError, match="a list of integers"):
        FIBONACCI.value("101")
    with pytest.raises(TypeError, match="an Automaton or a WordMorphism"):
        NumerationSystem("fib")
