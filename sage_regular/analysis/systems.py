r"""The terms and the error in a numeration system that is no integer base.

Read in the base of its alphabet, the sequence has pieces as usual, and a piece above its growth rate is a continuous
function of the word's position `G`. But a result speaks of the rank `N`. So the *displacement* `N - G` moves the
argument of each term, and what that costs is added to the error. A piece `c G^a` is spared this if it is taken out
as `c N^a`, for which the field of the entries may have to be extended.

Manual: "Other numeration systems", sections "Polynomial parts" and "The displacement".
"""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import takewhile
from typing import cast

from sage.matrix.matrix0 import Matrix
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from .. import storage
from ..balls.norms import decimal_above
from ..growth.search import DEFAULT_BUDGET
from ..languages.language import Language
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Decomposition, Piece, extended, is_zero_sequence
from ..pieces.numeration import Numeration
from ..pieces.system_sequences import constant_one, rank_differences
from ..pieces.weighted_numeration import WeightedNumeration, numeration_of
from ..representations.representation import Representation, direct_sum, on_valid_words, summatory_representation
from .decision import Analysis, Candidate
from .envelopes import Envelope, Order

_logger = logging.getLogger(__name__)

# Higher powers of N are not taken out, since their representations grow quickly.
_MOST_DEGREE = 6
# A rate that is not known to be algebraic is rounded up to this many significant decimal digits.
_RATE_DIGITS = 4


@dataclass(frozen=True)
class Displacement:
    """The rank less the position: the other pieces of the constant 1, in ``analysis``, which have this order."""

    analysis: Analysis
    order: Order


@lru_cache(maxsize=64)
def displacement(numeration: WeightedNumeration) -> Displacement | None:
    """Return the displacement of a system, or ``None`` if every rank equals its position."""
    analysis = Analysis(Decomposition(constant_one(numeration.original, QQ), numeration), DEFAULT_BUDGET)
    if len(analysis.decomposition.pieces) == 1:
        return None
    orders = [(piece.modulus, power) for piece, power in analysis.terms() if piece.modulus < numeration.rate]
    orders += [remainder.order for remainder in analysis.remainders]
    return Displacement(analysis, max([(Modulus(1), 0), *orders]))


@dataclass(frozen=True)
class Move:
    """The change of a piece, with this envelope, when its argument goes from the position to the rank."""

    piece: Piece
    envelope: Envelope
    displacement: Displacement
    #: Whether its fluctuations stay at the position, so that only the powers and logarithms beside them move.
    at_position: bool

    @cached_property
    def order(self) -> Order:
        return self._order_for(*self.envelope.order)

    @property
    def is_sure(self) -> bool:
        """Whether no better growth bound can lower the rate. As it is rounded, the bound need not be exact for that."""
        lower = self.envelope.lower
        return self.at_position or (bool(lower) and self._order_for(lower, 0)[0] == self.order[0])

    def _order_for(self, rate: Modulus, power: int) -> Order:
        """Return the order of the change if the summands have this one."""
        (distance, distance_power), numeration = self.displacement.order, self.piece.numeration
        if self.at_position:
            # The derivative of a logarithm without a power beside it has one logarithm less.
            log_power = distance_power + self.piece.chain - 1 - (self.piece.modulus == Modulus(1))
            return self.piece.modulus * distance / numeration.growth_rate**numeration.stride, log_power
        if distance == Modulus(1):
            # The argument moves across a number of cells that is a power of the length.
            return rate, power + distance_power
        # It moves across a few cells that are shorter by the share theta of the digits.
        log_power = power + distance_power + self.piece.chain - 1
        gain = self.piece.modulus / rate
        if gain == numeration.rate:
            return rate * distance, log_power
        theta = distance.log(128) / numeration.rate.log(128)
        moved_rate = rate.ball(128) * (theta * gain.log(128)).exp()
        return Modulus(decimal_above(moved_rate.upper(), _RATE_DIGITS)), log_power


def _is_monomial(piece: Piece) -> bool:
    """Tell whether a piece is `c G^a`, for an exponent `a` that may be taken out."""
    return 1 <= (piece.power_of_rate or 0) <= _MOST_DEGREE and piece.chain == 1 and piece.constant is not None


def _without_polynomial(
    sequence: Representation, numeration: WeightedNumeration
) -> tuple[Decomposition, dict[int, Element]]:
    """Take pieces `c G^a` out as `c N^a`, if the field of the entries holds `c`; return the rest, and each `c`."""
    polynomial: dict[int, Element] = {}
    while True:
        decomposition = Decomposition(sequence, numeration)
        for piece in decomposition.pieces:
            degree = piece.power_of_rate
            if degree and degree not in polynomial and _is_monomial(piece):
                constant = piece.constant
                if constant is not None and (constant.parent() is sequence.ring or constant in QQ):
                    polynomial[degree] = constant if constant.parent() is sequence.ring else sequence.ring(QQ(constant))
                    break
        else:
            return decomposition, polynomial
        power = rank_differences(numeration.original, degree, sequence.ring)
        sequence = direct_sum([sequence, replace(power, left=-polynomial[degree] * power.left)])


class SystemAnalysis(Analysis):
    """The analysis of a sequence in a system that is no integer base.

    The sum is the ``polynomial`` in `N` plus that of the ``decomposition``, whose pieces ``words`` examines as
    functions of the word.
    """

    numeration: WeightedNumeration
    bounds_omitted_terms = False

    def __init__(self, sequence: Representation, numeration: WeightedNumeration, budget: int) -> None:
        self.sequence = sequence
        decomposition, polynomial = _without_polynomial(sequence, numeration)
        super().__init__(decomposition, budget)
        self.polynomial = polynomial
        language, states = numeration.language, len(numeration.language.states)
        # Where valid words have invalid beginnings, the eigenvalue 0 may show on those alone.
        for piece in decomposition.pieces[-1:]:
            if not piece.modulus and len(language.finals) < states and self.envelopes.affords_field(states):
                sums = summatory_representation(replace(piece.rep, left=piece.conjugates.log_row(0)))
                if is_zero_sequence(on_valid_words(sums, language)):
                    decomposition.pieces.remove(piece)
        self.words = Analysis(decomposition, budget)
        self.numeration, self.envelopes = numeration, self.words.envelopes

    def __reduce__(self) -> tuple[object, ...]:
        return storage.stored("system analysis", *_defining_data(self))

    @cached_property
    def _monomials(self) -> list[Piece]:
        """The pieces `c G^a` that are left because the field lacks `c`, if the displacement grows exponentially."""
        distance = displacement(self.numeration)
        if distance is None or distance.order[0] == Modulus(1):
            return []
        return [piece for piece in self.decomposition.pieces if piece.degree > 1 and _is_monomial(piece)]

    @property
    def _lacks_budget_for_rate(self) -> bool:
        """Whether there are such pieces, and the field of the rate is too large for the budget."""
        return bool(self._monomials) and not self.envelopes.affords_field(self._monomials[0].degree)

    def sharpened(self) -> SystemAnalysis:
        """Return the analysis over a field that holds the rate if that lowers the error, and else this one."""
        if not self._monomials or self._lacks_budget_for_rate or self.error_order is None:
            return self
        # A positive power of the rate generates the same field as the rate.
        piece = self._monomials[0]
        sequence = extended(self.sequence, piece.eigenvalue, piece.conjugates.factor.polynomial)
        other = SystemAnalysis(sequence, self.numeration, self.envelopes.budget)
        return other if other.error_order is None or other.error_order < self.error_order else self

    def _may_hide_terms(self) -> bool:
        """Tell whether the error term is the move of a piece that a larger budget would take out."""
        return self._lacks_budget_for_rate and any(
            move.piece in self._monomials and move.order == self.error_order for move in self.moves
        )

    @cached_property
    def moduli_at_position(self) -> Sequence[Modulus]:  # type: ignore[override]
        envelopes = self.summand_envelopes()
        return [piece.modulus for piece, _ in self.terms() if piece.modulus == envelopes[piece].rate]

    @cached_property
    def moves(self) -> list[Move]:
        """What the displacement does to each piece that may lie above the error."""
        moves: list[Move] = []
        distance, error = displacement(self.numeration), self.words.error_order
        for piece in dict.fromkeys(piece for piece, _ in self.words.terms()):
            if distance is None or (error is not None and (piece.modulus, piece.chain - 1) <= error):
                continue
            coarse, at_position = self.envelopes.coarse, piece.modulus in self.moduli_at_position
            move = Move(piece, coarse, distance, at_position)
            if not at_position and (error is None or not (coarse.rate < piece.modulus and move.order <= error)):
                move = Move(piece, self.envelopes.of_piece(piece), distance, at_position)
            # With the rate 0, the piece is a constant. A bare fluctuation at the position does not change either.
            if (piece.modulus, piece.chain) != (Modulus(1), 1) if at_position else move.envelope.rate:
                _logger.info("moving the argument of the piece of %s costs %s", piece.eigenvalue.value, move.order)
                moves.append(move)
                error = move.order if error is None else max(error, move.order)
        return moves

    @cached_property
    def error_order(self) -> Order | None:
        orders = [remainder.order for remainder in self.words.remainders] + [move.order for move in self.moves]
        return max(orders, default=None)

    @property
    def displacement_order(self) -> Order | None:
        return max((move.order for move in self.moves), default=None)

    @cached_property
    def _candidates(self) -> list[Candidate]:
        return self.words._candidates

    def descending_terms(self) -> Iterator[tuple[Order, list[Piece]]]:
        # Every piece may add to the error by its move, so here all of them are examined first.
        error = self.error_order
        return takewhile(lambda term: error is None or term[0] > error, self.words.descending_terms())

    @property
    def valid_from(self) -> int:
        return max(1, self.numeration.first_rank(self.numeration.length(self.words.valid_from)))

    def _sure_moves(self) -> list[Modulus]:
        """Return the rates of those moves that no better growth bound can lower."""
        return [move.order[0] for move in self.moves if move.is_sure]

    def undecided(self) -> list[Piece]:
        floor = max(self._sure_moves(), default=Modulus(0))
        return [piece for piece in self.words.undecided() if piece.modulus > floor]

    def weakness(self) -> str | None:
        if not self._may_hide_terms():
            return super().weakness()
        return (
            "the exponent of the error term may not be the least: further terms would need the field of the system's "
            f"growth rate, which has the degree {self.numeration.rate_root.degree}; a larger budget= allows it"
        )

    def least_error_rate(self) -> Modulus:
        """Return a rate below which no budget brings the error term."""
        if self._may_hide_terms():
            return min(Modulus(1), self.words.least_error_rate())
        floor = [self.words.least_error_rate(), *self._sure_moves()]
        # A piece grows at least like its eigenvalue, so its summands like that over the rate of the system.
        floor += [
            move.order[0] for move in self.moves if move.envelope.rate * self.numeration.rate == move.piece.modulus
        ]
        return max(floor)


class CellAnalysis(Analysis):
    """The analysis of a sequence on the cells of a system, such as the summands of a product of fluctuations.

    It only gives fluctuations, which are functions of the position. So it needs no displacement.
    """

    numeration: WeightedNumeration

    def __init__(self, sequence: Representation, numeration: WeightedNumeration, budget: int) -> None:
        super().__init__(Decomposition(sequence, numeration, on_cells=True), budget)
        self.sequence, self.numeration = sequence, numeration

    def __reduce__(self) -> tuple[object, ...]:
        return storage.stored("cell analysis", *_defining_data(self))


def _defining_data(analysis: SystemAnalysis | CellAnalysis) -> tuple[object, ...]:
    sequence, language = analysis.sequence, analysis.numeration.original
    system = language.targets, sorted(language.finals)
    return list(sequence.matrices), sequence.left, sequence.right, *system, analysis.envelopes.budget


def analysis_on_cells(sequence: Representation, numeration: Numeration, budget: int) -> Analysis:
    """Return the analysis of a sequence that is made from the pieces of others in this numeration."""
    if isinstance(numeration, WeightedNumeration):
        return CellAnalysis(sequence, numeration, budget)
    return Analysis(Decomposition(sequence), budget)


def analysis_of(sequence: Representation, language: Language, budget: int) -> Analysis:
    """Return the analysis of a sequence on some valid words."""
    numeration = numeration_of(language)
    if isinstance(numeration, WeightedNumeration):
        return SystemAnalysis(sequence, numeration, budget).sharpened()
    return Analysis(Decomposition(sequence), budget)


@storage.restores("system analysis")
def _restore(
    matrices: list[Matrix], left: Matrix, right: Matrix, targets: tuple, finals: list[int], budget: int
) -> Analysis:
    # The stored terms name pieces over the field of the stored matrices, so that field is not extended here.
    numeration = cast(WeightedNumeration, numeration_of(Language(targets, frozenset(finals))))
    return SystemAnalysis(Representation(tuple(matrices), left, right), numeration, budget)


@storage.restores("cell analysis")
def _restore_on_cells(
    matrices: list[Matrix], left: Matrix, right: Matrix, targets: tuple, finals: list[int], budget: int
) -> Analysis:
    numeration = numeration_of(Language(targets, frozenset(finals)))
    return analysis_on_cells(Representation(tuple(matrices), left, right), numeration, budget)
