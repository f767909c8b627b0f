"""Pictures of the values of a sequence, and of an expansion against the exact values. They certify nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import ceil, floor
from random import Random
from typing import Any

import numpy
from sage.plot.graphics import Graphics
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element
from sage.symbolic.ring import SR

from ..expansion.element import Expansion
from ..fluctuations.plots import drawn, framed, options_for_showing, read_interval, read_point_count
from ..symbolic.notation import name_of

# By default a picture spans this many integers.
_DEFAULT_LENGTH = 256
# Of a longer range, this many integers are drawn. A value of an expansion costs far more than one of a sequence.
_SEQUENCE_POINTS, _EXPANSION_POINTS = 4097, 257
# With many fluctuations, the points are thinned until so many values of them are needed, but not below the second.
_MOST_EVALUATIONS, _FEWEST_POINTS = 1200, 33
# The bits for a picture. Twice the length of N is added, since a difference cancels the main terms.
_BITS = 53


def _end_of_range(end: Any) -> float:
    """Keep an integer as it is, since a float would lose its last digits."""
    return int(end) if end in ZZ else float(end)


def _integers(interval: Sequence[Any], options: dict[str, Any], least: int, default_count: int) -> list[int]:
    """Return the integers of a range with both its ends, or some of them if there are too many."""
    start, stop = read_interval(interval, options, (least, least + _DEFAULT_LENGTH), _end_of_range)
    count = read_point_count(options, default_count)
    first, last = max(ceil(start), least), floor(stop)
    if last < first:
        raise ValueError(f"the range holds no integer from {least} on, where the values start")
    if last - first < count:
        return list(range(first, last + 1))
    if options.get("scale") in ("loglog", "semilogx"):
        inner = (round(float(x)) for x in numpy.geomspace(float(max(first, 1)), float(last), count)[1:-1])
        borders = sorted({first, last, *(min(max(first, border), last) for border in inner)})
    else:
        borders = [first + (last - first) * place // (count - 1) for place in range(count)]
    # An even step could share a factor with the base, and would then show only numbers with the same last digits.
    random = Random(0)
    return [first, *(random.randrange(low, high) for low, high in pairwise(borders[1:])), last]


def _are_real(*curves: list[complex]) -> bool:
    return not any(value.imag for curve in curves for value in curve)


def plot_sequence(value: Callable[[int], Element], interval: Sequence[Any], options: dict[str, Any]) -> Graphics:
    """Draw the values of a sequence as points."""
    numbers = _integers(interval, options, 0, _SEQUENCE_POINTS)
    shown, exact = options_for_showing(options), [value(n) for n in numbers]
    try:
        # A residue is drawn as the least integer in its class.
        values = [complex(ZZ(x) if x.parent().characteristic() else x) for x in exact]
    except (TypeError, ValueError):
        raise ValueError("only numbers can be plotted: substitute for the parameters, or map the values") from None
    is_real = _are_real(values)
    style = {"size": 12, **({"legend_label": None, "color": "#1f4e9c"} if is_real else {}), **options}
    return framed(
        drawn("sums", "$x(n)$", [list(zip(numbers, values))], is_real, style), ["$n$", "$x(n)$"], is_real, shown
    )


def _rounded(ball: ComplexBall) -> complex:
    """Return the midpoint, but 0 for a part that may be 0."""
    return complex(*(0.0 if part.contains_zero() else float(part) for part in (ball.real(), ball.imag())))


def plot_expansion(
    expansion: Expansion, interval: Sequence[Any], difference: bool, options: dict[str, Any]
) -> Graphics:
    """Draw the exact part of an expansion and the exact values, or their difference and the B-term."""
    subject, terms = expansion._known_subject(), expansion._exact_terms()
    if difference and subject is None:
        raise ValueError("the exact values are not known: only an expansion that a sequence returns keeps them")
    affordable = _MOST_EVALUATIONS // max(1, sum(len(term.polynomial.atoms) for term in terms))
    count = max(_FEWEST_POINTS, min(_EXPANSION_POINTS, affordable))
    numbers = _integers(interval, options, int(expansion.valid_from()), count)
    shown, bits = options_for_showing(options), _BITS + 2 * numbers[-1].bit_length()

    zero = ComplexBallField(bits).zero()
    formula = [sum((term.enclosure(SR(n), bits) for term in terms), zero) for n in numbers]
    function = None if subject is None else subject.function()
    exact = [] if function is None else [function(n, bits) for n in numbers]
    if difference:
        formula, exact = [], [true - main for true, main in zip(exact, formula)]
    lines, points = list(map(_rounded, formula)), list(map(_rounded, exact))

    is_real, picture = _are_real(lines, points), Graphics()
    if lines:
        picture += drawn("exact", "expansion", [list(zip(numbers, lines))], is_real, options)
    if points:
        label, style = ("exact less expansion", options) if difference else ("exact values", {})
        picture += drawn("sums", label, [list(zip(numbers, points))], is_real, {"size": 14, **style})
    if difference and expansion._b_terms() and not expansion._has_o_term():
        bounds = [float(sum(term.bound_at(ZZ(n)) for term in expansion._b_terms())) for n in numbers]
        curves = [[(float(n), complex(sign * bound)) for n, bound in zip(numbers, bounds)] for sign in (1, -1)]
        picture += drawn("series", "B-term", curves, True, {})
    return framed(picture, [f"${name_of(expansion.parent()._variable).latex}$", ""], is_real, shown)
