r"""The terms of modulus `q` of a large machine, and a bound for all the rest.

Manual: "Large machines".
"""

from __future__ import annotations

import logging
from functools import cached_property

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import diagonal_matrix
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

from .. import storage
from ..balls.norms import BOUNDS
from ..growth.bounds import Bound
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Piece
from ..pieces.leading import LeadingDecomposition, leading_decomposition
from ..representations.reduction import Subquotient
from ..representations.representation import Representation
from .decision import Analysis
from .envelopes import Envelope, Envelopes, Order
from .mixing import Contraction, contractions_of

_logger = logging.getLogger(__name__)

# The exponent of the error is rounded up to the first of these denominators that keeps it below 1.
_DENOMINATORS = (100, 1000, 10_000)
# That of a B-term is first moved this share of the way to 1, since its constant grows as the margin shrinks.
_EXPLICIT_SHARE = QQ((1, 10))


def layer_bound(decomposition: LeadingDecomposition) -> Bound:
    """Return the bound for all products: at most one factor for each layer but the lowest leads to a lower one."""
    layers = decomposition.layers
    return Bound(Modulus(1), layers.top, max(1, layers.descent) ** layers.top)


def _scaled_action(matrices: tuple[Matrix, ...], scales: list[Rational]) -> Subquotient:
    """Return the matrices in the basis in which each scale is 1. Coordinates of the scale 0 vanish in each `v(n)`."""
    size = len(scales)
    inverses = [1 / scale if scale else scale for scale in scales]
    embed, project = diagonal_matrix(QQ, scales, sparse=True), diagonal_matrix(QQ, inverses, sparse=True)

    def scaled(square: Matrix) -> Matrix:
        entries = {(i, j): inverses[i] * entry * scales[j] for (i, j), entry in square.dict().items()}
        return matrix(QQ, size, size, entries, sparse=True)

    return Subquotient(tuple(map(scaled, matrices)), embed, project)


class _ScaledEnvelope(Envelope):
    """An envelope whose bound holds from `n = 0` on, in a basis in which no entry of `v(0)` exceeds 1."""

    def amplitudes(self, rows: Matrix, rate: RealBall) -> list[RealBall]:
        return self.weights(rows)


class _LayerEnvelopes(Envelopes):
    """The one envelope that the layers give. Its rate is 1, and so no search is needed."""

    decomposition: LeadingDecomposition

    @cached_property
    def coarse(self) -> Envelope:
        rep, layers = self.decomposition.stepper, self.decomposition.layers
        bound = Bound(Modulus(1), layers.top, QQ.one())
        # Unlike other coarse bounds, this one holds only in the scaled basis, so no subquotient may inherit it.
        # The bound holds for n = 0 too, but the cell of 0 has no logarithm.
        return _ScaledEnvelope(rep, _scaled_action(rep.matrices, layers.scales), 1, bound, Modulus(0))

    def affords_sums(self, degree: int) -> bool:
        return False

    def of_piece(self, piece: Piece) -> Envelope:
        return self.coarse

    def of_deviation(self, piece: Piece, log_power: int) -> None:
        return None


class LeadingAnalysis(Analysis):
    """The analysis of a machine in which all pieces below the modulus `q` go into the error term together."""

    decomposition: LeadingDecomposition
    bounds_omitted_terms = False

    def __init__(self, decomposition: LeadingDecomposition, budget: int) -> None:
        super().__init__(decomposition, budget)
        self.envelopes = _LayerEnvelopes(decomposition, budget)

    def __reduce__(self) -> tuple[object, ...]:
        unminimized, matrices = self.decomposition.unminimized, list(self.decomposition.stepper.matrices)
        return storage.stored("leading analysis", matrices, unminimized.left, unminimized.right, self.envelopes.budget)

    @cached_property
    def contractions(self) -> list[Contraction]:
        """The bound of each block for its eigenvalues below the modulus `q`."""
        return contractions_of(self.decomposition.layers)

    @cached_property
    def other_moduli(self) -> Rational:
        """A bound for the moduli of all these eigenvalues. It may fail to be below `q`."""
        bound = max(contraction.rate for contraction in self.contractions)
        _logger.info("the other eigenvalues have moduli of at most %s", float(bound))
        return bound

    def _log_power(self) -> int | None:
        """Return a power of the logarithm that bounds the other pieces, if one is proved."""
        layers = self.decomposition.layers
        # For each block, the most blocks of the rate 1 on a path that leads to it.
        counts, powers = [0] * len(layers.blocks), []
        for index, (block, contraction) in enumerate(zip(layers.blocks, self.contractions)):
            if contraction.rate > 1 or (contraction.rate == 1 and block.period):
                return None
            count = counts[index] + (contraction.rate == 1)
            powers.append(count + block.layer)
            for later in layers.exits[index]:
                counts[later] = max(counts[later], count)
        return max(powers)

    def _power_above(self, share: Rational) -> Modulus:
        """Return a rate above :attr:`other_moduli`, by this share of the way to `q` in the exponent; or else `q`."""
        exponent = (BOUNDS(self.other_moduli).log() / self.numeration.log_rate(BOUNDS)).upper().exact_rational()
        exponent += share * (1 - exponent)
        # Rounding up strictly leaves room for all powers of the logarithm.
        rounded = (QQ((exponent * denominator).floor() + 1) / denominator for denominator in _DENOMINATORS)
        return self.numeration.rate ** next((own for own in rounded if own < 1), 1)

    @cached_property
    def error_order(self) -> Order | None:
        """The order of the other pieces, if there are any. If no exponent below 1 is proved, it is that of `N`."""
        if self.decomposition.rest.is_zero() or self.decomposition.unminimized.right.is_zero():
            return None
        log_power = self._log_power()
        return (self._power_above(QQ.zero()), 0) if log_power is None else (Modulus(1), log_power)

    @cached_property
    def explicit_order(self) -> Order | None:
        """The order of their B-term. It has a constant only if it is below that of `N`."""
        if self.error_order is None or self.other_moduli < 1:
            return self.error_order
        return self._power_above(_EXPLICIT_SHARE), 0

    @property
    def has_explicit_error(self) -> bool:
        return self.explicit_order is None or self.explicit_order[0] < self.numeration.rate

    def least_error_rate(self) -> Modulus:
        """Return the rate of the error term, which no budget lowers."""
        return self.error_order[0] if self.error_order else Modulus(0)


@storage.restores("leading analysis")
def _restore(matrices: list[Matrix], left: Matrix, right: Matrix, budget: int) -> Analysis:
    decomposition = leading_decomposition(Representation(tuple(matrices), left, right))
    if decomposition is None:
        raise ValueError("the stored matrices are not those of a machine")
    return LeadingAnalysis(decomposition, budget)
