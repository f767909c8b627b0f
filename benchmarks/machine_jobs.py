"""The timed jobs on random transducers, as generators like those of ``jobs.py``."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sage_regular import regular_sequence

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from randomized import random_transducer

Job = Iterator[Any]
SEED = 1


def exact_part(states: int, stop: int) -> Job:
    """Expand, and evaluate the exact part. The check is that it is within 1% of the exact sum."""
    S = regular_sequence(random_transducer(SEED, states))
    yield
    value = S.asymptotic_summatory().exact_part().subs(N=stop).n()
    yield lambda: float(abs(value / S.summatory(stop) - 1)) < 0.01


def variance(states: int) -> Job:
    """Expand the variance. The check compares its leading constant with that of the limit law."""
    S = regular_sequence(random_transducer(SEED, states))
    yield
    expansion = S.asymptotic_variance()
    yield lambda: bool(expansion.fluctuation(1, 1).constant_value() == S.limit_law().components()[0][2])


def top_terms(states: int, coefficients: int) -> Job:
    """Read the machine, and find two terms and some Fourier coefficients. The check is that of the first term."""
    machine = random_transducer(SEED, states)
    yield
    S = regular_sequence(machine)
    expansion = S.asymptotic_summatory(precision=2)
    expansion.fluctuation(2).fourier_coefficients(range(coefficients))
    yield lambda: bool(expansion.fluctuation(2, 1).constant_value() == S.expectation_constant())
