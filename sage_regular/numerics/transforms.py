r"""Many Fourier coefficients at once, by one fast Fourier transform whose entries are polynomials.

Put `\sigma = s + \chi` and let `P` be the order of the pole. A block with the middle `y` adds
`y^{-\chi} Q(\chi) / \sigma^P` to the coefficient at `\chi = \chi_l`, for a polynomial `Q`. If `\log y` is
`(b / G) \log q + \delta`, then `y^{-\chi_l} = e^{-2 \pi i l b / G} e^{-\delta \chi_l}`. So the polynomials
`Q(\chi) e^{-\delta \chi}` are added up in `G` bins, the bins are transformed, and the polynomial of the residue of `l`
modulo `G` is evaluated at `\chi_l`. All this is done by Arb on whole polynomials.

Manual: "Fourier coefficients", section "Batches". The transform is that of Cooley and Tukey (1965).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from math import log2
from operator import add, mul, sub

from sage.matrix.matrix0 import Matrix
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.real_arb import RealBall

from ..balls.norms import BOUNDS, ball_matrix, max_norm, upper
from ..support.progress import tracked
from . import blocks
from .blocks import Chunk, Column, Extent
from .moments import MomentBound, Moments
from .planning import Transform


def _factors(moments: Moments, terms: int) -> list[list[Polynomial]]:
    r"""Return, for each `\nu`, the series `\nu! \binom{-\sigma-\varepsilon}{\nu} \sigma^P / (\sigma + \varepsilon)`.

    Its coefficients of `\varepsilon^j` for `j < P` are polynomials in `\chi`, of a degree below `\nu + P`.
    """
    order, sigma = moments.order, moments.balls["x"]([moments.s, 1])
    series = [[(-1) ** j * sigma ** (order - 1 - j) for j in range(order)]]
    for degree in range(terms - 1):
        # Multiply by -sigma - nu - eps.
        last, linear = series[-1], -sigma - degree
        series.append([last[0] * linear, *(last[j] * linear - last[j - 1] for j in range(1, order))])
    return series


def _to_polynomials(moments: Moments, factors: list[list[Polynomial]]) -> Matrix:
    """Return the matrix that takes a row of the table to the coefficients of its `Q`."""
    order, width = moments.order, len(factors) + moments.order - 1
    # The residue pairs the power p of eps in the table with the power P - 1 - p in the factor.
    rows = [series[order - 1 - power].padded_list(width) for power in range(order) for series in factors]
    return ball_matrix(moments.balls, len(rows), width, [entry for row in rows for entry in row])


def _roots_by_terms(moments: Moments, plan: Transform) -> dict[int, list[int]]:
    """Sort the blocks by how many moments they get: the further out, the fewer."""
    groups: dict[int, list[int]] = defaultdict(list)
    by_octave = (plan.terms, *plan.later_terms)
    for n in moments.numeration.block_roots(plan.start):
        position = float(moments.numeration.place(n, BOUNDS).start) if plan.later_terms else plan.start
        groups[by_octave[min(len(plan.later_terms), int(log2(position / plan.start)))]].append(n)
    return groups


class _Bins:
    r"""The sums of the `Q(\chi) e^{-\delta \chi}` by their bin, cut after ``plan.length`` coefficients."""

    def __init__(self, moments: Moments, plan: Transform) -> None:
        self._ring, self._length = moments.balls["x"], plan.length
        self._width = moments.numeration.log_rate(moments.balls) / plan.bins
        self.sums: list[Polynomial] = [self._ring.zero()] * plan.bins
        #: A bound for all `|\delta|`.
        self.largest_move = BOUNDS.zero()

    def add(self, chunk: Chunk, to_polynomials: Matrix) -> None:
        coefficients, count = (chunk.table * to_polynomials).list(), to_polynomials.ncols()
        zero, width, moves = self._width.parent().zero(), float(self._width.real().mid()), []
        for i, log_middle in enumerate(chunk.log_middles):
            nearest = round(float(log_middle.real().mid()) / width)
            moves.append(self._width * nearest - log_middle)
            exponential = self._ring([zero, moves[-1]])._exp_series(self._length)
            own = self._ring(coefficients[i * count : (i + 1) * count])
            self.sums[nearest % len(self.sums)] += own._mul_trunc_(exponential, self._length)
        self.largest_move = max_norm([self.largest_move, *moves])


def _transformed(entries: list[Polynomial]) -> list[Polynomial]:
    r"""Return the sums of ``entries[b]`` `e^{-2 \pi i l b / G}` for `0 \le l < G`, where `G` is a power of 2."""
    count, balls = len(entries), entries[0].base_ring()
    phases = [(balls(-2 * l) / count).exppii() for l in range(count // 2)]
    # The list number a is the transform of entries[a :: len(parts)]; two of them make one of twice the length.
    parts = [[entry] for entry in entries]
    for _ in tracked(range(count.bit_length() - 1), "transforms"):
        half, joined = len(parts) // 2, []
        for even, odd in zip(parts[:half], parts[half:]):
            turned = [odd[0], *map(mul, odd[1:], phases[half::half])]
            joined.append([*map(add, even, turned), *map(sub, even, turned)])
        parts = joined
    return parts[0]


def degree_tail(moments: Moments, reach: RealBall, move: RealBall, length: int, offset: RealBall) -> RealBall:
    r"""Bound the terms from the degree ``length`` on, at `|\chi| \le` ``offset``, for blocks of the weight 1."""
    base_size, slope = upper(moments.s) + 1, upper(move - (1 - reach).log())
    # Any point from the offset on gives a bound. This one is about the best.
    point = upper(max_norm([offset, length / slope]))
    majorant = (1 - reach) ** -base_size * (slope * point).exp() * (base_size + point) ** (moments.order - 1)
    return upper(majorant * (offset / point) ** length)


def _error(
    moments: Moments, bound: MomentBound, extents: dict[int, Extent], move: RealBall, length: int, offset: RealBall
) -> RealBall:
    r"""Bound both truncations at `|\chi| \le` ``offset``, before the division by `\sigma^P`."""
    total, size = BOUNDS.zero(), upper(upper(moments.s) + offset + 1)
    for terms, extent in extents.items():
        reach = extent.reach(bound)
        of_moments = blocks.binomial_tail(size, reach, terms) * size ** (moments.order - 1)
        of_degrees = degree_tail(moments, reach, move, length, offset)
        total += extent.weight(bound, moments.order) * (of_moments + of_degrees)
    return upper(total)


def residues(moments: Moments, plan: Transform, indices: Sequence[int]) -> Column:
    r"""Return the residue of the block sum over `s + \chi_l + \varepsilon` at each index, with the truncations."""
    order, bins, factors = moments.order, _Bins(moments, plan), _factors(moments, plan.terms)
    extents: dict[int, Extent] = {}
    for terms, roots in _roots_by_terms(moments, plan).items():
        to_polynomials = _to_polynomials(moments, factors[:terms])
        for chunk in blocks.chunks(moments, roots, terms):
            bins.add(chunk, to_polynomials)
            extents[terms] = extents[terms] + chunk.extent if terms in extents else chunk.extent
    by_residue = _transformed(bins.sums)

    frequency, bound = moments.numeration.frequency(moments.balls), moments.bound(plan.terms)
    offsets = [frequency * l for l in indices]
    rounded = blocks.rounded_up(indices)
    errors = {
        l: _error(moments, bound, extents, bins.largest_move, plan.length, upper(frequency * l)) for l in set(rounded)
    }
    return [
        by_residue[l % plan.bins](offset).add_error(errors[above]) / (moments.s + offset) ** order
        for l, offset, above in zip(indices, offsets, rounded)
    ]
