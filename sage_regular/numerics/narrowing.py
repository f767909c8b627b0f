r"""Narrow enclosures of a deviation, from the equation that relates a cell to its children.

The deviation on a cell is a matrix `D(\theta)` times a column that depends on the cell alone. A bound by norms is
often thousands of times wider than the range of an entry of `D`, and a search for an extremum pays for that in cells.

Manual: "Values and extrema", section "Looking ahead".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall

from ..balls.norms import BOUNDS, ROUGH, ball_matrix, rows_of
from ..representations.summation import word_products
from ..support.progress import tracked

# These numbers are rough choices that keep the work below about half a second; no result depends on them.
# The most entries that are united for all words, the most products of balls, and the most entries of all letters.
_MOST_IMAGES, _MOST_PRODUCTS, _MOST_ENTRIES = 60_000, 8_000_000, 1_000_000
# Words are long enough once the rest of the deviation counts with at most this factor.
_SMALL_REST = 1 / 16
# A round is one small product, so there are as many as a slow contraction needs.
_ROUNDS = 40

_SHARE = ROUGH(BOUNDS(0).union(BOUNDS(1)))

_Row = list[ComplexBall]


@dataclass(frozen=True)
class Child:
    r"""One digit `r` in the equation `G D((r + \theta)/q) = start + \theta\, slope + D(\theta)\, mixing`."""

    start: Matrix
    slope: Matrix
    mixing: Matrix


def is_affordable(base: int, width: int) -> bool:
    """Tell whether it pays to look ahead for a deviation with this many columns."""
    return base * width**2 <= _MOST_ENTRIES


def _matrix(rows: Sequence[_Row]) -> Matrix:
    return ball_matrix(ROUGH, len(rows), len(rows[0]), [entry for row in rows for entry in row])


class Subdivision:
    r"""The equations of all children; ``growth`` is their `G`.

    For any matrix `X`, the *letter* of the digit `r` takes `(X, \theta X, X D(\theta))` to the same for `X G` and
    `(r + \theta)/q`. So the equation for a word is a product of letters.
    """

    def __init__(self, growth: Matrix, children: Sequence[Child]) -> None:
        self._growth, self._children = growth, children
        self._base, (self._count, self._width) = len(children), children[0].start.dimensions()

    def _letter(self, digit: int) -> Matrix:
        child, zeros = self._children[digit], [ROUGH.zero()] * self._count
        start, step = ROUGH(digit) / self._base, ROUGH(1) / self._base
        growth = rows_of(self._growth)
        first = [[*own, *(x * start for x in own), *row] for own, row in zip(growth, rows_of(child.start))]
        second = [[*zeros, *(x * step for x in own), *row] for own, row in zip(growth, rows_of(child.slope))]
        return _matrix([*first, *second, *([*zeros, *zeros, *row] for row in rows_of(child.mixing))])

    @cached_property
    def _letters(self) -> list[Matrix]:
        return [self._letter(digit) for digit in range(self._base)]

    def shrinking(self, length: int) -> Matrix:
        """Return the inverse of `G` to this power."""
        return (~self._growth) ** length

    def _united(self, rows: Sequence[_Row], height: int) -> Matrix:
        """Return balls around the last part, that of `D`, of many matrices with this height.

        Their rows are listed one matrix after the other, so ``rows[k::height]`` is the row `k` of each.
        """
        columns = (list(zip(*rows[k::height]))[2 * self._count :] for k in range(height))
        return _matrix([[reduce(ComplexBall.union, entries) for entries in own] for own in columns])

    def longest(self, height: int) -> int:
        """Return the longest affordable length of words, if each word has a matrix with this height."""
        size = 2 * self._count + self._width
        most_words, length = min(_MOST_IMAGES / self._width, _MOST_PRODUCTS / size**2) / height, 1
        while self._base ** (length + 1) <= most_words:
            length += 1
        return length

    def at_nodes(self, length: int) -> Matrix:
        """Return a matrix of balls that holds `D` at all points with this many digits; `D(0)` must be 0."""
        zeros = [ROUGH.zero()] * (self._count + self._width)
        rows = [[*own, *zeros] for own in rows_of(self.shrinking(length))]
        for _ in tracked(range(length), "deviations"):
            nodes = _matrix(rows)
            rows = [row for letter in self._letters for row in rows_of(nodes * letter)]
        return self._united(rows, self._count)

    def _contracting_length(self) -> int:
        """Return a length at which the absolute values of the mixings are expected to contract; `G` is the identity."""
        mixings = [numpy.array([list(map(complex, row)) for row in rows_of(child.mixing)]) for child in self._children]
        products, longest = mixings, self.longest(2 * self._count + self._width)
        for length in range(1, longest):
            largest = numpy.abs(products).max(axis=0)
            if numpy.isfinite(largest).all() and numpy.abs(numpy.linalg.eigvals(largest)).max() < _SMALL_REST:
                return length
            products = [product @ mixing for product in products for mixing in mixings]
        return longest

    def narrowed(self, bounds: Sequence[RealBall]) -> Matrix:
        """Return a matrix of balls that holds all values of `D`; ``bounds[k]`` bounds the entries of their row `k`.

        `G` must be the identity.
        """
        length = self._contracting_length()
        words = word_products(self._letters, length)
        any_word = self._united([row for word in words for row in rows_of(word)], 2 * self._count + self._width)
        first_parts = [[*own, *(x * _SHARE for x in own)] for own in rows_of(self._growth)]
        ranges = _matrix([[ROUGH.zero().add_error(bound)] * self._width for bound in bounds])
        for _ in range(_ROUNDS):
            images = _matrix([[*first, *row] for first, row in zip(first_parts, rows_of(ranges))]) * any_word
            # The old ball and its image are both true, so the narrower one is kept.
            entries = [new if new.rad() < old.rad() else old for old, new in zip(ranges.list(), images.list())]
            ranges = ball_matrix(ROUGH, self._count, self._width, entries)
        return ranges
