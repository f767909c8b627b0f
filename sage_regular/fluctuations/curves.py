"""The points that pictures of fluctuations are drawn through. They are floats and certify nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import ceil, floor, log

import numpy
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBallField
from sage.rings.real_mpfr import RR

from ..support.progress import tracked
from ..symbolic import expressions
from ..symbolic.bases import Base, modulus_of
from .points import RealPoint
from .polynomials import AtomPolynomial

Curve = list[tuple[float, complex]]

_BITS = 40
# Where each bit of a value costs digits, a picture gets by with these.
_PIXEL_BITS = 8
# A sample lies within 1/64 of the grid's step from its place on the grid.
_PLACES_PER_STEP = 64
# A step of less than this share of the picture's height is drawn as a line; it is about one pixel.
_VISIBLE_STEP = 1 / 400
# A step that keeps its height through this many halvings of its interval is taken for a jump.
_HALVINGS = 24


@dataclass(frozen=True)
class _Sample:
    r"""The value at `u = \log_q n -` ``shift``."""

    n: int
    shift: int
    u: float
    value: complex


def _sample(polynomial: AtomPolynomial, base: int, n: int, shift: int) -> _Sample:
    value = polynomial.value(RealPoint.logarithm(n, base, shift), _BITS)
    return _Sample(n, shift, log(n, base) - shift, complex(value.mid()))


def _roundest(low: int, high: int, base: int) -> int:
    """Return a number strictly between two others that ends in as many zeros as possible, near their middle."""
    unit = base
    while (low // unit + 1) * unit < high:
        unit *= base
    unit //= base
    return (low // unit + 1 + (high - 1) // unit) // 2 * unit


def _joined(
    sample: Callable[[int, int], _Sample], base: int, first: _Sample, last: _Sample, height: float
) -> list[list[_Sample]]:
    """Return the stretches without a visible jump that lead from one sample to the next."""
    extra = ceil(_HALVINGS / log(base, 2))
    shift = max(first.shift, last.shift) + extra
    low, high = first.n * base ** (shift - first.shift), last.n * base ** (shift - last.shift)
    before, after = first, last
    while abs(after.value - before.value) > height and high - low > 1:
        # Jumps mostly lie at numbers with few digits, so those are tried first.
        middle = _roundest(low, high, base)
        found = sample(middle, shift)
        if abs(found.value - before.value) > abs(after.value - found.value):
            high, after = middle, found
        else:
            low, before = middle, found
    if abs(after.value - before.value) <= height:
        return [[first, last]]
    return [[first, before], [after, last]]


def _at_float(u: float) -> RealPoint:
    return RealPoint(lambda bits: RealBallField(bits + 64)(u))


def exact_curves(polynomial: AtomPolynomial, base: Base, grid: Sequence[float]) -> list[Curve]:
    """Sample the function near a grid, at points with finitely many digits; a new curve starts after each jump."""
    if not isinstance(base, int) or not all(atom.numeration.is_integer_base for atom in polynomial.atoms):
        return [[(u, complex(polynomial.value(_at_float(u), _PIXEL_BITS).mid())) for u in tracked(grid, "points")]]
    depth = max(1, ceil(log(_PLACES_PER_STEP / min(1, grid[1] - grid[0]), base)))
    sample = partial(_sample, polynomial, base)
    samples = [sample(round(base ** (u - floor(u) + depth)), depth - floor(u)) for u in tracked(grid, "points")]
    stretches = [samples]
    if any(atom.may_jump for atom in polynomial.atoms):
        height = _VISIBLE_STEP * max(abs(other.value - samples[0].value) for other in samples)
        stretches = [samples[:1]]
        for first, last in tracked(list(pairwise(samples)), "jumps"):
            continued, *new = _joined(sample, base, first, last, height)
            stretches[-1] += continued[1:]
            stretches += new
    return [[(point.u, point.value) for point in stretch] for stretch in stretches]


def empirical_curve(polynomial: AtomPolynomial, base: Base, grid: Sequence[float]) -> Curve:
    """Return what the exact sums say about the function, at the integers nearest to the powers on a grid."""
    rate = float(modulus_of(base).ball())
    numbers = sorted({n for u in grid if (n := int((RR(rate) ** u).round())) > 1})
    if not numbers or not polynomial.atoms:
        raise ValueError("empirical values need a fluctuation that is not constant, and a range with N = k^u > 1")

    def observed(n: int) -> ComplexBall:
        return polynomial.evaluate(lambda atom: atom.observed(n, _BITS), lambda c: expressions.to_ball(c, 64))

    return [(log(n, rate), complex(observed(n).mid())) for n in tracked(numbers, "sums")]


def series_curve(coefficients: list[ComplexBall], period: int, grid: Sequence[float]) -> Curve:
    """Return the Fourier polynomial with these coefficients, whose indices run symmetrically around 0."""
    degree = len(coefficients) // 2
    middles = numpy.array([complex(ball.mid()) for ball in coefficients])
    frequencies = 2j * numpy.pi * numpy.arange(-degree, degree + 1) / period
    return [(u, complex(numpy.exp(frequencies * u) @ middles)) for u in grid]
