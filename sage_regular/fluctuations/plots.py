"""Pictures of fluctuations: the range, the overlays and the styles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil, log
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy
from sage.plot.graphics import Graphics
from sage.plot.line import line
from sage.plot.point import point
from sage.rings.infinity import Infinity

from ..support import limits
from ..symbolic.bases import modulus_of
from . import names
from .curves import Curve, empirical_curve, exact_curves, series_curve

if TYPE_CHECKING:
    from .fluctuation import Fluctuation

# The Fourier polynomial needs no more bits.
_SERIES_BITS = 24
_DEFAULT_POINTS = 1000
_MOST_POINTS = 10**6
# Without a period, the default range has this length. Empirical values start at N = 256 and span three periods.
_LENGTH_WITHOUT_PERIOD = 4
_FIRST_EMPIRICAL = 256
_LEAST_EMPIRICAL_LENGTH = 3
# For each kind of curve, the colours of the real and of the imaginary part.
_COLOURS = {"exact": ("#1f4e9c", "#b2182b"), "series": ("#f28e2b", "#8e44ad"), "sums": ("#2ca02c", "#7f7f7f")}


def read_interval(
    arguments: Sequence[Any],
    options: dict[str, Any],
    default: tuple[float, float],
    number: Callable[[Any], float] = float,
) -> tuple[float, float]:
    """Read the range in any of the forms that Sage's ``plot`` takes; ``number`` converts its ends."""
    ends = list(arguments[0]) if len(arguments) == 1 and isinstance(arguments[0], tuple | list) else list(arguments)
    if len(ends) not in (0, 2, 3):
        raise ValueError("give the range as two numbers, or as (u, start, stop)")
    start, stop = ends[-2:] or default
    start, stop = number(options.pop("xmin", start)), number(options.pop("xmax", stop))
    if not -numpy.inf < start < stop < numpy.inf:
        raise ValueError(f"the range from {start} to {stop} is empty or infinite")
    return start, stop


def read_point_count(options: dict[str, Any], default: int) -> int:
    """Take the number of points out of a user's options."""
    return int(limits.integer(options.pop("plot_points", default), "plot_points", 2, _MOST_POINTS))


def drawn(kind: str, label: str, curves: list[Curve], is_real: bool, options: dict[str, Any]) -> Graphics:
    """Draw curves of one kind, which share one entry of the legend."""
    parts = [("", attrgetter("real"))] if is_real else [(", Re", attrgetter("real")), (", Im", attrgetter("imag"))]
    picture = Graphics()
    for (suffix, part), colour in zip(parts, _COLOURS[kind]):
        style = {"legend_label": label + suffix, "color": colour, **options}
        # The longest curve carries the label, so that the legend shows a line.
        labelled = max(curves, key=len)
        for curve in curves:
            points = [(u, part(z)) for u, z in curve]
            own_style = style if curve is labelled else {**style, "legend_label": None}
            if kind == "sums":
                picture += point(points, **{"size": 4, "zorder": 1, **own_style})
            elif len(set(points)) == 1 and curve is not labelled:
                # A single value between two jumps.
                picture += point(points[:1], size=6, color=style["color"])
            else:
                picture += line(points, **own_style)
    return picture


def options_for_showing(options: dict[str, Any]) -> dict[str, Any]:
    """Take the options of the whole picture out of a user's options, and leave those of its lines and points."""
    if "rgbcolor" in options:
        options["color"] = options.pop("rgbcolor")
    return {name: options.pop(name) for name in list(options) if name in Graphics.SHOW_OPTIONS}


def framed(picture: Graphics, labels: list[str], is_real: bool, shown: dict[str, Any]) -> Graphics:
    """Give a picture its frame, the labels of its axes, and above it a legend unless an axis says the same."""
    picture._set_extra_kwds({"frame": True, "axes": False, **shown})
    picture.axes_labels(shown.get("axes_labels", labels))
    picture.axes_labels_size(1.2)
    picture.set_legend_options(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=3 if is_real else 2, shadow=False)
    curves = {part.options().get("legend_label") for part in picture}
    # Matplotlib's own font lacks Sage's default weight, and newer versions complain about that.
    picture.set_legend_options(font_weight="normal")
    picture.legend(bool(curves - {None, *labels}))
    return picture


def plot_fluctuation(
    phi: Fluctuation, interval: Sequence[Any], empirical: bool, degree: Any, options: dict[str, Any]
) -> Graphics:
    """Draw a fluctuation with its overlays."""
    polynomial, base, label = phi._polynomial, phi._base, names.label(phi._latex_())
    try:
        length = _LENGTH_WITHOUT_PERIOD if phi.period() is Infinity else int(phi.period())
    except (NotImplementedError, ValueError):
        # A product can be too large for its components to be found.
        length = _LENGTH_WITHOUT_PERIOD
    default = (0, length)
    if empirical:
        first = ceil(log(_FIRST_EMPIRICAL) / float(modulus_of(base).log()))
        default = (first, first + max(length, _LEAST_EMPIRICAL_LENGTH))
    start, stop = read_interval(interval, options, default)
    grid = [float(u) for u in numpy.linspace(start, stop, read_point_count(options, _DEFAULT_POINTS))]

    shown = options_for_showing(options)
    is_real = polynomial.is_real
    overlays = Graphics()
    if degree is not None:
        degree = int(limits.integer(degree, "fourier_degree", 0))
        curve = series_curve(phi.fourier_coefficients(range(-degree, degree + 1), _SERIES_BITS), length, grid)
        overlays += drawn("series", f"Fourier polynomial of degree {degree}", [curve], is_real, {})
    if empirical:
        overlays += drawn("sums", "from exact sums", [empirical_curve(polynomial, base, grid)], is_real, {})
    style = {"thickness": 1 if degree is None else 2, **options}
    picture = drawn("exact", label, exact_curves(polynomial, base, grid), is_real, style) + overlays

    name = base if isinstance(base, int) else r"\beta"
    return framed(picture, [rf"$u = \log_{{{name}}} N$", label], is_real, shown)
