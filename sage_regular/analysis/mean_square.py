r"""A proof that the products of some matrices tend to zero in the mean square.

The map `T(P) = \frac1q \sum_r A_r^* P A_r` sends the identity, in `t` steps, to the mean of `A_b^* A_b` over the
words `b` of length `t`. If the trace of that mean is below 1 for one `t`, the mean squares fall geometrically.
Outside an integer base, the growth rate of the valid words stands for `q`.

Manual: "Terms with jumps", section "Which fluctuations are terms".
"""

from collections import Counter
from collections.abc import Sequence
from math import ceil

import numpy
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBallField

from ..balls.norms import ROUGH, exact_norm, max_norm
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus

# The search gives up after _MOST_STEPS, or earlier if, from _PATIENCE steps on, doubling the steps has not reduced
# the trace by a tenth. A trace like 0.9^t t^4 still passes.
_PATIENCE = 128
_MOST_STEPS = 4096
_PROGRESS = 0.9
# Floats may be misled by large entries, so they are only asked where one step in balls takes this many products.
_MANY_PRODUCTS = 2000


def _is_hopeless(traces: list[float]) -> bool:
    steps = len(traces)
    if steps >= _MOST_STEPS:
        return True
    return steps >= _PATIENCE and not traces[-1] < _PROGRESS * traces[steps // 2]


def _seems_to_decay(matrices: Sequence[Matrix], rate: float) -> bool:
    """Run the search in floating point."""
    size = matrices[0].nrows()
    letters = numpy.array([[complex(x) for x in to_balls(a, ROUGH).list()] for a in matrices]).reshape(-1, size, size)
    adjoints = letters.conj().transpose(0, 2, 1)
    mean, traces = numpy.eye(size), [float(size)]
    with numpy.errstate(all="ignore"):
        while not traces[-1] < 1:
            if _is_hopeless(traces):
                return False
            mean = (adjoints @ mean @ letters).sum(axis=0) / rate
            traces.append(mean.trace().real)
    return True


def decays_in_mean_square(matrices: Sequence[Matrix], rate: Modulus) -> bool:
    """Try to prove that the squares of the products of length `t` add up to geometrically less than ``rate`` `^t`."""
    size = matrices[0].nrows()
    if not size:
        return True
    if len(matrices) * size**3 > _MANY_PRODUCTS and not _seems_to_decay(matrices, float(rate.ball())):
        return False
    # In one step, radii grow at most by the square of the largest column sum.
    widening = 2 * float(max_norm([1, *(exact_norm(a.transpose()) for a in matrices)]).log(2))
    balls = ComplexBallField(64 + ceil(2 * _PATIENCE * widening))
    pairs = []
    for entries, count in Counter(tuple(a.list()) for a in matrices if not a.is_zero()).items():
        letter = to_balls(matrices[0].parent()(entries), balls)
        pairs.append((letter.conjugate_transpose() * balls(count), letter))
    mean, traces = to_balls(matrices[0].parent().one(), balls), [float(size)]
    while not _is_hopeless(traces):
        mean = sum((adjoint * mean * a for adjoint, a in pairs), 0 * mean) * ~balls(rate.ball(balls.precision()))
        trace = mean.trace().real()
        if trace < 1:
            return True
        traces.append(float(trace.upper()))
    return False
