"""Which pieces make up the error at its full order, and which method finds its limits.

Manual: "The limits of the error".
"""

from __future__ import annotations

from sage.rings.real_arb import RealBall

from ..analysis.decision import Analysis
from ..analysis.envelopes import Order
from ..analysis.systems import SystemAnalysis
from ..balls.norms import max_norm, working_field
from ..number_fields.fields import as_balls
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..pieces.decomposition import Piece
from . import graph, powers

Limits = tuple[RealBall, RealBall]

_GUARD_BITS = 32
# A B-term shows three digits.
_BOUND_BITS = 24


def _error_pieces(analysis: Analysis, order: Order) -> list[Piece] | None:
    """Return the pieces that may reach the order, or ``None`` if one is cut: its rest is no regular sequence."""
    remainders, pieces = {own.piece: own for own in analysis.remainders}, []
    for piece in analysis.decomposition.pieces:
        top, remainder = (piece.modulus, piece.chain - 1), remainders.get(piece)
        if top > order:
            if piece.modulus == order[0] and not (remainder and remainder.is_zero and remainder.order == order):
                return None
        elif top == order or (remainder and remainder.order == order):
            is_smaller = piece.modulus < order[0] and analysis.envelopes.of_piece(piece).order < order
            pieces += [] if is_smaller else [piece]
    return pieces


def _of_moves(analysis: Analysis, order: Order, bits: int, only_largest: bool) -> list[graph.Part] | None:
    """Return what the displacement adds, or ``None`` if that is no regular sequence."""
    parts = []
    for move in analysis.moves if isinstance(analysis, SystemAnalysis) else []:
        piece = move.piece
        if (move.order == order or not only_largest) and (piece.modulus, piece.chain - 1) > order:
            if piece.power_of_rate != 1 or piece.chain > 1 or piece.constant is None:
                return None
            # The piece is c G and its term is c N. The difference is -c times the other pieces of the constant 1.
            _, *others = move.displacement.analysis.decomposition.pieces
            (constant,) = as_balls([piece.constant], piece.constant.parent(), working_field(2 * bits))
            parts.append(graph.Part(others, -constant))
    return parts


def error_limits(analysis: Analysis, prec: int, is_quick: bool) -> Limits | None:
    """Return balls for the two limits of the error of a summatory function, or ``None`` if no method applies."""
    order, decomposition, rate = analysis.error_order, analysis.decomposition, analysis.numeration.rate
    if order is None or not (decomposition.is_whole and decomposition.is_real):
        return None
    # A power of N that was taken out is in no piece, but the error term absorbs it if it has the same order.
    absorbed = [c for degree, c in analysis.polynomial.items() if (rate**degree, 0) == order]
    if not all(Root.of_element(c).is_real for c in absorbed) or not (
        found := _of_pieces(analysis, order, prec, is_quick)
    ):
        return None
    shift = sum(Root.of_element(c).ball(2 * prec + _GUARD_BITS).real() for c in absorbed)
    return found[0] + shift, found[1] + shift


def _of_pieces(analysis: Analysis, order: Order, prec: int, is_quick: bool) -> Limits | None:
    """Return the limits of the pieces and the moves in the error."""
    bits = prec + _GUARD_BITS
    pieces, moves = _error_pieces(analysis, order), _of_moves(analysis, order, bits, True)
    if pieces is None or moves is None:
        return None
    parts = [graph.Part(pieces, working_field(2 * bits).one())] * bool(pieces) + moves
    if not parts:
        return (working_field(bits).base().zero(),) * 2
    if order[0] == Modulus(1) and order[1] <= 1 and (found := graph.limits(parts, order[1], bits)):
        return found
    return None if order[1] or moves else powers.limits(analysis, order, pieces, prec, is_quick)


def bounded_constant(analysis: Analysis, order: Order, start: int) -> RealBall | None:
    """Return the supremum of a bounded error from ``start`` on, if its summands have finitely many states."""
    decomposition, numeration = analysis.decomposition, analysis.numeration
    if order != (Modulus(1), 0) or not (decomposition.is_whole and decomposition.is_real):
        return None
    pieces = [piece for piece in decomposition.pieces if piece.modulus <= Modulus(1)]
    moves = _of_moves(analysis, order, _BOUND_BITS, False)
    if moves is None or not (
        parts := [graph.Part(pieces, working_field(4 * _BOUND_BITS).one())] * bool(pieces) + moves
    ):
        return None
    found = graph.limits(parts, 0, _BOUND_BITS, numeration.length(numeration.word_of(start)))
    return max_norm(found) if found and max(ball.rad() for ball in found) < max_norm(found).upper() / 8 else None
