r"""The cells of a leading fluctuation of a large machine. Their states are exact, and are kept as arrays of integers.

Manual: "Large machines", section "Fluctuations".
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import factorial
from operator import mul

import numpy as np
import scipy  # It loads its subpackages when they are first used.
from sage.arith.functions import lcm
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..analysis.envelopes import Deviation, deviation_matrices
from ..balls.chains import chain_rows
from ..balls.norms import BOUNDS, max_norm, upper
from ..balls.sparse import SparseBalls
from ..growth.bounds import Bound
from ..pieces.leading import LeadingDecomposition
from ..pieces.numeration import Place
from ..representations.reduction import stacked
from ..representations.representation import Representation, summatory_representation
from ..support.progress import tracked
from .cells import Cell, ContinuousEvaluator, Evaluator
from .piece_fluctuation import PieceFluctuation

# Integers below this fit into a machine word.
_WORD = 2**62


@dataclass(frozen=True)
class _Column:
    """A rational column. Its numerators are machine words as long as they fit, and Python's integers afterwards."""

    numerators: np.ndarray
    denominator: int


def _largest(integers: np.ndarray) -> int:
    return int(abs(integers).max())


def _integers(entries: list[int]) -> np.ndarray:
    return np.array(entries, dtype=np.int64 if max(map(abs, entries), default=0) < _WORD else object)


class _Step:
    """A sparse rational matrix that acts on such columns."""

    def __init__(self, square: Matrix) -> None:
        entries = square.dict()
        self._denominator = int(lcm([entry.denominator() for entry in entries.values()]))
        self._rows, self._columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
        self._entries = np.array([int(entry * self._denominator) for entry in entries.values()], dtype=object)
        self._size = square.nrows()
        self._norm = _largest(self._summed_by_rows(abs(self._entries)))
        self._in_words = None
        if self._norm < _WORD:
            words = self._entries.astype(np.int64)
            self._in_words = scipy.sparse.csr_matrix((words, (self._rows, self._columns)), shape=square.dimensions())

    def _summed_by_rows(self, summands: np.ndarray) -> np.ndarray:
        sums = np.zeros(self._size, dtype=object)
        np.add.at(sums, self._rows, summands)
        return sums

    def __call__(self, column: _Column) -> _Column:
        old, denominator = column.numerators, column.denominator * self._denominator
        if self._in_words is not None and old.dtype != object and self._norm * _largest(old) < _WORD:
            return _Column(self._in_words @ old, denominator)
        return _Column(self._summed_by_rows(self._entries * old.astype(object)[self._columns]), denominator)


@lru_cache(maxsize=8)
def _steps_and_start(rep: Representation) -> tuple[list[_Step], _Column]:
    """Return the step of each digit, and the column `V(0)` above `v(0)`."""
    sums = summatory_representation(rep)
    denominator = sums.right.denominator()
    start = _Column(_integers([int(entry * denominator) for entry in sums.right.list()]), int(denominator))
    return [_Step(a) for a in sums.matrices], start


class _RoundedRow:
    """A row of real balls in fixed point, with one bound for the errors of all its entries."""

    def __init__(self, entries: list[RealBall]) -> None:
        self._reals = entries[0].parent()
        self._shift = self._reals.precision() - int(max_norm([1, *entries]).upper().ceil()).bit_length()
        scaled = [entry << self._shift for entry in entries]
        rounded = [entry.mid().round() for entry in scaled]
        self._error = max_norm([entry - integer for entry, integer in zip(scaled, rounded)])
        self._places = np.flatnonzero([bool(integer) for integer in rounded])
        self._integers = np.array([int(integer) for integer in rounded if integer], dtype=object)

    def times(self, column: np.ndarray, total: int) -> RealBall:
        """Return the product with a column of integers whose absolute values add up to at most ``total``."""
        product = self._reals(ZZ(self._integers.dot(column[self._places].astype(object))))
        return product.add_error(self._error * total) >> self._shift


class MachineEvaluator(Evaluator):
    """A fluctuation of the leading pieces of a machine. Its state is `V(n)` above `v(n)`."""

    def __init__(self, fluctuation: PieceFluctuation, decomposition: LeadingDecomposition, balls: Parent) -> None:
        super().__init__(fluctuation, balls)
        self._rep, self._layers = decomposition.stepper, decomposition.layers
        self._steps, self._start = _steps_and_start(self._rep)
        self._chain = stacked(chain_rows(fluctuation.piece, balls))
        # The real and the imaginary part of the row of each F_k.
        self._parts = [
            (_RoundedRow([entry.real() for entry in row]), _RoundedRow([entry.imag() for entry in row]))
            for row in (matrix(balls, fluctuation.weights(balls)) * self._chain).rows()
        ]

    @property
    def digits(self) -> int:
        return 1

    def _read(self, column: np.ndarray, denominator: int) -> list[ComplexBall]:
        """Return the rows of the `F_k` times a rational column."""
        total = len(column) * _largest(column)
        numbers = (self.balls(real.times(column, total), imag.times(column, total)) for real, imag in self._parts)
        return [number / denominator for number in numbers]

    def _cell(self, place: Place, shift: int, state: _Column) -> Cell:
        starts, slopes = (self._read(half, state.denominator) for half in state.numerators.reshape(2, -1))
        return Cell(place, shift, starts, slopes, state)

    def cell(self, n: int, shift: int) -> Cell:
        state = self._start
        for digit in tracked(ZZ(n).digits(self._rep.base)[::-1], "digits"):
            state = self._steps[digit](state)
        return self._cell(self.numeration.place(n, self.balls), shift, state)

    def children(self, cell: Cell) -> list[Cell]:
        children = self.numeration.children(cell.place, self.balls)
        return [self._cell(place, cell.shift + 1, self._steps[digit](cell.state)) for digit, place in children]

    @cached_property
    def _height(self) -> int:
        """The highest layer with a stochastic block, `h` in the manual."""
        return max(block.layer for block in self._layers.blocks if block.period)

    @cached_property
    def _groups(self) -> dict[tuple[int, Rational], np.ndarray]:
        """The coordinates that the rows can read, by their layer and scale. Those of the scale 0 are always 0."""
        groups: dict[tuple[int, Rational], list[int]] = defaultdict(list)
        for block in self._layers.blocks:
            is_read = block.layer < self._height or (block.layer == self._height and block.period)
            if is_read and block.scale:
                groups[block.layer, block.scale] += block.coordinates
        return {key: np.array(coordinates) for key, coordinates in groups.items()}

    def _sizes(self, state: _Column) -> list[RealBall]:
        r"""Return `s_0, \dots, s_h`, where `s_i` bounds the centred and scaled `v(n)` in the layers up to `h - i`."""
        values = state.numerators[self._rep.dimension :]
        by_layer = [QQ.zero()] * (self._height + 1)
        for (layer, scale), coordinates in self._groups.items():
            own = values[coordinates]
            # A constant on the highest blocks has no deviation, so the mean of the extremes is taken off there.
            least, most = int(own.min()), int(own.max())
            centre = QQ(least + most) / 2 if layer == self._height else QQ.zero()
            largest = max(most - centre, centre - least)
            by_layer[layer] = max(by_layer[layer], largest / scale)
        return [BOUNDS(max(by_layer[: self._height - i + 1])) / state.denominator for i in range(self._height + 1)]

    @cached_property
    def _deviation_norms(self) -> list[RealBall]:
        """For each chain row `u`, the largest scaled norm of the `u H_r`."""
        norms = [BOUNDS.zero()] * self._chain.nrows()
        for h in deviation_matrices(self._rep):
            # The weight of a row in the envelope of the layers is its scaled norm.
            own = self.fluctuation.envelope.weights(self._chain * SparseBalls.of(h, self.balls))
            norms = [max_norm(pair) for pair in zip(norms, own)]
        return norms

    @cached_property
    def _factors(self) -> list[list[RealBall]]:
        """At ``[k][i]``, the factor of `s_i` in the bound for the deviation of `F_k`."""
        envelope = self.fluctuation.envelope
        factors: list[list[RealBall]] = [[] for _ in self._parts]
        for i in range(self._height + 1):
            # In a word of t digits, i descents have binom(t, i) <= (t + 1)^i / i! choices of their places.
            with_power_i = replace(envelope, bound=Bound(envelope.rate, i, QQ.one()))
            amplitudes = [norm / factorial(i) for norm in self._deviation_norms]
            for k, bound in enumerate(self.fluctuation.series_bounds(amplitudes, with_power_i, envelope.rate)):
                factors[k].append(bound)
        return factors

    def deviation(self, cell: Cell) -> RealBall:
        sizes, total = self._sizes(cell.state), BOUNDS.zero()
        logarithm = self._logarithm(cell, self.anywhere)
        largest_logarithm = upper(logarithm)
        for factors in reversed(self._factors):
            total = total * largest_logarithm + sum(map(mul, factors, sizes))
        return upper(total * upper(self._factor(cell, logarithm)))


def continuous_evaluator(
    fluctuation: PieceFluctuation, balls: Parent, finer: Deviation | None = None, looks_ahead: bool = False
) -> Evaluator:
    """Return the evaluator that suits the fluctuation. A large machine has no finer bound, and does not look ahead."""
    decomposition = fluctuation.piece.decomposition
    if isinstance(decomposition, LeadingDecomposition):
        return MachineEvaluator(fluctuation, decomposition, balls)
    return ContinuousEvaluator(fluctuation, balls, finer, looks_ahead)
