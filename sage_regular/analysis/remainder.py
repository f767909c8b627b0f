r"""What a piece adds to the error term.

Manual: "The error term", sections "The order" and "The exponent is the least".
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..pieces.decomposition import Piece
from ..representations.reduction import times_polynomial
from .envelopes import Envelope, Order
from .regularity import constant_value


@dataclass(frozen=True)
class Remainder:
    r"""The statement that a piece, less its terms above ``order`` `= (R, p)`, is `O(N^{\log_q R} (\log N)^p)`.

    ``envelope`` bounds its summands. If the order comes from a bound on the sums themselves, that is ``of_sums``.
    It ``lacks_budget`` if the search for terms at a tie ended for want of budget.
    """

    piece: Piece
    order: Order
    envelope: Envelope
    of_sums: Envelope | None = None
    lacks_budget: bool = False

    @cached_property
    def is_zero(self) -> bool:
        """Whether the piece is cut, and all its fluctuations that are left for the error vanish identically."""
        piece, (rate, log_power) = self.piece, self.order
        is_cut = piece.modulus == rate and log_power < piece.chain - 1
        return is_cut and all(constant_value(piece, j) == 0 for j in range(log_power + 1))


def lasting_rows(piece: Piece, envelope: Envelope) -> int:
    """Return how many rows of the chain may be non-zero on long numbers. A value such as `[n = 0]` ends a chain."""
    if not envelope.digits or piece.chain == 1:
        return piece.chain
    row, count = envelope.rep.left, 0
    while not (row * envelope.action.embed).is_zero():
        row = times_polynomial(row, piece.eigenvalue.polynomial, envelope.rep.matrix_sum)
        count += 1
    return count


def from_summands(piece: Piece, envelope: Envelope) -> Remainder:
    """Return what the digit sum of the summands' bound gives, for an eigenvalue that is at most their rate."""
    log_power = envelope.log_power
    if piece.modulus == envelope.rate:
        # At a tie every digit adds as much as the others, and each lasting row of the chain one more logarithm.
        log_power = max(log_power + lasting_rows(piece, envelope), piece.chain - 1)
    return Remainder(piece, (envelope.rate, log_power), envelope)
