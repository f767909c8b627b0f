"""A lower bound for the rate of a word that needs only balls around the entries.

See the manual, "Growth of matrix products", section "Rounded entries". The bound is elementary and rests on no paper.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random

from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField
from sage.rings.real_mpfi import RealIntervalField

from ..languages.language import Word
from ..support.progress import tracked
from . import costs
from .word_rates import word_product

# Rough choices. The exponent is doubled so often that the root of the dimension no longer shows in the bits of the
# result. Each squaring loses a few bits of the balls.
_SQUARINGS, _RESULT_BITS = 66, 60
BALL_BITS = 400
# The matrix itself, and at most two powers for each squaring.
_MOST_POWERS = 1 + 2 * _SQUARINGS

_REALS = RealBallField(2 * _RESULT_BITS)


def _powers(square: Matrix) -> Iterator[tuple[int, Matrix]]:
    """Yield exponents with their powers of a matrix, each for one more product."""
    # If all leading eigenvalues of some period occur, the trace vanishes unless that divides the exponent. So the
    # exponents vary at random; a fixed seed makes the results reproducible.
    source = Random(0)
    exponent, power = 1, square
    yield exponent, power
    for _ in range(_SQUARINGS):
        exponent, power = 2 * exponent, power * power
        yield exponent, power
        if source.getrandbits(1):
            exponent, power = exponent + 1, power * square
            yield exponent, power


def rate_below(letters: Sequence[Matrix], word: Word, units: int) -> Rational:
    """Return a lower bound for the rate of a word, for all matrices in some balls; more units never lower it."""
    size = letters[0].nrows()
    # The first power takes one product less than the word has letters.
    powers = min(units // costs.ball_product(size) - len(word) + 2, _MOST_POWERS)
    if powers < 1:
        return QQ.zero()
    logarithms = []
    for exponent, power in tracked(islice(_powers(word_product(letters, word)), powers), "traces"):
        # The trace is a sum of ``size`` powers of eigenvalues.
        mean = _REALS(power.trace().below_abs()) / size
        if mean > 0:
            logarithms.append((mean.log() / (exponent * len(word))).lower())
    if not logarithms:
        return QQ.zero()
    return RealIntervalField(_RESULT_BITS)(_REALS(max(logarithms)).exp()).lower().exact_rational()
