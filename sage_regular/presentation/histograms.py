"""The picture of an exact distribution against a mixture of normal laws. It is drawn in floating point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import ceil, sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

from sage.arith.misc import gcd
from sage.plot.graphics import Graphics
from sage.plot.line import line
from sage.plot.polygon import polygon
from sage.rings.integer import Integer
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element

if TYPE_CHECKING:
    from ..sequences.limit_law import LawComponent

# The picture reaches this many standard deviations from each mean, and holds each value with this share or more.
_DEVIATIONS = 4
_VISIBLE_SHARE = 1e-4
# The range for the number of bars, how many widths are tried, and how much rougher than the best a narrower one may be.
_FEWEST_BARS, _MOST_BARS = 30, 120
_MOST_WIDTHS = 12
_ROUGHNESS_SLACK = 1.1
_CURVE_POINTS = 200

Point = tuple[float, float]


def _real(value: Element) -> float:
    if value not in QQ and QQbar(value).imag():
        raise ValueError(f"the value {value} is not real, so there is no histogram")
    return float(QQbar(value).real())


def _spacing(values: Sequence[Element]) -> float | None:
    """Return the step of the coarsest arithmetic progression that holds the values, if there is one."""
    if len(values) == 1:
        return 1.0
    unit = values[1] - values[0]
    if not all((value - values[0]) / unit in QQ for value in values):
        return None
    return abs(_real(unit * gcd([QQ((value - values[0]) / unit) for value in values])))


def _heights(shares: list[Point], start: float, width: float) -> list[float]:
    """Return the density in bars of one width, for pairs of a value and its share."""
    heights = [0.0] * (int((max(value for value, _ in shares) - start) / width) + 1)
    for value, share in shares:
        heights[int((value - start) / width)] += share / width
    return heights


def _roughness(heights: list[float]) -> float:
    """Return the total variation relative to the peak."""
    return sum(abs(right - left) for left, right in pairwise([0.0, *heights, 0.0])) / max(heights)


def _bars(shares: list[Point], spacing: float | None, low: float, high: float) -> list[Point]:
    """Return the outline of the histogram between two bounds."""
    shown = [(value, share) for value, share in shares if low <= value <= high]
    step = spacing or (high - low) / _FEWEST_BARS
    start = min(value for value, _ in shown) - step / 2
    # Each bar holds the same number of lattice points. Where some residue classes are favoured, the heights still
    # beat, unless the width is a multiple of their modulus: so the narrowest width that is about as smooth as any wins.
    least = ceil((high - low) / step / _MOST_BARS)
    most = max(least, min(int((high - low) / step / _FEWEST_BARS), least + _MOST_WIDTHS))
    roughness = {step * count: _roughness(_heights(shown, start, step * count)) for count in range(least, most + 1)}
    width = min(width for width, own in roughness.items() if own <= _ROUGHNESS_SLACK * min(roughness.values()))
    heights = _heights(shown, start, width)
    outline = []
    for index, height in enumerate(heights):
        left, right = start + index * width, start + (index + 1) * width
        outline += [(left, 0.0), (left, height), (right, height), (right, 0.0)]
    return outline


def plot_law(
    counts: Mapping[Element, Integer], components: Sequence[LawComponent], length: float, options: dict[str, Any]
) -> Graphics:
    """Return the histogram of the counts, and the law for numbers of this length."""
    total = sum(counts.values())
    shares = [(_real(value), float(count / total)) for value, count in counts.items()]
    laws = [(float(p), NormalDist(float(mean) * length, sqrt(float(var) * length))) for p, mean, var in components]
    reaches = [law.mean + sign * _DEVIATIONS * law.stdev for _, law in laws for sign in (-1, 1)]
    visible = min(_VISIBLE_SHARE, max(share for _, share in shares))
    reaches += [value for value, share in shares if share >= visible]
    low, high = min(reaches), max(reaches)
    if low == high:
        low, high = low - 1, high + 1
    outline = _bars(shares, _spacing(list(counts)), low, high)
    picture = polygon(outline, color="lightsteelblue", edgecolor="steelblue", thickness=0.5, aspect_ratio="automatic")

    normal = [(probability, law) for probability, law in laws if law.stdev]
    if normal:
        # Each law gets points of its own, so that a narrow one is not missed.
        grid = [_DEVIATIONS * (2 * i / _CURVE_POINTS - 1) for i in range(_CURVE_POINTS + 1)]
        points = sorted(law.mean + t * law.stdev for _, law in normal for t in grid)
        picture += line([(x, sum(p * law.pdf(x) for p, law in normal)) for x in points], color="firebrick", zorder=3)
    top = max(height for _, height in outline)
    for _, law in laws:
        if not law.stdev:
            picture += line([(law.mean, 0), (law.mean, top)], color="firebrick", linestyle="--", zorder=3)
    picture._set_extra_kwds({"frame": True, "axes": False, **options})
    return picture
