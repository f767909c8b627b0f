"""Bounds for matrices that are known by balls, from a search on short rational matrices nearby.

Nothing here depends on the degree or the height of the entries. See the manual, "Growth of matrix products", section
"Rounded entries". The lemmas are elementary and rest on no paper.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import factorial

import numpy as np
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField

from ..number_fields.common_field import common_field
from ..number_fields.fields import FieldElement
from ..number_fields.moduli import Modulus
from ..support.progress import tracked
from .bounds import CONSTANT_BITS, REALS, Bound, Growth, ball_above, best, short_above
from .budget import FREE_UNITS
from .entries import AbsoluteEntries
from .floats import Array
from .search import bound_growth, rough_bounds_below
from .traces import rate_below

# Rough choices. After scaling, the entries are rounded to multiples of 2^-_GRID_BITS, and a rate keeps a few more bits.
_GRID_BITS, _RATE_BITS = 60, 64
_STEP = QQ(2) ** -_GRID_BITS
# The basis is only scaled if that lowers the largest entry by more than so many bits.
_BALANCED_BITS = 2
# Each word that has been the best one gets this share of the budget for its traces.
_TRACE_DIVISOR = 2


def _log_size(entry: ComplexBall) -> float:
    """Return about the binary logarithm of an entry; one that may be zero counts as zero."""
    return -np.inf if entry.contains_zero() else round(float(REALS(entry.above_abs()).log(2)))


def _largest_cycle_mean(weights: Array) -> float:
    """Return the largest mean weight of a cycle in a complete graph, by Karp's formula."""
    size = len(weights)
    # heaviest[k, i] is the largest weight of a path with k edges from i.
    heaviest = np.zeros((size + 1, size))
    for k in range(size):
        heaviest[k + 1] = (weights + heaviest[k]).max(axis=1)
    alive = np.isfinite(heaviest[size])
    means = (heaviest[size, alive] - heaviest[:size, alive]) / np.arange(size, 0, -1)[:, None]
    return float(means.min(axis=0).max(initial=-np.inf))


def _scaling(letters: Sequence[Matrix]) -> tuple[int, list[int]]:
    """Return `m` and the `x_i` that make the largest of the entries `2^{x_j - x_i - m} a_{ij}` about 1, and small.

    Any integers give true bounds. Without them, entries far below the largest would be rounded away though they count.
    """
    size = letters[0].nrows()
    weights = np.array([[_log_size(x) for x in a.list()] for a in letters]).max(axis=0).reshape(size, size)
    finite = weights[np.isfinite(weights)]
    if not len(finite):
        return 0, [0] * size
    mean = _largest_cycle_mean(weights) if finite.max() - finite.min() > _BALANCED_BITS else -np.inf
    if mean == -np.inf or finite.max() - mean <= _BALANCED_BITS:
        return int(finite.max()), [0] * size
    # With the mean taken off each edge no cycle gains weight, so there is a heaviest path from each index.
    paths = np.zeros(size)
    for _ in range(size):
        paths = np.maximum(paths, (weights - mean + paths).max(axis=1))
    return round(mean), [round(path) for path in paths]


@cache
def _imaginary_unit() -> FieldElement:
    return common_field([QQbar.gen()])[1][0]


def _rounded(letters: Sequence[Matrix]) -> tuple[list[Matrix], Rational]:
    """Return exact matrices on the grid, and a bound for the absolute row sums of what they miss."""
    size, balls = letters[0].nrows(), letters[0].base_ring()
    rounded, error = [], QQ.zero()
    for a in letters:
        entries = (a * balls(2**_GRID_BITS)).list()
        real = matrix(ZZ, size, size, [x.real().mid().round() for x in entries])
        imaginary = matrix(ZZ, size, size, [x.imag().mid().round() for x in entries])
        misses = [(x - balls(u, v)).above_abs() for x, u, v in zip(entries, real.list(), imaginary.list())]
        error = max(error, *(ball_above(sum(misses[i * size : (i + 1) * size])) for i in range(size)))
        rounded.append((real * _STEP, imaginary * _STEP))
    # A whole number of steps does not depend on how far the balls happen to be refined.
    distance = (error.floor() + 1) * _STEP
    if all(imaginary.is_zero() for _, imaginary in rounded):
        return [real for real, _ in rounded], distance
    unit = _imaginary_unit()
    return [real.change_ring(unit.parent()) + unit * imaginary for real, imaginary in rounded], distance


def without_power(bound: Bound, gap: Rational, size: int, norm: Rational) -> Bound:
    """Return a bound with no power of the length, at a rational rate that is at least ``gap`` higher.

    The matrices have this dimension, and absolute row sums of at most ``norm``.
    """
    rate = bound.rate.rational_above + gap
    if not bound.rate:
        # The products of ``size`` matrices vanish.
        return Bound(Modulus(rate), 0, max(1, norm / rate) ** (size - 1))
    return Bound(Modulus(rate), 0, bound.constant * factorial(bound.log_power) * (rate / gap) ** bound.log_power)


def perturbed(bound: Bound, distance: Rational, size: int, norm: Rational) -> Bound:
    """Return a bound for all matrices within a distance of those of a given bound; see :func:`without_power`."""
    if bound.rate and not bound.log_power:
        options = [Bound(Modulus(bound.rate.rational_above), 0, bound.constant)]
    else:
        options = [without_power(bound, QQ(2) ** -bits, size, norm) for bits in range(_GRID_BITS)]
    return best(*(Bound(Modulus(own.rate.rational + own.constant * distance), 0, own.constant) for own in options))


def rounded_growth(letters: Sequence[Matrix], budget: int) -> Growth:
    """Return rational bounds, without a power of the length, that hold for all matrices in some balls."""
    size, balls = letters[0].nrows(), letters[0].base_ring()
    shift, exponents = _scaling(letters)
    # Multiplying balls by powers of two is exact.
    shifts = [column - row - shift for row in exponents for column in exponents]
    scaled = [matrix(balls, size, size, [x << own for x, own in zip(a.list(), shifts)]) for a in letters]
    nearby, distance = _rounded(scaled)
    found = bound_growth(nearby, budget)

    # A later bound has a smaller rate, but its larger constant may cost more than that gains.
    norm = AbsoluteEntries.of(nearby).norm_above() if not found.bound.rate else QQ.zero()
    bound = best(*(perturbed(own, distance, size, norm) for own in found.bounds_met))
    # For the same reason a rough bound may win, even where the radius of the nearby matrices is known.
    rough = rough_bounds_below(bound.rate, nearby, found, budget)
    bound = best(bound, *(perturbed(own, distance, size, norm) for own in rough))
    # Even a short fraction is rounded, or a smaller long one could be rounded past it.
    rate = RealIntervalField(_RATE_BITS)(bound.rate.rational).upper().exact_rational() * QQ(2) ** shift
    constant = short_above(bound.constant, CONSTANT_BITS) * 2 ** (max(exponents) - min(exponents))

    units = FREE_UNITS + budget // _TRACE_DIVISOR
    rates = {word: rate_below(scaled, word, units) for word in tracked(found.words_met, "rates of words")}
    word = max(rates, key=rates.__getitem__)
    return Growth(Modulus(rates[word] * QQ(2) ** shift), word, Bound(Modulus(rate), 0, constant))
