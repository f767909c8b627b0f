"""Sequences in several variables against brute force, closed forms and published constants."""

import pickle
from collections import Counter
from functools import cache
from itertools import product
from math import comb, isqrt, prod
from random import Random

import numpy
import pytest
from randomized import quietly
from sage.combinat.finite_state_machine import Automaton, Transducer
from sage.combinat.finite_state_machine_generators import transducers
from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ

from sage_regular import (
    MultivariateSequence,
    TransducerSequence,
    numeration_systems,
    regular_sequence,
    regular_sequences,
)
from sage_regular.support import limits

BALLS = ComplexBallField(400)
FIBONACCI = numeration_systems.Fibonacci()
PAIRS = list(product(range(2), repeat=2))


def box(*stops):
    return product(*map(range, stops))


def columns(numbers, system):
    """The tuples of digits, the least significant first."""
    words = [system.digits(n) for n in numbers]
    return [tuple(word[i] if i < len(word) else 0 for word in words) for i in range(max(map(len, words)))]


def contains(expansion, N, truth):
    return BALLS(expansion.enclosure(N, prec=40)).overlaps(BALLS(truth))


def per_digit(expansion):
    """The constant of the leading term, which must be that of the logarithm."""
    modulus, log_power, fluctuation = expansion.fluctuations()[0]
    assert (modulus, log_power) == (1, 1)
    return fluctuation.constant_value()


def scalars(entries, numeration=None):
    """The product of one number for each place."""
    return MultivariateSequence({digits: [[entry]] for digits, entry in entries.items()}, [1], [1], numeration)


def relation(steps, finals=(0,), variables=2):
    letters = list(product(range(2), repeat=variables))
    return regular_sequence(Automaton(steps, initial_states=[0], final_states=list(finals), input_alphabet=letters))


def pascal():
    return relation([(0, 0, digits) for digits in PAIRS if digits != (0, 1)])


def random_machine(seed, variables, base, states):
    """A transducer whose leading zeros matter, and its output sum by Sage."""
    random = Random(seed)
    letters = list(product(range(base), repeat=variables))
    steps = [(s, random.randrange(states), [r], ZZ(random.randint(-1, 2))) for s in range(states) for r in letters]
    machine = Transducer(steps, initial_states=[0], final_states=list(range(states)))
    for state in machine.states():
        state.final_word_out = [ZZ(random.randint(0, 2))]
    system = numeration_systems.Base(base)
    return regular_sequence(machine), cache(lambda numbers: sum(machine(columns(numbers, system))))


def random_matrices(seed, variables, system):
    """A sequence with mixed signs whose leading zeros matter, and its definition."""
    random = Random(seed)
    letters = product(system.alphabet(), repeat=variables)
    matrices = {digits: matrix(2, 2, lambda i, j: random.choice([-1, 0, 0, 1, 1])) for digits in letters}
    left, right = vector([1, 2]), vector([1, -1])

    @cache
    def value(numbers):
        return prod((matrices[digits] for digits in columns(numbers, system)), start=left) * right

    return MultivariateSequence(matrices, left, right, system), value


def check_sums(S, value, variables, largest):
    assert all(S[numbers] == value(numbers) for numbers in box(*[largest] * variables))
    for N in range(largest + 1):
        assert S.summatory(N) == S.shells().summatory(N) == sum(map(value, box(*[N] * variables)))
    random = Random(largest)
    for _ in range(12):
        stops = [random.randint(0, largest) for _ in range(variables)]
        assert S.summatory(stops) == sum(map(value, box(*stops)))
    assert [S.diagonal()[n] for n in range(largest)] == [value((n,) * variables) for n in range(largest)]


def check_b_term(S):
    E = quietly(S.asymptotic_summatory, explicit_error=True)
    start = int(E.valid_from())
    for N in (*range(start, start + 4), 2**70 - 1, 10**25 + 7):
        assert contains(E, N, S.summatory(N)), N


def test_ones_of_the_bitwise_or():
    S = regular_sequence(transducers.operator(lambda r, s: r | s, [0, 1]))
    check_sums(S, lambda numbers: bin(numbers[0] | numbers[1]).count("1"), 2, 9)
    assert S.summatory(2**200) == 150 * 4**200
    assert per_digit(S.asymptotic_mean()) == QQ(3) / 4
    assert per_digit(S.asymptotic_variance()) == QQ(3) / 16
    assert S.limit_law().components() == [(1, QQ(3) / 4, QQ(3) / 16)]
    assert S.distribution(2**40) == {ones: comb(40, ones) * 3**ones for ones in range(41)}
    ones = [bin(m | n).count("1") for m, n in box(13, 13)]
    third = sum((count - QQ(sum(ones)) / 169) ** 3 for count in ones) / 169
    assert contains(S.asymptotic_moment(3, central=True), 13, third)
    # Bit by bit, the covariance of "or" and "and" is 1/4 - 3/16.
    both = regular_sequence(transducers.operator(lambda r, s: r & s, [0, 1]))
    assert per_digit(S.asymptotic_covariance(both)) == QQ(1) / 16


@cache
def least_joint_weight(m, n):
    """The fewest non-zero columns among all expansions with the digits -1, 0 and 1."""
    if max(m, n) <= 1:
        return max(m, n)
    halves = product({m // 2, (m + 1) // 2}, {n // 2, (n + 1) // 2})
    return (m | n) % 2 + min(least_joint_weight(*pair) for pair in halves)


def test_joint_sparse_form():
    S = regular_sequences.JointSparseFormWeight()
    check_sums(S, lambda numbers: least_joint_weight(*numbers), 2, 20)
    assert S[3**60, 7**30] == least_joint_weight(3**60, 7**30)
    assert per_digit(S.asymptotic_mean()) == QQ(1) / 2
    assert per_digit(S.asymptotic_variance(precision=1)) == QQ(1) / 16


def test_pascals_triangle():
    S = pascal()
    check_sums(S, lambda numbers: comb(*numbers) % 2, 2, 17)
    assert S.sum(1) == S.sum(-1) == regular_sequences.PascalTriangle(2)
    assert S.asymptotic_summatory().is_exact()
    assert contains(S.asymptotic_mean(), 2**50, QQ(3) ** 50 / 4**50)
    with pytest.raises(ValueError, match=r"infinite: for n = 0, the value S\[m, 0\]"):
        S.sum(0)


@pytest.mark.parametrize("seed, variables, base, states", [(1, 2, 3, 2), (2, 3, 2, 2), (3, 2, 2, 2)])
def test_random_transducers(seed, variables, base, states):
    S, value = random_machine(seed, variables, base, states)
    largest = 10 if variables == 2 else 5
    check_sums(S, value, variables, largest)
    for N in range(largest + 1):
        assert S.distribution(N) == Counter(map(value, box(*[N] * variables)))
    check_b_term(S)


@pytest.mark.campaign(quick=0)
def test_variance_of_a_random_transducer():
    S, _ = random_machine(4, 2, 2, 2)
    variance = quietly(S.asymptotic_variance, explicit_error=True)
    for N in (37, 10**12 + 1):
        counts = S.distribution(N).items()
        moments = [sum(count * value**order for value, count in counts) / N**2 for order in range(3)]
        assert moments[0] == 1
        assert contains(variance, N, moments[2] - moments[1] ** 2)


@pytest.mark.parametrize("seed, variables, system", [(0, 2, 2), (1, 3, 2), (2, 2, "Fibonacci"), (3, 3, "Fibonacci")])
def test_random_matrices(seed, variables, system):
    S, value = random_matrices(seed, variables, FIBONACCI if system == "Fibonacci" else numeration_systems.Base(system))
    check_sums(S, value, variables, 9 if variables == 2 else 6)
    if variables == 2:
        check_b_term(S)


@pytest.mark.parametrize("numeration", [2, FIBONACCI], ids=["2", "Fibonacci"])
def test_a_constant(numeration):
    S = scalars(dict.fromkeys(product(range(2), repeat=3), 1), numeration)
    assert S.summatory((10**20, 7, 3**30)) == 10**20 * 7 * 3**30
    assert (str(S.asymptotic_summatory()), str(S.asymptotic_mean())) == ("N^3", "1")
    assert S.asymptotic_variance().is_zero()


def test_complex_values():
    i = QQbar.gen()
    S = scalars({(0, 0): 1, (1, 0): i, (0, 1): 1, (1, 1): 1})
    values = [i ** bin(m & ~n).count("1") for m, n in box(11, 11)]
    assert (S[1, 0], S[1, 0].parent(), S.summatory(11)) == (i, QQbar, sum(values))
    variance = quietly(S.asymptotic_variance, explicit_error=True)
    assert contains(variance, 11, 1 - (sum(values) / 121).norm())


def test_sum_over_longer_numbers():
    # This is 1 where m <= 4n + 3. A state is the last two digits of n, and whether m is above so far.
    def step(older, newer, above, r, s):
        return newer, r, int(s > older or (s == older and above))

    steps = [(state, step(*state, *digits), [digits]) for state in box(2, 2, 2) for digits in PAIRS]
    finals = [state for state in box(2, 2, 2) if state != (0, 0, 1)]
    S = regular_sequence(Automaton(steps, initial_states=[(1, 1, 0)], final_states=finals))
    assert all(S[n, m] == (m <= 4 * n + 3) for n, m in box(5, 25))
    assert [S.sum(1)[n] for n in (0, 1, 2, 3, 10**20)] == [4, 8, 12, 16, 4 * 10**20 + 4]


@pytest.mark.parametrize("entry", [-1, QQ(1) / 4], ids=["cancelling", "convergent"])
def test_infinitely_many_summands_are_refused(entry):
    with pytest.raises(ValueError, match="infinite: for n = 0"):
        scalars({(0, 0): 1, (0, 1): entry, (1, 0): 1, (1, 1): 1}).sum(1)


def test_the_error_names_the_only_bad_argument():
    # The digits of n are 0, 1, 1 and then zeros, whatever m is.
    S = relation([(i, min(i + 1, 3), [(r, s)]) for i, r in enumerate([0, 1, 1, 0]) for s in range(2)], finals=[3])
    with pytest.raises(ValueError, match=r"for n = 6, the value S\[6, m\] is not zero for infinitely many m"):
        S.sum(1)
    with pytest.raises(ValueError, match="no function: for n = 6, .* infinitely many m"):
        S.as_function()


def addition():
    steps = [(c, (a + b + c) // 2, [(a, b, (a + b + c) % 2)]) for a, b, c in box(2, 2, 2)]
    return relation(steps, variables=3)


def test_addition_as_a_function():
    S = addition()
    total = S.as_function()
    assert all(total[m, n] == m + n for m, n in [*box(6, 6), (10**30, 3**70)])
    assert (-3 * S).as_function() == total
    assert S.hadamard_product(S) == S != 2 * S
    assert str(total.asymptotic_summatory()) == "N^3 - N^2"
    assert [S.sum(0).sum(0)[n] for n in range(9)] == list(range(1, 10))
    with pytest.raises(ValueError, match=r"no function: for n = \(1, 0\), the value S\[1, m, 0\] is zero for all m"):
        S.as_function(1)
    with pytest.raises(ValueError, match="no function: for n = 1, .* 2 different m"):
        pascal().as_function()


def test_a_function_with_unbounded_weights():
    for weight in (3, -3):
        identity = scalars({(0, 0): 1, (1, 1): weight, (0, 1): 0, (1, 0): 0}).as_function()
        assert [identity[n] for n in (0, 5, 10**20)] == [0, 5, 10**20]


def test_no_automaton_for_the_support(monkeypatch):
    # On the diagonal this is the number of ones less that of zeros, whose zeros no automaton finds.
    monkeypatch.setattr(limits, "MAX_DIMENSION", 50)
    matrices = {(r, s): [[1, 2 * r - 1], [0, 1]] if r == s else [[0, 0], [0, 0]] for r, s in PAIRS}
    with pytest.raises(ValueError, match="no automaton was found"):
        MultivariateSequence(matrices, [1, 0], [0, 1]).as_function()


def test_a_function_in_the_fibonacci_system():
    # The word of m is that of n with a zero appended. The vector is the last digit of n that is still owed.
    matrices = {(r, s): [[int((row, column) == (s, r)) for column in range(2)] for row in range(2)] for r, s in PAIRS}
    shifted = MultivariateSequence(matrices, [1, 0], [1, 0], FIBONACCI).as_function()
    for n in (*range(30), 10**20):
        assert shifted[n] == (n + 1 + isqrt(5 * (n + 1) ** 2)) // 2 - 1


def test_the_zero_sequence():
    zero = pascal() - pascal()
    assert not zero and pascal()
    assert (zero[3, 1], zero.summatory(9), zero.sum(0)[5], zero.diagonal()[2]) == (0, 0, 0, 0)
    assert zero.asymptotic_variance().is_zero()
    with pytest.raises(ValueError, match="for n = 0, .* zero for all m"):
        zero.as_function()


def test_storage_and_numpy_integers():
    for S in (pascal(), regular_sequences.JointSparseFormWeight(), random_matrices(0, 2, FIBONACCI)[0]):
        copy = pickle.loads(pickle.dumps(S))
        assert (type(copy), copy, hash(copy)) == (type(S), S, hash(S))
        assert S[numpy.int64(7), numpy.uint8(3)] == S[7, 3]
        assert S.summatory(numpy.array([7, 3])) == S.summatory((7, 3))
        assert S.summatory(numpy.int32(5)) == S.summatory(ZZ(5)) == S.summatory((5, 5))


def loops(letters):
    return Transducer([(0, 0, [letter], 1) for letter in letters], initial_states=[0], final_states=[0])


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: pascal()[3], TypeError, "has 2 variables"),
        (lambda: pascal()[3, -1], ValueError, "must not be negative"),
        (lambda: pascal().summatory((1, 2, 3)), TypeError, "has 2 variables"),
        (lambda: pascal().sum(2), ValueError, "axis must be one of 0, ..., 1"),
        (lambda: list(pascal()), TypeError, "not iterable"),
        (lambda: pascal() + addition(), ValueError, "same number of variables"),
        (lambda: pascal() * pascal(), TypeError, "hadamard_product"),
        (lambda: pascal().asymptotic_covariance(regular_sequences.SumOfDigits(4)), ValueError, "not 2 and 1"),
        (lambda: regular_sequence(loops([(0,) * 7, (1,) * 7])), ValueError, "variables is 7, above the limit of 6"),
        (lambda: regular_sequence(loops([(r,) * 5 for r in range(10)])), ValueError, "tuples .* above the limit"),
        (lambda: regular_sequence(loops(box(2, 3))), ValueError, "share one base"),
        (lambda: regular_sequence(loops([(0, 0), (1, 1, 1)])), ValueError, "one length"),
        (lambda: regular_sequence(loops([(0, 0), (1, 0)])), ValueError, "lacks 1 at position 1"),
        (lambda: regular_sequence(loops(PAIRS[:3])), ValueError, r"no transition that reads \(1, 1\)"),
        (lambda: TransducerSequence(loops(PAIRS)), ValueError, "reads 2 numbers"),
        (lambda: scalars(dict.fromkeys(PAIRS[1:], 1)), ValueError, r"\(0, 0\) has none"),
        (lambda: scalars(dict.fromkeys(PAIRS, 0.5)), ValueError, "inexact"),
        (lambda: scalars(dict.fromkeys(PAIRS, 1), 3), ValueError, "has 3 digits"),
        (lambda: MultivariateSequence(dict.fromkeys(PAIRS, [[1]]), [1, 0], [1, 0]), ValueError, r"\(0, 0\) is 1 x 1"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_division_by_a_number():
    S = regular_sequences.JointSparseFormWeight()
    assert (S / 2)[53, 102] == QQ(5) / 2
    with pytest.raises(ZeroDivisionError):
        S / 0
