r"""The constant of an error term in a numeration system that is no integer base.

The pieces in the error are bounded by the position and the length of the word, and each term adds what the displacement
costs. Position and length are then expressed by the rank.

Manual: "Other numeration systems", sections "The displacement" and "The constant"; "The explicit constant",
section "Ranks in slowly mixing systems".
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, reduce
from math import comb, factorial

from sage.rings.real_arb import RealBall

from ..analysis.envelopes import Order
from ..analysis.systems import Move, SystemAnalysis, displacement
from ..balls.norms import BOUNDS, max_norm, upper, working_field
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..numerics import values
from ..numerics.extrema import absolute_bound
from ..numerics.piece_fluctuation import BOUND_BITS, PieceFluctuation, partial_sum_amplitudes
from ..pieces.decomposition import Piece
from ..pieces.weighted_numeration import WeightedNumeration
from ..representations.summation import sum_and_value
from ..support.precision import doubling
from .constant import ErrorParts
from .moves import follow_moves, rest_of_moves
from .orbits import largest_power_times_decay

# About this many values of fluctuations, with this many bits, are spent on trying short numbers one by one.
_SHORT_VALUES = 200
_SHORT_BITS = 24
# The words are counted up to about this length at most.
_MOST_LENGTH = 2**13


@dataclass(frozen=True)
class _LengthBound:
    r"""The function ``coefficient`` `\ell^{power} rate^{\ell - 1}` of a length."""

    coefficient: RealBall
    power: int
    rate: Modulus

    def largest(self, rate: Modulus, power: int, first_length: int) -> RealBall:
        """Bound the quotient by such a function, of an order at least as great, for all lengths from one on."""
        if self.power > power:
            return self.coefficient * largest_power_times_decay(self.power - power, rate, self.rate)
        return self.coefficient * (self.rate / rate).ball() ** (first_length - 1) / first_length ** (power - self.power)


@lru_cache(maxsize=32)
def _distance(numeration: WeightedNumeration, first_length: int) -> _LengthBound:
    """Bound the displacement of the words with at least so many digits."""
    if (own := displacement(numeration)) is None:
        return _LengthBound(BOUNDS.zero(), 0, Modulus(1))
    ratio = ErrorParts(own.analysis, own.order, first_length, whole_pieces=True).largest_ratio(BOUNDS.zero())
    return _LengthBound(ratio * own.order[0].ball(), own.order[1], own.order[0])


def _least_rank(numeration: WeightedNumeration, length: int) -> RealBall:
    r"""Return `a` such that the words with `\ell \ge` ``length`` digits have ranks of at least `a \beta^{\ell - 1}`."""
    counts, weights = numeration.language.counts(length - 1)[-1], numeration.in_balls(numeration.weights, BOUNDS)
    # Counts that are at least m times the weights are, one digit later, at least m beta times the weights.
    shares = [count / weight for count, weight, exact in zip(counts, weights, numeration.weights) if exact]
    return reduce(RealBall.min, shares) * weights[0] / numeration.rate_ball(BOUNDS) ** (length - 1)


class _RankScale:
    r"""How the rank and the position of a word with `\ell \ge` ``first_length`` digits compare with `\beta^{\ell - 1}`.

    Both quotients lie between ``least`` and ``most``, and `\log N` is at least ``log_per_digit`` times `\ell`.
    """

    def __init__(self, numeration: WeightedNumeration, distance: _LengthBound, first_length: int) -> None:
        rate, weight = numeration.rate_ball(BOUNDS), BOUNDS(numeration.place(0, BOUNDS).width)
        ratio = (distance.rate / numeration.rate).ball()
        for last in doubling(4 * first_length):
            # From here on the relative displacement falls, and is small.
            is_falling = (1 + ~BOUNDS(last)) ** distance.power * ratio < 1
            relative = distance.coefficient * BOUNDS(last) ** distance.power * ratio ** (last - 1)
            least_log = ((last - 1) * rate.log() + (weight / 2).log()) / last
            if is_falling and 16 * relative < weight and least_log > 0:
                least = weight - relative
                break
            if last >= _MOST_LENGTH:
                # The displacement grows almost like the rank, so the lower bound must come from the weights.
                least = _least_rank(numeration, last)
                least_log = ((last - 1) * rate.log() + least.log()) / last
                if least_log > 0:
                    decay = largest_power_times_decay(distance.power, numeration.rate, distance.rate)
                    least, relative = least.min(weight), distance.coefficient * decay
                    break
        most, self.log_per_digit = weight * rate + relative, least_log.min(rate.log())
        counts = numeration.language.counts(last)
        for length in range(first_length, last):
            first, beyond = counts[length - 1][0], counts[length][0]
            least, most = least.min(first / rate ** (length - 1)), most.max(beyond / rate ** (length - 1))
            self.log_per_digit = self.log_per_digit.min(BOUNDS(max(2, first)).log() / length)
        self.least, self.most = BOUNDS(least.lower()), upper(most)
        # The cells between the position and the rank have at most so many digits more, or fewer.
        self.more_digits = max(0, int(((self.most / weight).log() / rate.log()).upper().floor()))
        self.fewer_digits = max(0, int(((weight / self.least).log() / rate.log()).upper().ceil()))


def _oscillations(analysis: SystemAnalysis, move: Move) -> list[RealBall]:
    r"""Return, for each chain row, a bound for its change on a cell with `\ell` digits, over `(\ell + 1)^g R^\ell`."""
    piece, envelope = move.piece, move.envelope
    amplitudes = partial_sum_amplitudes(piece, envelope, envelope.rate.ball())
    return PieceFluctuation(analysis, piece, 0).chain_series_bounds(amplitudes, envelope, envelope.rate)


def _within_cells(
    analysis: SystemAnalysis, move: Move, scale: _RankScale, first_length: int, depth: int
) -> _LengthBound:
    """Bound the change of a piece within two cells near the rank, which have ``depth`` digits after the point."""
    rate, power, modulus = move.envelope.rate.ball(), move.envelope.log_power, move.piece.modulus.ball()
    more, fewer = scale.more_digits + 1, scale.fewer_digits + 1
    lengths = max_norm([rate**more, rate**-fewer]) * (BOUNDS(first_length + more + depth + 1) / first_length) ** power
    rows = sum(comb(depth + i - 1, i) * own / modulus**i for i, own in enumerate(_oscillations(analysis, move)))
    return _LengthBound(2 * lengths * rows * rate * (rate / modulus) ** depth, power, move.envelope.rate)


def _of_move(
    analysis: SystemAnalysis, move: Move, distance: _LengthBound, scale: _RankScale, first_length: int
) -> list[_LengthBound]:
    """Bound the change of a piece between the position and the rank."""
    piece, envelope, numeration = move.piece, move.envelope, analysis.numeration
    rate, power, oscillations = envelope.rate.ball(), envelope.log_power, _oscillations(analysis, move)
    # A cell on the way counts (its length + 1)^g R^(its length) times these.
    lengths = max_norm([rate**scale.more_digits, rate**-scale.fewer_digits])
    lengths *= (BOUNDS(first_length + scale.more_digits + 1) / first_length) ** power
    narrowest = BOUNDS(min(w.lower() for w in numeration.in_balls([w for w in numeration.weights if w], BOUNDS)))
    cells = distance.coefficient / distance.rate.ball() / narrowest + BOUNDS(3) / first_length**distance.power
    common, power, growth = lengths * cells * move.order[0].ball(), power + distance.power, move.order[0]
    if distance.rate == Modulus(1):
        return [_LengthBound(common * oscillations[0], power, growth)]
    modulus = piece.modulus.ball()
    return [
        _LengthBound(common * modulus / rate * oscillation / (factorial(i) * modulus**i), power + i, growth)
        for i, oscillation in enumerate(oscillations)
    ]


def _of_tie(analysis: SystemAnalysis, piece: Piece, distance: _LengthBound, scale: _RankScale) -> list[_LengthBound]:
    """Bound the error of a piece whose fluctuations stay at the position: the move of their growths, and the rest."""
    modulus, rate, found = piece.modulus, analysis.numeration.rate, []
    exponent, ends = modulus.log() / rate.log(), (scale.least, scale.most)
    # At the rank and at the position, the logarithm to the base of the rate is at most this times the length.
    stretch = max_norm([1, *(end.log() / rate.log() for end in ends)])
    for j in range(piece.chain):
        fluctuation = PieceFluctuation(analysis, piece, j)
        if (piece, j) not in analysis.terms():
            envelope = analysis.scaled_envelope(piece, j)
            amplitudes = envelope.amplitudes(to_balls(envelope.rep.left, working_field(BOUND_BITS)), BOUNDS.one())
            size = fluctuation.largest_decay() * sum(amplitudes) * 2**envelope.log_power * stretch**j
            found.append(_LengthBound(size * max_norm([e**exponent for e in ends]), j + envelope.log_power, modulus))
        elif not distance.coefficient.is_zero():
            size = (
                absolute_bound(fluctuation) * distance.coefficient * max_norm([end ** (exponent - 1) for end in ends])
            )
            # The derivative of the growth has these two summands.
            slopes = [(abs(exponent), j)] * (modulus != Modulus(1)) + [(j / rate.log(), j - 1)] * (j > 0)
            moved = modulus * distance.rate / rate
            found += [_LengthBound(size * c * stretch**power, power + distance.power, moved) for c, power in slopes]
    return found


def _short_ratio(analysis: SystemAnalysis, shown: list[tuple[Piece, int]], order: Order, rank: int) -> RealBall:
    """Bound the ratio of the error at one number, from its exact sum and the values of the terms."""
    numeration, rep = analysis.numeration, analysis.decomposition.rep

    def logarithm(bits: int) -> RealBall:
        reals = working_field(bits + 16).base()
        return reals(rank).log() / numeration.log_rate(reals)

    balls, u = working_field(BOUND_BITS), logarithm(BOUND_BITS)
    error = to_balls(rep.left * sum_and_value(rep, numeration.word_of(rank))[0], balls)[0, 0]
    for piece, log_power in shown:
        fluctuation = PieceFluctuation(analysis, piece, log_power)
        if piece.modulus in analysis.moduli_at_position:
            value = values.value_at_integer(fluctuation, numeration.word_of(rank), 0, BOUND_BITS)
        else:
            value = values.value(fluctuation, logarithm, _SHORT_BITS, is_rough=True)
        error -= balls(value) * (u * piece.modulus.log(BOUND_BITS)).exp() * u**log_power
    return upper(abs(error) / ((u * order[0].log(BOUND_BITS)).exp() * BOUNDS(rank).log() ** order[1]))


def system_error_constant(analysis: SystemAnalysis, order: Order, start: int) -> RealBall:
    """Return the constant of the error term of this order, for all `N` from ``start`` on, which is at least 2."""
    numeration, (rate, log_power) = analysis.numeration, order
    shown = [(piece, j) for piece, j in analysis.terms() if (piece.modulus, j) > order]
    pieces_shown = {piece for piece, _ in shown}
    first_length = 2
    while numeration.first_rank(first_length + 1) * max(2, len(shown)) <= _SHORT_VALUES:
        first_length += 1
    short = [_short_ratio(analysis, shown, order, n) for n in range(start, numeration.first_rank(first_length))]

    distance, seen = _distance(numeration, first_length), max_norm(short)
    scale, least_rank = _RankScale(numeration, distance, first_length), max(2, numeration.first_rank(first_length))
    exponent, weight = rate.log() / numeration.rate.log(), BOUNDS(numeration.place(0, BOUNDS).width)
    # The unit takes a ratio of ErrorParts to one for the rank, if the position is the rank.
    per_digit = scale.log_per_digit.max(numeration.rate.log() + (scale.least.log() / (first_length - 1)).min(0))
    unit = weight**-exponent / per_digit**log_power
    quotient = (1 + distance.largest(numeration.rate, 0, first_length) / scale.least).min(scale.most / scale.least)

    error = ErrorParts(analysis.words, order, first_length, whole_pieces=True)
    moves = [move for move in analysis.moves if move.piece in pieces_shown and not move.at_position]
    rest = follow_moves(error, moves) if weight < least_rank else None
    long = unit * quotient ** abs(exponent) * error.largest_ratio(seen / unit)
    if rest is None:
        summands = [own for move in moves for own in _of_move(analysis, move, distance, scale, first_length)]
    else:
        followed, depth = rest_of_moves(error, rest, scale.more_digits + 1)
        long += unit * (1 - rest / least_rank) ** -abs(exponent) * followed
        summands = [_within_cells(analysis, move, scale, first_length, depth) for move in moves]
    for piece in analysis.decomposition.pieces:
        if piece in pieces_shown and piece.modulus in analysis.moduli_at_position:
            summands += _of_tie(analysis, piece, distance, scale)
    by_length = sum(summand.largest(rate, log_power, first_length) for summand in summands)
    long += by_length * max_norm([end**-exponent for end in (scale.least, scale.most)]) / scale.log_per_digit**log_power

    # The lower terms of a piece that has higher ones in the result are taken at the rank.
    for piece, j in analysis.terms():
        if piece in pieces_shown and (piece.modulus, j) <= order:
            size = absolute_bound(PieceFluctuation(analysis, piece, j))
            long += size / numeration.log_rate(BOUNDS) ** j / BOUNDS(least_rank).log() ** (log_power - j)
    return max_norm([seen, long])
