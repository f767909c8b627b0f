"""The move of the terms from the position to the rank, where the low digits of a word decide most of it.

That is so if the displacement is bounded. The move then joins the rows of the low digits, and cancels against them.

Manual: "Other numeration systems", section "Following the move".
"""

from __future__ import annotations

from itertools import accumulate, groupby
from math import ceil, log
from typing import cast

from sage.rings.real_arb import RealBall

from ..analysis.systems import Displacement, Move
from ..balls.chains import chain_rows, rows_times_powers, tail_weight
from ..balls.norms import BOUNDS, max_norm, relative_gap, upper
from ..languages.language import Word
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..pieces.numeration import Place
from ..pieces.weighted_numeration import WeightedNumeration
from .constant import ErrorParts
from .majorants import Majorant
from .orbits import Orbit, at_rate
from .piece_sums import Group, endings, over_digits, rows_along

# Rough choices. A rank is located to so many bits after the point. Behind it, digits are followed until the terms
# have shrunk by so many bits against their summands, but for no more than the last number of digits.
_POINT_BITS, _FOLLOWED_BITS, _MOST_DEPTH = 10, 20, 200


def _high_displacement(displacement: Displacement, digits: int) -> RealBall | None:
    """Bound the displacement of the words that end in so many zeros, if that makes it small."""
    own = displacement.analysis.decomposition
    _, *pieces = own.pieces
    if any(piece.modulus >= Modulus(1) or piece.chain > digits for piece in pieces):
        return None
    # As given, each vector of the constant 1 is a unit column.
    balls = BOUNDS.complex_field()
    columns = [to_balls(b * own.subquotient.project, balls) for b in own.valid_partial_sums]
    return upper(
        sum(
            max_norm([entry for b in columns for entry in (row * b).list()]) * tail_weight(piece, Modulus(1), i, digits)
            for piece in pieces
            for i, row in enumerate(chain_rows(piece, balls))
        )
    )


def _located(numeration: WeightedNumeration, state: int, rank: int, length: int, depth: int) -> tuple[Word, RealBall]:
    """Return digits after a state, ``depth`` of them after the point, with a position near a rank; and how near."""
    place, rate = Place(0, BOUNDS.zero(), BOUNDS.zero(), state), numeration.rate_ball(BOUNDS)
    word: Word = ()
    for done in range(1, length + depth + 1):
        children, target = numeration.children(place, BOUNDS, with_empty=True), rank * rate ** (done - length)
        if not children:
            return word + (0,) * (length + depth - len(word)), upper(place.start * rate ** (length + 1 - done) - rank)
        digit, place = children[max(0, sum(BOUNDS(child.start).mid() <= target.mid() for _, child in children) - 1)]
        word += (digit,)
    return word, upper(place.start / rate**depth - rank)


def follow_moves(error: ErrorParts, moves: list[Move]) -> RealBall | None:
    """Let the low digits of the error take the moves, if they can; return how far the terms must then still move."""
    numeration, length = cast(WeightedNumeration, error.decomposition.numeration), error.low_digits
    pieces = [move.piece for move in moves]
    if not moves or (rest := _high_displacement(moves[0].displacement, length)) is None:
        return None
    words, depth, near = (
        endings(numeration.language, length, must_end=True),
        ceil(_POINT_BITS / numeration.bits_per_digit),
        [],
    )
    for state, own in groupby(words, key=lambda ending: ending[0]):
        near += [(state, *_located(numeration, state, rank, length, depth)) for rank, _ in enumerate(own)]
    rest = upper(rest + max_norm([miss for _, _, miss in near]))
    if not (rest < 1 and error.slow_group(pieces)):
        return None
    at_ranks = rows_along(pieces, [(state, word) for state, word, _ in near], -depth, error.balls)
    error.moved, error.moves = pieces, rows_along(pieces, words, 0, error.balls) - at_ranks
    return rest


def rest_of_moves(error: ErrorParts, distance: RealBall, more_digits: int) -> tuple[RealBall, int]:
    """Bound the ratio of a move over a short distance, but for the two cells at its ends; return their depth too."""
    numeration, pieces, balls = cast(WeightedNumeration, error.decomposition.numeration), error.moved, error.balls
    group, rate = cast(Group, error.slow_group(pieces)), error.rate.ball()
    gap = min(float(relative_gap(piece.modulus, error.rate)) if piece.modulus > error.rate else 0 for piece in pieces)
    depth = _MOST_DEPTH if gap * _MOST_DEPTH < _FOLLOWED_BITS else ceil(_FOLLOWED_BITS * log(2) / gap)
    rows = rows_times_powers(pieces, range(0, -depth - 1, -1), error.rep.dimension, balls)
    narrowest = min(BOUNDS(w.lower()) for w in numeration.in_balls([w for w in numeration.weights if w], BOUNDS))

    def ratio(orbit: Orbit) -> RealBall:
        def sizes(majorants: list[Majorant]) -> list[RealBall]:
            shifted = (own.shifted(-t - more_digits).times(rate**t) for t, own in enumerate(majorants))
            return [own.ratio(error.log_power, error.first_length) for own in shifted]

        # A whole cell with t digits after the point changes the terms by the first, and one more digit by the second.
        cells = sizes(orbit.majorants(group.placed(rows)))
        by_digit = (group.placed(rows[1:, :] * to_balls(b, balls)) for b in error.decomposition.valid_partial_sums[1:])
        later = list(accumulate(reversed(sizes(over_digits(by_digit, orbit))), initial=BOUNDS.zero()))[::-1]
        counts = (
            (distance * numeration.rate_ball(BOUNDS) ** t / narrowest).upper().floor() + 1 for t in range(depth + 1)
        )
        return min(upper(count * cell + 2 * digits) for count, cell, digits in zip(counts, cells, later))

    return error.by_orbits(at_rate(group.envelope, error.rate), ratio), depth
