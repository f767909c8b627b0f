"""Sequences in numeration systems with known answers, from ``data/numeration.json`` and in closed form.

For each sequence the file has the ``transitions`` (source, target, digit) of the automaton of valid words, which reads
the most significant digit first, starts at 0 and has all states final; so its "pell" has the place values 1, 3, 7, 17
and is not the catalogue's. Then come the representation, ``first_values``, exact ``summatory`` values, one entry of
``terms`` for each eigenvalue and power of the logarithm, and the weakest acceptable ``error``, which is
base^l l^log_power for numbers of l digits.

The values at 1/3 come from exact sums at numbers with 1200 digits. The Fourier coefficients come from the moments in
floats of 1400 bits, and were checked by quadrature to 3 digits. Numbers have 40 digits, "0" means below 1e-40, and
none is certified.
"""

import json
from functools import cache
from itertools import islice
from pathlib import Path

import pytest
from random_systems import SYSTEMS, from_transitions
from reference import BALLS, ball
from sage.combinat.finite_state_machine import Automaton
from sage.combinat.words.word_generators import words
from sage.misc.functional import sqrt
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import NumerationSystem, RegularSequenceRing, regular_sequence, regular_sequences

KNOWN = {entry["name"]: entry for entry in json.loads((Path(__file__).parents[1] / "data/numeration.json").read_text())}
TERMS = [(name, index) for name, entry in KNOWN.items() for index in range(len(entry["terms"]))]
DIGIT_SUM = regular_sequences.SumOfDigits(SYSTEMS["Fibonacci"])


@cache
def sequence(name):
    entry = KNOWN[name]
    matrices = [[list(map(QQ, row)) for row in rows] for rows in entry["matrices"]]
    return RegularSequenceRing(from_transitions(entry["transitions"]), QQ)(matrices, entry["left"], entry["right"])


@cache
def components(name):
    fluctuations = sequence(name).asymptotic_summatory().fluctuations()
    return [(root, j, Phi.component(root)) for _, j, Phi in fluctuations for root, _ in Phi.components()]


@pytest.mark.parametrize("name", KNOWN)
def test_values_and_sums(name):
    S, entry = sequence(name), KNOWN[name]
    assert list(islice(S, len(entry["first_values"]))) == list(map(QQ, entry["first_values"]))
    assert {N: str(S.summatory(int(N))) for N in entry["summatory"]} == entry["summatory"]


@pytest.mark.parametrize(("name", "index"), TERMS)
def test_terms_at_120_bits(name, index):
    term = KNOWN[name]["terms"][index]
    assert len(components(name)) == len(KNOWN[name]["terms"])
    (Phi,) = [
        Phi
        for root, j, Phi in components(name)
        if j == term["log_power"] and BALLS(root).overlaps(ball(term["eigenvalue"]))
    ]
    known = [ball(value) for value in (*term["fourier"].values(), term["value_at_one_third"])]
    found = [*Phi.fourier_coefficients(list(map(int, term["fourier"])), prec=120), Phi(QQ(1) / 3, prec=120)]
    size = max(abs(value).upper() for value in known)
    for result, value in zip(found, known, strict=True):
        assert BALLS(result).overlaps(value)
        assert result.rad() <= size * QQ(2) ** (3 - 120)


@pytest.mark.parametrize("name", KNOWN)
def test_error_is_no_weaker_than_known(name):
    E, error = sequence(name).asymptotic_summatory(), KNOWN[name]["error"]
    N, rate = E.parent().gen(), sequence(name).parent().numeration_system().growth_rate()
    exponent = SR(QQ(error["base"])).log() / SR(rate).log()
    weakest = (N**exponent * N.log() ** error["log_power"]).O()
    assert E.error_part() + weakest == weakest


def test_zeckendorf_mean_and_variance():
    total = DIGIT_SUM.asymptotic_summatory()
    assert total.error_part() == total.parent().gen().log().O()
    mean, variance = DIGIT_SUM.asymptotic_mean().fluctuation(1, 1), DIGIT_SUM.asymptotic_variance()
    assert AA(mean.constant_value()) == AA((5 - sqrt(5)) / 10)
    assert [(modulus, j) for modulus, j, _ in variance.fluctuations()] == [(1, 1), (1, 0)]
    assert AA(variance.fluctuation(1, 1).constant_value()) == AA(1 / (5 * sqrt(5)))


def test_letters_of_the_fibonacci_word():
    E = regular_sequence(words.FibonacciWord()).asymptotic_summatory()
    ((_, log_power, frequency),) = E.fluctuations()
    assert log_power == 0
    assert AA(frequency.constant_value()) == AA((3 - sqrt(5)) / 2)
    assert E.exact_part() == frequency.constant_value() * E.parent().gen()
    assert E.error_part() == E.parent().one().O()


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_constant_one_sums_to_n(name):
    E = RegularSequenceRing(SYSTEMS[name], QQ).one_hadamard().asymptotic_summatory()
    assert E.is_exact()
    assert E.parent().gen() == E


@pytest.mark.parametrize("base", [2, 3])
def test_base_k_as_a_system(base):
    # The automaton has more states than it needs.
    transitions = [(state, digit % 2, digit) for state in (0, 1) for digit in range(base)]
    system = NumerationSystem(Automaton(transitions, initial_states=[0], final_states=[0, 1]))
    matrices = [[[1, digit], [digit % 2, 1]] for digit in range(base)]
    found, known = (RegularSequenceRing(k, QQ)(matrices, [1, 0], [0, 1]) for k in (system, base))
    assert found.parent() is known.parent()
    assert found.asymptotic_summatory(explicit_error=True) == known.asymptotic_summatory(explicit_error=True)
