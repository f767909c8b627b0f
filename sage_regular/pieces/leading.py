r"""The pieces of modulus `q` of a large machine, without a characteristic polynomial and without a minimisation.

Manual: "Large machines", section "The leading rows".
"""

from __future__ import annotations

import hashlib
import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from math import prod

from sage.arith.misc import divisors
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import CyclotomicField
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..number_fields.roots import RATIONAL_POLYNOMIALS
from ..representations.evaluation import over_ring, values
from ..representations.layers import Block, Layers, layers_of
from ..representations.reduction import times_polynomial
from ..representations.representation import (
    Representation,
    as_dense,
    as_sparse,
    direct_sum,
    have_same_entries,
    power_differences,
    regenerated,
)
from ..representations.sparse import row_times
from ..representations.sparse_systems import SparseSystem, denominator_of
from ..representations.sparse_values import equal_coordinates, nearest_argument, sample_columns, value_by_rows
from ..support.progress import tracked
from .decomposition import Decomposition, Piece, is_zero_sequence
from .numeration import Numeration
from .spectrum import Spectrum

_logger = logging.getLogger(__name__)

# With more layers or a longer period, the linear systems are too many or too large to save time.
_MOST_LAYERS = 12
_LONGEST_PERIOD = 64
# From about this dimension on, work with dense matrices takes long enough to deserve a warning.
_SLOW_DIMENSION = 300
# So many first values are compared before any linear algebra.
_COMPARED_VALUES = 10


def log_dense_work(dimension: int, reason: str) -> None:
    """Say why the sparse method does not do. Unless logging is set up otherwise, a warning goes to standard error."""
    level = logging.WARNING if dimension >= _SLOW_DIMENSION else logging.INFO
    _logger.log(level, "%s; so dense matrices of dimension %d are needed, which may take long", reason, dimension)


def _block_system(layers: Layers, block: Block, unit: Element, eigenvector: list[Element] | None) -> SparseSystem:
    r"""Return `\lambda - C` on a block. If that is singular, its eigenvector replaces the first column."""
    field, size = unit.parent(), len(block.coordinates)
    entries = {place: field(-entry) for place, entry in layers.inside(block).items()}
    for i in range(size):
        entries[i, i] = entries.get((i, i), 0) + layers.base * unit
    if eigenvector:
        entries.update({(i, 0): entry for i, entry in enumerate(eigenvector)})
    return SparseSystem(field, size, entries)


def _outflow(layers: Layers, block: Block, row: list[Element]) -> dict[int, Element]:
    """Return what a row on a block, times `C`, adds to the coordinates of the later blocks."""
    # Each sum of two long fractions would take a greatest common divisor.
    inside, denominator = set(block.coordinates), denominator_of(row)
    totals: dict[int, Element] = defaultdict(int)
    for i, entry in zip(block.coordinates, row):
        if entry and (later := layers.rows[i].keys() - inside):
            numerator = entry * denominator
            for j in later:
                totals[j] += numerator * layers.rows[i][j]
    return {j: total / denominator for j, total in totals.items()}


def _part_of_left(layers: Layers, left: Matrix, order: int) -> Matrix:
    r"""Return the sum of the rows `w` for the eigenvalues `\lambda = q \omega`, with the `\omega` of this order.

    The row `w` is the residue of `X = left (\lambda + \varepsilon - C)^{-1}`, which is found block by block.
    """
    unit = CyclotomicField(order).gen() if order > 2 else QQ(1 if order == 1 else -1)
    field, dimension = unit.parent(), left.ncols()
    powers = range(-layers.top - 1, layers.top + 1)
    # For each power of eps, what left and the earlier blocks add to each coordinate.
    inflow = {power: [field.zero()] * dimension for power in powers}
    inflow[0] = [field(entry) for entry in left.list()]
    residue = [QQ.zero()] * dimension
    for block in tracked(layers.blocks, "components"):
        is_singular = block.period > 0 and block.period % order == 0
        eigenvector = [unit**phase for phase in block.phases] if is_singular else None
        system, row = _block_system(layers, block, unit, eigenvector), [field.zero()] * len(block.coordinates)
        for power in range(powers.start, block.layer + (not is_singular)):
            right = [inflow[power][i] - earlier for i, earlier in zip(block.coordinates, row)]
            if eigenvector:
                # This makes the equations of the next power solvable.
                right[0] = sum(inflow[power + 1][i] * entry for i, entry in zip(block.coordinates, eigenvector))
            row = system.solve(right)
            for j, total in _outflow(layers, block, row).items():
                inflow[power][j] += total
            if power == -1:
                for i, entry in zip(block.coordinates, row):
                    residue[i] = entry.trace()
    return matrix(QQ, [residue])


def cheap_zero_test(reps: Sequence[Representation]) -> bool | None:
    """Tell whether the sum of some regenerated rational sequences is zero; ``None`` if that takes dense matrices."""
    row = matrix(QQ, [[entry for rep in reps for entry in rep.left.list()]])
    # A row that no digit changes gives a constant sequence, as for an automaton whose digits permute the states.
    if all(row_times(rep.left, a) == rep.left for rep in reps for a in rep.matrices):
        return not sum((rep.left * rep.right)[0, 0] for rep in reps)
    if any(row * matrix(QQ, len(column), 1, column) for column in sample_columns(reps)):
        return False
    if row_times(row, equal_coordinates(reps)).is_zero():
        return True
    return None


def cheap_equality(first: Representation, second: Representation) -> bool | None:
    """Compare two sequences over exact rings that have a common one; ``None`` if that takes dense matrices."""
    if have_same_entries(first, second):
        return True
    # The first values of a machine that counts long blocks are all zero.
    nearest = [n for n in map(nearest_argument, (first, second)) if n is not None]
    if not nearest:
        return True
    if any(value_by_rows(first, ZZ(n)) != value_by_rows(second, ZZ(n)) for n in nearest):
        return False
    if any(x != y for x, y in islice(zip(values(first), values(second)), _COMPARED_VALUES)):
        return False
    summands = [rep for rep in (first, replace(second, left=-second.left)) if rep.dimension]
    if first.ring.characteristic() or second.ring.characteristic() or not {rep.ring for rep in summands} <= {ZZ, QQ}:
        return None
    return cheap_zero_test([regenerated(over_ring(rep, QQ)) for rep in summands])


def _is_zero_sum(reps: Sequence[Representation]) -> bool:
    """Tell whether the sum of some sparse, regenerated sequences is zero."""
    if (is_zero := cheap_zero_test(reps)) is not None:
        return is_zero
    whole = as_dense(direct_sum(reps))
    log_dense_work(whole.dimension, "no cheap test tells whether a term vanishes or is constant")
    return is_zero_sequence(whole)


class LeadingDecomposition(Decomposition):
    """The pieces of modulus `q` of the sequence ``unminimized``.

    ``stepper`` has the sparse matrices as given, and the sum of the rows `w` of these pieces as its ``left``. It need
    not be minimal, but no chain row gives the zero sequence. ``spectrum`` knows only what that ``left`` sees.
    """

    is_whole = False

    def __init__(
        self, unminimized: Representation, layers: Layers, left: Matrix, rest: Matrix, annihilator: Polynomial
    ) -> None:
        #: The row of all pieces below the modulus `q`.
        self.rest = rest
        self.unminimized, self.layers = unminimized, layers
        self.stepper, self.whole = replace(unminimized, left=left), unminimized
        self.numeration, self.states = Numeration(unminimized.base), [0] * unminimized.dimension
        self._split(Spectrum(unminimized.matrix_sum, annihilator))

    @cached_property
    def rep(self) -> Representation:  # type: ignore[override]
        """``stepper`` with dense matrices, for closed forms and products. The largest machines refuse it."""
        dense = as_dense(self.stepper)
        log_dense_work(dense.dimension, "closed forms and products of fluctuations have no sparse method")
        return dense

    def constant_of(self, piece: Piece) -> Element | None:
        top = replace(self.stepper, left=piece.conjugates.log_row(piece.chain - 1))
        value, one = (top.left * top.right)[0, 0], power_differences(top.base, 1, QQ)
        return value if _is_zero_sum([top, replace(one, left=-value * one.left)]) else None

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the representation as given."""
        entries = [sorted(a.dict().items()) for a in self.stepper.matrices]
        text = repr(("leading", entries, self.unminimized.left.list(), self.unminimized.right.list()))
        return hashlib.sha256(text.encode()).hexdigest()


def leading_decomposition(rep: Representation) -> LeadingDecomposition | None:
    """Return the pieces of modulus `q`, or ``None`` if the matrices are not built like those of a machine."""
    if rep.ring is not QQ or not rep.dimension:
        return None
    unminimized = regenerated(as_sparse(rep))
    layers = layers_of(unminimized)
    if layers is None or layers.top >= _MOST_LAYERS or any(block.period > _LONGEST_PERIOD for block in layers.blocks):
        _logger.info("the matrices have no layers, too many, or a long period")
        return None
    left, rest, factors = 0 * unminimized.left, unminimized.left, []
    for order in sorted({order for block in layers.blocks if block.period for order in divisors(block.period)}):
        factor = RATIONAL_POLYNOMIALS.cyclotomic_polynomial(order)(
            RATIONAL_POLYNOMIALS.gen() / unminimized.base
        ).monic()
        chain = [_part_of_left(layers, unminimized.left, order)]
        rest -= chain[0]
        while not (lower := times_polynomial(chain[-1], factor, unminimized.matrix_sum)).is_zero():
            chain.append(lower)
        if not _is_zero_sum([replace(unminimized, left=chain[-1])]):
            left += chain[0]
            factors.append(factor ** len(chain))
        elif len(chain) > 1 and not _is_zero_sum([replace(unminimized, left=chain[0])]):
            _logger.info("the chain of a root of %s is shorter in the minimal representation", factor)
            return None
    annihilator = prod(factors, start=RATIONAL_POLYNOMIALS.one())
    return LeadingDecomposition(unminimized, layers, left, rest, annihilator)
