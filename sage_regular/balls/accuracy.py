"""The loop that raises the working precision until a ball is as narrow as its user asked for.

Everything in ``numerics`` returns true enclosures at any precision; only this module sees to the accuracy.
"""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from sage.rings.complex_arb import ComplexBallField
from sage.rings.real_arb import RealBall, RealBallField

from ..errors import PrecisionError, warn_weak
from ..support.progress import ongoing
from .norms import BOUNDS, Ball

GUARD_BITS = 8
# Users are promised a radius of 2^(3 - prec). Rounding to prec bits takes up to two of these three bits.
_SPARE_BITS = 2
# How far beyond twice the wanted precision the work goes, and how many rounds without gain it bears, for an exact
# argument and for a ball. A ball argument limits the accuracy by itself, so more bits rarely help.
_MOST_EXTRA_BITS = {True: 16_384, False: 512}
_MOST_STALLS = {True: 3, False: 1}
# So many of those extra bits are granted at any price.
_FREE_EXTRA_BITS = 512


def delivered(ball: Ball, prec: int, is_real: bool = False) -> Ball:
    """Return the ball as users get it: rounded outward to ``prec`` bits, and real if its value is known to be."""
    return (RealBallField(prec)(ball.real()) if is_real else ComplexBallField(prec)(ball)).round()


def missing_bits(results: Sequence[Ball], tolerances: Sequence[RealBall]) -> int | None:
    """Return by how many bits the worst ball is wider than its tolerance, or ``None`` if it is infinite."""
    if not all(abs(ball).is_finite() for ball in results):
        return None
    ratios = (BOUNDS(ball.rad()) / tolerance for ball, tolerance in zip(results, tolerances))
    worst = BOUNDS.zero().max(*ratios).upper()
    return 0 if worst <= 1 else int(worst.log2()) + 1


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the garbage collector, which millions of balls would set off again and again; they form no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _more_bits(bits: int, missing: int | None, stalls: int) -> int:
    """Return the next working precision.

    This is no doubling ladder: the radius tells how many bits are missing, and at thousands of bits, doubling
    for the sake of a few would cost many times the first round.
    """
    if missing is None:
        return bits + max(64, bits)
    return bits + min(missing + 2 * GUARD_BITS, max(256, bits)) + 64 * stalls


@ongoing("enclosure")
@_without_collection()
def refine(
    compute: Callable[[int], list[Ball]],
    sizes: Callable[[list[Ball]], list[RealBall]],
    prec: int,
    subject: str,
    exact_input: bool = True,
    affords: Callable[[int], bool] = lambda bits: True,
) -> list[Ball]:
    """Return ``compute(bits)`` with radii of at most `2^{-prec}` times their ``sizes``, or warn.

    ``compute`` returns true enclosures at any ``bits``, or raises ``ZeroDivisionError`` if they are too
    few. The search ends when more bits stop helping, or when they are far above ``prec`` and the caller no longer
    ``affords`` them.
    """
    best: list[Ball] | None = None
    least_missing, stalls, bits = 0, 0, prec + GUARD_BITS
    while bits <= 2 * prec + _MOST_EXTRA_BITS[exact_input] and stalls < _MOST_STALLS[exact_input]:
        if bits > 2 * prec + _FREE_EXTRA_BITS and not affords(bits):
            break
        try:
            results = compute(bits)
            missing = missing_bits(results, [size >> prec for size in sizes(results)])
        except ZeroDivisionError:
            missing = None
        if missing == 0:
            return results
        if missing is not None:
            has_gained = best is None or missing < least_missing - 1
            stalls = 0 if has_gained else stalls + 1
            if best is None or missing <= least_missing:
                best, least_missing = results, missing
        bits = _more_bits(bits, missing, stalls)
    if best is None:
        raise PrecisionError(f"no finite enclosure of {subject} was found")
    if least_missing > _SPARE_BITS:
        cause = "the work has reached its limit" if exact_input else "the argument is a ball"
        radius = max(ball.rad() for ball in best)
        warn_weak(f"{subject} has radius {float(radius):.2e}, more than prec={prec} allows: {cause}")
    return best
