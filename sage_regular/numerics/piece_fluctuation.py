r"""The fluctuation of one piece and one power of the logarithm, and rough bounds for it.

Each row `u` of an eigenspace has a function `F_u` with `F_u(N) = u V(N)` and `F_u(qx) = F_{uC}(x)`.
With the log rows `w^{(j)}` and `U = \log_q x`,

.. MATH::

    \Phi_{\lambda, j}(U) = \lambda^{-U} \sum_k (-U)^k \binom{j+k}{k} F_{w^{(j+k)}}(x).

Manual: "Terms", and "Values and extrema", section "Digit series". It rests on Theorem 4 of Heuberger, Krenn and
Prodinger (2018).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb, factorial, log, log2

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..analysis import regularity
from ..analysis.decision import Analysis
from ..analysis.envelopes import Deviation, Envelope
from ..analysis.scaled_sums import ScaledSums
from ..balls.chains import chain_rows, log_weights
from ..balls.norms import BOUNDS, ROUGH, ball_matrix, max_norm, relative_gap, upper, working_field
from ..balls.sparse import as_factor
from ..errors import PrecisionError
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Piece
from ..pieces.numeration import Numeration
from ..representations.reduction import stacked

# The rows that go into a bound are computed with this precision, which leaves room for cancellation.
BOUND_BITS = 128
# Below this relative gap, the logarithm of the ratio of two rates is taken to be the gap itself.
_TINY_GAP = 1e-6
# A smaller gap counts as this one, so that its float is not 0.
_LEAST_GAP = 1e-100
# Away from a tie, scaled sums are not worth their exact matrix for each digit in a larger base than this.
_LARGEST_SCALED_BASE = 32


def partial_sum_amplitudes(piece: Piece, envelope: Envelope, rate: RealBall) -> list[RealBall]:
    r"""Return, for each `i`, an amplitude that serves the rows `w (C - \lambda)^i B_r` of all digits `r`."""
    balls = working_field(BOUND_BITS)
    partial_sums = [as_factor(b, balls) for b in piece.decomposition.stepper.partial_sums[1:-1]]
    return [
        max_norm(envelope.amplitudes(stacked([row * b for b in partial_sums]), rate))
        for row in chain_rows(piece, balls)
    ]


@dataclass(frozen=True)
class PieceFluctuation:
    r"""The function `\Phi_{\lambda, j}(u)`; ``with_phase``, it is multiplied by `e^{i u \arg \lambda}`."""

    analysis: Analysis
    piece: Piece
    log_power: int
    with_phase: bool = True

    @property
    def numeration(self) -> Numeration:
        return self.analysis.numeration

    @property
    def envelope(self) -> Envelope:
        """The best envelope of the summands."""
        return self.analysis.envelopes.of_piece(self.piece)

    @property
    def finer_deviation(self) -> Deviation | None:
        """A sharper bound for the deviation on cells than the envelope gives, if one is found."""
        return self.analysis.envelopes.of_deviation(self.piece, self.log_power)

    @property
    def is_tie(self) -> bool:
        """Whether the summands may grow as fast as the eigenvalue, so that the function may jump."""
        modulus = self.piece.modulus
        return not (self.analysis.envelopes.coarse.rate < modulus or self.envelope.rate < modulus)

    @property
    def _has_scaled_bound(self) -> bool:
        """Whether the function is bounded by the scaled sums.

        At a tie nothing else will do. Below the top of a chain, they keep the cancellation between the rows, which
        the envelope of the summands loses.
        """
        if self.is_tie:
            return True
        analysis, piece = self.analysis, self.piece
        if not self.numeration.is_integer_base or self.numeration.base > _LARGEST_SCALED_BASE:
            return False
        is_below_top = self.log_power < piece.chain - 1
        return (
            is_below_top and analysis.envelopes.affords_sums(piece.degree) and analysis.settles(piece, self.log_power)
        )

    @property
    def prefers_scaled_sums(self) -> bool:
        """Whether the deviation on cells is bounded by the scaled sums too."""
        piece = self.piece
        # A top that sums to c N has no deviation, so the row below it has nothing to cancel against.
        is_below_line = self.log_power == piece.chain - 2 and piece.power_of_rate == 1 and piece.constant is not None
        return self.is_tie or (not is_below_line and self._has_scaled_bound)

    @property
    def scaled_sums(self) -> ScaledSums:
        """The regular sequence that the values are read from."""
        return self.analysis.scaled_sums(self.piece, self.log_power)

    @property
    def scaled_envelope(self) -> Envelope:
        """The proof that the scaled sums are bounded."""
        if not self.analysis.settles(self.piece, self.log_power):
            raise PrecisionError("the budget does not suffice to bound this fluctuation: expand the sequence again")
        return self.analysis.scaled_envelope(self.piece, self.log_power)

    def constant_value(self) -> Element | None:
        """Return the value, in the field of the eigenvalue, if the function is constant."""
        if self.log_power == self.piece.chain - 1:
            return self.piece.constant
        # Below the top of a chain, only a function that may jump can be constant.
        return regularity.constant_value(self.piece, self.log_power) if self.is_tie else None

    def is_continuous(self) -> bool | None:
        """Decide whether the function is continuous; return ``None`` if the budget does not suffice."""
        if not self.is_tie:
            return True
        if self.numeration.is_integer_base:
            return regularity.is_continuous(self.scaled_sums, self.analysis.envelopes.budget)
        # The last row of the chain whose summands are as large as the piece gives a fluctuation that jumps.
        modulus, own, above = self.piece.modulus, self._row_envelope(self.log_power), self.log_power + 1
        if own.rate < modulus:
            return True
        is_last = above == self.piece.chain or self._row_envelope(above).rate < modulus
        return False if is_last and own.lower >= modulus else None

    def _row_envelope(self, index: int) -> Envelope:
        """Return the envelope of the chain from one row on, which may grow more slowly than the piece."""
        own = self.piece.own_field
        return self.analysis.envelopes.of_left(replace(own.rep, left=own.chain_rows[index]))

    def contraction(self) -> Modulus:
        """Return a factor, at least 1, by which one more of the user's digits shrinks the oscillation on a cell."""
        rate = (self._row_envelope(self.log_power) if self.is_tie else self.envelope).rate
        if not rate:
            return self.numeration.growth_rate
        return max(self.piece.modulus / rate, Modulus(1)) ** (QQ(1) / self.numeration.stride)

    def largest_decay(self) -> RealBall:
        r"""Return a bound for `|\lambda^{-U} U^k|` over the scaled sums `F_k`; in an integer base, `0 \le U \le 1`."""
        first = BOUNDS(self.numeration.place(0, BOUNDS).width).log() / self.numeration.log_rate(BOUNDS)
        decay = self.piece.modulus.ball() ** -first * max_norm([1, ~self.piece.modulus.ball()])
        return decay * max_norm([1, first, first + 1]) ** (self.piece.chain - self.log_power - 1)

    def weights(self, balls: Parent) -> list[list[ComplexBall]]:
        r"""Return, for each `k`, the coefficients of `\binom{j+k}{k} w^{(j+k)}` in the chain rows."""
        return [
            [weight * comb(power, self.log_power) for weight in log_weights(self.piece, power, balls)]
            for power in range(self.log_power, self.piece.chain)
        ]

    def growth_of_rows(self, balls: Parent) -> Matrix:
        r"""Return the matrix `G` with `G W = W C`, where `W` has the rows of :meth:`weights`."""
        # The row k is w L^(j+k) / (j! k!), and C is lambda exp(L).
        count, eigenvalue = self.piece.chain - self.log_power, self.piece.eigenvalue.ball(balls.precision())
        return ball_matrix(balls, count, count, [eigenvalue * comb(h, k) for k in range(count) for h in range(count)])

    def chain_series_bounds(self, sizes: list[RealBall], envelope: Envelope, rate: Modulus) -> list[RealBall]:
        r"""Bound, for each chain row `u`, a sum over `t \ge 0` of terms that are linear in `u C^{-t-1}`.

        For the chain row `w (C - \lambda)^i` in place of `u C^{-t-1}`, the term must be at most
        ``sizes[i]`` `(t+1)^g` ``rate`` `^t`, where `g` is the envelope's power and the rate is below `|\lambda|`.
        """
        modulus, gap = self.piece.modulus.ball(), relative_gap(self.piece.modulus, rate)
        power = envelope.log_power

        def descent(a: int) -> RealBall:
            """Bound the sum of (t+1)^g rate^t |binom(-t-1, a) / lambda^(t+1+a)|, the factor of (C - lambda)^a."""
            return factorial(a + power) // factorial(a) / modulus ** (a + 1) / gap ** (a + power + 1)

        return [sum(size * descent(a) for a, size in enumerate(sizes[i:])) for i in range(len(sizes))]

    def series_bounds(self, sizes: list[RealBall], envelope: Envelope, rate: Modulus) -> list[RealBall]:
        """Return the same for the rows of :meth:`weights`."""
        by_chain_row = self.chain_series_bounds(sizes, envelope, rate)
        return [
            upper(sum(upper(weight) * bound for weight, bound in zip(row, by_chain_row))) for row in self.weights(ROUGH)
        ]

    def supremum(self) -> RealBall:
        """Return a rough bound for the absolute value."""
        if self._has_scaled_bound:
            envelope = self.scaled_envelope
            rows = to_balls(envelope.rep.left, working_field(BOUND_BITS))
            return upper(self.largest_decay() * sum(envelope.amplitudes(rows, envelope.rate.ball())))
        modulus, coarse = self.piece.modulus, self.analysis.envelopes.coarse
        envelope = coarse if coarse.rate < modulus else self.envelope
        rate = envelope.rate or modulus / Modulus(2)
        sizes = partial_sum_amplitudes(self.piece, envelope, rate.ball())
        # On the cell of the empty word, F_u is its digit series alone. The last period of U in that cell will do.
        end = BOUNDS(self.numeration.place(0, BOUNDS).width).log() / self.numeration.log_rate(BOUNDS)
        logarithms = [end - 1, end]
        decay = max_norm([(-logarithm * modulus.log()).exp() for logarithm in logarithms])
        bounds = self.series_bounds(sizes, envelope, rate)
        return upper(decay * sum(bound * max_norm(logarithms) ** k for k, bound in enumerate(bounds)))

    @property
    def entries_per_step(self) -> int:
        """About how many products one more digit of a state takes."""
        rep = self.piece.decomposition.stepper
        return rep.dimension * (rep.base if rep.is_sparse else rep.dimension)

    def bits_per_digit(self) -> float:
        """Return by how many bits one more digit narrows the deviation, away from a tie."""
        rate = self.envelope.rate
        if not rate:
            return float("inf")
        gap = max(_LEAST_GAP, float(relative_gap(self.piece.modulus, rate)))
        return (gap if gap < _TINY_GAP else float((self.piece.modulus / rate).log())) / log(2)

    def bits_lost(self, digits: int) -> int:
        """Return about how many bits cancel when the piece is taken from `V(n)`, for `n` with these digits."""
        spectrum = self.piece.decomposition.spectrum
        largest = spectrum.modulus[spectrum.eigenvalues[0]]
        # V(n) grows with the largest eigenvalue, and the powers of U in a chain cancel each other.
        excess = float((largest / self.piece.modulus).log()) / log(2)
        return int(digits * excess + 2 * self.piece.chain * log2(digits + 2)) + 16
