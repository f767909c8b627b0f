r"""The constant `c` with `|\text{error}| \le c N^\sigma (\log N)^p`, where `(q^\sigma, p)` is the order of the error.

Short `N` are tried one by one. For the others, the error is cut into parts, and each part gets majorants in the
number of digits: first from its envelope, and, if that is far above what the short `N` show, from polytopes.

Manual: "The explicit constant".
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import accumulate
from math import comb

from sage.matrix.matrix0 import Matrix
from sage.rings.real_arb import RealBall

from ..analysis.decision import Analysis
from ..analysis.envelopes import Envelope, Order
from ..balls.chains import log_row
from ..balls.norms import BOUNDS, ball_matrix, exact_norm, max_norm, upper, working_field
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..numerics.piece_fluctuation import BOUND_BITS, PieceFluctuation
from ..pieces.decomposition import Piece
from ..representations.reduction import stacked
from ..representations.representation import summatory_representation
from ..support.progress import tracked
from .majorants import Majorant
from .orbits import EnvelopeOrbit, HullOrbit, Orbit, at_rate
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


class _Error:
    """The difference between a summatory function and the terms above the order of its error."""

    def __init__(self, analysis: Analysis, order: Order, start: int, whole_pieces: bool) -> None:
        self.analysis, self.order = analysis, order
        self.rate, self.log_power = order
        self.rep, self.numeration = analysis.decomposition.rep, analysis.numeration
        self.envelopes = analysis.summand_envelopes()
        self.remainders = {remainder.piece: remainder for remainder in analysis.remainders}
        # The eigenvalue 0 without a remainder leaves nothing from the start of the formula on.
        pieces = [piece for piece in self.envelopes if piece.modulus or piece in self.remainders or whole_pieces]
        self.slow = [piece for piece in pieces if piece.modulus < self.rate]
        critical = [piece for piece in pieces if piece.modulus == self.rate]
        self.critical = [piece for piece in critical if piece.chain <= self.log_power + 1]
        #: The pieces with their higher powers of the logarithm among the terms.
        self.cut = [piece for piece in critical if piece.chain > self.log_power + 1 and not whole_pieces]

        self.first_length = 1 + self._digits_within(_SHORT_NUMBERS, _SHORT_ENTRIES)
        self.low_digits = self._digits_within(_LOW_WORDS, _LOW_ENTRIES)
        # The error may be far smaller than the sums that it is taken from.
        step = max_norm([1, sum(map(exact_norm, self.rep.matrices)) / self.rate.ball()])
        self.balls = working_field(BOUND_BITS + self.first_length * float(step.log(2)))
        is_empty = not self.slow + self.critical + self.cut
        self.largest_short_ratio = BOUNDS.zero() if is_empty else self._largest_short_ratio(start)
        self.good_enough = self.largest_short_ratio * _GOOD_ENOUGH

    def _digits_within(self, numbers: int, entries: int) -> int:
        """Return how many digits, at least one, make no more numbers and entries than these."""
        return max(1, self.numeration.length(min(numbers, entries // max(1, self.rep.dimension))) - 1)

    def _rows_by_power(self) -> Matrix:
        r"""Return rows `\rho_i` such that the error is `\sum_i (\log_q N)^i \rho_i V(N)`."""
        rows = [sum(log_row(piece, 0, self.balls) for piece in self.slow + self.critical + self.cut)]
        for power in range(1, max((piece.chain for piece in self.cut), default=0)):
            # The term of the power j holds the log row i with the factor (-1)^(i-j) binom(i, j) U^i.
            in_terms = sum((-1) ** (power - j) * comb(power, j) for j in range(self.log_power + 1, power + 1))
            rows.append(sum(log_row(piece, power, self.balls) for piece in self.cut) * self.balls(-in_terms))
        return stacked(rows)

    def _largest_short_ratio(self, start: int) -> RealBall:
        """Bound the ratios for the `N` from ``start`` on that have fewer than ``first_length`` digits."""
        balls, reals, dimension = self.balls, self.balls.base(), self.rep.dimension
        letters = to_balls(stacked(self.rep.matrices).transpose(), balls)
        # Leading zeros change nothing, so these are the v(n) of all short n, as rows.
        values = to_balls(self.rep.right.transpose(), balls)
        for _ in range(self.first_length - 1):
            entries = (values * letters).list()
            values = ball_matrix(balls, len(entries) // dimension, dimension, entries)
        summands = self._rows_by_power() * values.transpose()
        sums = [list(accumulate(summands[i, :].list(), initial=balls.zero())) for i in range(summands.nrows())]
        log_rate = self.numeration.log_rate(reals)
        exponent, ratios = self.rate.log(reals.precision()) / log_rate, []
        for n in range(start, values.nrows()):
            log_n = reals(n).log()
            error = sum(own[n] * (log_n / log_rate) ** i for i, own in enumerate(sums))
            ratios.append(abs(error) / ((exponent * log_n).exp() * log_n**self.log_power))
        return max_norm(ratios)

    def _ratio(self, majorants: list[Majorant]) -> RealBall:
        r"""Bound the ratio of a part for the long `N`, whose logarithm is at least `(\ell - 1) \log q`."""
        total = sum((majorant.ratio(self.log_power, self.first_length) for majorant in majorants), BOUNDS.zero())
        return upper(total / self.numeration.log_rate(BOUNDS) ** self.log_power)

    def _by_orbits(self, envelope: Envelope, majorants: Callable[[Orbit], list[Majorant]]) -> RealBall:
        """Bound the ratio of a part whose majorants come from an orbit of this envelope."""
        rough = self._ratio(majorants(EnvelopeOrbit(envelope, self.rate)))
        if rough <= self.good_enough:
            return rough
        orbit = HullOrbit.find(envelope, self.rate, self.analysis.envelopes.budget)
        if orbit is None:
            _logger.info("no polytope encloses a part of the error, so its ratio %s may be loose", float(rough))
            return rough
        return _least(rough, self._ratio(majorants(orbit)))

    def _of_group(self, group: Group) -> RealBall:
        bound = GroupBound(group, self.rate, self.low_digits, self.balls)
        return self._by_orbits(
            at_rate(group.envelope, self.rate), partial(bound.majorants, first_length=self.first_length)
        )

    def _one_group(self) -> Group | None:
        """Return all pieces that are not cut as one group, if that is affordable and has the order of the error."""
        rep, envelopes = self.rep, self.analysis.envelopes
        if not self.slow + self.critical or rep.dimension * rep.ring.degree() > _MOST_FOR_ONE_GROUP:
            return None
        on_values = [piece.conjugates.generator for piece in self.slow]
        if self.critical:
            on_sums = [piece.conjugates.generator for piece in self.critical]
            rows = [(0 * row).augment(row) for row in on_values] + [row.augment(0 * row) for row in on_sums]
            envelope = envelopes.of_left(replace(summatory_representation(rep), left=stacked(rows)))
        else:
            envelope = envelopes.of_left(replace(rep, left=stacked(on_values)), envelopes.coarse.bound)
        # A conjugate among the terms may make the joint space grow faster.
        return Group(self.critical, self.slow, envelope) if envelope.order <= self.order else None

    def _of_slow_pieces(self) -> RealBall:
        """Bound the ratio of all slow pieces without the critical ones."""
        unminimized = self.analysis.envelopes.unminimized
        if self.slow and unminimized.order <= self.order:
            # The matrices as given keep a structure, such as a machine's, that makes their norms small.
            lift = self.analysis.decomposition.subquotient.project
            return self._of_group(Group([], self.slow, unminimized, lift))
        by_action: dict[int, list[Piece]] = {}
        for piece in self.slow:
            by_action.setdefault(id(self.envelopes[piece].action), []).append(piece)
        groups = [Group([], pieces, self.envelopes[pieces[0]]) for pieces in by_action.values()]
        return sum(map(self._of_group, tracked(groups, "error bounds")), BOUNDS.zero())

    def _of_term(self, piece: Piece, log_power: int) -> RealBall:
        """Bound the ratio of one term of a critical piece."""
        fluctuation, analysis = PieceFluctuation(self.analysis, piece, log_power), self.analysis
        if fluctuation.is_tie or analysis.envelopes.affords_sums(piece.degree):
            envelope = analysis.scaled_envelope(piece, log_power)
            if envelope.rate == Modulus(1) and log_power + envelope.log_power <= self.log_power:
                # One row of balls for each share of 0 <= U <= 1 holds the sums of (-U)^k times the row k.
                rows, balls = to_balls(envelope.rep.left, self.balls), self.balls
                shares = [balls(i).union(balls(i + 1)) / _SHARES for i in range(_SHARES)]
                powers = [(-share) ** k for share in shares for k in range(rows.nrows())]
                rows = ball_matrix(balls, _SHARES, rows.nrows(), powers) * rows

                def majorants(orbit: Orbit) -> list[Majorant]:
                    return [Majorant.largest(orbit.majorants(rows, self.first_length)).times_length(log_power)]

                return self._by_orbits(envelope, majorants)
        return self._ratio([Majorant.power(fluctuation.supremum(), log_power)])

    def _of_critical_piece(self, piece: Piece) -> RealBall:
        """Bound the ratio of one critical piece, less its terms above the error."""
        if any(piece is other for other, _ in self.analysis.terms()):
            return sum(self._of_term(piece, j) for j in range(min(piece.chain, self.log_power + 1)))
        sums = self.remainders[piece].of_sums
        if sums is not None:
            return self._of_group(Group([piece], [], sums))
        return self._ratio(tie_majorants(piece, self.envelopes[piece]))

    def largest_long_ratio(self) -> RealBall:
        """Bound the ratios for all `N` with at least ``first_length`` digits."""
        group = self._one_group()
        whole = None if group is None else self._of_group(group)
        if whole is None or not whole <= self.good_enough * _WORTH_ANOTHER_TRY:
            apart = self._of_slow_pieces() + sum(map(self._of_critical_piece, self.critical))
            whole = apart if whole is None else _least(whole, apart)
        return upper(whole + sum(map(self._of_critical_piece, self.cut)))


def _least(first: RealBall, second: RealBall) -> RealBall:
    return upper(first.min(second))


def error_constant(analysis: Analysis, order: Order, start: int, whole_pieces: bool = False) -> RealBall:
    """Return the constant of the error term of this order, for all `N` from ``start`` on, which has two digits.

    With ``whole_pieces``, the error is instead the sum of all pieces that lie wholly within the order.
    """
    error = _Error(analysis, order, start, whole_pieces)
    seen, beyond = error.largest_short_ratio, error.largest_long_ratio()
    _logger.info(
        "the error's ratio reaches %s below %d digits, and is at most %s from there on",
        *(float(seen), error.first_length, float(beyond)),
    )
    return max_norm([seen, beyond])
