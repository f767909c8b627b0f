"""The choice of parameters for a block sum. It is made in floating point, and no result rests on it.

The cost model counts the operations of the moments, the table, the power sums and the transform. The price of
each, in microseconds, is a rough figure for Sage's complex balls on one core, not a fit. Only the ratios matter, and a
poor choice only costs time.

Manual: "Fourier coefficients".
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from math import ceil, e, lgamma, log, log2
from typing import NamedTuple

from ..balls.norms import BOUNDS, round_up_to_multiple
from ..pieces.numeration import Numeration

# The bound for the tail has a constant factor that the plan does not know.
_SLACK_BITS = 10
# A search for a number of terms looks this far first, and then twice as far each time.
_FIRST_STEP = 32
# With fewer coefficients than this, the transform never wins.
_FEWEST_FOR_TRANSFORM = 24
# Each stage has a field to set up. So the precision falls in at most this many steps, of at least this many bits.
_MOST_STAGES, _LEAST_STAGE_BITS = 8, 512
# From about this many digits for each dimension on, long products with few matrices beat short ones with many.
_DIGITS_PER_DIMENSION = 3
#: Power sums take this many degrees at a time. More would save divisions, but make the short factors long.
GROUP = 12

# One product of balls inside Arb costs _PRODUCT + (bits / _PRODUCT_BITS)^1.6, with about Karatsuba's exponent.
_PRODUCT, _PRODUCT_BITS, _PRODUCT_EXPONENT = 0.03, 3200, 1.6
# With a short factor, which has up to about _SHORT_BITS, it costs _PRODUCT + bits / _SHORT_PRODUCT_BITS.
_SHORT_BITS, _SHORT_PRODUCT_BITS = 500, 40_000
# Python adds this to an operation on single balls, and the next to each entry that it moves between matrices.
_CALL, _ENTRY = 0.15, 0.1
# The fixed prices of one moment, of one block, of one power y^-s, and of moving one block to its bin.
_MOMENT, _BLOCK, _POWER, _MOVE = 150, 12, 1.5, 20
# A logarithm with an exponential, an exponential alone, and a butterfly on one coefficient, in products.
_LOG_PRODUCTS, _EXP_PRODUCTS, _BUTTERFLY_PRODUCTS = 30, 40, 8
# The price up to which the precision rises far above what was asked for.
_AFFORDABLE_COST = 3_000_000


class Stage(NamedTuple):
    """The moments from this degree on make such small terms that they need only this precision."""

    first_degree: int
    precision: int


@dataclass(frozen=True)
class Plan:
    """Sum the blocks from ``start`` on with ``terms`` moments."""

    start: int
    terms: int
    precision: int
    stages: tuple[Stage, ...] = field(default=(), kw_only=True)
    cost: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True)
class PowerSums(Plan):
    """Do so without a table, by sums of the powers of the middles."""


@dataclass(frozen=True)
class Transform(Plan):
    """Do so by a transform over ``bins`` polynomials with ``length`` coefficients; the number of bins is a power of 2.

    The blocks beyond 2, 4, 8, ... times the start get the ``later_terms``.
    """

    bins: int
    length: int
    later_terms: tuple[int, ...] = ()


@dataclass(frozen=True)
class Job:
    """A sum at ``count`` points with absolute value at most ``size``, as a series with ``order`` terms."""

    numeration: Numeration
    dimension: int
    order: int
    size: float
    count: int
    bits: int


def _least(is_enough: Callable[[int], bool], first: int) -> int:
    """Return the least number from ``first`` on that is enough; all larger ones are too."""
    step = _FIRST_STEP
    while not is_enough(first + step):
        first, step = first + step, 2 * step
    return first + bisect_left(range(first, first + step), True, key=is_enough)


def _terms(size: float, reach: float, bits: float) -> int:
    r"""Return the least `\nu` past the largest term with `\binom{size + \nu - 1}{\nu} reach^\nu < 2^{-bits}`."""
    log_reach, aim = log(reach), lgamma(size) - bits * log(2)
    largest = ceil(size * reach / (1 - reach))
    return _least(lambda degree: lgamma(size + degree) - lgamma(degree + 1) + degree * log_reach < aim, largest + 1)


def _length(spread: float, bits: float) -> int:
    r"""Return the least `k` from `e` times the spread on with `(e \cdot spread / k)^k < 2^{-bits}`."""
    return _least(lambda length: length * log2(length / (e * spread)) > bits, ceil(e * spread))


def _product(precision: int) -> float:
    """Return the price of one product of balls inside Arb."""
    return _PRODUCT + float((precision / _PRODUCT_BITS) ** _PRODUCT_EXPONENT)


def _short_product(job: Job, precision: int) -> float:
    """Return the price of a product with a middle or with a weight of the recurrence, which are short in a base."""
    return _PRODUCT + precision / _SHORT_PRODUCT_BITS if job.numeration.is_integer_base else _product(precision)


def _stages(job: Job, reach: float, precision: int) -> tuple[Stage, ...]:
    """Return the stages: a term below `2^{-k}` needs `k` bits less."""
    step = round_up_to_multiple(max(_LEAST_STAGE_BITS, precision / _MOST_STAGES), 64)
    spared = range(step, precision - _LEAST_STAGE_BITS // 2, step)
    return tuple(Stage(_terms(job.size, reach, bits), precision - bits) for bits in spared)


def _precision(job: Job, slope: float) -> int:
    r"""Return the working precision, if the terms grow to `e^{size \cdot slope}` before they fall."""
    # Complex balls also widen in long products. Rounding costs the reference sequences 5 to 15 bits more, which the
    # slack and the guard bits cover.
    return round_up_to_multiple(job.bits + _SLACK_BITS + job.size * slope / log(2) + log2(job.size + 2), 64)


def convolves_by_powers(digits: int, dimension: int) -> bool:
    """Tell whether the earlier moments should meet sums over the digits, and not each digit."""
    return digits >= _DIGITS_PER_DIMENSION * (dimension + 1)


def _convolution_cost(job: Job, terms: int, precision: int) -> float:
    """Return the mean price of what the earlier moments add to one; on average, there are half as many as terms."""
    digits, dimension, product = len(job.numeration.digits), job.dimension, _product(precision)
    if convolves_by_powers(digits, dimension):
        sums = digits * (2 * _CALL + _ENTRY + (2 + dimension**2) * product)
        return sums + job.order * dimension * terms * (_ENTRY + dimension * product / 2)
    # The weights have about as many bits as the degree, and each is computed, listed and put into a matrix.
    weighting = min(_short_product(job, precision) * (1 + terms / _SHORT_BITS), product)
    return digits * (job.order * dimension * (terms / 2 + dimension) * weighting + terms / 2 * (_CALL + 3 * _ENTRY))


def _moments_cost(job: Job, terms: int, precision: int) -> float:
    inverse = (job.dimension**3 / 8 + 4 * job.dimension**2) * _product(precision)
    return terms * (job.order * _MOMENT + _convolution_cost(job, terms, precision) + inverse)


def _block_cost(job: Job, terms: int, product: float) -> float:
    # A block takes its vector, the power of its middle, and one entry of the table for each column.
    entry = job.dimension * product / 3 + (1.5 + job.order) * (_CALL + product)
    return _BLOCK + (_LOG_PRODUCTS + job.dimension**2) * product + job.order * terms * entry


def _direct(job: Job, start: int, half_width: float) -> Plan:
    """Return the better plan without a transform that has this start."""
    # The reach is the relative distance of a number from the middle of its block.
    reach = half_width / (start + half_width)
    terms, precision = _terms(job.size, reach, job.bits + _SLACK_BITS), _precision(job, -log(1 - reach))
    product, blocks, columns = _product(precision), (2**job.numeration.bits_per_digit - 1) * start, job.order * terms
    stages = _stages(job, reach, precision)
    mean_precision = (precision + sum(stage.precision for stage in stages)) // (len(stages) + 1)

    # Horner's rule takes about four operations for each coefficient and column.
    horner = job.count * columns * 4 * (_CALL + product)
    phases = job.count * blocks * (_POWER + _EXP_PRODUCTS * product)
    shared = _moments_cost(job, terms, mean_precision) + phases + horner
    by_table = blocks * (_block_cost(job, terms, product) + job.count * columns * product / 2)
    # Power sums take a short product for each degree and a short division for each group, of complex balls.
    short = 2 * _short_product(job, mean_precision)
    for_each = columns * (short + (_CALL + _ENTRY + 4 * short) / GROUP) + job.order * (_CALL + 2 * product)
    by_powers = blocks * (_block_cost(job, 0, product) + job.count * job.dimension * for_each)
    kind = PowerSums if stages and by_powers < by_table else Plan
    return kind(start, terms, precision, stages=stages, cost=shared + (by_powers if kind is PowerSums else by_table))


def _transforms(job: Job, start: int, half_width: float, choices: list[int]) -> Iterator[Transform]:
    """Yield the plans with this start, for some numbers of bins."""
    bits, bits_per_digit = job.bits + _SLACK_BITS, job.numeration.bits_per_digit
    # The octaves of the blocks: where each begins, how many blocks it has, and how many moments they need.
    firsts = [start * 2**octave for octave in range(ceil(bits_per_digit))]
    counts = [min(first, start * 2**bits_per_digit - first) for first in firsts]
    terms = [_terms(job.size, half_width / (first + half_width), bits) for first in firsts]
    for bins in choices:
        slope = log(1 + half_width / start) + bits_per_digit * log(2) / (2 * bins)
        length, precision = _length(job.size * slope, bits) + job.order, _precision(job, slope)
        product = _product(precision)
        cost = _moments_cost(job, terms[0], precision)
        for count, own in zip(counts, terms):
            to_polynomial = own * (job.order * own * product / 4 + 4 * _ENTRY)
            move = _MOVE + length * (own / 2 + 6) * product
            cost += count * (_block_cost(job, own, product) + to_polynomial + move) + job.order * own**2 * 2 * _ENTRY
        cost += bins * log2(bins) / 2 * length * _BUTTERFLY_PRODUCTS * product + job.count * length * 3 * product
        yield Transform(start, terms[0], precision, bins, length, tuple(terms[1:]), cost=cost)


def _around(centre: float, least: int, below: int, above: int) -> list[int]:
    """Return the rounded powers of the square root of 2 near ``centre``. A fixed grid lets jobs share tables."""
    middle = round(2 * log2(max(centre, least)))
    return sorted({max(least, round(2 ** (step / 2))) for step in range(middle - below, middle + above)})


@lru_cache(maxsize=256)
def choose(job: Job) -> Plan:
    """Return the plan that is expected to be fastest."""
    # The best start and number of bins are in proportion to the size; both searches span a factor of 32 or more.
    half_width = float(job.numeration.half_width(BOUNDS).mid())
    starts = _around(2 * half_width * (job.size / 16 + job.bits / 32), ceil(4 * half_width), 8, 10)
    plans = [_direct(job, start, half_width) for start in starts]
    if job.count >= _FEWEST_FOR_TRANSFORM:
        bits_per_digit = job.numeration.bits_per_digit
        middle = round(log2(max(job.size / 32, 4) * bits_per_digit))
        choices = [2**power for power in range(max(2, middle - 3), middle + 3)]
        plans += [plan for start in starts for plan in _transforms(job, start, half_width, choices)]
    return min(plans, key=lambda plan: plan.cost)


def affords(numeration: Numeration, dimension: int, bits: int) -> bool:
    """Tell whether one sum at a small point, with so many bits, takes at most a few seconds."""
    return choose(Job(numeration, dimension, order=1, size=4, count=1, bits=bits)).cost <= _AFFORDABLE_COST
