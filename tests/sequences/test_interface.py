"""Every public method of any sequence answers on every kind of sequence, or refuses by name."""

import inspect
import sys
from fractions import Fraction
from functools import cache
from itertools import product
from unittest.mock import patch

import numpy
import pytest
from sage.combinat.finite_state_machine import Automaton
from sage.combinat.finite_state_machine_generators import automata, transducers
from sage.misc.persist import dumps, loads
from sage.misc.sage_unittest import TestSuite as SageTests
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.constants import pi
from sage.symbolic.ring import SR

from sage_regular import (
    MultivariateSequence,
    NumerationSystem,
    RegularSequenceRing,
    numeration_systems,
    regular_sequence,
    regular_sequences,
)

FIBONACCI = numeration_systems.Fibonacci()
LUCAS = {(0, 0): [[1]], (1, 0): [[1]], (0, 1): [[0]], (1, 1): [[1]]}


def sparse_automaton():
    with patch("sage_regular.sequences.sparse_method.LEAST_DIMENSION", 0):
        return regular_sequence(automata.ContainsWord([1, 1], input_alphabet=[0, 1]))


KINDS = {
    "base k": lambda: regular_sequences.SumOfDigits(3),
    "sparse automaton": sparse_automaton,
    "transducer": regular_sequences.GrayCodeWeight,
    "system": lambda: regular_sequences.SumOfDigits(FIBONACCI),
    "several variables": lambda: MultivariateSequence(LUCAS, [1], [1]),
    "several variables in a system": lambda: MultivariateSequence(LUCAS, [1], [1], FIBONACCI),
    "transducer in several variables": lambda: regular_sequence(transducers.operator(max, [0, 1])),
}
# The values for the parameters that have no default, by their names. A new name makes the test fail.
ARGUMENTS = {
    "N": 9,
    "m": 2,
    "a": 1,
    "b": 1,
    "axis": 1,
    "f": abs,
    "w": "1/n^3",
    "values": 1,
    "value": 1,
    "text": "a(n+1) = a(n)",
    "allow_degenerated_sequence": True,
}
# The methods that each kind in one variable, and each in several, must answer.
ALWAYS = """
    asymptotic_covariance asymptotic_mean asymptotic_moment asymptotic_summatory asymptotic_variance coefficient_of_n
    diagonal dimension distribution eigenvalues hadamard_power hadamard_product is_bounded joint_spectral_radius
    jordan_form minimized mod number_of_variables numeration_system shells summatory
"""
IN_ONE_VARIABLE = "asymptotic backward_differences partial_sums plot satisfies shift_left subsequence"


@cache
def sequence(kind):
    return KINDS[kind]()


def our_methods(item):
    # The classes that Sage derives from ours are not in our modules.
    classes = [cls for cls in type(item).__mro__ if getattr(sys.modules[cls.__module__], cls.__name__, None) is cls]
    own = {name for cls in classes if cls.__module__.startswith("sage_regular") for name in vars(cls)}
    return {name for name in own if not name.startswith("_")} - {"mu", "left", "right"}


METHODS = sorted(set().union(*(our_methods(sequence(kind)) for kind in KINDS)))


def origin(S, n=0):
    return n if S.number_of_variables() == 1 else (n,) * S.number_of_variables()


def some_values(S):
    arguments = range(8) if S.number_of_variables() == 1 else product(range(3), repeat=2)
    return [S[n] for n in arguments]


@pytest.mark.parametrize("kind", KINDS)
def test_each_method_answers_or_refuses_by_name(kind):
    S, refused = sequence(kind), set()
    for name in METHODS:
        method, known = getattr(S, name), ARGUMENTS | {"other": S, "n": origin(S, 5)}
        # Sage wraps a cached method, and hides its parameters.
        parameters = inspect.signature(method).parameters.values() if inspect.ismethod(method) else []
        needed = [p.name for p in parameters if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD]
        needed += {"density": ["value"], "transposed": ["allow_degenerated_sequence"]}.get(name, [])
        try:
            assert method(*(known[parameter] for parameter in needed)) is not None, name
        except (NotImplementedError, ValueError) as error:
            assert len(str(error).split()) > 5, name
            refused.add(name)
    must_answer = ALWAYS + (IN_ONE_VARIABLE if S.number_of_variables() == 1 else "")
    assert set(must_answer.split()) <= set(METHODS) - refused


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_a_parent(kind):
    S = sequence(kind)
    space, values = S.parent(), some_values(S)
    SageTests(S).run(raise_on_failure=True, catch=False)
    assert loads(dumps(space)) is space and S in space
    assert (space.numeration_system(), space.number_of_variables()) == (S.numeration_system(), S.number_of_variables())
    assert some_values(sum([S, S, space.one_hadamard()])) == [2 * x + 1 for x in values]
    assert some_values(S + QQ(1) / 2) == [values[0] + QQ(1) / 2, *values[1:]]
    assert S - S == 0 and hash(S - S) == hash(0) and S != 0
    assert space.base_extend(QQ)(S) == S == S.minimized() == space(*(S.linear_representation()[i] for i in (1, 0, 2)))
    assert some_values(S.hadamard_power(3)) == [x**3 for x in values]


@pytest.mark.parametrize("kind", ["base k", "system", "several variables"])
def test_the_parents_pass_sages_tests(kind):
    # Sage would try the laws of a ring on all triples of many large sequences.
    space = sequence(kind).parent()
    SageTests(space).run(raise_on_failure=True, catch=False, elements=[space.an_element(), sequence(kind)])


@pytest.mark.parametrize("kind", KINDS)
def test_scalars_behave_alike(kind):
    S = sequence(kind)
    for c in (SR(2).sqrt(), SR(3), QuadraticField(-1).gen(), ZZ[QuadraticField(-1).gen()].gen(1), Fraction(1, 3)):
        number = QQbar(c.numerator) / c.denominator if isinstance(c, Fraction) else QQbar(c)
        for T, factor in ((c * S, number), (S * c, number), (S / c, 1 / number)):
            assert [QQbar(x) for x in some_values(T)] == [factor * x for x in some_values(S)]
    assert S * numpy.int64(2) == 2 * S
    for c, reason in ((0.5, "inexact"), (SR(pi), "not an algebraic number"), (SR.var("t"), "symbolic parameter")):
        with pytest.raises(ValueError, match=reason):
            c * S


def test_a_scalar_from_a_larger_finite_field():
    a = GF(4).gen()
    S = RegularSequenceRing(2, GF(4))(RegularSequenceRing(2, GF(2))(regular_sequences.ThueMorse()))
    assert (a * S)[:4] == (S * a)[:4] == [0, a, a, 0]


@pytest.mark.parametrize("system", [2, FIBONACCI, "all words"], ids=str)
def test_every_system_takes_matrices_for_which_leading_zeros_count(system):
    if system == "all words":
        system = NumerationSystem(Automaton([(0, 0, 0), (0, 0, 1)], initial_states=[0], final_states=[0]))
    S = RegularSequenceRing(system, ZZ)([[[2]], [[3]]], [1], [1])
    assert S.is_degenerated() and S[:3] == [1, 3, 6] and S.summatory(3) == 10
