r"""Majorants for sums of pieces, relative to `N^\sigma` for the rate `R = q^\sigma` of the error term.

A piece is *critical* if its eigenvalue has the modulus `R`, and *slow* if it has a smaller one.

Manual: "The explicit constant", sections "Groups of pieces" and "Single pieces".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import dropwhile, product
from math import ceil, factorial, log
from operator import add, not_

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..analysis.decision import lasting_rows
from ..analysis.envelopes import Envelope
from ..balls.chains import chain_rows, rows_times_powers, tail_weight
from ..balls.norms import BOUNDS, ball_matrix, max_norm, relative_gap, rows_of, scaled, upper, with_ring
from ..languages.language import Language, Word
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..numerics.piece_fluctuation import partial_sum_amplitudes
from ..pieces.decomposition import Decomposition, Piece
from ..pieces.numeration import Numeration
from ..representations.reduction import stacked
from ..representations.representation import Representation
from ..support.progress import tracked
from .majorants import Majorant
from .orbits import Orbit

# Slow pieces are followed together until the largest has fallen to this share, divided by their number; but for
# no more than so many digits times the base. Beyond the low digits they go by blocks, of so many words at most.
_NEGLIGIBLE_SHARE = 1 / 64
_MOST_FOLLOWED_ROWS, _BLOCK_WORDS = 512, 16

#: A state of the valid words, and digits that may follow in it. Without a state, they count in all.
Ending = tuple[int | None, Word]


def endings(language: Language, length: int, must_end: bool = False) -> list[Ending]:
    """Return, for each state in lexicographic order, the words of a length that may follow, or end a valid word."""
    found: list[tuple[int, Word, int]] = [(state, (), state) for state in language.states]
    for _ in range(length):
        found = [(state, (*word, r), target) for state, word, end in found for r, target in language.transitions(end)]
    return [(state, word) for state, word, end in found if end in language.finals or not must_end]


def rows_along(pieces: list[Piece], words: list[Ending], first: int, balls: Parent) -> Matrix:
    r"""Return the row on `v(n)` that some digits after `n` add to the pieces, if the last has the place ``first``.

    That is the sum of `\rho C^{first + j} B_{r_j} A_{r_{j+1}} \cdots`, for the sum `\rho` of the rows of the pieces.
    """
    rep, length, states = pieces[0].rep, len(words[0][1]), pieces[0].decomposition.states
    powers = rows_times_powers(pieces, range(first, first + length), rep.dimension, balls)
    rows: dict[Word, list[ComplexBall]] = {(): [balls.zero()] * rep.dimension}
    for j in range(length):
        by_digit = defaultdict(list)
        for ending in dict.fromkeys(word[-j - 1 :] for _, word in words):
            by_digit[ending[0]].append(ending)
        for digit, own in tracked(by_digit.items(), "digits"):
            # The digit passes on what the lower ones have added, and adds its own part.
            letter, partial_sum = _in_balls(rep, digit, balls)
            lower = ball_matrix(balls, len(own), rep.dimension, [x for ending in own for x in rows[ending[1:]]])
            added = (powers[j, :] * partial_sum).list()
            rows.update((ending, list(map(add, row, added))) for ending, row in zip(own, rows_of(lower * letter)))
    entries = [
        x if state in (None, own) else balls.zero() for state, word in words for x, own in zip(rows[word], states)
    ]
    return ball_matrix(balls, len(words), rep.dimension, entries)


@lru_cache(maxsize=32)
def _in_balls(rep: Representation, digit: int, balls: Parent) -> tuple[Matrix, Matrix]:
    return to_balls(rep.matrices[digit], balls), to_balls(rep.partial_sums[digit], balls)


@dataclass(frozen=True)
class Group:
    """Pieces that are bounded together, so that they can cancel.

    The ``envelope`` is one of the vectors `V(n)` above `v(n)` if there are critical pieces. Otherwise it is one
    of the `v(n)`; if these have other coordinates than the pieces, the matrix ``lift`` takes rows there. If it is
    ``by_states``, it holds the part of each row in each state of the valid words, and only those words count.
    The rows ``moves``, one for each ending of a valid word, are added to what the low digits give.
    """

    critical: list[Piece]
    slow: list[Piece]
    envelope: Envelope
    lift: Matrix | None = None
    by_states: bool = False
    moves: Matrix | None = None

    def placed(self, on_values: Matrix, on_sums: Matrix | None = None) -> Matrix:
        """Return rows on `v(n)`, and on `V(n)`, in the coordinates of the envelope."""
        if self.critical:
            return (0 * on_values if on_sums is None else on_sums).augment(on_values)
        return on_values if self.lift is None else on_values * to_balls(self.lift, on_values.base_ring())


class GroupBound:
    """The rows whose sizes on the orbit bound a group, when the lowest ``low_digits`` digits of `N` are followed."""

    def __init__(self, group: Group, own: Decomposition, rate: Modulus, low_digits: int, balls: Parent) -> None:
        self.group, self._rep, self._rate, self._low_digits, self._balls = group, own.rep, rate, low_digits, balls
        self._language = own.numeration.valid_words if group.by_states else None
        self._partial_sums = own.valid_partial_sums if group.by_states else own.rep.partial_sums[:-1]
        self._block = max(1, Numeration(own.rep.base).length(_BLOCK_WORDS) - 1)
        self._blocks = range(low_digits, max(low_digits, self._last_followed()), self._block)

    def _last_followed(self) -> int:
        """Return about the digit from which on each slow piece is bounded by itself."""
        slow = self.group.slow
        if not slow:
            return 0
        gap = min(float(relative_gap(self._rate, piece.modulus)) for piece in slow)
        most = _MOST_FOLLOWED_ROWS // len(self._partial_sums)
        wanted = log(len(slow) / _NEGLIGIBLE_SHARE)
        return max(piece.chain for piece in slow) + (ceil(wanted / gap) if wanted < gap * most else most)

    def _endings(self, length: int, must_end: bool = False) -> list[Ending]:
        if self._language is None:
            return [(None, word) for word in product(range(self._rep.base), repeat=length)]
        return endings(self._language, length, must_end)

    @cached_property
    def _low_rows(self) -> Matrix:
        r"""A row for each word `b` of the low digits: all that they add, and the rest of the critical pieces."""
        group, digits, pieces = self.group, self._low_digits, self.group.critical + self.group.slow
        parts = [rows_along(pieces, self._endings(digits, must_end=True), 0, self._balls)] if pieces else []
        rows = reduce(add, parts + ([] if group.moves is None else [with_ring(group.moves, self._balls)]))
        rest = rows_times_powers(group.critical, range(digits, digits + 1), self._rep.dimension, self._balls)
        return group.placed(rows, stacked([rest] * rows.nrows()))

    @cached_property
    def _block_rows(self) -> Matrix:
        """A row for each word of each later block, times the power of the rate that its place is worth."""
        words, rate = self._endings(self._block), self._balls(self._rate.ball())
        rows = (rows_along(self.group.slow, words, j, self._balls) for j in tracked(self._blocks, "blocks"))
        return stacked([scaled(own, rate**-j) for j, own in zip(self._blocks, rows)])

    def _top_block(self, first_length: int) -> RealBall:
        """Bound the block that holds the leading digit, over the power of `N`."""
        rate, values = self._rate.ball(), (self._block_rows * to_balls(self._rep.right, self._balls)).list()
        lengths = [len(tuple(dropwhile(not_, word))) for _, word in self._endings(self._block)]
        pairs = zip(product(self._blocks, lengths), values)
        sizes = [upper(value) / rate ** (own - 1) for (j, own), value in pairs if own and j + own >= first_length]
        return max_norm(sizes) * max_norm([1, ~rate])

    def majorants(self, orbit: Orbit, first_length: int) -> list[Majorant]:
        """Return majorants whose sum bounds the group for all `N` with at least ``first_length`` digits."""
        group, rate, low = self.group, self._rate.ball(), self._low_digits
        found = [Majorant.largest(orbit.majorants(self._low_rows, first_length - low)).times(rate**-low)]
        if self._blocks:
            by_row = orbit.majorants(group.placed(self._block_rows), 1)
            count = len(by_row) // len(self._blocks)
            found += [
                Majorant.largest(by_row[i : i + count]).times(rate**-self._block) for i in range(0, len(by_row), count)
            ]
            found.append(Majorant.power(self._top_block(first_length), 0))
        if group.slow:
            steps = [(piece, step) for piece in group.slow for step in range(piece.chain)]
            chains = stacked([row for piece in group.slow for row in chain_rows(piece, self._balls)])
            rows = (group.placed(chains * to_balls(b, self._balls)) for b in self._partial_sums[1:])
            for (piece, step), own in zip(steps, over_digits(rows, orbit)):
                found.append(own.times(tail_weight(piece, self._rate, step, low + len(self._blocks) * self._block)))
        return [majorant.shifted(low) for majorant in found]


def over_digits(by_digit: Iterable[Matrix], orbit: Orbit) -> list[Majorant]:
    """Return, for each row, a majorant that serves it in all matrices."""
    return [Majorant.largest(list(own)) for own in zip(*map(orbit.majorants, tracked(by_digit, "digits")))]


def tie_majorants(piece: Piece, envelope: Envelope, balls: Parent, orbit: Orbit) -> list[Majorant]:
    """Return majorants for a critical piece from an orbit of its summands alone; each digit adds its worst."""
    rate, power, lasting = envelope.rate.ball(), envelope.log_power, lasting_rows(piece, envelope)
    chain = stacked(chain_rows(piece, balls)[:lasting] or [0 * chain_rows(piece, balls)[0]])
    by_digit = over_digits((chain * to_balls(b, balls) for b in piece.rep.partial_sums[1:-1]), orbit)
    found = [own.summed(i).times(rate ** (-i - 1)) for i, own in enumerate(by_digit[:lasting])]
    for i, amplitude in list(enumerate(partial_sum_amplitudes(piece, envelope, rate)))[lasting:]:
        # R^(l-1) is at most max(1, 1/R) N^sigma.
        coefficient = amplitude * max_norm([1, ~rate]) / rate**i
        found.append(Majorant.power(coefficient * BOUNDS(envelope.digits) ** (power + 1) / factorial(i), i))
    return found
