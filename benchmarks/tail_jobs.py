"""The timed jobs for ordinary calls that are slower than most, as generators like those of ``jobs.py``."""

import sys
from collections.abc import Iterator
from itertools import islice
from math import log
from pathlib import Path
from random import Random
from typing import Any

from sage_regular import RegularSequenceRing, numeration_systems, read_walnut, regular_sequence, regular_sequences

# isort: split
from sage.combinat.finite_state_machine import Transducer
from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.complex_arb import CBF
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.sets.primes import Primes

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from randomized import quietly

Job = Iterator[Any]
SEED = 1


def _is_near(expansion: Any, n: int, exact: Any) -> bool:
    """Tell whether the exact part of an expansion is within 1% of the exact value."""
    return float(abs(expansion.exact_part().subs({expansion.variable_names()[0]: n}).n() / exact - 1)) < 0.01


def walnut(path: str, with_report: bool) -> Job:
    """Read a file of Walnut, and expand its sums. The check compares the expansion with an exact sum."""
    yield
    S = read_walnut(path)
    expansion = quietly(S.asymptotic_summatory)
    repr(quietly(expansion.report) if with_report else expansion)
    yield lambda: _is_near(expansion, 10**30, S.summatory(10**30))


def recurrence() -> Job:
    yield
    S = regular_sequence("f(0)=1, f(1)=0; f(n)=f(ceil(n/3))-9f(floor(n/9))+ceil(log(n,3)) for n>=2")
    repr(S.asymptotic())
    yield lambda: S[1000] == S[334] - 9 * S[111] + 7


def sparse_values(dimension: int, count: int) -> Job:
    """Build a sequence in Fibonacci's system with two entries a row, and list values. The check multiplies out."""
    random, system = Random(SEED), numeration_systems.Fibonacci()
    matrices = [matrix(ZZ, dimension, dimension) for _ in range(2)]
    for a in matrices:
        for i in range(dimension):
            for j in random.sample(range(dimension), 2):
                a[i, j] = random.choice([-1, 1, 2])
    left, right = (vector(ZZ, [random.randint(0, 2) for _ in range(dimension)]) for _ in range(2))
    yield
    values = list(islice(RegularSequenceRing(system, ZZ)(matrices, left, right), count))

    def is_right() -> bool:
        row = left
        for digit in system.digits(count - 1):
            row *= matrices[digit]
        return bool(values[-1] == row * right)

    yield is_right


def variance_mean(states: int) -> Job:
    """Find the mean of the constant term in a variance, for uniformly random transitions. The ball must be narrow."""
    random, labels = Random(SEED), range(states)
    transitions = [(i, random.randrange(states), ZZ(r), ZZ(random.randint(0, 3))) for i in labels for r in (0, 1)]
    S = regular_sequence(Transducer(transitions, initial_states=[0], final_states=labels))
    yield
    ball = S.asymptotic_variance().fluctuation(1, 0).fourier_coefficient(0)
    yield lambda: bool(ball.rad() < 1e-12)


def primes_refused() -> Job:
    primes, is_refused = Primes(), False
    yield
    try:
        RegularSequenceRing(2, ZZ).guess(primes.unrank)
    except RuntimeError:
        is_refused = True
    yield lambda: is_refused


def thue_morse_minimum(step: int) -> Job:
    """The check is that the ball is narrow, and that no value on a grid is below it."""
    fluctuation = regular_sequences.ThueMorse(signs=True).subsequence(step, 0).asymptotic_summatory().fluctuation()
    yield
    ball = fluctuation.minimum()
    yield lambda: bool(ball.rad() < 1e-7) and not any(fluctuation(QQ(i) / 50) < ball for i in range(100))


def mean_formula(base: int) -> Job:
    """The check is Delange's formula for the mean."""
    fluctuation = regular_sequences.SumOfDigits(base).asymptotic_summatory().fluctuation()
    yield
    formula = fluctuation.fourier_coefficient_formula(0)
    delange = (base - 1) / (2 * log(base)) * (float((2 * CBF.pi()).log().real()) - 1) - (base + 1) / 4
    yield lambda: abs(float(formula) - delange) < 1e-9
