r"""The sum over the blocks for a few points at a high precision, where products of two long numbers are what costs.

The table of ``blocks`` takes such products for each block and each degree. Here the blocks are summed first, into the
*power sums* `Z_\nu = \sum_n v(n) y^{-s-\chi-\varepsilon-\nu}`, and each meets its moment once. In an integer base the
middles `y` are short numbers. So `y^{-\nu}` is a long power that serves a group of degrees, times a short one, and
the power sums of all groups are one product of a long matrix with a short one.

Manual: "Fourier coefficients", section "High precision". The splitting is that of Paterson and Stockmeyer (1973).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import accumulate, chain, groupby, repeat
from operator import add, mul, truediv

from sage.rings.complex_arb import ComplexBall
from sage.structure.parent import Parent

from ..balls.norms import ball_matrix
from ..support.progress import tracked
from .blocks import CHUNK_ENTRIES, Blocks, Column, Extent, over_factorials
from .moments import Moments
from .planning import GROUP, Plan


def _summands(moments: Moments, blocks: Blocks, offset: ComplexBall) -> Iterator[Column]:
    r"""Yield the `v(n) y^{-s-\chi-\varepsilon}` of all blocks, by the power of `\varepsilon` and then by coordinate."""
    dimension, values = moments.vectors.dimension, blocks.values.list()
    powers = [weight * (-offset * log_middle).exp() for weight, log_middle in zip(blocks.weights, blocks.log_middles)]
    for power in range(moments.order):
        if power:
            powers = [-entry * log_middle / power for entry, log_middle in zip(powers, blocks.log_middles)]
        for coordinate in range(dimension):
            yield list(map(mul, powers, values[coordinate::dimension]))


class _Splitting:
    r"""The sums of `x_n y^{-\nu}` over some blocks, for a range of degrees and in one field."""

    def __init__(self, middles: Column, degrees: range, balls: Parent) -> None:
        self._balls, self._degrees, middles = balls, degrees, list(map(balls, middles))
        # A row holds y^GROUP, ..., y, which are exact unless the precision is low.
        rows = [list(accumulate(repeat(middle, GROUP), mul))[::-1] for middle in middles]
        self._short = ball_matrix(balls, len(middles), GROUP, list(chain.from_iterable(rows)))
        self._steps = [row[0] for row in rows]
        self._first_powers = [~(middle**degrees.start) for middle in middles]

    def sums(self, summands: Column) -> Column:
        """Return the sum for each degree, where the `x_n` are the ``summands``."""
        groups = range(0, len(self._degrees), GROUP)
        row, long = list(map(mul, map(self._balls, summands), self._first_powers)), []
        for _ in groups:
            # The row of a group holds x_n y^-nu for the first degree nu after it.
            row = list(map(truediv, row, self._steps))
            long += row
        return (ball_matrix(self._balls, len(groups), len(row), long) * self._short).list()[: len(self._degrees)]


def _splittings(moments: Moments, blocks: Blocks, terms: int) -> list[_Splitting]:
    """Return one splitting for each run of degrees whose moments share a field."""
    runs = ((balls, list(degrees)) for balls, degrees in groupby(range(terms), moments.field_at))
    return [_Splitting(blocks.middles, range(degrees[0], degrees[-1] + 1), balls) for balls, degrees in runs]


def _with_moments(moments: Moments, known: list[Column], sums: list[Column]) -> Column:
    r"""Return the `p_\nu Z_\nu / \nu!`, by the power of `\varepsilon` and then by `\nu`."""
    dimension, entries = moments.vectors.dimension, []
    by_degree = list(zip(*sums))
    for power in range(moments.order):
        # The power t of eps in the moment meets the power - t in the sum.
        partners = [(power - t) * dimension + i for t in range(power + 1) for i in range(dimension)]
        for moment, own in zip(known, by_degree):
            entries.append(reduce(add, (entry * own[partner] for entry, partner in zip(moment, partners))))
    return list(map(moments.balls, entries))


def summed_powers(moments: Moments, plan: Plan, offsets: Column) -> tuple[Column, Extent]:
    r"""Return what the table gives if its rows are summed against `y^{-\chi}`, for the ``offsets`` `\chi`."""
    roots, known = moments.numeration.block_roots(plan.start), over_factorials(moments, plan.terms)
    step, extents = max(1, CHUNK_ENTRIES // plan.terms), []
    # For each offset, power of eps and coordinate, the power sums of all degrees.
    totals: dict[tuple[int, int], Column] = {}
    for first in tracked(range(0, len(roots), step), "blocks"):
        blocks = Blocks.of(moments, roots[first : first + step])
        splittings = _splittings(moments, blocks, plan.terms)
        for index, offset in enumerate(tracked(offsets, "coefficients")):
            for place, summands in enumerate(_summands(moments, blocks, offset)):
                sums = [entry for splitting in splittings for entry in splitting.sums(summands)]
                earlier = totals.get((index, place))
                totals[index, place] = sums if earlier is None else list(map(add, earlier, sums))
        extents.append(blocks.extent())
    places = range(moments.order * moments.vectors.dimension)
    found = (_with_moments(moments, known, [totals[index, place] for place in places]) for index in range(len(offsets)))
    return list(chain.from_iterable(found)), reduce(add, extents)
