"""Values and one-sided limits of a fluctuation, at a point or on a ball.

Manual: "Values and extrema", section "Values"; "Terms with jumps", section "Limits at rational points".
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce
from math import ceil, floor, log, log2

from sage.rings.complex_arb import ComplexBall
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

from ..analysis.tails import Side, tail
from ..balls.norms import BOUNDS, round_up_to_multiple, working_field
from ..growth.floats import integral_height
from ..number_fields.fields import to_balls
from ..pieces.numeration import Numeration, Place
from ..support.precision import doubling
from .cells import Cell, Evaluator, ScaledEvaluator
from .machine_cells import continuous_evaluator
from .piece_fluctuation import PieceFluctuation

# A real number, as a function that gives it to any number of bits after the point.
Approximation = Callable[[int], RealBall]

# How many bits of q^u are followed at most. The states of scaled sums are exact, which makes each digit costlier.
_MOST_BITS = 200_000
_MOST_SCALED_BITS = 8192
# These lower limits keep a value within a few seconds. Outside an integer base, each digit takes products of long
# balls. The exact state costs about its bits times the entries of a step.
_MOST_SYSTEM_BITS = 20_000
_MOST_STATE_WORK = 40_000_000
# They never stop a value before it has followed so many bits for each bit that is wanted.
_LEAST_BITS_PER_BIT = 8
# The precision rises up to so many times these limits: it is known to gain, while more digits may not.
_RISE_FACTOR = 2
# A rough value follows at most this many bits more than are wanted.
_ROUGH_BITS = 512
# A wide argument is covered by at most about this many cells. If it needs so many times more, it gets the rough bound.
_MOST_CELLS = 160
_CELLS_BEFORE_ROUGH_BOUND = 48
# A longer period of the digits is treated like none.
_LONGEST_PERIOD = 256
_GUARD_BITS = 16
# At the limit of the depth, the precision is a multiple of this, so that the rounds of ``refine`` share one result.
_SHARED_BITS = 1024

_continuous_evaluator = lru_cache(maxsize=128)(continuous_evaluator)
_scaled_evaluator = lru_cache(maxsize=128)(ScaledEvaluator)


class NoLimitError(ValueError):
    """The functions behind a fluctuation oscillate as its argument tends to a point."""


def value_at_integer(fluctuation: PieceFluctuation, n: int, shift: int, bits: int) -> ComplexBall:
    r"""Return the value at `u = \log_q n -` ``shift``, where the digit series is finite."""
    lost = fluctuation.bits_lost(fluctuation.numeration.length(n)) + int(abs(shift)).bit_length()
    balls = working_field(bits + lost)
    evaluator = _continuous_evaluator(fluctuation, balls)
    return evaluator.linear_part(evaluator.cell(n, shift), balls.zero())


def limit_at_rational(
    fluctuation: PieceFluctuation, x: Rational, shift: int, side: Side, bits: int
) -> ComplexBall | None:
    r"""At a tie, return a limit at `u = \log_q x -` ``shift``, or ``None`` if the digits of `x` have a long period."""
    numeration, sums = fluctuation.numeration, fluctuation.scaled_sums
    periodic = numeration.periodic_digits(x, _LONGEST_PERIOD)
    if periodic is None:
        return None
    n, steps, word = periodic
    # Whole periods are appended until n, and even n - 1, has a state.
    while numeration.length(n) <= sums.digits:
        n, steps = reduce(numeration.appended, word, n), steps + len(word)
    if side == "left" and word == (0,):
        n, word = n - 1, (numeration.digits[-1],)
    balls = working_field(bits + _GUARD_BITS + int(abs(shift) + steps + numeration.length(n)).bit_length())
    evaluator = _scaled_evaluator(fluctuation, balls)
    state = sums.state(n)
    limit = tail(sums, word).limit(sums.readout, state, side)
    if limit is None:
        which = "value" if side is None else f"limit from the {side}"
        raise NoLimitError(f"no {which} is known to exist at this point: the exact sums keep oscillating near it")
    starts = to_balls(limit, balls).list()
    cell = Cell(Place(n, n), shift + steps, starts, [balls.zero()] * len(starts), state, numeration.length(n) - 1)
    return evaluator.linear_part(cell, balls(x * QQ(numeration.base) ** steps - n))


def _most_cells(numeration: Numeration) -> int:
    """Return by about how many cells a wide argument is covered at most. One more digit must fit."""
    return max(_MOST_CELLS, len(numeration.digits))


def _usable_depth(numeration: Numeration, u: RealBall, depth: int, least: int) -> int:
    """Return the depth, lowered to where a ball meets few cells; deeper ones would only be more."""
    if not u.rad():
        return depth
    bits_per_digit = numeration.bits_per_digit
    # At the depth 0, the ball q^{u} is about 2 radius log(q) times as wide as its upper end is large.
    width_bits = float(u.rad().log2()) + log2(2 * bits_per_digit * log(2))
    upper_end = float(u.upper() - u.lower().floor())
    return min(depth, max(least, floor((log2(_most_cells(numeration)) - width_bits) / bits_per_digit - upper_end)))


def _on_positions(evaluator: Evaluator, x: RealBall, shift: int) -> ComplexBall:
    r"""Unite the enclosures at `\log_q x -` ``shift`` on the cells that `x` meets."""
    balls, numeration, reals = evaluator.balls, evaluator.numeration, x.parent()
    cells = numeration.cells_meeting(x, _CELLS_BEFORE_ROUGH_BOUND * _most_cells(numeration)) if x > 0 else None
    if cells is None:
        return balls.zero().add_error(evaluator.fluctuation.supremum())
    enclosures = []
    short = [n for n in cells if numeration.length(n) < evaluator.digits]
    if short:
        # These cells come first. They have no bound for the deviation, so their part of x goes one digit deeper.
        last = numeration.place(short[-1], reals)
        part = reals(x.lower()).union(reals(min(x.upper(), reals(last.start + last.width).upper())))
        enclosures.append(_on_positions(evaluator, part * numeration.rate_ball(reals), shift + 1))
    for n in cells[len(short) :]:
        cell = evaluator.cell(n, shift)
        share = (x - cell.place.start) / cell.place.width
        theta = balls(share) if 2 * share.rad() < 1 else evaluator.anywhere
        enclosures.append(evaluator.with_deviation(cell, evaluator.linear_part(cell, theta)))
    return reduce(ComplexBall.union, enclosures)


def _on_cells(evaluator: Evaluator, u: RealBall, depth: int) -> ComplexBall:
    r"""Enclose the fluctuation by the cells that `x = q^{\{u\} + depth}` meets."""
    reals, whole = evaluator.balls.base(), u.lower().floor()
    x = ((reals(u - whole) + depth) * evaluator.numeration.log_rate(reals)).exp()
    return _on_positions(evaluator, x, depth - whole)


@lru_cache(maxsize=32)
def _between(evaluator: Evaluator, lower: Rational, upper: Rational, depth: int) -> ComplexBall:
    """Return :func:`_on_cells` for an interval. At the limit of the depth, ``refine`` asks again for the same."""
    reals = evaluator.balls.base()
    return _on_cells(evaluator, reals(lower).union(reals(upper)), depth)


def _affordable_bits(fluctuation: PieceFluctuation) -> float:
    """Return how many bits of `q^u` can be followed within a few seconds."""
    rep, numeration = fluctuation.piece.decomposition.stepper, fluctuation.numeration
    height = numeration.bits_per_digit + (0 if rep.is_sparse else integral_height(rep.matrices))
    digits = _MOST_STATE_WORK / (fluctuation.entries_per_step * rep.ring.degree() ** 2 * height)
    return float(
        min(digits * numeration.bits_per_digit, _MOST_BITS if numeration.is_integer_base else _MOST_SYSTEM_BITS)
    )


def affords(fluctuation: PieceFluctuation, bits: int) -> bool:
    """Tell whether it is worth raising the precision of a value to so many bits."""
    return bits <= _RISE_FACTOR * _affordable_bits(fluctuation)


def _continuous_value(
    fluctuation: PieceFluctuation, argument: Approximation, bits: int, is_wide: bool, is_rough: bool
) -> ComplexBall:
    """The deviation falls at a known rate, so the depth is known beforehand."""
    numeration = fluctuation.numeration
    finer = fluctuation.finer_deviation if is_wide else None
    # The cell of the empty word may be wide, and then the numbers with some digits start later.
    bits_per_digit, first_width = numeration.bits_per_digit, float(numeration.place(0, BOUNDS).width)
    least = (finer.envelope if finer else fluctuation.envelope).digits + max(
        0, ceil(log2(first_width) / bits_per_digit)
    )
    # The deviation carries up to two powers of the depth for each row of the chain.
    wanted = bits + _GUARD_BITS + 2 * fluctuation.piece.chain * log2(bits)
    needed = wanted * bits_per_digit / fluctuation.bits_per_digit()
    most = min(_MOST_BITS, wanted + _ROUGH_BITS if is_rough else _LEAST_BITS_PER_BIT * wanted)
    if needed > most and not is_rough:
        most = max(most, _affordable_bits(fluctuation))

    def following(followed: float, prec: int) -> ComplexBall:
        depth = least + ceil(followed / bits_per_digit)
        u = argument(int(prec + depth * bits_per_digit) + _GUARD_BITS)
        depth = _usable_depth(numeration, u, depth, max(0, least - 1))
        lost = max(fluctuation.bits_lost(depth), int(depth * bits_per_digit)) + abs(u.lower().floor()).nbits()
        evaluator = _continuous_evaluator(fluctuation, working_field(prec + lost + _GUARD_BITS), finer, is_wide)
        if needed <= most:
            return _on_cells(evaluator, u, depth)
        return _between(evaluator, u.lower().exact_rational(), u.upper().exact_rational(), depth)

    if needed <= most or is_rough:
        return following(min(needed, most), bits)
    # The rate is that of the worst digits. Along those of this point, far fewer may do.
    prec = round_up_to_multiple(bits, _SHARED_BITS)
    result = following(most / 16, prec)
    return result if result.accuracy() >= bits else following(most, prec)


def _value_by_scaled_sums(fluctuation: PieceFluctuation, argument: Approximation, bits: int) -> ComplexBall:
    """The deviation falls unless the digits follow a word of the largest growth, so go deeper until it has."""
    least, bits_per_digit = fluctuation.scaled_sums.digits, fluctuation.numeration.bits_per_digit
    tolerance = (fluctuation.supremum() >> bits).lower()
    first = 2 * (bits + _GUARD_BITS)
    for depth_bits in doubling(first, max(8 * first, _MOST_SCALED_BITS)):
        u, wanted = argument(depth_bits + bits), least + ceil(depth_bits / bits_per_digit)
        depth = _usable_depth(fluctuation.numeration, u, wanted, max(0, least - 1))
        balls = working_field(bits + depth * bits_per_digit + abs(u.lower().floor()).nbits() + _GUARD_BITS)
        result = _on_cells(_scaled_evaluator(fluctuation, balls), u, depth)
        if depth < wanted or result.rad() <= tolerance:
            break
    return result


def value(fluctuation: PieceFluctuation, argument: Approximation, bits: int, is_rough: bool = False) -> ComplexBall:
    """Return a ball around all values and all limit points on the argument; a rough one is quick, and may be wide."""
    # On a wide ball the cells stay shallow, so a sharp deviation counts for more than cheap digits.
    is_wide = not is_rough and argument(bits).rad() * 2**bits > 1
    if fluctuation.is_tie or (is_wide and fluctuation.prefers_scaled_sums):
        return _value_by_scaled_sums(fluctuation, argument, bits)
    return _continuous_value(fluctuation, argument, bits, is_wide, is_rough)
