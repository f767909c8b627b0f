r"""Bounds for many rows on all vectors `v(n)` of a sequence, relative to the size of `n`.

For the rate `R = q^\sigma` of the error term, the *weight* of `n` is the least value of `x^\sigma` for
`\max(n, 1/q) \le x \le n + 1`. An orbit gives, for a row `u`, a majorant `P` with `|u v(n)| \le P(\ell)` times
the weight, for `n` of `\ell` digits.

Manual: "The explicit constant", section "Orbits".
"""

from __future__ import annotations

from dataclasses import replace
from math import factorial

from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix
from sage.rings.real_arb import RealBall

from ..analysis.envelopes import Envelope
from ..balls.norms import BOUNDS, ball_matrix, max_norm, relative_gap, rows_of, upper, working_field
from ..growth.bounds import Bound
from ..growth.hulls import GradedHull, graded_hull
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..pieces.numeration import Numeration
from .majorants import Majorant

# A hull starts from the numbers with as many digits as keep them below _USUAL_STARTS; more is only done, up to
# _MOST_STARTS, if the envelope holds no earlier.
_USUAL_STARTS = 128
_MOST_STARTS = 10_000
_BITS = 256


def largest_power_times_decay(power: int, larger: Modulus, smaller: Modulus) -> RealBall:
    r"""Bound `(t + 1)^g` times the `t`-th power of ``smaller / larger`` for all `t \ge 0`, where `g` is ``power``."""
    if not power or not smaller:
        return BOUNDS.one()
    # With the relative gap d, (t+1)^g (1 - d)^t is at most (2t)^g exp(-d t) <= (2g / (e d))^g for t >= 1.
    return max_norm([1, (2 * power / (BOUNDS(1).exp() * relative_gap(larger, smaller))) ** power])


def at_rate(envelope: Envelope, rate: Modulus) -> Envelope:
    """Return an envelope with a rate that may be greater. A greater rate needs no power of the length."""
    if envelope.rate == rate:
        return envelope
    factor = largest_power_times_decay(envelope.log_power, rate, envelope.rate)
    return replace(envelope, bound=Bound(rate, 0, envelope.bound.constant * factor.upper().exact_rational()))


class EnvelopeOrbit:
    r"""The bound that the envelope itself gives; it is cheap, and may be loose.

    The envelope has the rate `R`, or the rate 1 for scaled sums, whose vectors then count `R^{\ell - 1}` times.
    """

    def __init__(self, envelope: Envelope, rate: Modulus) -> None:
        self._envelope, self._own_rate = envelope, envelope.rate.ball()
        # R^l is at most max(1, R) times the weight.
        self._factor = max_norm([1, rate.ball()]) * self._own_rate / rate.ball()

    def majorants(self, rows: Matrix, least_length: int = 0) -> list[Majorant]:
        """Return a majorant for each row of a ball matrix; it holds for the `n` of all lengths."""
        amplitudes = self._envelope.amplitudes(rows, self._own_rate)
        return [Majorant.power(amplitude * self._factor, self._envelope.log_power, 1) for amplitude in amplitudes]


def _weighted_vectors(envelope: Envelope, rate: Modulus, top_digits: int) -> list[Matrix]:
    """Return, by the length up to ``top_digits``, the columns `v(n)` divided by their weights."""
    rep, balls = envelope.rep, working_field(_BITS)
    numeration, dimension = Numeration(rep.base), rep.dimension
    exponent = rate.log(_BITS) / numeration.log_rate(balls.base())
    drift = balls(rate.ball(_BITS) / envelope.rate.ball(_BITS))
    transposes = to_balls(block_matrix([[a.transpose() for a in rep.matrices]], subdivide=False), balls)
    rows, by_length = to_balls(rep.right.transpose(), balls), []
    for length in range(top_digits + 1):
        if length:
            # The children of a row stand side by side in this product; 0 has no child 0.
            entries = (rows * transposes).list()[dimension if length == 1 else 0 :]
            rows = ball_matrix(balls, len(entries) // dimension, dimension, entries)
        scaled = []
        for i, n in enumerate(numeration.of_length(length)):
            least = balls(n or ~numeration.rate.ball(_BITS)) if rate >= Modulus(1) else balls(n + 1)
            factor = drift ** (length - 1) / least**exponent
            scaled += [rows[i, j] * factor for j in range(dimension)]
        by_length.append(ball_matrix(balls, rows.nrows(), dimension, scaled).transpose())
    return by_length


class HullOrbit:
    """The bound by invariant polytopes around the orbit itself, which is nearly sharp."""

    def __init__(self, envelope: Envelope, hull: GradedHull, short: list[Matrix]) -> None:
        self._embed, self._hull, self._short = envelope.action.embed, hull, short

    @staticmethod
    def find(envelope: Envelope, rate: Modulus, budget: int) -> HullOrbit | None:
        """Try to find the polytopes; the envelope is as for :class:`EnvelopeOrbit`."""
        numeration, action = Numeration(envelope.rep.base), envelope.action
        top_digits = max(1, envelope.digits, numeration.length(_USUAL_STARTS) - 1)
        if numeration.of_length(top_digits).stop > _MOST_STARTS:
            return None
        *short, long = _weighted_vectors(envelope, rate, top_digits)
        starts = to_balls(action.project, long.base_ring()) * long
        hull = graded_hull(action.matrices, envelope.rate, envelope.log_power, starts, budget)
        return None if hull is None else HullOrbit(envelope, hull, short)

    def majorants(self, rows: Matrix, least_length: int = 0) -> list[Majorant]:
        """Return a majorant for each row of a ball matrix, for the `n` with at least this many digits."""
        balls, hull, top_digits = rows.base_ring(), self._hull, len(self._short)
        seen = rows * to_balls(self._embed, balls)
        coefficients = [[BOUNDS.zero()] * rows.nrows() for _ in range(hull.degree + 1)]
        for degree, vertices in hull.polytopes:
            # After t more digits there are at most (t + D - 1) / D blocks, and binom(blocks, e) <= blocks^e / e!.
            factor = ~BOUNDS(factorial(degree) * hull.block_length**degree)
            maxima = map(max_norm, rows_of(seen * vertices.change_ring(balls)))
            coefficients[degree] = [upper(total + size * factor) for total, size in zip(coefficients[degree], maxima)]
        for columns in self._short[least_length:]:
            maxima = map(max_norm, rows_of(rows * columns.change_ring(balls)))
            coefficients[0] = [max_norm(pair) for pair in zip(coefficients[0], maxima)]
        return [Majorant(own, hull.block_length - 1 - top_digits) for own in zip(*coefficients)]


#: The vectors of the representation of an envelope, as its rows see them.
Orbit = EnvelopeOrbit | HullOrbit
