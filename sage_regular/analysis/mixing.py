r"""A bound for the eigenvalues of a machine that lie below the modulus `q`, block by block.

Manual: "Large machines", section "The other eigenvalues". The bound for a stochastic block is Dobrushin's (1956), and
that for the others is due to Collatz (1942).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # It loads its subpackages when they are first used.
from sage.arith.functions import lcm
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..balls.norms import BOUNDS
from ..representations.layers import Block, Layers
from ..representations.sparse_systems import Entries
from ..support.progress import tracked

# No integer in the powers of a block has more bits than this, and those after the point are at least the next number.
_WORD_BITS, _LEAST_FRACTION_BITS = 61, 32
# Several steps share one division, as long as that leaves this many bits after the point.
_AMPLE_FRACTION_BITS = 52
# The power is raised until a random column is level up to the first number. Beyond _USUAL_STEPS, the second will do.
_LEVEL, _ROUGHLY_LEVEL, _USUAL_STEPS = 2.0**-30, 2.0**-14, 128
# The most steps for one block. Beyond twice the usual ones, the most products of integers, which take about a minute.
_MOST_STEPS, _MOST_PRODUCTS = 2**16, 3 * 10**10
# So many columns of a power are computed at once, which keeps them in the processor's cache.
_COLUMNS = 32
# Up to this row sum, rows are picked and added in place of a product.
_MOST_PICKS = 4
_PERRON_ITERATIONS = 12


@dataclass(frozen=True)
class Contraction:
    r"""A bound ``rate`` for the moduli of a block's eigenvalues below `q`, and what its proof rests on.

    A stochastic block has the rate `q \delta^{1/t}`, where `t` is ``steps``. For another block the rate bounds a norm
    with weights, of which the largest is ``distortion`` times the least.
    """

    rate: Rational
    steps: int = 1
    distortion: Rational = QQ.one()


def _as_array(entries: Entries, size: int, kind: type) -> scipy.sparse.csr_matrix:
    return scipy.sparse.csr_matrix((list(map(kind, entries.values())), tuple(zip(*entries))), shape=(size, size))


def _steps_to_level(stochastic: scipy.sparse.csr_matrix, period: int, references: np.ndarray) -> int | None:
    """Choose a multiple of the period such that this power has nearly equal rows within each phase."""
    column = np.random.default_rng(0).standard_normal(len(references))
    affordable = max(2 * _USUAL_STEPS, _MOST_PRODUCTS // (stochastic.nnz * len(column)))
    for steps in range(1, min(_MOST_STEPS, affordable)):
        column = stochastic @ column
        level = _LEVEL if steps < _USUAL_STEPS else _ROUGHLY_LEVEL
        if steps % period == 0 and abs(column - column[references]).max() < level:
            return steps
    return None


def _multiplier(integers: scipy.sparse.csr_matrix, row_sum: int) -> Callable[[np.ndarray], np.ndarray]:
    """Return the product with a matrix whose entries are not negative, and whose rows have this sum."""
    if row_sum > _MOST_PICKS:
        return integers.__matmul__
    # Each row of the product is a sum of so many rows, and adding is twice as fast as multiplying.
    first, *others = np.repeat(integers.indices, integers.data).reshape(-1, row_sum).T.copy()

    def product(columns: np.ndarray) -> np.ndarray:
        total = columns.take(first, axis=0)
        for picks in others:
            total += columns.take(picks, axis=0)
        return total

    return product


def _stochastic_bound(entries: Entries, block: Block, base: int) -> Contraction:
    """Bound the eigenvalues of a stochastic block, but for those of modulus `q`."""
    size, denominator = len(block.coordinates), lcm([entry.denominator() for entry in entries.values()])
    if size == block.period:
        return Contraction(QQ.zero(), block.period)
    row_sum = int(base * denominator)
    stride = max(1, (_WORD_BITS - _AMPLE_FRACTION_BITS) // row_sum.bit_length())
    fraction_bits = _WORD_BITS - (row_sum**stride).bit_length()
    if fraction_bits < _LEAST_FRACTION_BITS:
        return Contraction(QQ(base))
    integers = _as_array({place: entry * denominator for place, entry in entries.items()}, size, int)
    # Each row is compared with the first one of its phase.
    references = np.array([block.phases.index(phase) for phase in range(block.period)])[block.phases]
    steps = _steps_to_level(integers / row_sum, block.period, references)
    if steps is None:
        return Contraction(QQ(base))
    distances, step = np.zeros(size, dtype=np.int64), _multiplier(integers, row_sum)
    for first in tracked(range(0, size, _COLUMNS), "powers"):
        columns = np.eye(size, min(_COLUMNS, size - first), -first, dtype=np.int64) << fraction_bits
        for done in range(0, steps, stride):
            further = min(stride, steps - done)
            for _ in range(further):
                columns = step(columns)
            columns //= row_sum**further
        distances += abs(columns - columns[references]).sum(axis=1)
    # Each division rounds each entry down by less than one unit, and later steps only take means of these errors.
    distance = BOUNDS(int(distances.max()) + steps * size) >> fraction_bits
    return Contraction((base * (distance.log() / steps).exp()).upper().exact_rational(), steps)


def _leaking_bound(entries: Entries, size: int, base: int) -> Contraction:
    """Bound the eigenvalues of a block that is not stochastic, by the largest ratio of `|C| x` to a positive `x`."""
    absolute = {place: abs(entry) for place, entry in entries.items()}
    if size == 1 or not absolute:
        return Contraction(absolute.get((0, 0), QQ.zero()))
    floats, column, shift = _as_array(absolute, size, float), np.ones(size), float(base)
    # Inverse iteration with the last bound as its shift tends to the Perron vector.
    for _ in range(_PERRON_ITERATIONS):
        try:
            better = scipy.sparse.linalg.splu((shift * scipy.sparse.identity(size) - floats).tocsc()).solve(column)
        except RuntimeError:
            break
        if not (np.isfinite(better).all() and (better > 0).all() and (better / better.max() > 0).all()):
            break
        column = better / better.max()
        shift = (floats @ column / column).max()
    # Equal weights give the exact rate 1 of a cycle, which the floats may miss.
    choices = [QQ.one()] * size, [QQ(x.as_integer_ratio()) for x in column.tolist()]
    return min((_weighted_norm(absolute, weights) for weights in choices), key=lambda own: own.rate)


def _weighted_norm(absolute: Entries, weights: list[Rational]) -> Contraction:
    image = [QQ.zero()] * len(weights)
    for (i, j), entry in absolute.items():
        image[i] += entry * weights[j]
    rate = max(after / before for after, before in zip(image, weights))
    return Contraction(rate, distortion=max(weights) / min(weights))


def contractions_of(layers: Layers) -> list[Contraction]:
    """Return the contraction of each block. Its rate may fail to be below `q`."""
    return [
        _stochastic_bound(layers.inside(block), block, layers.base)
        if block.period
        else _leaking_bound(layers.inside(block), len(block.coordinates), layers.base)
        for block in layers.blocks
    ]
