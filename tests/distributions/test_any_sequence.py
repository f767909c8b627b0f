"""Counts, transducers, laws and densities of sequences that were not given as transducers, against counting."""

from collections import Counter
from itertools import islice, product
from random import Random
from unittest.mock import patch

import pytest
import random_systems
from randomized import random_sequence, random_transducer
from sage.combinat.finite_state_machine import Automaton, Transducer
from sage.combinat.words.morphism import WordMorphism
from sage.misc.persist import dumps, loads
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import (
    MultivariateSequence,
    NumerationSystem,
    RegularSequenceRing,
    numeration_systems,
    regular_sequence,
    regular_sequences,
)
from sage_regular.sequences import engine
from sage_regular.support import limits

ONES = regular_sequences.SumOfDigits(2)
FIBONACCI = numeration_systems.Fibonacci()
ZECKENDORF = regular_sequences.SumOfDigits(FIBONACCI)
SYSTEMS = {"base 2": numeration_systems.Base(2), "base 3": numeration_systems.Base(3), **random_systems.SYSTEMS}
ROOT5 = AA(5).sqrt()


def hidden_transducer(system, seed, states=3):
    """The output sum of a random transducer on the digits of a system, with final outputs, known by matrices alone."""
    T = random_transducer(seed, states, len(system.alphabet()))
    for state in T.states():
        state.final_word_out = [ZZ(Random(f"{seed} {state.label()}").randint(-2, 2))]
    left, mu, right = regular_sequence(T).minimized().linear_representation()
    return RegularSequenceRing(system, ZZ)(list(mu), left, right)


def share(S, N, counts):
    return sum(count for value, count in S.distribution(N).items() if counts(value)) / N


def test_the_published_values():
    assert regular_sequences.SumOfDigits(10).distribution(10**7)[31] == 512365
    text = regular_sequence("s(0) = 0, s(2n) = s(n), s(2n+1) = s(n) + 1")
    assert text.limit_law().components() == [(1, QQ(1) / 2, QQ(1) / 4)]
    assert ZECKENDORF.limit_law().components() == [(1, (5 - ROOT5) / 10, ROOT5 / 25)]
    assert (regular_sequences.Stern() % 3).density(0) == QQ(1) / 4
    for t, density in ((3, QQ(11) / 16), (11, QQ(19) / 32), (1039104991, QQ(18169025645289) / 2**45)):
        assert (ONES.shift_left(t) - ONES).density(at_least=0) == density


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_transducer_is_found_in_every_system(name, monkeypatch):
    system = SYSTEMS[name]
    # Then the counts come from the transducer.
    monkeypatch.setattr(engine, "_FEW_VECTORS", 0)
    for seed in range(3):
        S = hidden_transducer(system, seed)
        T, values = S.transducer(), S[:90]
        assert [sum(T(system.digits(n))) for n in range(40)] == values[:40]
        assert all(S.distribution(N) == Counter(values[:N]) for N in (0, 1, 2, 17, 55, 90))
        counts = S.distribution(10**12)
        assert (sum(counts.values()), sum(x * count for x, count in counts.items())) == (10**12, S.summatory(10**12))


@pytest.mark.parametrize("name", SYSTEMS)
def test_any_sequence_is_counted(name):
    for seed in range(3):
        S = random_systems.random_sequence(SYSTEMS[name], seed)
        values = S[:200]
        assert all(S.distribution(N) == Counter(values[:N]) for N in (0, 1, 13, 200))


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_law_has_the_moments_of_the_exact_counts(name):
    system = SYSTEMS[name]
    S = hidden_transducer(system, 5, states=2)
    ((_, mean, variance),) = S.limit_law().components()

    def moments(N):
        counts = S.distribution(N)
        first, second = (sum(x**m * count for x, count in counts.items()) / N for m in (1, 2))
        return first, second - first**2

    # Between these two numbers, the fluctuations of the moments repeat, whatever the period of the system.
    short, long = (ZZ(system._language.counts(length)[-1][0]) for length in (72, 96))
    for before, after, per_digit in zip(moments(short), moments(long), (mean, variance)):
        assert abs((after - before) / 24 - per_digit) < 1e-4


def test_sequences_that_count_leading_digits_or_zeros():
    length = regular_sequence("a(0) = 0, a(n) = a(floor(n/2)) + 1 for n > 0")
    assert length.limit_law().components() == [(1, 1, 0)]
    assert (length - ONES).limit_law().components() == [(1, QQ(1) / 2, QQ(1) / 4)]
    assert regular_sequence((length - ONES).transducer()) == length - ONES
    assert (length.expectation_constant(), length.final_period()) == (1, 1)


def test_irrational_values_keep_their_ring():
    root = QuadraticField(2).gen()
    S = root * ZECKENDORF + RegularSequenceRing(FIBONACCI, ZZ).one_hadamard()
    assert S.distribution(50) == Counter(S[:50])
    assert S.limit_law().components() == [(1, AA(root) * (5 - ROOT5) / 10, 2 * ROOT5 / 25)]
    assert loads(dumps(S.limit_law())) == S.limit_law() != ZECKENDORF.limit_law()
    step = root * (ONES.shift_left() - ONES)
    assert (step.density(-root), step.density(at_most=-SR(2).sqrt()), step.density(1)) == (QQ(1) / 8, QQ(1) / 4, 0)
    assert (QQbar.gen() * step).density(QQbar.gen() * root) == QQ(1) / 2
    assert ((root * ONES) * root) % 3 == 2 * ONES % 3


@pytest.mark.parametrize("system", [2, FIBONACCI], ids=str)
def test_several_variables(system, monkeypatch):
    monkeypatch.setattr(engine, "_FEW_VECTORS", 3)
    S = MultivariateSequence({(r, s): [[1, r | s], [0, 1]] for r in (0, 1) for s in (0, 1)}, [1, 0], [0, 1], system)
    values = [S[pair] for pair in product(range(21), repeat=2)]
    assert S.distribution(21) == Counter(values)
    assert S.hadamard_power(2).distribution(21) == Counter(x**2 for x in values)
    assert (S % 3).distribution(21) == Counter(x % 3 for x in values)
    one = QQ(1) / 2 if system == 2 else (5 - ROOT5) / 10
    assert S.limit_law().components()[0][1] == 1 - (1 - one) ** 2
    assert (S % 3).density(1) == QQ(1) / 3
    assert system != 2 or regular_sequence(S.transducer()) == S


@pytest.mark.parametrize("name", SYSTEMS)
def test_residues_maps_and_their_densities(name):
    system, random = SYSTEMS[name], Random(name)
    for seed in range(3):
        S, m = random_systems.random_sequence(system, seed), random.randint(1, 4)
        R, values = S % m, [ZZ(x) % m for x in S[:60]]
        assert R[:60] == values and R.base_ring() is ZZ
        assert R.map(lambda x: 1 / (x + 1))[:60] == [1 / (x + 1) for x in values]
        assert R.indicator([0, 2])[:60] == [int(x in (0, 2)) for x in values]
        shares = [share(R, ZZ(10) ** 90 * N, lambda x: x == 0) for N in (7, 12, 29)]
        try:
            density = R.density(0)
        except ValueError as error:
            assert "fluctuates" in str(error) and max(shares) - min(shares) > 1e-4
        else:
            assert all(abs(own - density) < 1e-3 for own in shares)


def test_residues_of_integers_with_fractions_in_the_matrices():
    for seed in range(1, 8, 2):
        S = random_sequence(seed, ZZ).hadamard_power(2).minimized()
        assert S.mod(4)[:70] == [ZZ(x) % 4 for x in S[:70]]


def test_a_finite_field_lifts():
    for system in (2, FIBONACCI):
        digits = regular_sequences.SumOfDigits(system)
        t = RegularSequenceRing(system, GF(3))(digits)
        assert t % 3 == t.map(ZZ) == digits % 3 and (t % 2).base_ring() is ZZ
        assert t.indicator(GF(3)(2)) == t.map({0: 0, 1: 0, 2: 1}) and t.density(1) == QQ(1) / 3
        assert t.distribution(40) == Counter(x % 3 for x in digits[:40])


def test_automata_that_are_small_in_one_direction_only():
    # The 13th digit from the top: the automaton that starts at the other end has 2^13 states.
    steps = [
        (0, 0, 0),
        (0, 1, 1),
        *((s, s + 1, r) for s in range(1, 12) for r in (0, 1)),
        (12, 13, 1),
        (13, 13, 0),
        (13, 13, 1),
    ]
    S = regular_sequence(Automaton(steps, initial_states=[0], final_states=[13])).transposed(True).regenerated()
    assert S.map(lambda x: 1 - x).dimension() < 20
    with pytest.raises(ValueError, match=r"fluctuates.*indicator"):
        regular_sequence(WordMorphism("0->01,1->00")).hadamard_product(leading_11()).density(1)
    word = regular_sequence(WordMorphism("0->01,1->02,2->0"))
    assert word.density(0) == 1 / numeration_systems.Tribonacci().growth_rate() == 1 - word.density(at_least=1)


def leading_11():
    return regular_sequence("a(0) = 0, a(1) = 0, a(2) = 0, a(3) = 1, a(n) = a(floor(n/2)) for n > 3")


def test_a_large_automaton_stays_sparse():
    with patch("sage_regular.sequences.sparse_method.LEAST_DIMENSION", 5):
        R = regular_sequences.Stern() % 7
        assert R._is_sparse and R.indicator(0)._is_sparse and R.density(0) == QQ(1) / 8
        assert R.distribution(300) == Counter(x % 7 for x in islice(regular_sequences.Stern(), 300))
        assert (R % 2)[:50] == [x % 7 % 2 for x in regular_sequences.Stern()[:50]]


def walk():
    """Each digit 0 or 1 goes down or up, until a digit 2 comes."""
    steps = [(0, 0, 0, -1), (0, 0, 1, 1), (0, 1, 2, 0), *((1, 1, r, 0) for r in range(3))]
    return regular_sequence(Transducer(steps, initial_states=[0], final_states=[0, 1]))


def test_a_discrete_law_with_irrational_masses():
    # The generating function is 1 / (3 - z - 1/z).
    assert walk().density(0) == 1 / ROOT5
    assert walk().density(at_least=2) == (7 - 3 * ROOT5) / 2 / ROOT5 / (1 - (3 - ROOT5) / 2)
    assert walk().limit_law().components() == [(1, 0, 0)]


DISCRETE = {
    "difference": lambda: ONES.shift_left(5) - ONES.shift_right(2),
    "with an automatic part": lambda: ONES.shift_left(3) - ONES + 2 * regular_sequences.ThueMorse(),
    "halves": lambda: (ONES - ONES.shift_left(6)) / 2,
    "valuation": lambda: regular_sequence("a(0) = 0, a(2n) = a(n) + 1 for n > 0, a(2n+1) = 0"),
    "walk and parity": lambda: walk() - regular_sequences.SumOfDigits(3) % 2,
    "Fibonacci": lambda: ZECKENDORF.shift_left(2) - ZECKENDORF,
    "Fibonacci with a word": lambda: ZECKENDORF.backward_differences() + ZECKENDORF % 2,
    "period 2": lambda: regular_sequences.SumOfDigits(SYSTEMS["period 2"]).forward_differences(),
    "partly normal": lambda: (
        ONES.hadamard_product(regular_sequence("a(2n) = 0, a(2n+1) = 1")) + ONES.forward_differences()
    ),
}


@pytest.mark.parametrize("name", DISCRETE)
def test_discrete_laws_against_exact_counts(name):
    S, N = DISCRETE[name](), ZZ(10) ** 40 + 7
    counts = S.distribution(N)
    for low, high in [(0, 0), (-1, -1), (1, None), (None, -2), (QQ(-5) / 2, QQ(1) / 2)]:
        inside = (count for x, count in counts.items() if (low is None or low <= x) and (high is None or x <= high))
        assert abs(S.density(at_least=low, at_most=high) - sum(inside) / N) < 1e-4
    assert abs(S.density([0, 2, 0]) - (counts.get(0, 0) + counts.get(2, 0)) / N) < 1e-4


def test_densities_in_a_normal_law():
    assert (ONES.density(3), ONES.density(at_least=3), (-ONES).density(at_least=3)) == (0, 1, 0)
    assert (ONES.subsequence(3, 0) - ONES).density(at_most=7) == QQ(1) / 2


def powers_of(element):
    """The element to the power of the binary digit sum."""
    return RegularSequenceRing(2, element.parent())([[[1]], [[element]]], [1], [1])


def digit_sum_of_pairs(morphism):
    matrices = {(r, s): [[1, r + s], [0, 1]] for r, s in product(range(3), repeat=2)}
    return MultivariateSequence(matrices, [1, 0], [0, 1], NumerationSystem(WordMorphism(morphism)))


def test_an_integer_stands_for_its_residue():
    powers = powers_of(GF(5)(2))
    assert powers.density(-1) == powers.density([4, 9, GF(5)(4)]) == QQ(1) / 4
    assert powers.indicator(-1) == powers.indicator(4)


def test_an_irrational_density_of_a_high_degree():
    transitions = [(0, 0, 0, 3), (0, 1, 1, 0), (1, 0, 0, -4), (1, 2, 1, 0), (2, 2, 0, 0), (2, 2, 1, 0)]
    sequence = regular_sequence(Transducer(transitions, initial_states=[0], final_states=[0, 1, 2]))
    count = sum(count for value, count in sequence.distribution(2**200).items() if value >= 0)
    assert abs(sequence.density(at_least=0) - QQ(count) / 2**200) < 1e-12


@pytest.mark.parametrize(
    ("call", "error", "reason"),
    [
        (lambda: regular_sequences.Stern().limit_law(), ValueError, "no output sum of a transducer"),
        (lambda: ONES.hadamard_power(2).transducer(), ValueError, "steps are not periodic"),
        (lambda: regular_sequence("a(0)=0, a(2n)=a(n)/2, a(2n+1)=a(n)/2+1/2").transducer(), ValueError, "not periodic"),
        (lambda: (ONES + QQbar.gen() * ONES.parent().one_hadamard()).density(at_least=0), ValueError, "not real"),
        (lambda: (ONES % 6).density(GF(3)(1)), ValueError, "is a residue"),
        (lambda: powers_of(GF(5)(2)).density(GF(3)(1)), ValueError, "is a residue"),
        (lambda: powers_of(GF(4).gen()).density(at_least=2), ValueError, "need real numbers"),
        (lambda: powers_of(GF(5)(2)).transducer(), ValueError, "characteristic 0.*S % p"),
        (lambda: digit_sum_of_pairs("a->aab,b->b").limit_law(), NotImplementedError, "tuples of its words"),
        (lambda: ONES.hadamard_product(leading_11()).limit_law(), ValueError, "no transducer that reads the least"),
        (lambda: (ONES.shift_left(11) - ONES).limit_law(), ValueError, "no normal law.*density"),
        (lambda: (ZECKENDORF % 2).limit_law(), ValueError, "no normal law.*density"),
        (lambda: regular_sequences.Stern().density(1), ValueError, "infinitely many values"),
        (lambda: (ONES.forward_differences() + leading_11()).density(1), NotImplementedError, "fluctuates"),
        (lambda: ONES.map(abs), ValueError, "infinitely many values"),
        (lambda: (ONES % 3).map({0: 1}), ValueError, "dictionary lacks"),
        (lambda: (ONES % 3).map(float), ValueError, "inexact"),
        (lambda: (ONES % 3).map(3), TypeError, "function or a dictionary"),
        (lambda: (ONES / 2) % 2, ValueError, "sequence of integers"),
        (lambda: ONES % 0, ValueError, "at least 1"),
        (lambda: regular_sequences.Stern() % 1000, ValueError, "limits of 500 states"),
        (lambda: regular_sequences.Stern().distribution(10**18), ValueError, "above the limit of 2000"),
        (lambda: ONES.density(), TypeError, "either a value"),
        (lambda: ONES.density(1, at_most=2), TypeError, "either a value"),
        (lambda: ONES.density(0.5), ValueError, "inexact"),
        (lambda: (QQbar.gen() * ONES).density(at_least=0), ValueError, "not real"),
        (lambda: ONES.forward_differences().density(-(10**9)), ValueError, "above the limit"),
        (lambda: ZECKENDORF.final_period(), NotImplementedError, "integer base"),
    ],
)
def test_refusals(call, error, reason, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STATES", 500)
    monkeypatch.setattr(limits, "MAX_DISTRIBUTION_VECTORS", 2000)
    with pytest.raises(error, match=reason):
        call()


def test_a_system_whose_leading_digit_chooses_the_law():
    # After the digit 1 come the digits 0 and 1, and after the digit 2 come 0 and 2.
    system = random_systems.from_transitions([(0, 1, 1), (0, 2, 2), (1, 1, 0), (1, 1, 1), (2, 2, 0), (2, 2, 2)])
    with pytest.raises(ValueError, match="the laws differ"):
        regular_sequences.SumOfDigits(system).limit_law()
    assert regular_sequences.BlockCount([0], system).limit_law().components() == [(1, QQ(1) / 2, QQ(1) / 4)]
