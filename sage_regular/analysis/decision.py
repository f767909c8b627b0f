"""Which pieces of a summatory function become terms, and how large the rest is.

Each piece has a list of ever costlier steps that bound it more sharply. The piece with the worst bound takes its
next step, until the worst one has none left: sharpening the others could then not change the error term.

Manual: "Terms", "Terms with jumps" and "The error term".
"""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.structure.element import Element

from .. import storage
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Decomposition, Piece
from ..pieces.numeration import Numeration
from ..pieces.weighted_numeration import WeightedNumeration
from ..representations.reduction import times_polynomial
from ..representations.representation import Representation
from ..support.progress import tracked
from .envelopes import Envelope, Envelopes, Order
from .mean_square import decays_in_mean_square
from .regularity import constant_value
from .scaled_sums import ScaledSums

_logger = logging.getLogger(__name__)

_MOST_LISTED_EIGENVALUES = 4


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


def _from_summands(piece: Piece, envelope: Envelope) -> Remainder:
    """Return what the digit sum of the summands' bound gives, for an eigenvalue that is at most their rate."""
    log_power = envelope.log_power
    if piece.modulus == envelope.rate:
        # At a tie every digit adds as much as the others, and each lasting row of the chain one more logarithm.
        log_power = max(log_power + lasting_rows(piece, envelope), piece.chain - 1)
    return Remainder(piece, (envelope.rate, log_power), envelope)


@dataclass
class Candidate:
    """A piece on its way through the steps. Its ``remainder`` is ``None`` once it consists of terms alone."""

    piece: Piece
    envelope: Envelope
    remainder: Remainder | None
    # The steps for jumps come last among equally bad candidates: they only pay if all others can be sharpened.
    is_at_last_step: bool = False


class Analysis:
    """A sequence with the growth bounds that a budget allows, and the terms and the error that they prove."""

    #: Whether a B-term may have a higher order than :attr:`explicit_order`, and so cover terms that are left out.
    bounds_omitted_terms = True
    #: The moduli whose fluctuations are taken at the position of `N`, since a jump may lie between the two.
    moduli_at_position: Sequence[Modulus] = ()

    def __init__(self, decomposition: Decomposition, budget: int) -> None:
        # Here a word counts as the number that it writes in the base of its alphabet.
        self.decomposition, self.numeration = decomposition, Numeration(decomposition.stepper.base)
        #: The coefficients, by their exponent, of a polynomial in N that was taken out before the decomposition.
        self.polynomial: dict[int, Element] = {}
        self.envelopes = Envelopes(decomposition, budget)

    def __reduce__(self) -> tuple[object, ...]:
        unminimized = self.decomposition.unminimized
        return storage.stored(
            "analysis", list(unminimized.matrices), unminimized.left, unminimized.right, self.envelopes.budget
        )

    @cached_method
    def scaled_sums(self, piece: Piece, log_power: int) -> ScaledSums:
        """Return the scaled sums of one fluctuation."""
        return ScaledSums(piece, log_power)

    @cached_method
    def scaled_envelope(self, piece: Piece, log_power: int) -> Envelope:
        """Return the envelope of the scaled sums of one fluctuation; its action is on their states."""
        sums = self.scaled_sums(piece, log_power)
        return self.envelopes.of_space(sums.rep, sums.row_space)

    @cached_method
    def converges(self, piece: Piece, log_power: int) -> bool:
        """Tell whether the digit series of a fluctuation is proved to converge in the mean square."""
        numeration = piece.numeration
        if isinstance(numeration, WeightedNumeration) and not all(numeration.weights):
            # Words with an empty cell share their position, so at a tie the sum is no function of it.
            return False
        return decays_in_mean_square(self.scaled_sums(piece, log_power).increments, numeration.rate)

    def settles(self, piece: Piece, log_power: int) -> bool:
        """Tell whether a fluctuation is proved to be bounded, and continuous almost everywhere."""
        return self.converges(piece, log_power) and self.scaled_envelope(piece, log_power).order == (Modulus(1), 0)

    def _below_jumps(self, remainder: Remainder) -> Remainder | None:
        """Return what is left of a tie when its bounded fluctuations are made terms, as far as that is less."""
        piece = remainder.piece
        first = piece.chain
        while first and self.settles(piece, first - 1):
            first -= 1
        if not first:
            return None
        # If the rate of its scaled sums is undecided, this fluctuation might have settled too.
        unsettled = self.scaled_envelope(piece, first - 1)
        remainder = replace(remainder, lacks_budget=unsettled.lower < unsettled.rate)
        log_power = 0
        for j in reversed(range(first)):
            envelope = self.scaled_envelope(piece, j)
            # A fluctuation that grows like the length to the power g makes its term one of the power j + g.
            log_power = max(log_power, j + envelope.log_power)
            if envelope.rate != Modulus(1) or log_power >= piece.chain - 1:
                return remainder
        return replace(remainder, order=(piece.modulus, log_power), of_sums=None)

    def _steps(self, piece: Piece) -> Iterator[Candidate]:
        """Yield ever sharper statements about a piece."""
        envelopes = self.envelopes
        for find_envelope in (lambda _: envelopes.coarse, envelopes.of_conjugates, envelopes.of_piece):
            envelope = find_envelope(piece)
            if piece.modulus > envelope.rate or not envelope.rate:
                # With the rate 0, the eigenvalue 0 leaves nothing at all for long numbers.
                yield Candidate(piece, envelope, None)
                return
            remainder = _from_summands(piece, envelope)
            yield Candidate(piece, envelope, remainder)
        if piece.modulus != envelope.rate:
            return
        # Only at a tie can the sums grow more slowly than their summands let one expect.
        sums = envelopes.of_sums(piece)
        if sums is None:
            _logger.info("the tie of %s is too large for the budget to look for terms", piece.eigenvalue.value)
            yield Candidate(piece, envelope, replace(remainder, lacks_budget=True))
            return
        if sums.order < remainder.order:
            remainder = replace(remainder, order=sums.order, of_sums=sums)
        if not self.converges(piece, piece.chain - 1):
            _logger.info("the fluctuation of %s is not seen to be continuous anywhere", piece.eigenvalue.value)
            yield Candidate(piece, envelope, remainder)
            return
        yield Candidate(piece, envelope, remainder, is_at_last_step=True)
        yield Candidate(piece, envelope, self._below_jumps(remainder))

    def _rounds(self) -> Iterator[tuple[dict[Piece, Candidate], Order | None]]:
        """Yield ever sharper statements about all pieces, each time with the order of the worst remainder."""
        steps = {piece: self._steps(piece) for piece in self.decomposition.pieces}
        candidates = {piece: next(own) for piece, own in steps.items()}
        while ranks := {p: (c.remainder.order, not c.is_at_last_step) for p, c in candidates.items() if c.remainder}:
            worst = max(ranks, key=ranks.__getitem__)
            yield candidates, ranks[worst][0]
            sharper = next(steps[worst], None)
            if sharper is None:
                return
            candidates[worst] = sharper
        yield candidates, None

    def descending_terms(self) -> Iterator[tuple[Order, list[Piece]]]:
        """Yield the orders above the error, the largest first, each with its pieces.

        The pieces are only sharpened as far as the next order needs.
        """
        rounds = self._rounds()
        _, worst = next(rounds)
        for modulus, group in groupby(self.decomposition.pieces, key=lambda piece: piece.modulus):
            pieces = list(group)
            for log_power in reversed(range(max(piece.chain for piece in pieces) if modulus else 0)):
                while worst is not None and worst >= (modulus, log_power):
                    if (sharper := next(rounds, None)) is None:
                        return
                    _, worst = sharper
                yield (modulus, log_power), [piece for piece in pieces if piece.chain > log_power]

    @cached_property
    def _candidates(self) -> list[Candidate]:
        """The final statement about each piece, the largest eigenvalue first."""
        *_, (candidates, _) = tracked(self._rounds(), "growth bounds")
        if _logger.isEnabledFor(logging.INFO):
            for candidate in candidates.values():
                _log(candidate)
        return list(candidates.values())

    @cached_property
    def remainders(self) -> list[Remainder]:
        """The pieces that go into the error term, wholly or with their lower powers of the logarithm."""
        return [candidate.remainder for candidate in self._candidates if candidate.remainder]

    @cached_property
    def error_order(self) -> Order | None:
        """The order of the error term, or ``None`` if the formula is exact."""
        return max((remainder.order for remainder in self.remainders), default=None)

    @property
    def explicit_order(self) -> Order | None:
        """The order of the error term if that is a B-term."""
        return self.error_order

    @property
    def displacement_order(self) -> Order | None:
        """The order of the error that arises because the rank of a word is not its position, if there is one."""
        return None

    def summand_envelopes(self) -> dict[Piece, Envelope]:
        """Return, for each piece, the envelope that its part in the result rests on."""
        return {candidate.piece: candidate.envelope for candidate in self._candidates}

    def terms(self) -> list[tuple[Piece, int]]:
        """Return the pairs of a piece and a power of the logarithm that are proved terms, large or small."""
        return [
            (candidate.piece, log_power)
            for candidate in self._candidates
            for log_power in range(candidate.piece.chain if candidate.piece.modulus else 0)
            if candidate.remainder is None or (candidate.piece.modulus, log_power) > candidate.remainder.order
        ]

    @property
    def valid_from(self) -> int:
        """The `N` from which on the terms and the remainders give the sum."""
        for candidate in self._candidates:
            if not candidate.piece.modulus and candidate.remainder is None:
                # The summands of this piece end, and so does the piece.
                return self.numeration.of_length(candidate.envelope.digits).start
        return 1

    @property
    def _nonzero_remainders(self) -> list[Remainder]:
        return [remainder for remainder in self.remainders if not remainder.is_zero]

    @cached_property
    def _reached_rate(self) -> Modulus:
        """A rate that the summands of some piece in the error term are proved to reach."""
        remainders = self._nonzero_remainders
        counts = Counter(remainder.piece.conjugates for remainder in remainders)
        rates = [remainder.envelope.lower for remainder in remainders]
        for remainder in remainders:
            # What the conjugates reach together, one of them reaches. That counts if all are in the error term.
            if counts[remainder.piece.conjugates] == remainder.piece.degree:
                rates.append(remainder.envelope.shared_lower)
        return max(rates, default=Modulus(0))

    def undecided(self) -> list[Piece]:
        """Return the pieces that a better growth bound might turn into terms above the error."""
        return [own.piece for own in self._nonzero_remainders if own.piece.modulus > self._reached_rate]

    def least_error_rate(self) -> Modulus:
        """Return a rate that the error is proved to reach: a remainder grows like its summands and its eigenvalue."""
        return max([self._reached_rate, *(remainder.piece.modulus for remainder in self._nonzero_remainders)])

    def weakness(self) -> str | None:
        """Return a warning if a better growth bound might give more terms, or a smaller exponent in the error term."""
        if self.error_order is None:
            return None
        rate, undecided = self.error_order[0], self.undecided()
        if undecided:
            listed = [str(piece.eigenvalue.value) for piece in undecided[:_MOST_LISTED_EIGENVALUES]]
            listed += ["..."] * (len(undecided) > _MOST_LISTED_EIGENVALUES)
            return (
                f"undecided eigenvalues: {', '.join(listed)}. They may give terms that the error term now covers, since"
                f" the growth rate is only proved to be at most {rate.value}; a larger budget= may decide them"
            )
        if (least := self.least_error_rate()) < rate:
            return (
                "the exponent of the error term may not be the least: its growth rate is only proved to lie between "
                f"{float(least.ball().lower()):.6g} and {float(rate.ball().upper()):.6g}, roughly; "
                "a larger budget= may narrow this"
            )
        return None

    def has_least_exponent(self) -> bool:
        """Tell whether the error is proved to reach its rate, and no search for terms of that rate was left undone."""
        # The proof speaks of whole decompositions, and of words as numbers in an integer base.
        if self.error_order is None or not (self.decomposition.is_whole and self.numeration.is_integer_base):
            return False
        rate = self.error_order[0]
        if any(remainder.lacks_budget and remainder.order[0] == rate for remainder in self.remainders):
            return False
        return not self.undecided() and self.least_error_rate() == rate


def _log(candidate: Candidate) -> None:
    """Say what became of a piece, and why."""
    piece, envelope = candidate.piece, candidate.envelope
    if candidate.remainder is not None:
        rate, log_power = candidate.remainder.order
        outcome = f"an error of rate {rate.value} and log power {log_power}"
    elif not piece.modulus:
        outcome = "nothing for long numbers"
    else:
        outcome = "terms" if piece.modulus > envelope.rate else "terms that may jump"
    _logger.info(
        "eigenvalue %s, chain of length %d, summands of rate at most %s and log power %d: gives %s",
        *(piece.eigenvalue.value, piece.chain, envelope.rate.value, envelope.log_power, outcome),
    )


@storage.restores("analysis")
def _restore_analysis(matrices: list[Matrix], left: Matrix, right: Matrix, budget: int) -> Analysis:
    return Analysis(Decomposition(Representation(tuple(matrices), left, right)), budget)
