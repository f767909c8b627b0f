r"""The blocks of numbers with the same leading digits: their table, and the bound for the moments that it omits.

The block of `n` has the middle `y = n + 1/2`, and adds `\sum_\nu \binom{-s}{\nu} y^{-s-\nu} p_\nu v(n)` to the
Dirichlet series.

Manual: "The Dirichlet series", sections "Blocks" and "The tail".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, repeat
from math import factorial
from operator import add, mul, truediv

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall

from ..balls.norms import BOUNDS, ball_matrix, upper
from ..support.progress import tracked
from .moments import MomentBound, Moments

#: The most entries of a matrix that is built at once; a ball takes about 200 bytes.
CHUNK_ENTRIES = 100_000

Column = list[ComplexBall]


@dataclass(frozen=True)
class Extent:
    r"""What the bounds need to know of some blocks with middles `y`.

    ``mass`` bounds the sum of the `|v(n)| |y^{-s}|`, and ``log_middles`` is a ball around all `\log y`.
    """

    mass: RealBall
    log_middles: RealBall

    def __add__(self, other: Extent) -> Extent:
        return Extent(self.mass + other.mass, _spanned([self.log_middles, other.log_middles]))

    def reach(self, bound: MomentBound) -> RealBall:
        r"""Return a `\rho` such that each `|p_\nu| y^{-\nu}` is at most the bound's constant times `\rho^\nu`."""
        return upper(bound.ratio / BOUNDS(self.log_middles.lower()).exp())

    def weight(self, bound: MomentBound, order: int) -> RealBall:
        r"""Return the factor of `\rho^\nu` in the bound for the sum of all `p_\nu v(n) y^{-s-\varepsilon-\nu}`."""
        # The series y^-eps has the norm of a partial sum of exp(|log y|).
        largest = upper(self.log_middles)
        decay = sum(accumulate((largest / a for a in range(1, order)), mul, initial=BOUNDS.one()))
        return bound.constant * self.mass * decay


@dataclass(frozen=True)
class Chunk:
    r"""Some blocks with middles `y`.

    ``table`` has a row for each, which lists `p_\nu v(n) y^{-s-\varepsilon-\nu} / \nu!` by the power of
    `\varepsilon` and then by `\nu`.
    """

    table: Matrix
    log_middles: Column
    extent: Extent


def _spanned(balls: Sequence[RealBall]) -> RealBall:
    """Return a ball around some balls. Uniting them one by one would widen it each time."""
    return BOUNDS(RealBall.min(*balls)).union(BOUNDS(RealBall.max(*balls)))


@dataclass(frozen=True)
class Blocks:
    """Some blocks: their vectors `v(n)` as rows, their middles `y`, the logarithms, and the powers `y^{-s}`."""

    values: Matrix
    middles: Column
    log_middles: Column
    weights: Column

    @staticmethod
    def of(moments: Moments, numbers: Sequence[int]) -> Blocks:
        """Return the blocks of some words."""
        balls, numeration, negated = moments.balls, moments.numeration, -moments.s
        half_width = numeration.half_width(balls)
        middles = [balls(numeration.place(n, balls).start) + half_width for n in numbers]
        log_middles = [middle.log() for middle in middles]
        weights = [(negated * log_middle).exp() for log_middle in log_middles]
        return Blocks(moments.values(numbers), middles, log_middles, weights)

    def extent(self) -> Extent:
        """Return what the bounds need to know."""
        sizes, dimension = list(map(abs, self.values.list())), self.values.ncols()
        norms = (RealBall.max(*sizes[first : first + dimension]) for first in range(0, len(sizes), dimension))
        mass = reduce(add, map(mul, map(abs, self.weights), norms))
        return Extent(upper(mass), _spanned([log_middle.real() for log_middle in self.log_middles]))


def _chunk(moments: Moments, moment_table: Matrix, numbers: Sequence[int]) -> Chunk:
    """Scale the products of vectors and moments by the powers of the middles."""
    order, own = moments.order, Blocks.of(moments, numbers)
    terms, products = moment_table.ncols() // order, (own.values * moment_table).list()
    entries: Column = []
    for i, (middle, log_middle, weight) in enumerate(zip(own.middles, own.log_middles, own.weights)):
        # In an integer base the middle is a short number, so that dividing by it is cheap at any precision.
        powers = list(accumulate(repeat(middle, terms - 1), truediv, initial=weight))
        rows = [products[(i * order + t) * terms : (i * order + t + 1) * terms] for t in range(order)]
        # The series y^-eps, without its leading 1, multiplies the series of rows.
        decay = list(accumulate((-log_middle / a for a in range(1, order)), mul))
        for t, row in enumerate(rows):
            for factor, lower in zip(decay[:t], reversed(rows[:t])):
                row = list(map(add, row, map(mul, lower, repeat(factor))))
            entries.extend(map(mul, row, powers))
    return Chunk(ball_matrix(moments.balls, len(numbers), order * terms, entries), own.log_middles, own.extent())


def over_factorials(moments: Moments, terms: int) -> list[Column]:
    r"""Return the first `p_\nu / \nu!`, each in the field of its moment."""
    found: list[Column] = []
    for degree, moment in enumerate(moments.first(terms)):
        scale = ~moments.field_at(degree)(factorial(degree))
        found.append([entry * scale for entry in moment])
    return found


def _moment_table(moments: Moments, terms: int) -> Matrix:
    r"""Return the `p_\nu / \nu!` as columns, by the power of `\varepsilon` and then by `\nu`."""
    dimension, known = moments.vectors.dimension, over_factorials(moments, terms)
    entries = [
        entry
        for power in range(moments.order)
        for moment in known
        for entry in moment[power * dimension : (power + 1) * dimension]
    ]
    return ball_matrix(moments.balls, moments.order * terms, dimension, entries).transpose()


def chunks(moments: Moments, roots: Sequence[int], terms: int) -> Iterator[Chunk]:
    """Yield the blocks of some words with this many moments, in portions whose tables are small."""
    moment_table = _moment_table(moments, terms)
    step = max(1, CHUNK_ENTRIES // max(moments.order * terms, moments.vectors.dimension))
    for first in tracked(range(0, len(roots), step), "blocks"):
        yield _chunk(moments, moment_table, roots[first : first + step])


def binomial_tail(size: RealBall, reach: RealBall, terms: int) -> RealBall:
    r"""Bound the sum of `\binom{size + \nu - 1}{\nu} reach^\nu` over `\nu \ge terms`, for `size \ge 1`."""
    if not reach < 1:
        raise ZeroDivisionError("the blocks are too wide for the binomial series")
    ratio = (size + terms) / (terms + 1) * reach
    if not ratio < 1:
        # The whole series has this sum.
        return upper((1 - reach) ** -size)
    # The ratios of consecutive terms decrease, so a geometric series lies above.
    first = ((size + terms).log_gamma() - size.log_gamma() - BOUNDS(terms + 1).log_gamma()).exp() * reach**terms
    return upper(first / (1 - ratio))


def rounded_up(indices: Sequence[int]) -> list[int]:
    """Return for each index a number of at least its absolute value, such that few different ones occur.

    The tails grow with the index, so rounding it up is safe. The plan is made for the largest index, and the tails
    of smaller ones are far below its aim. So they share the next power of 2.
    """
    largest = max(map(abs, indices))
    return [min(largest, 1 << int(l).bit_length()) for l in indices]
