r"""Intervals that hold the deviation of scaled sums from their linear part, on all cells at once.

The deviation of a state `z` is `\sum_i (Hz)_i D_i`, where `D_i` depends on the digits that follow, but not on the cell.
A bound by norms is far wider than the range of the `D_i`, and ``narrowing`` shrinks it. But that gains nothing along
the digits of a jump, so at a tie the intervals are first sought from inside.

Manual: "Terms with jumps", section "Values".
"""

from __future__ import annotations

from functools import reduce

from sage.matrix.matrix0 import Matrix
from sage.matrix.special import identity_matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.complex_interval import ComplexIntervalFieldElement as Interval
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.rational import Rational
from sage.rings.real_mpfi import RealIntervalField

from ..analysis.scaled_sums import ScaledSums
from ..balls.norms import ROUGH, ball_matrix, exact_norm, upper
from ..number_fields.fields import to_balls
from .narrowing import Child, Subdivision, is_affordable

# Intervals, unlike balls, come back unchanged from a product with 1, as they must along the digits of a jump.
# Their ends have so few bits that a growing sequence of them soon stops.
_BITS = 16
_INTERVALS = ComplexIntervalField(_BITS)
# The iteration is given up after this many rounds, or products of intervals.
_MOST_ROUNDS = 200
_MOST_PRODUCTS = 300_000


def _columns(balls: Matrix) -> list[list[Interval]]:
    """Return the columns of a matrix of balls, in intervals."""
    return [[_INTERVALS(entry) for entry in column] for column in balls.columns()]


def _range_of_one(steps: list[list[Interval]], mixing: list[list[list[tuple[int, Interval]]]]) -> list[Interval] | None:
    """Return intervals `J_i` around 0 that hold, for each digit, its step plus its mixture of the `J_h`."""
    ranges = [_INTERVALS.zero()] * len(steps[0])
    products = sum(len(mixture) + 1 for of_digit in mixing for mixture in of_digit)
    for _ in range(min(_MOST_ROUNDS, _MOST_PRODUCTS // products)):
        images = [
            [sum((factor * ranges[j] for j, factor in mixture), step) for step, mixture in zip(own_steps, own_mixing)]
            for own_steps, own_mixing in zip(steps, mixing)
        ]
        larger = [reduce(Interval.union, own, old) for old, own in zip(ranges, zip(*images))]
        if all(new in old for new, old in zip(larger, ranges)):
            return ranges
        ranges = larger
    return None


def _from_inside(children: list[Child]) -> Matrix | None:
    """Return balls for the `D_i` by enlarging 0, or ``None`` if the iteration does not settle."""
    share, (count, width) = _INTERVALS(RealIntervalField(_BITS)(0, 1)), children[0].start.dimensions()
    starts = [_columns(child.start) for child in children]
    slopes = [_columns(child.slope) for child in children]
    mixing = [
        [[(j, x) for j, x in enumerate(column) if abs(x).upper()] for column in _columns(child.mixing)]
        for child in children
    ]
    found: list[ComplexBall] = []
    for k in range(count):
        steps = [[start[k] + share * slope[k] for start, slope in zip(*own)] for own in zip(starts, slopes)]
        ranges = _range_of_one(steps, mixing)
        if ranges is None:
            return None
        found += map(ROUGH, ranges)
    return ball_matrix(ROUGH, count, width, found)


def deviation_ranges(sums: ScaledSums, constant: Rational, may_jump: bool) -> Matrix | None:
    """Return balls for the `D_i`, in a row for each scaled sum; ``constant`` bounds the products of their matrices.

    Return ``None`` if there is no curvature, or too much of it.
    """
    count, width = sums.readout.nrows(), sums.curvature.nrows()
    if not (width and is_affordable(len(sums.matrices), width)):
        return None
    children = []
    for a in sums.matrices:
        lifted = a * sums.lift
        parts = sums.readout * (lifted - sums.lift), sums.slopes * lifted, sums.curvature * lifted
        children.append(Child(*(to_balls(part, ROUGH) for part in parts)))
    if may_jump and (ranges := _from_inside(children)) is not None:
        return ranges
    bounds = [upper((constant + 1) * exact_norm(sums.readout[k, :])) for k in range(count)]
    return Subdivision(identity_matrix(ROUGH, count), children).narrowed(bounds)
