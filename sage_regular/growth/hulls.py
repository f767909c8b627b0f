r"""Polytopes around the orbit of some columns, where the products may grow by a power of the length.

A growth bound holds for all columns at once, and so is loose for any particular ones. Here an invariant polytope
is grown from the given columns themselves. If the products carry a power of the length, the coordinates are sorted
into *levels* whose own products are bounded, and what flows from lower levels into a level gets a polytope too.

See the manual, "The explicit constant", section "Polytopes around an orbit". The polytopes are those of Guglielmi
and Protasov.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix, identity_matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..representations.summation import word_products
from .basis import MatricesInBasis, decoupled, refined, restricted
from .bounds import ball_above
from .budget import Budget, Limit, LimitReachedError
from .fast_words import MAX_POLYTOPE_DIMENSION, WordSearch, distinct
from .floats import midpoints, scaled_floats
from .gauge import TOLERANCE
from .polytope import STRETCHES, Polytope, Vertex
from .rate_field import RateField, leading_projections
from .search import pass_sizes

# All constants here are rough choices. They decide how sharp a hull is, never whether it is right.

# The columns are scaled to about this size, against which the polytope's core of unit vectors hardly counts.
_START_SIZE = 256
# They are stretched by this and rounded to multiples of the next, so that they lie inside.
_START_STRETCH = 1 + 2**-6
_START_UNIT = QQ((1, 64))
# A block is as long as it can be with this many words, and with this many words times vertices. A hull is given up
# if a later level has far more; with three levels or more, it is then tried with the second number of words.
_BLOCK_WORDS, _INFLOWS, _MOST_INFLOWS = (32, 4), 256, 3000
# Whether a level is bounded is guessed from this many words, at this power, which many orders of roots of unity divide.
_TESTED_WORDS, _TESTED_POWER = 128, 5040
# The depth and the width of the search for the words of the largest rate.
_WORD_SEARCH = (24, 48)
# A hull only sharpens a constant, so it gets this share of each pass of a search for a growth bound.
_BUDGET_DIVISOR = 2
# The number of polytopes doubles with each power of the length.
_MOST_LOG_POWER = 3


@dataclass(frozen=True)
class GradedHull:
    r"""Polytopes, each with a degree `e` and with its vertices as the columns of a ball matrix.

    Each start, times a product of `t` blocks of at most ``block_length`` matrices and divided by the rate for each
    matrix, is a sum with one point from each polytope's absolutely convex hull times `\binom{t}{e}`.
    """

    polytopes: list[tuple[int, Matrix]]
    block_length: int

    @property
    def degree(self) -> int:
        return max((degree for degree, _ in self.polytopes), default=0)


class _OrbitPolytope(Polytope):
    """An invariant polytope of rows that starts from given points."""

    starts: Matrix

    def start(self) -> None:
        self.add_core()
        points = midpoints(self.starts, real=False) * _START_STRETCH
        # Vertices must be exact, so a complex point is replaced by its two parts, rounded.
        parts = [part for point in points for part in (point.real, point.imag)]
        for part in sorted(parts, key=lambda part: -np.linalg.norm(part)):
            if not self.budget.affords(1):
                self.give_up("its share of the budget is spent")
            if self.failure or not part.any():
                break
            if self.gauge(part.astype(self.points.dtype))[0] > 1 + TOLERANCE:
                exact = matrix(self.rate_field.field, [[round(x / float(_START_UNIT)) * _START_UNIT for x in part]])
                vertex = Vertex(self.rate_field.enclosure(exact, self.balls), 0, exact)
                self.add(vertex, self.point(vertex))
                self.add_limits(vertex, self.point(vertex))

    def norm(self, row: list[ComplexBall]) -> RealBall:
        """Bound the norm of a row of balls in the finished polytope."""
        row = [self.balls(x) for x in row]
        parts = [[self.balls(x.real()) for x in row], [self.balls(x.imag()) for x in row]] if self.is_real else [row]
        total = self.balls(0).real()
        for part in parts:
            if all(x.is_zero() for x in part):
                continue
            point = midpoints(matrix(self.balls, [part]), self.is_real)[0]
            total += self.norm_above(part, self.gauge(point)[1] if point.any() else {})
        return total


def best_projections(letters: Sequence[Matrix], rate: Modulus, budget: Budget) -> tuple[RateField, list[Matrix]] | None:
    """Return a field for polytopes at a rate that no word exceeds, and the limits of the words that attain it."""
    words = WordSearch(letters)
    words.search(*_WORD_SEARCH, rate, budget.share(4))
    if words.rate == rate:
        return leading_projections(letters, words.best, budget, words.rate)
    # What is invariant at a smaller rate is so at the rate itself.
    smaller = rate.rational_below
    return RateField.of_entries(letters[0].base_ring(), Modulus(smaller), 1, smaller), []


class _Level:
    """Matrices whose products are bounded at a rate, ready for polytopes around the orbits of columns."""

    def __init__(self, matrices: Sequence[Matrix], rate: Modulus, budget: Budget) -> None:
        # The polytopes are of rows.
        transposes = [a.transpose() for a in matrices]
        self._letters, self._budget = list(distinct(transposes).values()), budget
        self._data = best_projections(transposes, rate, budget)

    def hull(self, starts: Matrix) -> Matrix | None:
        """Return columns whose absolutely convex hull holds the starts and is kept by the matrices over the rate."""
        balls = starts.base_ring()
        size = max(ball_above(x.abs()) for x in starts.list())
        if not size or not self._letters:
            return starts
        if self._data is None:
            return None
        scale = QQ(2) ** (round(math.log2(_START_SIZE)) - size.numerator().nbits() + size.denominator().nbits())
        rows = starts.transpose() * balls(scale)
        rate_field, projections = self._data
        # An attempt has its projections, its stretch, whether only the first limits get that, and its budget's divisor.
        # The orbits of a machine are finite, and limits would only add to them; so one attempt has none.
        attempts = [(projections, QQ.one(), True, 4), (projections, max(STRETCHES), True, 3)] if projections else []
        attempts += [([], QQ.one(), True, 2)] + [(projections, max(STRETCHES), False, 2)] * bool(projections)
        for own, stretch, is_for_orbit, divisor in attempts:
            polytope = _OrbitPolytope(self._letters, rate_field, own, stretch, self._budget.share(divisor))
            polytope.starts, polytope.is_for_orbit = rows, is_for_orbit
            if polytope.grow():
                # The starts were rounded, so the polytope is scaled until they are proved to lie inside.
                factor = max(ball_above(polytope.norm(rows[i, :].list())) for i in range(rows.nrows()))
                vertices = matrix(balls, [[balls(x) for x in vertex] for vertex in polytope.invariant_vertices()])
                return vertices.transpose() * balls(factor / scale)
        return None


def _word_length(letters: int, most_words: int) -> int:
    """Return the greatest length, at least 1, with no more words than these."""
    return max(1, int(math.log2(max(1, most_words)) / math.log2(max(2, letters))))


def _seems_bounded(matrices: Sequence[Matrix], rate: Modulus) -> bool:
    """Guess in floating point whether the products are bounded at the rate, from the powers of the short ones."""
    letters = list(distinct(matrices).values())
    if not letters:
        return True
    floats, log_scale = scaled_floats(letters)
    floats = products = floats * np.exp(log_scale - float(rate.log()))
    for _ in range(_word_length(len(letters), _TESTED_WORDS) - 1):
        longer = (floats[:, None] @ products[None]).reshape(-1, *floats.shape[1:])
        products = np.concatenate([floats, longer])
    # A Jordan block at the rate at least doubles the norm when the power is doubled.
    power = np.linalg.matrix_power(products, _TESTED_POWER)
    return bool(np.abs(power @ power).max() <= max(1.0, 1.5 * np.abs(power).max()))


def _levels(basis: MatricesInBasis, rate: Modulus) -> list[list[int]] | None:
    """Sort the coordinates into levels whose rows reach no later level.

    That each has bounded products is only a guess here; its polytopes will prove it.
    """
    remaining, levels = list(basis.blocks), []
    while remaining:
        level: list[int] = []
        postponed: list[list[int]] = []
        for block in remaining:
            reached = set().union(*basis.entries.rows_of(block))
            is_free = not any(reached.intersection(other) for other in postponed)
            if is_free and _seems_bounded(restricted(basis.matrices, level + block), rate):
                level += block
            else:
                postponed.append(block)
        if not level:
            return None
        remaining = postponed
        levels.append(level)
    return levels


def graded_hull(
    matrices: Sequence[Matrix], rate: Modulus, log_power: int, starts: Matrix, budget: int
) -> GradedHull | None:
    """Try to enclose the orbit of some columns of balls; the products are known to be `O(l^{log\\_power} rate^l)`."""
    if not starts.nrows():
        return GradedHull([], 1)
    if starts.nrows() > MAX_POLYTOPE_DIMENSION or log_power > _MOST_LOG_POWER:
        return None
    # The attempts are fixed and the budget only ends them, so a hull that one budget finds, all larger ones find too.
    limit = Limit(budget, "polytopes for the constant")
    for units in pass_sizes():
        allowance = Budget(units // _BUDGET_DIVISOR, limit)
        try:
            attempts = (
                _attempt(matrices, rate, log_power, starts, own, allowance)
                for own in _BLOCK_WORDS[: 1 + (log_power > 1)]
            )
            hull = next(filter(None, attempts), None)
        except LimitReachedError:
            break
        if hull is not None or not allowance.was_short or budget <= units:
            return hull
    return None


def _attempt(
    matrices: Sequence[Matrix], rate: Modulus, log_power: int, starts: Matrix, most_words: int, allowance: Budget
) -> GradedHull | None:
    """Try once to find a :func:`graded_hull`, with at most so many words of the length of a block."""
    size, balls, basis = starts.nrows(), starts.base_ring(), MatricesInBasis(matrices)
    with np.errstate(all="ignore"):
        basis = refined(basis, basis.blocks, allowance.share(8))
        levels: list[list[int]] | None = [list(range(size))]
        if log_power:
            basis = decoupled(basis, basis.blocks, allowance.share(8))
            levels = _levels(basis, rate)
        if levels is None or len(levels) > log_power + 1:
            return None
        change = identity_matrix(matrices[0].base_ring(), size) if basis.change is None else basis.change
        starts, back = to_balls(change, balls) * starts, to_balls(change.inverse(), balls)
        letters = [to_balls(a, balls) * ~balls(rate.ball(balls.precision())) for a in distinct(basis.matrices).values()]
        block_length, products = 1, []

        found: list[tuple[int, list[int], Matrix]] = []
        for indices in levels:
            if len(found) == 1:
                # The first polytope tells how many words are affordable.
                block_length = _word_length(len(letters), min(most_words, _INFLOWS // found[0][2].ncols()))
                products = [a for length in range(1, block_length + 1) for a in word_products(letters, length)]
            level = _Level(restricted(basis.matrices, indices), rate, allowance)
            sources = [(0, starts.matrix_from_rows(indices))]
            for degree, lower, vertices in found:
                if len(products) * vertices.ncols() > max(_MOST_INFLOWS, 2 * len(letters)):
                    return None
                # Each block lets this much flow in, so the number of blocks enters once more.
                inflows = [product.matrix_from_rows_and_columns(indices, lower) * vertices for product in products]
                sources.append((degree + 1, block_matrix([inflows], subdivide=False)))
            for degree, columns in sources:
                hull = level.hull(columns)
                if hull is None:
                    return None
                found.append((degree, indices, hull))
    return GradedHull([(e, back.matrix_from_columns(own) * vertices) for e, own, vertices in found], block_length)
