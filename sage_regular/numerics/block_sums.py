r"""The Dirichlet series from `n_0` on, as a sum over the blocks of numbers with the same leading digits.

.. MATH::

    \sum_{n \ge n_0} w v(n) n^{-s}
    = \sum_{n_0 \le n < q n_0} \sum_{\nu \ge 0} \binom{-s}{\nu} (n + 1/2)^{-s-\nu} p_\nu v(n)

It is evaluated at `s + \chi_l + \varepsilon` with `\chi_l = 2 \pi i l / \log q` for many `l` at once:
they all have the same moments, and so the same table.

Manual: "The Dirichlet series", section "The tail"; "Fourier coefficients", section "Batches".
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from itertools import repeat
from operator import add, mul, sub

from sage.matrix.matrix0 import Matrix

from ..balls.norms import ball_matrix, upper
from ..support.progress import tracked
from . import blocks
from .blocks import CHUNK_ENTRIES, Chunk, Column, Extent
from .moments import Moments
from .planning import Plan, PowerSums
from .power_sums import summed_powers

# The most entries of a table that is kept.
_KEPT_ENTRIES = 500_000


def _all_chunks(moments: Moments, plan: Plan) -> Iterable[Chunk]:
    return blocks.chunks(moments, moments.numeration.block_roots(plan.start), plan.terms)


@lru_cache(maxsize=4)
def _kept_chunks(moments: Moments, plan: Plan) -> Iterable[Chunk]:
    return list(_all_chunks(moments, plan))


def _summed_table(moments: Moments, plan: Plan, offsets: Column) -> tuple[Column, Extent]:
    r"""Sum the rows of the table against `y^{-\chi_l}`, and list the sums; the `\chi_l` are the ``offsets``."""
    balls, width = moments.balls, moments.order * plan.terms
    is_small = len(moments.numeration.block_roots(plan.start)) * width <= _KEPT_ENTRIES
    totals, extents = [balls.zero()] * (len(offsets) * width), []
    for chunk in (_kept_chunks if is_small else _all_chunks)(moments, plan):
        step, sums = max(1, CHUNK_ENTRIES // len(chunk.log_middles)), []
        for first in tracked(range(0, len(offsets), step), "coefficients"):
            negated = [-offset for offset in offsets[first : first + step]]
            phases = [(offset * log_middle).exp() for offset in negated for log_middle in chunk.log_middles]
            sums += (ball_matrix(balls, len(negated), len(chunk.log_middles), phases) * chunk.table).list()
        totals = list(map(add, totals, sums))
        extents.append(chunk.extent)
    return totals, reduce(add, extents)


def _horner(sums: Column, points: Column, order: int, terms: int) -> list[Column]:
    r"""Return, for each power of `\varepsilon`, the sum of `\nu! \binom{-s-\varepsilon}{\nu}` times the ``sums``."""
    totals: list[Column] = []
    negated = [-s for s in points]
    for degree in reversed(range(terms)):
        current = [sums[power * terms + degree :: order * terms] for power in range(order)]
        if totals:
            # Add the higher degrees times -s - nu - eps.
            factors = list(map(add, negated, repeat(points[0].parent()(-degree))))
            for power in range(order):
                current[power] = list(map(add, current[power], map(mul, totals[power], factors)))
                if power:
                    current[power] = list(map(sub, current[power], totals[power - 1]))
        totals = current
    return totals


def block_sums(moments: Moments, plan: Plan, indices: Sequence[int]) -> list[Column]:
    r"""Return, for each power of `\varepsilon`, its coefficient at each index; the truncation is included."""
    frequency = moments.numeration.frequency(moments.balls)
    offsets = [frequency * l for l in indices]
    points = [moments.s + offset for offset in offsets]
    sums, extent = (summed_powers if isinstance(plan, PowerSums) else _summed_table)(moments, plan, offsets)
    bound, rounded = moments.bound(plan.terms), blocks.rounded_up(indices)
    weight, reach = extent.weight(bound, moments.order), extent.reach(bound)
    # The series s + chi + eps has at most this norm.
    sizes = {l: upper(upper(moments.s) + upper(frequency) * l + 1) for l in set(rounded)}
    tails = {l: weight * blocks.binomial_tail(size, reach, plan.terms) for l, size in sizes.items()}
    return [
        [entry.add_error(tails[l]) for entry, l in zip(total, rounded)]
        for total in _horner(sums, points, moments.order, plan.terms)
    ]


def head_sum(moments: Moments, row: Matrix, words: Sequence[int]) -> Column:
    r"""Return the series in `\varepsilon` of the sum of `w v(n) n^{-s-\varepsilon}` over some words."""
    balls, totals = moments.balls, [moments.balls.zero()] * moments.order
    step = max(1, CHUNK_ENTRIES // moments.vectors.dimension)
    for first in tracked(range(0, len(words), step), "terms"):
        numbers = words[first : first + step]
        logs = [-balls(moments.numeration.place(n, balls).start).log() for n in numbers]
        values = (moments.values(numbers) * row.transpose()).list()
        summands = [value * (moments.s * log_n).exp() for value, log_n in zip(values, logs)]
        for power in range(moments.order):
            totals[power] += sum(summands)
            summands = [x * log_n / (power + 1) for x, log_n in zip(summands, logs)]
    return totals
