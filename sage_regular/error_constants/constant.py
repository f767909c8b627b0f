r"""The constant `c` with `|\text{error}| \le c N^\sigma (\log N)^p`, where `(q^\sigma, p)` is the order of the error.

Short `N` are tried one by one. For the others, the error is cut into parts, and each part gets majorants in the
number of digits: first from its envelope, and, if that is far above what the short `N` show, from polytopes.

Manual: "The explicit constant".
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from itertools import accumulate
from math import comb

from sage.matrix.matrix0 import Matrix
from sage.matrix.special import diagonal_matrix
from sage.rings.real_arb import RealBall

from ..analysis.decision import Analysis
from ..analysis.envelopes import Envelope, Order
from ..balls.chains import log_row
from ..balls.norms import BOUNDS, ball_matrix, exact_norm, max_norm, upper, working_field
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..numerics.extrema import absolute_bound
from ..numerics.piece_fluctuation import BOUND_BITS, PieceFluctuation
from ..pieces.decomposition import Piece
from ..pieces.numeration import Numeration
from ..representations.reduction import Subquotient, closure, stacked
from ..representations.representation import summatory_representation
from ..support.progress import tracked
from .majorants import Majorant
from .orbits import BoxOrbit, EnvelopeOrbit, HullOrbit, Orbit, at_rate
from .piece_sums import Group, GroupBound, tie_majorants

_logger = logging.getLogger(__name__)

# Rough choices that keep the work within about a second.
# The numbers that are tried one by one, and the words of low digits, are so many that each, or each times the
# dimension, stays within these.
_SHORT_NUMBERS, _SHORT_ENTRIES = 4096, 2**15
_LOW_WORDS, _LOW_ENTRIES = 128, 2**12
# All pieces are bounded as one sequence up to this dimension, times the degree of the field.
_MOST_FOR_ONE_GROUP = 32
# Polytopes are not sought for a part that is at most this many times the largest ratio seen. If all pieces as one
# group are more than the next factor above that, they are also tried apart.
_GOOD_ENOUGH = BOUNDS(9) / 8
_WORTH_ANOTHER_TRY = 2
# The period of a fluctuation is cut into this many intervals.
_SHARES = 32


def _digits_within(base: int, numbers: int) -> int:
    """Return how many digits, at least one, make no more words than these."""
    return max(1, Numeration(base).length(numbers) - 1)


class ErrorParts:
    r"""The difference between a summatory function and the terms above the order of its error.

    Its ratios are those to `x^\sigma (\ell - 1)^p`, for the words with `\ell \ge` ``first_length`` digits. Here `x` is
    the number, or the position in units of the cell of 0. With ``whole_pieces``, it is instead the sum of all pieces
    that lie wholly within the order.
    """

    def __init__(self, analysis: Analysis, order: Order, first_length: int, whole_pieces: bool = False) -> None:
        self.analysis, self.order, self.first_length = analysis, order, first_length
        self.rate, self.log_power = order
        self.decomposition, self.rep = analysis.decomposition, analysis.decomposition.rep
        self.envelopes = analysis.summand_envelopes()
        self.remainders = {remainder.piece: remainder for remainder in analysis.remainders}
        # The eigenvalue 0 without a remainder leaves nothing from the start of the formula on.
        pieces = [piece for piece in self.envelopes if piece.modulus or piece in self.remainders or whole_pieces]
        self.slow = [piece for piece in pieces if piece.modulus < self.rate]
        critical = [piece for piece in pieces if piece.modulus == self.rate]
        self.critical = [piece for piece in critical if piece.chain <= self.log_power + 1]
        #: The pieces with their higher powers of the logarithm among the terms.
        self.cut = [piece for piece in critical if piece.chain > self.log_power + 1 and not whole_pieces]

        language, self.low_digits = self.decomposition.numeration.valid_words, 1
        most = min(_LOW_WORDS, _LOW_ENTRIES // max(1, self.rep.dimension)) * min(2, len(language.states))
        while self.low_digits + 1 < first_length and sum(language.counts(self.low_digits + 1)[-1]) <= most:
            self.low_digits += 1
        # The error may be far smaller than the sums that it is taken from.
        step = max_norm([1, sum(map(exact_norm, self.rep.matrices)) / self.rate.ball()])
        self.balls = working_field(BOUND_BITS + first_length * float(step.log(2)))
        #: No sharper bound is sought for a part with a ratio below this.
        self.good_enough = BOUNDS.zero()
        #: Terms outside an integer base, and the rows that the low digits add when their argument is moved.
        self.moved: list[Piece] = []
        self.moves: Matrix | None = None
        self._orbits: dict[tuple[Subquotient, Numeration], Orbit | None] = {}

    def _ratio(self, majorants: list[Majorant]) -> RealBall:
        return upper(sum((majorant.ratio(self.log_power, self.first_length) for majorant in majorants), BOUNDS.zero()))

    def by_orbits(
        self, envelope: Envelope, ratio: Callable[[Orbit], RealBall], numeration: Numeration | None = None
    ) -> RealBall:
        """Bound the ratio of a part by an orbit of this envelope, with the weights of a numeration."""
        rough, numeration = ratio(EnvelopeOrbit(envelope, self.rate)), numeration or self.decomposition.numeration
        if rough <= self.good_enough:
            return rough
        if (key := (envelope.action, numeration)) not in self._orbits:
            hull = HullOrbit.find(envelope, numeration, self.rate, self.analysis.envelopes.budget)
            self._orbits[key] = hull or (BoxOrbit.find(envelope) if self.rate == Modulus(1) else None)
        if (orbit := self._orbits[key]) is None:
            _logger.info("no polytope encloses a part of the error, so its ratio %s may be loose", float(rough))
            return rough
        return _least(rough, ratio(orbit))

    def _of_group(self, group: Group) -> RealBall:
        # Without the states, all words of the alphabet count.
        most = self.low_digits if group.by_states else _digits_within(self.rep.base, _LOW_WORDS)
        bound = GroupBound(group, self.decomposition, self.rate, min(most, self.low_digits), self.balls)
        envelope = at_rate(group.envelope, self.rate)
        return self.by_orbits(envelope, lambda orbit: self._ratio(bound.majorants(orbit, self.first_length)))

    def _joint_group(self, critical: list[Piece], moved: list[Piece]) -> Group | None:
        """Return the slow pieces and some others as one group, if that is affordable and has the order of the error."""
        rep, envelopes, states = self.rep, self.analysis.envelopes, self.decomposition.states
        if not self.slow + critical + moved or rep.dimension * rep.ring.degree() > _MOST_FOR_ONE_GROUP:
            return None
        rows = [piece.conjugates.generator for piece in self.slow + moved]
        if critical:
            on_sums = [piece.conjugates.generator for piece in critical]
            rows = [(0 * row).augment(row) for row in rows] + [row.augment(0 * row) for row in on_sums]
            rep, states = summatory_representation(rep), [0] * len(states) + states
        # A space that this matrix keeps holds the parts of its rows in the single states.
        space = closure(stacked(rows), [*rep.matrices, diagonal_matrix(rep.ring, states, sparse=False)])
        envelope = envelopes.of_space(rep, space, None if critical else envelopes.coarse.bound)
        # A conjugate among the terms may make the joint space grow faster.
        return Group(critical, self.slow, envelope, None, True, self.moves) if envelope.order <= self.order else None

    def slow_group(self, moved: list[Piece]) -> Group | None:
        """Return one group for the slow pieces and the moves of some terms, if one has the order of the error."""
        unminimized, lift = self.analysis.envelopes.unminimized, self.decomposition.subquotient.project
        if unminimized.order <= self.order:
            # The matrices as given keep a structure, such as a machine's, that makes their norms small.
            return Group([], self.slow, unminimized, lift, True, self.moves)
        return self._joint_group([], moved)

    def _of_slow_pieces(self) -> RealBall:
        """Bound the ratio of all slow pieces and the moves, without the critical pieces."""
        if self.slow + self.moved and (group := self.slow_group(self.moved)):
            return self._of_group(group)
        by_action: dict[int, list[Piece]] = {}
        for piece in self.slow:
            by_action.setdefault(id(self.envelopes[piece].action), []).append(piece)
        groups = [Group([], pieces, self.envelopes[pieces[0]]) for pieces in by_action.values()]
        return sum(map(self._of_group, tracked(groups, "error bounds")), BOUNDS.zero())

    def _of_term(self, piece: Piece, log_power: int) -> RealBall:
        """Bound the ratio of one term of a critical piece, for words that are read in the base of their alphabet."""
        fluctuation, analysis = PieceFluctuation(self.analysis, piece, log_power), self.analysis
        found = None
        if fluctuation.is_tie or analysis.envelopes.affords_sums(piece.degree):
            envelope = analysis.scaled_envelope(piece, log_power)
            if envelope.rate == Modulus(1) and log_power + envelope.log_power <= self.log_power:
                # One row of balls for each share of 0 <= U <= 1 holds the sums of (-U)^k times the row k.
                rows, balls = to_balls(envelope.rep.left, self.balls), self.balls
                shares = [balls(i).union(balls(i + 1)) / _SHARES for i in range(_SHARES)]
                powers = [(-share) ** k for share in shares for k in range(rows.nrows())]
                rows = ball_matrix(balls, _SHARES, rows.nrows(), powers) * rows

                def ratio(orbit: Orbit) -> RealBall:
                    largest = Majorant.largest(orbit.majorants(rows, self.first_length))
                    return self._ratio([largest.times_length(log_power)])

                found = self.by_orbits(envelope, ratio, analysis.numeration)
                if found <= self.good_enough or (piece, log_power) not in analysis.terms():
                    return found
        return _least(self._ratio([Majorant.power(absolute_bound(fluctuation), log_power)]), found)

    def _of_critical_piece(self, piece: Piece) -> RealBall:
        """Bound the ratio of one critical piece, less its terms above the error."""
        if any(piece is other for other, _ in self.analysis.terms()):
            # The powers of the word, as a number, and of its position both lie between two powers of the rate.
            rate = self.rate.ball()
            factor = 1 if piece.numeration.is_integer_base else max_norm([rate, ~rate])
            return factor * sum(self._of_term(piece, j) for j in range(min(piece.chain, self.log_power + 1)))
        sums = self.remainders[piece].of_sums
        if sums is not None:
            return self._of_group(Group([piece], [], sums))
        envelope = self.envelopes[piece]
        return self.by_orbits(envelope, lambda orbit: self._ratio(tie_majorants(piece, envelope, self.balls, orbit)))

    def largest_ratio(self, seen: RealBall) -> RealBall:
        """Bound the ratios of all long words. The bound need not fall far below one that is ``seen`` for short ones."""
        self.good_enough = seen * _GOOD_ENOUGH
        group = self._joint_group(self.critical, self.moved)
        whole = None if group is None else self._of_group(group)
        if whole is None or not whole <= self.good_enough * _WORTH_ANOTHER_TRY:
            apart = self._of_slow_pieces() + sum(map(self._of_critical_piece, self.critical))
            whole = _least(apart, whole)
        return upper(whole + sum(map(self._of_critical_piece, self.cut)))


def _least(first: RealBall, second: RealBall | None) -> RealBall:
    return upper(first if second is None else first.min(second))


def _rows_by_power(error: ErrorParts) -> Matrix:
    r"""Return rows `\rho_i` such that the error is `\sum_i (\log_q N)^i \rho_i V(N)`."""
    rows = [sum(log_row(piece, 0, error.balls) for piece in error.slow + error.critical + error.cut)]
    for power in range(1, max((piece.chain for piece in error.cut), default=0)):
        # The term of the power j holds the log row i with the factor (-1)^(i-j) binom(i, j) U^i.
        in_terms = sum((-1) ** (power - j) * comb(power, j) for j in range(error.log_power + 1, power + 1))
        rows.append(sum(log_row(piece, power, error.balls) for piece in error.cut) * error.balls(-in_terms))
    return stacked(rows)


def _largest_short_ratio(error: ErrorParts, start: int) -> RealBall:
    """Bound the ratios for the `N` from ``start`` on that have fewer than ``first_length`` digits."""
    balls, reals, dimension = error.balls, error.balls.base(), error.rep.dimension
    letters = to_balls(stacked(error.rep.matrices).transpose(), balls)
    # Leading zeros change nothing, so these are the v(n) of all short n, as rows.
    values = to_balls(error.rep.right.transpose(), balls)
    for _ in range(error.first_length - 1):
        entries = (values * letters).list()
        values = ball_matrix(balls, len(entries) // dimension, dimension, entries)
    summands = _rows_by_power(error) * values.transpose()
    sums = [list(accumulate(summands[i, :].list(), initial=balls.zero())) for i in range(summands.nrows())]
    log_rate = error.analysis.numeration.log_rate(reals)
    exponent, ratios = error.rate.log(reals.precision()) / log_rate, []
    for n in range(start, values.nrows()):
        log_n = reals(n).log()
        total = sum(own[n] * (log_n / log_rate) ** i for i, own in enumerate(sums))
        ratios.append(abs(total) / ((exponent * log_n).exp() * log_n**error.log_power))
    return max_norm(ratios)


def error_constant(analysis: Analysis, order: Order, start: int) -> RealBall:
    """Return the constant of the error term of this order, for all `N` from ``start`` on, which has two digits."""
    numeration, most = analysis.numeration, _SHORT_ENTRIES // max(1, analysis.decomposition.rep.dimension)
    error = ErrorParts(analysis, order, 1 + _digits_within(numeration.base, min(_SHORT_NUMBERS, most)))
    seen = _largest_short_ratio(error, start) if error.slow + error.critical + error.cut else BOUNDS.zero()
    # The logarithm of N is at least l - 1 times that of the base.
    unit = numeration.log_rate(BOUNDS) ** order[1]
    beyond = error.largest_ratio(seen * unit) / unit
    _logger.info(
        "the error's ratio reaches %s below %d digits, and is at most %s from there on",
        *(float(seen), error.first_length, float(beyond)),
    )
    return max_norm([seen, beyond])
