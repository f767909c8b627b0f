"""Sequences from transducers and automata, against Sage's own runs of the machines."""

# ruff: noqa: I001  (sage_regular comes first: it starts Sage)
import copy
import pickle
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy
import pytest

from sage_regular import RegularSequence, RegularSequenceRing, TransducerSequence, regular_sequence
from sage_regular.support import limits

from sage.combinat.finite_state_machine import Automaton, FiniteStateMachine, Transducer
from sage.combinat.finite_state_machine_generators import automata, transducers
from sage.combinat.regular_sequence import RegularSequenceRing as SageRing
from sage.matrix.constructor import matrix
from sage.misc.sage_unittest import TestSuite as SageTestSuite
from sage.modules.free_module_element import vector
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import CyclotomicField, NumberField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.constants import pi
from sage.symbolic.function_factory import function
from sage.symbolic.ring import SR

ROOT_TWO = SR(2).sqrt()


def machine(transitions, initial=0, **options):
    """Return the transducer with these (from, to, digit, output) whose states are all final."""
    states = list(dict.fromkeys(state for transition in transitions for state in transition[:2]))
    return Transducer(transitions, initial_states=[initial], final_states=states, **options)


def one_state(*outputs):
    return machine([(0, 0, digit, output) for digit, output in enumerate(outputs)])


def random_transducer(seed, states, base, outputs=(-2, 0, 1, 3), final_outputs=True):
    rng = random.Random(seed)
    transducer = machine(
        [(s, rng.randrange(states), d, rng.choice(outputs)) for s in range(states) for d in range(base)]
    )
    for state in transducer.states() if final_outputs else ():
        state.final_word_out = [rng.choice(outputs)]
    return transducer


def cycle(name, outputs):
    """Return the transitions of a binary cycle whose i-th state writes outputs[i] for a one."""
    size = len(outputs)
    return [((name, i), (name, (i + 1) % size), d, d * outputs[i]) for i in range(size) for d in (0, 1)]


def run(transducer, n, base):
    return sum(letter for letter in transducer(ZZ(n).digits(base)) if letter is not None)


def by_matrices(sequence, n):
    return sequence.coefficient_of_word(sequence.parent().indices()(ZZ(n).digits(sequence.parent().k)))


def naf_by_recursion():
    f, n = function("f"), SR.var("n")
    equations = [f(2 * n) == f(n), f(4 * n + 1) == f(n) + 1, f(4 * n - 1) == f(n) + 1, f(0) == 0]
    return transducers.Recursion(equations, ZZ(2), f, n)


def sum_of_two_counts():
    ones = transducers.CountSubblockOccurrences([1, 1], [0, 1])
    zeros = transducers.CountSubblockOccurrences([0, 0], [0, 1])
    return transducers.add([0, 1])(ones.cartesian_product(zeros))


def with_state_outputs():
    transducer = random_transducer(3, 4, 2)
    for index, state in enumerate(transducer.states()):
        state.word_out = [index + 1, 10]
    return transducer


def with_faulty_unreachable_states():
    transducer = one_state(0, 1)
    transducer.add_transition("lost", 0, 0, "text")
    transducer.add_transition("lost", "lost", 0, 1.5)
    return transducer


def without_alphabet():
    transducer = Transducer(initial_states=["s"], final_states=["s"])
    for digit in (2, 0, 1):
        transducer.add_transition("s", "s", digit, digit**2)
    return transducer


def initial_state_last():
    transducer = machine([("a", "b", 0, 1), ("a", "a", 1, 2), ("b", "a", 0, 4), ("b", "b", 1, 8)], "a")
    transducer.state("a").is_initial, transducer.state("b").is_initial = False, True
    return transducer


EXAMPLES = {
    "Recursion": naf_by_recursion,
    "GrayCode": transducers.GrayCode,
    "CountSubblockOccurrences": lambda: transducers.CountSubblockOccurrences([0, 2, 0], [0, 1, 2]),
    "weight": lambda: transducers.weight([2, 0, 1]),
    "Wait": lambda: transducers.Wait([0, 1], 2),
    "composition": lambda: transducers.abs([-2, 0, 1, 3])(random_transducer(6, 3, 2, final_outputs=False)),
    "explorative": lambda: transducers.CountSubblockOccurrences([1, 0], [0, 1]).composition(
        transducers.GrayCode(), algorithm="explorative"
    ),
    "product": sum_of_two_counts,
    "labels": lambda: machine(
        [("a", (1, 2), 0, 1), ("a", frozenset("b"), 1, 2)]
        + [(state, "a", d, 3 * d) for state in ((1, 2), frozenset("b")) for d in (0, 1)],
        initial="a",
    ),
    "words": lambda: one_state([], [1, 2, 3], None, [None, 5]),
    "state outputs": with_state_outputs,
    "unreachable": with_faulty_unreachable_states,
    "no alphabet": without_alphabet,
    "initial state last": initial_state_last,
    "numpy": lambda: machine([(0, 0, numpy.int64(d), numpy.int32(d + 1)) for d in (0, 1)]),
    "rational": lambda: random_transducer(1, 4, 3, (QQ(1) / 2, QQ(-2) / 3, 1)),
    "symbolic root": lambda: random_transducer(2, 3, 2, (ROOT_TWO, 1, 0)),
    "cyclotomic": lambda: random_transducer(4, 3, 2, (CyclotomicField(3).gen(), 2)),
    "QQbar": lambda: random_transducer(5, 3, 2, (QQbar(-2).sqrt(), QQbar(1) / 2)),
}


@pytest.fixture(params=EXAMPLES, scope="module")
def transducer(request):
    return EXAMPLES[request.param]()


def test_values_are_the_output_sums(transducer):
    sequence = regular_sequence(transducer)
    ring, base = sequence.base_ring(), sequence.parent().k
    arguments = [*range(28), 1000, 3**15]
    expected = [ring(run(transducer, n, base)) for n in arguments]
    assert isinstance(sequence, TransducerSequence)
    assert [sequence[n] for n in arguments] == expected
    assert [by_matrices(sequence, n) for n in arguments] == expected
    assert sequence.summatory(28) == sum(expected[:28])
    assert not sequence.is_degenerated()


def test_exact_representation_and_square(transducer):
    sequence = TransducerSequence(transducer)
    exact, square = sequence._engine.exact, sequence._engine.power(2).exact
    assert square.ring is exact.ring
    assert square.dimension <= 2 * len(transducer.states()) + 1
    for n in range(20):
        value = (exact.left * exact.value(n))[0, 0]
        assert QQbar(value) == QQbar(sequence[n])
        assert (square.left * square.value(n))[0, 0] == value**2


def test_copies_and_pickles(transducer):
    sequence = TransducerSequence(transducer)
    assert sequence.transducer() == transducer
    for twin in (pickle.loads(pickle.dumps(sequence)), copy.copy(sequence), copy.deepcopy(sequence)):
        assert isinstance(twin, TransducerSequence)
        assert twin.parent() is sequence.parent()
        assert twin.transducer() == transducer
        assert list(twin.mu) == list(sequence.mu) and twin.right == sequence.right


@pytest.mark.campaign(quick=0)
def test_pickle_in_a_new_process():
    script = (
        "import pickle, sys\n"
        "S, T = pickle.load(sys.stdin.buffer)\n"
        "from sage_regular import TransducerSequence\n"
        "print(isinstance(S, TransducerSequence), S.transducer() == T, S[1000])"
    )
    transducer = sum_of_two_counts()
    data = pickle.dumps((TransducerSequence(transducer), transducer))
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True, cwd=root, check=True)
    assert done.stdout.decode().split() == ["True", "True", str(run(transducer, 1000, 2))]


@pytest.mark.parametrize(
    "outputs, ring",
    [
        ((True, QQ(4) / 2), ZZ),
        ((Fraction(1, 2), 1), QQ),
        ((SR(1) / 3, AA(4).sqrt()), QQ),
        ((ROOT_TWO, AA(3).sqrt()), AA),
        ((CyclotomicField(5).gen(), 1), CyclotomicField(5)),
        ((CyclotomicField(3).gen(), ROOT_TWO), QQbar),
    ],
)
def test_coefficient_ring(outputs, ring):
    assert TransducerSequence(one_state(*outputs)).parent() is RegularSequenceRing(2, ring)


def test_matrices_keep_the_states():
    # The two states are equivalent, and the third cannot be reached.
    sequence = TransducerSequence(machine([(s, int(s == 0), d, 5 * d) for s in (0, 1, 2) for d in (0, 1)]))
    assert sequence.mu[0] == matrix([[0, 1, 0], [1, 0, 0], [0, 0, 1]])
    assert sequence.mu[1] == matrix([[0, 1, 5], [1, 0, 5], [0, 0, 1]])


def test_inherited_operations_where_a_leading_zero_would_count():
    transducer = random_transducer(7, 3, 2)
    assert sum(transducer([1, 0])) != sum(transducer([1]))
    sequence, x = TransducerSequence(transducer), [run(transducer, n, 2) for n in range(50)]
    results = [
        (sequence.subsequence(3, 2), lambda n: x[3 * n + 2]),
        (sequence.shift_right(2), lambda n: x[n - 2] if n >= 2 else 0),
        (sequence.partial_sums(), lambda n: sum(x[:n])),
        (
            sequence.convolution(sequence, minimize=False),
            lambda n: sum(x[j] * x[n - j] for j in range(n + 1)),
        ),
        (sequence.hadamard_product(sequence), lambda n: x[n] ** 2),
        (3 * sequence - sequence, lambda n: 2 * x[n]),
        (-sequence, lambda n: -x[n]),
        (sequence.minimized(), lambda n: x[n]),
    ]
    for result, expected in results:
        assert type(result) is sequence.parent().element_class
        assert [result[n] for n in range(16)] == [expected(n) for n in range(16)]


@pytest.mark.parametrize("name", ["GrayCode", "words"])
def test_it_is_a_proper_element(name):
    sequence = TransducerSequence(EXAMPLES[name]())
    SageTestSuite(sequence).run(raise_on_failure=True)
    assert sequence in sequence.parent() and regular_sequence(sequence) is sequence
    assert sequence[numpy.int64(5)] == sequence.left * sequence.coefficient_of_n(5, multiply_left=False)
    with pytest.raises(ValueError, match="negative"):
        sequence[-1]


def test_later_changes_to_a_transducer_have_no_effect():
    transducer = transducers.GrayCode()
    sequence = TransducerSequence(transducer)
    for victim in (transducer, sequence.transducer()):
        for transition in victim.transitions():
            transition.word_out.append(7)
        victim.state(2).final_word_out.append(7)
        victim.input_alphabet.append(2)
        victim.delete_state(1)
    assert sequence.transducer() == transducers.GrayCode()
    assert sorted(sequence.transducer().input_alphabet) == [0, 1]
    assert pickle.loads(pickle.dumps(sequence)) == sequence == TransducerSequence(transducers.GrayCode())


def test_expectation_constant_agrees_with_asymptotic_moments():
    candidates = [EXAMPLES[name]() for name in ("Recursion", "GrayCode", "weight", "explorative", "product")]
    candidates += [random_transducer(seed, 4, 2 + seed % 2, (0, 1, 3)) for seed in range(10)]
    compared = 0
    for candidate in candidates:
        # Sage's method wants its own integers, and labels that can be sorted.
        candidate = candidate.relabeled()
        components = candidate.final_components()
        if len(components) == 1 and components[0].digraph().is_aperiodic():
            expectation = candidate.asymptotic_moments()["expectation"]
            assert TransducerSequence(candidate).expectation_constant() == expectation.coefficient(SR.var("n"))
            compared += 1
    assert compared >= 10


# The loop at the start leads to cycle a with probability 2/3, and to cycle b with probability 1/3.
FORK = [("start", ("a", 0), 0, 9), ("start", "next", 1, 9), ("next", ("b", 1), 0, 9), ("next", "start", 1, 9)]


@pytest.mark.parametrize(
    "transitions, initial, period, constant",
    [
        (cycle("a", [1, 0]), ("a", 0), 2, QQ(1) / 4),
        (cycle("a", [1, 0, 4]), ("a", 1), 3, QQ(5) / 6),
        (FORK + cycle("a", [1, 0]) + cycle("b", [1, 0, 4]), "start", 6, QQ(2) / 3 / 4 + QQ(1) / 3 * 5 / 6),
        (cycle("a", [1, 0, 4]) + cycle("b", [ROOT_TWO]), ("b", 0), 1, AA(2).sqrt() / 2),
        (FORK + cycle("a", [1]) + cycle("b", [-2, -2]), "start", 2, 0),
    ],
)
def test_several_and_periodic_final_components(transitions, initial, period, constant):
    sequence = TransducerSequence(machine(transitions, initial))
    assert sequence.final_period() == period
    assert sequence.expectation_constant() == constant


@pytest.mark.parametrize("seed", range(12))
def test_expectation_constant_and_period_from_all_inputs(seed):
    """The mean output of the inputs of one length grows by p e_T when the length grows by the period p."""
    rng, base, sizes = random.Random(seed), 2 + seed % 2, (1 + seed % 3, 1 + seed % 4)
    # Two layered components, whose periods are their numbers of layers, behind two transient states.
    layered = [(part, layer, i) for part, size in enumerate(sizes) for layer in range(size) for i in (0, 1)]
    entries = [state for state in layered if state[1:] == (0, 0)]
    targets = {"start": [entries[0], "next", "start"], "next": [entries[1], "start", entries[0]]}
    for part, layer, i in layered:
        targets[part, layer, i] = [(part, (layer + 1) % sizes[part], j) for j in (0, 1, rng.randrange(2))]
    transitions = [(s, row[d], d, rng.randrange(-3, 9)) for s, row in targets.items() for d in range(base)]
    sequence = TransducerSequence(machine(transitions, "start"))
    period = sequence.final_period()
    assert period == ZZ(sizes[0]).lcm(sizes[1])
    short, long = (sequence.summatory(base**length) / base**length for length in (200, 200 + period))
    assert abs((long - short) / period - sequence.expectation_constant()) < QQ(10) ** -12


def test_three_hundred_states():
    transducer = random_transducer(11, 300, 2)
    sequence = TransducerSequence(transducer)
    assert sequence.dimension() > 200
    assert sequence[3**40] == run(transducer, 3**40, 2)
    assert sequence.final_period() == 1
    short, long = (sequence.summatory(2**length) / 2**length for length in (150, 151))
    assert abs(long - short - sequence.expectation_constant()) < QQ(10) ** -6


def changed(change):
    transducer = machine([("p", "q", 0, 0), ("p", "p", 1, 1), ("q", "p", 0, 1), ("q", "q", 1, 0)], "p")
    change(transducer)
    return transducer


def set_output(letter):
    return lambda t: t.transitions("q")[1].word_out.append(letter)


UNEMBEDDED = NumberField(QQ["x"]([-2, 0, 0, 1]), "a").gen()


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda t: t.add_transition("q", "p", 1, 0), "not deterministic.*'q'.*read 1.*delete_transition"),
        (lambda t: t.add_transition("q", "p", None, 0), "not deterministic.*'q'.*reads nothing"),
        (lambda t: t.add_transition("q", "p", [0, 1], 0), r"'q'.*\[0, 1\].*split_transitions"),
        (lambda t: t.add_transition("q", "p", 2, 0), "'q' reads 2.*determine_input_alphabet"),
        (lambda t: t.delete_transition(t.transitions("q")[1]), "not complete.*'q'.*reads 1.*completion"),
        (lambda t: setattr(t, "input_alphabet", [0, 1, 2]), "not complete.*'p'.*reads 2"),
        (lambda t: setattr(t, "input_alphabet", [-1, 0, 1]), "letter -1.*transducers.map"),
        (lambda t: setattr(t, "input_alphabet", ["0", "1"]), "letter '0'"),
        (lambda t: setattr(t, "input_alphabet", [0, 1, 3]), "lacks 2.*input_alphabet"),
        (lambda t: setattr(t, "input_alphabet", range(10**12)), "above the limit"),
        (lambda t: setattr(t.state("p"), "is_initial", False), "no initial state.*is_initial"),
        (lambda t: setattr(t.state("q"), "is_initial", True), "several initial states.*'p', 'q'.*is_initial"),
        (lambda t: setattr(t.state("q"), "is_final", False), "'q' is not final.*with_final_word_out"),
        (lambda t: setattr(t.state("q"), "hook", print), "'q'.*hook"),
        (lambda t: setattr(t.state("q"), "final_word_out", ["end"]), "final output of state 'q'.*'end'"),
        (set_output("1"), "'q' that reads 1.*'1' is not a number.*transducers.map"),
        (set_output((0, 1)), r"'q'.*\(0, 1\) is not a number.*transducers.add"),
        (set_output([1]), r"'q'.*\[1\] is not a number"),
        (set_output(1.0), "'q'.*inexact"),
        (set_output(SR.var("t")), "'q'.*symbolic parameter"),
        (set_output(pi), "'q'.*not an algebraic number"),
        (set_output(GF(2)(1)), "'q'.*characteristic 0"),
        (set_output(UNEMBEDDED), "'q'.*no embedding"),
    ],
)
def test_faulty_transducers(change, message):
    with pytest.raises(ValueError, match=message):
        regular_sequence(changed(change))


def test_sages_direct_composition_loses_empty_outputs():
    composition = transducers.weight([0, 1])(transducers.GrayCode())
    assert not composition.transitions(composition.initial_states()[0])
    with pytest.raises(ValueError, match="algorithm='explorative'"):
        regular_sequence(composition)


def test_too_many_states(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SPARSE_DIMENSION", 2)
    with pytest.raises(ValueError, match="dimension is 3, above the limit"):
        regular_sequence(transducers.GrayCode())


def test_wrong_types():
    with pytest.raises(TypeError, match=r"Transducer\(x\) or Automaton\(x\)"):
        regular_sequence(FiniteStateMachine([(0, 0, 0), (0, 0, 1)]))
    with pytest.raises(TypeError, match="not list"):
        regular_sequence([0, 1, 1])
    with pytest.raises(TypeError, match="not Automaton"):
        TransducerSequence(automata.AnyWord([0, 1]))


@pytest.mark.parametrize("seed", range(8))
def test_incomplete_automata(seed):
    rng, base = random.Random(seed), 2 + seed % 2
    transitions = [(s, rng.randrange(4), d) for s in range(4) for d in range(base) if rng.random() < 0.85]
    automaton = Automaton(
        transitions, initial_states=[0], final_states=rng.sample(range(4), 2), input_alphabet=range(base)
    )
    sequence, accepted = regular_sequence(automaton), [int(automaton(ZZ(n).digits(base))) for n in range(60)]
    assert sequence.parent() is RegularSequenceRing(base, ZZ)
    assert [sequence[n] for n in range(60)] == accepted
    assert [sequence.shift_left()[n] for n in range(8)] == accepted[1:9]
    assert sequence.summatory(60) == sum(accepted)


def test_an_automaton_reads_the_least_significant_digit_first_and_no_leading_zeros():
    assert [n for n in range(40) if regular_sequence(automata.Word([0, 1, 1], [0, 1]))[n]] == [6]
    assert regular_sequence(automata.Word([1, 1, 0], [0, 1])).summatory(2**20) == 0
    assert regular_sequence(automata.EmptyWord([0, 1])) == RegularSequenceRing(2, ZZ).one()


@pytest.mark.parametrize(
    "transitions, initial", [([(0, 0, 0), (0, 0, 1), (0, 1, 1)], [0]), ([(0, 1, 0), (1, 1, 1)], [0, 1])]
)
def test_the_named_method_mends_an_automaton(transitions, initial):
    automaton = Automaton(transitions, initial_states=initial, final_states=[1])
    with pytest.raises(ValueError, match="determinisation"):
        regular_sequence(automaton)
    sequence = regular_sequence(automaton.determinisation())
    assert [sequence[n] for n in range(20)] == [int(automaton(ZZ(n).digits(2))) for n in range(20)]


@pytest.mark.parametrize("zero_matrix", [[[1, 0], [0, 1]], [[1, 1], [0, 1]]])
def test_sequences_of_sage(zero_matrix):
    matrices = [matrix(QQ, zero_matrix), matrix(QQ, [[1, 1], [0, 1]])]
    given = SageRing(2, QQ)(matrices, vector([1, 0]), vector([0, 1]), allow_degenerated_sequence=True)
    sequence = regular_sequence(given)
    assert isinstance(sequence, RegularSequence) and sequence.parent() is RegularSequenceRing(2, QQ)
    assert list(sequence.mu) == matrices
    assert sequence.summatory(37) == sum(given[n] for n in range(37))
