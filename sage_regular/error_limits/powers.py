r"""The limits of an error of the order `N^\sigma`, where a periodic word attains the rate `R = q^\sigma`.

The leading digits of `N` give a column `y`, and the others can make at most `H(y) = \sup_b u M_b y / R^{|b|}` of it.
Along the periodic word, `y` tends to a *seed*. Polytopes give `H` at the seeds, and so bound it on each cell.

Manual: "The limits of the error", section "Powers".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice, product

import numpy as np
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..analysis.decision import Analysis
from ..analysis.envelopes import Envelope, Order
from ..balls.norms import BOUNDS, max_norm, scaled, sum_norm
from ..growth.budget import Budget
from ..growth.fast_words import MAX_POLYTOPE_DIMENSION
from ..growth.floats import midpoints
from ..growth.hulls import best_projections
from ..growth.polytope import Vertex, working_precision
from ..growth.rate_field import RateField
from ..growth.word_rates import word_rate
from ..number_fields.fields import is_real, to_balls
from ..numerics.search import Search
from ..pieces.decomposition import Piece
from ..pieces.numeration import Numeration, Place
from ..representations.reduction import minimized
from ..representations.representation import (
    Representation,
    direct_sum,
    on_valid_words,
    over_one_field,
    real_and_imaginary_part,
    summatory_representation,
)
from .orbit import OrbitHull

# Rough choices that keep the work within a few seconds: the most for the dimension times the degree of the field,
# the cells that seeds are taken from, the seeds, and the cells in the search.
_MOST_SIZE, _FIRST_CELLS, _MOST_SEEDS = 48, 32, 4
_USUAL_CELLS, _MOST_CELLS = 400, 2000
# Up to this dimension, that takes about a second at most.
_QUICK_DIMENSION = 3
# A core that must become tiny is first tried with so many bits less; the search aims at so many more than are wanted.
_CORE_STEP_BITS, _SPARE_BITS = 10, 2
# If the limits of periodic words do not close a polytope, they are stretched.
_STRETCHES = QQ.one(), 1 + QQ(2) ** -20
# The words up to this length, or this number, are tried for one along which the error fades.
_FADING_LENGTH, _FADING_WORDS = 3, 64


def _error_sequence(analysis: Analysis, order: Order, pieces: list[Piece]) -> Representation | None:
    """Return the sum of the pieces as a minimal sequence over a real field, unless that is too large."""
    rep = analysis.decomposition.rep
    # Smaller pieces do no harm, and all conjugates together need no larger field.
    shown = {piece.conjugates for piece in analysis.decomposition.pieces if (piece.modulus, piece.chain - 1) > order}
    whole, single = {piece.conjugates for piece in pieces} - shown, [own for own in pieces if own.conjugates in shown]
    if rep.dimension * rep.ring.degree() * np.prod([float(piece.degree) for piece in single]) > _MOST_SIZE:
        return None
    reps = [replace(rep, left=sum((own.log_row(0) for own in whole), 0 * rep.left))]
    reps += [replace(piece.own_field.rep, left=piece.own_field.chain_rows[0]) for piece in single]
    total = minimized(direct_sum(over_one_field(reps)))[0]
    sums = summatory_representation(total if is_real(total.ring) else real_and_imaginary_part(total)[0])
    language = analysis.numeration.valid_words
    return minimized(sums if language.is_complete else on_valid_words(sums, language))[0]


class _Orbits:
    """The vectors of the error, written as rows and divided by the rate for each digit, and their seeds."""

    def __init__(self, envelope: Envelope, numeration: Numeration, data: tuple[RateField, list[Matrix]]) -> None:
        self.envelope, self.numeration, self.data = envelope, numeration, data
        self.letters = [a.transpose() for a in envelope.action.matrices]
        self.balls = balls = ComplexBallField(working_precision(self.letters, data[1]))
        self.rate = envelope.rate.ball(balls.precision())
        self.steps = [scaled(to_balls(a, balls), balls(~self.rate)) for a in self.letters]
        self.readout = to_balls((envelope.rep.left * envelope.action.embed).transpose(), balls)
        #: No product takes a vector to a value above this times its absolute sum.
        self.constant = sum_norm(self.readout.list()) * envelope.bound.constant
        #: All words of one length, from which on the envelope holds.
        self.places, self.length = [numeration.place(0, balls)], 0
        while self.length < envelope.digits or len(self.places) * numeration.base <= _FIRST_CELLS:
            children = (child for place in self.places for _, child in numeration.children(place, balls, True))
            self.places, self.length = [child for child in children if child.n], self.length + 1
        self.columns = [envelope.action.project * envelope.rep.value(place.n) for place in self.places]

    def first_rows(self) -> list[Matrix]:
        factor = self.balls(self.rate**-self.length)
        return [scaled(to_balls(column.transpose(), self.balls), factor) for column in self.columns]

    def seeds(self) -> list[tuple[Vertex, Matrix]]:
        """Return limits of the first vectors, one for each direction, with the projections that make them."""
        field, projections = self.data
        found: dict[tuple[float, ...], tuple[Vertex, Matrix]] = {}
        for column, projection in product(self.columns, projections):
            if len(found) < _MOST_SEEDS and (exact := field.lifted(column.transpose()) * projection):
                row = scaled(field.enclosure(exact, self.balls), self.balls(self.rate**-self.length))
                point = midpoints(row, True)[0]
                direction = tuple(np.round(point / np.abs(point).max(), 6))
                found.setdefault(direction, (Vertex(row, self.length, exact), field.enclosure(projection, self.balls)))
        return list(found.values())

    def hull(self, seed: Vertex, core: RealBall, prec: int, stretches: Sequence[Rational]) -> OrbitHull | None:
        attempts = (OrbitHull(self.letters, self.data, stretch, seed, core, prec) for stretch in stretches)
        return next((hull for hull in attempts if hull.grow()), None)

    def values(self, hull: OrbitHull, only_true: bool = False) -> list[RealBall]:
        """Return the error at the vertices, or at those that are not stretched."""
        chosen = [vertex for vertex in hull.vertices if vertex and not (only_true and vertex.is_stretched)]
        return [(vertex.enclosure * self.readout)[0, 0].real() for vertex in chosen]

    def fades(self) -> bool:
        """Try to prove that the limit is 0 along a periodic word."""
        language = self.numeration.valid_words
        words = (w for length in range(1, _FADING_LENGTH + 1) for w in product(self.numeration.digits, repeat=length))
        return any(
            (any(word) or language.is_complete)
            and any(state == language.state_after(word, state) for state in language.states)
            and word_rate(self.letters, word) < self.envelope.rate
            for word in islice(words, _FADING_WORDS)
        )


@dataclass(frozen=True)
class _Seed:
    """A seed, its projection and its polytope. `H` is at least ``least`` at it, and at most ``most`` on that."""

    row: Matrix
    projection: Matrix
    hull: OrbitHull
    least: RealBall
    most: RealBall


def _sharpened(
    orbits: _Orbits, seed: Vertex, projection: Matrix, hull: OrbitHull, sign: int, tolerance: RealBall, prec: int
) -> _Seed:
    """Shrink the core of a polytope until it hardly counts for the error times a sign."""
    least = max(sign * value.mid() for value in orbits.values(hull, only_true=True))
    wanted = BOUNDS(max(least, tolerance.lower()) / orbits.constant.upper()) / 2
    for core in (hull.core >> _CORE_STEP_BITS, wanted):
        if wanted <= core < hull.core and 2 * wanted < hull.core:
            if (finer := orbits.hull(seed, core, prec, [hull.stretch])) is None:
                break
            hull = finer
    true, everywhere = ([sign * value for value in orbits.values(hull, only)] for only in (True, False))
    most = reduce(RealBall.max, everywhere, everywhere[0].parent()(orbits.constant * hull.core))
    return _Seed(seed.enclosure, projection, hull, reduce(RealBall.max, true), most)


class _UpperLimit(Search[tuple[Place, Matrix]]):
    """The search for the upper limit of the error times a sign. A node is a cell with its vector."""

    def __init__(self, orbits: _Orbits, seeds: list[_Seed], tolerance: RealBall) -> None:
        self._orbits, self._seeds, self._reals = orbits, seeds, orbits.balls.base()
        super().__init__(tolerance, self._reals(0 if orbits.fades() else "-inf").lower())
        self._exponent = orbits.rate.log() / orbits.numeration.log_rate(self._reals)
        for place, row in zip(orbits.places, orbits.first_rows()):
            self._examine(place, row)
        self.run(_USUAL_CELLS, _MOST_CELLS)

    def _examine(self, place: Place, row: Matrix) -> None:
        self.examined += 1
        orbits, numeration = self._orbits, self._orbits.numeration
        ends = [orbits.balls(place.start + end * place.width).real() for end in (0, 1)]
        weight = (ends[0] ** self._exponent).union(ends[1] ** self._exponent) / orbits.rate ** numeration.length(
            place.n
        )
        bound = (orbits.constant * sum_norm(row.list()) / weight).upper()
        for seed in self._seeds:
            limit, along = row * seed.projection, seed.row.transpose()
            factor = ((limit * along)[0, 0] / (seed.row * along)[0, 0]).real().max(0).squash()
            value = factor * seed.least - self._reals(
                orbits.constant * sum_norm((limit - scaled(seed.row, orbits.balls(factor))).list())
            )
            # Outside an integer base, a value that is not positive may come from invalid words.
            if numeration.is_integer_base or value > 0:
                self.attained = max(self.attained, (value / weight).lower())
            if bound >= self.attained:
                _, total, missed = seed.hull.combination(row, float(orbits.constant / seed.most))
                bound = min(bound, ((total * seed.most + self._reals(orbits.constant * missed)) / weight).upper())
        self.keep((place, row), bound)

    def split(self, node: tuple[Place, Matrix], bound: RealNumber) -> None:
        place, row = node
        for digit, child in self._orbits.numeration.children(place, self._orbits.balls, True):
            self._examine(child, row * self._orbits.steps[digit])


def limits(
    analysis: Analysis, order: Order, pieces: list[Piece], prec: int, is_quick: bool
) -> tuple[RealBall, RealBall] | None:
    """Return the limits of the sum of some pieces over the growth of the error, or ``None`` if no polytope is found."""
    rep, budget = _error_sequence(analysis, order, pieces), analysis.envelopes.budget
    if rep is None or not 0 < rep.dimension <= (_QUICK_DIMENSION if is_quick else MAX_POLYTOPE_DIMENSION):
        return None
    envelope = analysis.envelopes.of_left(rep)
    if envelope.order != order:
        return (BOUNDS.zero(),) * 2 if envelope.order < order else None
    data = best_projections([a.transpose() for a in envelope.action.matrices], envelope.rate, Budget(budget))
    if data is None or not data[1] or not data[0].is_real:
        return None
    orbits = _Orbits(envelope, analysis.numeration, data)
    hulls = [
        (seed, projection, orbits.hull(seed, sum_norm(seed.enclosure.list()) / 8, prec, _STRETCHES))
        for seed, projection in orbits.seeds()
    ]
    found = [(seed, projection, hull) for seed, projection, hull in hulls if hull is not None]
    size = max_norm([value for _, _, hull in found for value in orbits.values(hull)])
    if not size > 0:
        return None
    tolerance, reals = size >> (prec + _SPARE_BITS), orbits.balls.base()
    above, below = (
        _UpperLimit(orbits, [_sharpened(orbits, *own, sign, tolerance / 64, prec) for own in found], tolerance)
        for sign in (1, -1)
    )
    # Each limit is also a bound for the other.
    least, most = -below.possible, above.possible
    return reals(least).union(reals(min(-below.attained, most))), reals(max(above.attained, least)).union(reals(most))
