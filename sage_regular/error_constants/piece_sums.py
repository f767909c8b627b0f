r"""Majorants for sums of pieces, relative to `N^\sigma` for the rate `R = q^\sigma` of the error term.

A piece is *critical* if its eigenvalue has the modulus `R`, and *slow* if it has a smaller one.

Manual: "The explicit constant", sections "Groups of pieces" and "Single pieces".
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, factorial, log

from sage.matrix.matrix0 import Matrix
from sage.structure.parent import Parent

from ..analysis.decision import lasting_rows
from ..analysis.envelopes import Envelope
from ..balls.chains import chain_rows, rows_times_powers, tail_weight
from ..balls.norms import BOUNDS, max_norm, relative_gap
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..numerics.piece_fluctuation import partial_sum_amplitudes
from ..pieces.decomposition import Piece
from ..representations.reduction import stacked
from ..support.progress import tracked
from .majorants import Majorant
from .orbits import Orbit

# Slow pieces are followed together until the largest has fallen to this share, divided by their number; but for
# no more than this many rows.
_NEGLIGIBLE_SHARE = 1 / 64
_MOST_FOLLOWED_ROWS = 512


@dataclass(frozen=True)
class Group:
    """Pieces that are bounded together, so that they can cancel.

    The ``envelope`` is one of the vectors `V(n)` above `v(n)` if there are critical pieces. Otherwise it is one
    of the `v(n)`; if these have other coordinates than the pieces, the matrix ``lift`` takes rows there.
    """

    critical: list[Piece]
    slow: list[Piece]
    envelope: Envelope
    lift: Matrix | None = None


class GroupBound:
    """The rows whose sizes on the orbit bound a group, when the lowest ``low_digits`` digits of `N` are followed."""

    def __init__(self, group: Group, rate: Modulus, low_digits: int, balls: Parent) -> None:
        self.group, self._rate, self._low_digits, self._balls = group, rate, low_digits, balls
        self._rep = (group.critical + group.slow)[0].rep
        self._partial_sums = [to_balls(b, balls) for b in tracked(self._rep.partial_sums[:-1], "digits")]
        self._lift = None if group.lift is None else to_balls(group.lift, balls)
        self._followed = range(low_digits, max(low_digits, self._last_followed()))

    def _last_followed(self) -> int:
        """Return the digit from which on each slow piece is bounded by itself."""
        slow = self.group.slow
        if not slow:
            return 0
        gap = min(float(relative_gap(self._rate, piece.modulus)) for piece in slow)
        most = _MOST_FOLLOWED_ROWS // len(self._partial_sums)
        wanted = log(len(slow) / _NEGLIGIBLE_SHARE)
        return max(piece.chain for piece in slow) + (ceil(wanted / gap) if wanted < gap * most else most)

    def _placed(self, on_values: Matrix, on_sums: Matrix | None = None) -> Matrix:
        """Return rows on `v(n)`, and on `V(n)`, in the coordinates of the envelope."""
        if self.group.critical:
            return (0 * on_values if on_sums is None else on_sums).augment(on_values)
        return on_values if self._lift is None else on_values * self._lift

    def _low_rows(self) -> Matrix:
        r"""Return a row for each word `b` of the low digits: all that they add, and the rest of the critical pieces."""
        group, digits, dimension = self.group, self._low_digits, self._rep.dimension
        powers = rows_times_powers(group.critical + group.slow, range(digits), dimension, self._balls)
        letters = [to_balls(a, self._balls) for a in self._rep.matrices]
        rows = 0 * powers[0, :]
        for j in range(digits):
            # The digit j passes on what the lower ones have added, and adds its own part.
            pairs = tracked(zip(letters, self._partial_sums), "digits")
            rows = stacked([rows * a + stacked([powers[j, :] * b] * rows.nrows()) for a, b in pairs])
        rest = rows_times_powers(group.critical, range(digits, digits + 1), dimension, self._balls)
        return self._placed(rows, stacked([rest] * rows.nrows()))

    def _over_digits(self, rows: Matrix, orbit: Orbit) -> list[Majorant]:
        """Return, for each row `u`, a majorant of `u B_r` for all digits `r`."""
        by_digit = [orbit.majorants(self._placed(rows * b)) for b in tracked(self._partial_sums[1:], "digits")]
        return [Majorant.largest(list(own)) for own in zip(*by_digit)]

    def majorants(self, orbit: Orbit, first_length: int) -> list[Majorant]:
        """Return majorants whose sum bounds the group for all `N` with at least ``first_length`` digits."""
        slow, rate, low = self.group.slow, self._rate.ball(), self._low_digits
        found = [Majorant.largest(orbit.majorants(self._low_rows(), first_length - low)).times(rate**-low)]
        if slow:
            if self._followed:
                rows = rows_times_powers(slow, self._followed, self._rep.dimension, self._balls)
                found += [own.times(rate ** (-j - 1)) for j, own in zip(self._followed, self._over_digits(rows, orbit))]
            steps = [(piece, step) for piece in slow for step in range(piece.chain)]
            chains = stacked([row for piece in slow for row in chain_rows(piece, self._balls)])
            for (piece, step), own in zip(steps, self._over_digits(chains, orbit)):
                found.append(own.times(tail_weight(piece, self._rate, step, self._followed.stop)))
        return [majorant.shifted(low) for majorant in found]


def tie_majorants(piece: Piece, envelope: Envelope) -> list[Majorant]:
    """Return majorants for a critical piece from the envelope of its summands alone; each digit adds its worst."""
    rate, power, lasting = envelope.rate.ball(), envelope.log_power, lasting_rows(piece, envelope)
    found = []
    for i, amplitude in enumerate(partial_sum_amplitudes(piece, envelope, rate)):
        # R^(l-1) is at most max(1, 1/R) N^sigma.
        coefficient = amplitude * max_norm([1, ~rate]) / rate**i
        if i < lasting:
            found.append(Majorant.power(coefficient / factorial(i + 1), power + i + 1))
        else:
            found.append(Majorant.power(coefficient * BOUNDS(envelope.digits) ** (power + 1) / factorial(i), i))
    return found
