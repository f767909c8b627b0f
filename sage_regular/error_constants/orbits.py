r"""Bounds for many rows on all vectors `v(n)` of a sequence, relative to the size of `n`.

For the rate `R = q^\sigma` of the error term, the *weight* of `n` is the least value of `x^\sigma` for
`\max(n, 1/q) \le x \le n + 1`; in another numeration, on the cell of `n`, in units of the cell of 0. An orbit gives,
for a row `u`, a majorant `P` with `|u v(n)| \le P(\ell)` times the weight, for `n` of `\ell` digits.

Manual: "The explicit constant", section "Orbits".
"""

from __future__ import annotations

from dataclasses import replace
from math import comb, factorial

from sage.matrix.matrix0 import Matrix
from sage.modules.free_module_element import FreeModuleElement, vector
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

from ..analysis.envelopes import Envelope
from ..balls.norms import (
    BOUNDS,
    ROUGH,
    ball_matrix,
    max_norm,
    relative_gap,
    rows_of,
    scaled,
    sum_norm,
    upper,
    working_field,
)
from ..growth.bounds import Bound
from ..growth.fast_words import MAX_POLYTOPE_DIMENSION
from ..growth.hulls import GradedHull, graded_hull
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..pieces.numeration import Numeration
from .majorants import Majorant

# A hull starts from the numbers with as many digits as keep them below _USUAL_STARTS; more is only done, up to
# _MOST_STARTS, if the envelope holds no earlier.
_USUAL_STARTS = 64
_MOST_STARTS = 10_000
_BITS = 256
# Rough choices: the steps from which the speed of a box is guessed, and the rounds in which it must close.
_BOX_STEPS, _BOX_ROUNDS = 48, 200

#: The lower and the upper corner.
_Box = tuple[FreeModuleElement, FreeModuleElement]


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


def _weighted_vectors(envelope: Envelope, numeration: Numeration, rate: Modulus) -> list[Matrix] | None:
    """Return, for each of the first lengths, the columns `v(n)` divided by their weights, unless they are too many."""
    rep, balls = envelope.rep, working_field(_BITS)
    exponent = rate.log(_BITS) / numeration.log_rate(balls.base())
    drift = balls(rate.ball(_BITS) / envelope.rate.ball(_BITS))
    transposes, first = [to_balls(a.transpose(), balls) for a in rep.matrices], numeration.place(0, balls)
    words = [(first, to_balls(rep.right.transpose(), balls))]
    by_length: list[Matrix] = []
    while True:
        length, entries = len(by_length), []
        for place, row in words:
            least = (
                place.start + place.width
                if rate < Modulus(1)
                else place.start
                if length
                else place.width / numeration.rate_ball(balls)
            )
            entries += scaled(row, drift ** (length - 1) / (balls(least) / first.width) ** exponent).list()
        by_length.append(ball_matrix(balls, len(words), rep.dimension, entries).transpose())
        is_enough = length >= max(1, envelope.digits)
        if len(words) * numeration.base > (_USUAL_STARTS if is_enough else _MOST_STARTS):
            return by_length if is_enough else None
        words = [
            (child, row * transposes[digit])
            for place, row in words
            for digit, child in numeration.children(place, balls, with_empty=True)
            if child.n
        ]


class HullOrbit:
    """The bound by invariant polytopes around the orbit itself, which is nearly sharp."""

    def __init__(self, envelope: Envelope, hull: GradedHull, short: list[Matrix]) -> None:
        self._embed, self._hull, self._short = envelope.action.embed, hull, short

    @staticmethod
    def find(envelope: Envelope, numeration: Numeration, rate: Modulus, budget: int) -> HullOrbit | None:
        """Try to find the polytopes; the envelope is as for :class:`EnvelopeOrbit`."""
        action = envelope.action
        if action.dimension > MAX_POLYTOPE_DIMENSION or not (vectors := _weighted_vectors(envelope, numeration, rate)):
            return None
        *short, long = vectors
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


def _image(letters: list[tuple[Matrix, Matrix]], box: _Box) -> _Box:
    """Return the least box around the images of a box; a letter is given by its positive and negative entries."""
    low = [(up * box[0] + down * box[1]).list() for up, down in letters]
    high = [(up * box[1] + down * box[0]).list() for up, down in letters]
    return vector(QQ, map(min, zip(*low))), vector(QQ, map(max, zip(*high)))


def _closed(letters: list[tuple[Matrix, Matrix]], box: _Box, inflow: _Box) -> _Box | None:
    """Try to enlarge a box until its images lie in its sum with the inflow."""
    for _ in range(_BOX_ROUNDS):
        low, high = (end - own for end, own in zip(_image(letters, box), inflow))
        larger = vector(QQ, map(min, low, box[0])), vector(QQ, map(max, high, box[1]))
        if larger == box:
            return box
        box = larger
    return None


def _guessed(middle: _Box, last: _Box, degree: int, higher: _Box) -> _Box:
    """Guess the box of a positive degree from those after some steps and after twice as many. A bad one stays open."""
    ends, unit = [], comb(2 * _BOX_STEPS, degree) - comb(_BOX_STEPS, degree)
    for low, high, later_low, later_high, *above in zip(*middle, *last, *higher):
        size, later_size = max(-low, high), max(-later_low, later_high)
        speeds = sorted([(later_low - low) / unit, (later_high - high) / unit])
        margin = max(-speeds[0], speeds[1]) * degree**2 / 32
        has_degree = size > 0 and 2**degree < 3 * later_size / (2 * size) <= 2 ** (degree + 1)
        # A coordinate of a higher degree needs room for what the lower boxes let flow into it.
        room = 3 * max(map(abs, above))
        ends.append((speeds[0] - margin, speeds[1] + margin) if has_degree else (-room, room))
    return vector(QQ, (low for low, _ in ends)), vector(QQ, (high for _, high in ends))


class BoxOrbit:
    r"""The bound by boxes with `v(n) \in \sum_e \binom{\ell - 1}{e} X_e`. It suits a machine of any size."""

    def __init__(self, start: Matrix, boxes: list[_Box]) -> None:
        self._start, self._boxes = start, boxes

    @staticmethod
    def find(envelope: Envelope) -> BoxOrbit | None:
        """Try to find the boxes, for an envelope of the rate 1 that sees all coordinates."""
        rep = envelope.rep
        if rep.ring is not QQ or envelope.rate != Modulus(1) or envelope.action.matrices is not rep.matrices:
            return None
        negative = [a.sparse_matrix().apply_map(lambda entry: min(entry, 0), QQ) for a in rep.matrices]
        letters = [(a.sparse_matrix() - down, down) for a, down in zip(rep.matrices, negative)]
        entries = list(zip(*((a * rep.right).list() for a in rep.matrices[1:])))
        steps = [(vector(QQ, map(min, entries)), vector(QQ, map(max, entries)))]
        for _ in range(2 * _BOX_STEPS * bool(envelope.log_power)):
            steps.append(_image(letters, steps[-1]))
        boxes = [(vector(QQ, rep.dimension),) * 2]
        for degree in reversed(range(envelope.log_power + 1)):
            guess = _guessed(steps[_BOX_STEPS], steps[-1], degree, boxes[0]) if degree else steps[0]
            if (box := _closed(letters, guess, boxes[0])) is None:
                return None
            boxes.insert(0, box)
        return BoxOrbit(rep.right, boxes[:-1])

    def majorants(self, rows: Matrix, least_length: int = 0) -> list[Majorant]:
        """Return a majorant for each row of a ball matrix, for the `n` with at least this many digits."""
        balls, coefficients = rows.base_ring(), []
        sizes = ball_matrix(ROUGH, rows.nrows(), rows.ncols(), [ROUGH(entry.above_abs()) for entry in rows.list()])
        for degree, (low, high) in enumerate(self._boxes):
            centres = rows * to_balls((high + low).column() / 2, balls)
            radii = sizes * to_balls((high - low).column() / 2, ROUGH)
            coefficients.append(
                [upper(sum_norm(pair) / factorial(degree)) for pair in zip(centres.list(), radii.list())]
            )
        if not least_length:
            coefficients[0] = [
                max_norm(pair) for pair in zip(coefficients[0], (rows * to_balls(self._start, balls)).list())
            ]
        return [Majorant(own, -1) for own in zip(*coefficients)]


#: The vectors of the representation of an envelope, as its rows see them.
Orbit = EnvelopeOrbit | HullOrbit | BoxOrbit
