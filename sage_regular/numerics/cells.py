r"""One fluctuation on one cell `[n, n+1]`: a linear part, and a bound for the deviation from it.

Manual: "Values and extrema", section "Cells".
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from operator import add, mul

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..analysis.envelopes import Deviation, Envelope, deviation_matrices
from ..balls.chains import chain_rows
from ..balls.norms import BOUNDS, ROUGH, ball_matrix, exact_norm, max_norm, upper, with_ring
from ..balls.sparse import as_factor
from ..number_fields.fields import ball_entries, to_balls
from ..pieces.numeration import Place
from ..representations.reduction import stacked
from ..representations.representation import summatory_representation
from ..representations.summation import sum_and_value
from .narrowing import Child, Subdivision, is_affordable
from .piece_fluctuation import PieceFluctuation
from .ranges import deviation_ranges

# Looking ahead ends once it has taken this many bits off the bound by norms.
_LOOKAHEAD_BITS = 8
# Deviations are followed through shapes until these, times the base, are so many.
_MOST_SHAPES = 8192

_scaled_ranges = lru_cache(maxsize=128)(deviation_ranges)


@dataclass(frozen=True)
class Cell:
    r"""A fluctuation at the arguments `u = \log_q(y) -` ``shift``, where `y` runs through the ``place``.

    At the share `\theta` of the way, and up to the deviation, its functions `F_k` at `x = y / q^{scale}` are
    ``starts[k]`` plus `\theta` times ``slopes[k]``. The ``state`` is what an evaluator needs to go one digit deeper.
    """

    place: Place
    shift: int
    starts: list[ComplexBall]
    slopes: list[ComplexBall]
    state: Matrix
    scale: int = 0


class Evaluator(ABC):
    """A fluctuation at one precision."""

    def __init__(self, fluctuation: PieceFluctuation, balls: Parent) -> None:
        self.fluctuation, self.balls, self.numeration = fluctuation, balls, fluctuation.numeration
        self._log_rate = self.numeration.log_rate(balls)
        #: A ball around all shares of the way through a cell.
        self.anywhere = balls(balls.base()(0).union(balls.base()(1)))
        # With its phase, lambda^-U e^(i u arg lambda) is |lambda|^-U times a constant on each cell.
        logarithm = fluctuation.piece.eigenvalue.ball(balls.precision()).log()
        self._angle = balls(0, logarithm.imag()) if fluctuation.with_phase else balls.zero()
        self._decay = balls(logarithm.real()) if fluctuation.with_phase else logarithm
        #: For each state and shape that was followed: through how many digits, and its deviations.
        self.by_shape: dict[Hashable, tuple[int, list[ComplexBall]]] = {}

    @property
    @abstractmethod
    def digits(self) -> int:
        """How many digits `n` must have at least for :meth:`deviation` to hold."""

    @abstractmethod
    def cell(self, n: int, shift: int) -> Cell:
        """Return the cell `[n, n+1]`, from exact sums."""

    @abstractmethod
    def children(self, cell: Cell) -> list[Cell]:
        """Return the cells, one digit deeper, that cover the same arguments."""

    @abstractmethod
    def deviation(self, cell: Cell) -> RealBall:
        r"""Bound the distance from :meth:`linear_part` by norms. At a tie, the end `\theta = 1` is left out."""

    def _deviations(self, cell: Cell) -> list[ComplexBall] | None:
        """Enclose the deviation of each `F_k` on the cell, or return ``None`` if only the bound by norms is known."""
        return None

    def _deviations_by_norms(self, cell: Cell) -> list[ComplexBall]:
        """Enclose the same by norms alone, or return an empty list if the bound is not split among the `F_k`."""
        return []

    def shape(self, cell: Cell) -> Hashable | None:
        """Return exact data that decide how the `F_k` change across the cell, or ``None`` if there are none."""
        return None

    def _from_child(self, numbers: list[ComplexBall]) -> list[ComplexBall]:
        """Return what values of the `F_k` on a child are on the scale of its parent."""
        return numbers

    def _deviations_by_shape(self, cell: Cell, depth: int) -> list[ComplexBall] | None:
        """Return :meth:`_deviations` from those of all cells that are so many digits deeper, each shape once."""
        shape = self.shape(cell) if depth else None
        if shape is None:
            return self._deviations(cell)
        key = cell.place.state, shape
        if self.by_shape.get(key, (0, None))[0] < depth:
            # The cells that are split may have few shapes, and those below them very many.
            if len(self.by_shape) * self.numeration.base > _MOST_SHAPES:
                return self._deviations(cell)
            rate, ends = self.numeration.rate_ball(self.balls), []
            for child in self.children(cell):
                if not (inner := self._deviations_by_shape(child, depth - 1) or self._deviations_by_norms(child)):
                    return None
                # Between the two ends of a child, its linear part less that of the parent is linear.
                for end in (0, 1):
                    values = [x + end * slope + own for x, slope, own in zip(child.starts, child.slopes, inner)]
                    share = ((child.place.start + end * child.place.width) / rate - cell.place.start) / cell.place.width
                    pairs = zip(self._from_child(values), cell.starts, cell.slopes)
                    ends.append([value - x - share * slope for value, x, slope in pairs])
            self.by_shape[key] = depth, [reduce(ComplexBall.union, own) for own in zip(*ends)]
        return self.by_shape[key][1]

    def with_deviation(self, cell: Cell, linear: ComplexBall, depth: int = 0) -> ComplexBall:
        """Widen a ball for :meth:`linear_part` at some points of the cell to one for the fluctuation.

        If there are few shapes, it pays to follow the deviation through a ``depth`` of further digits.
        """
        deviations = self._deviations_by_shape(cell, depth)
        if deviations is None:
            return linear.add_error(self.deviation(cell))
        # The deviations of the F_k make that of the fluctuation as their values make its value.
        logarithm, total = self._logarithm(cell, self.anywhere), self.balls.zero()
        for deviation in reversed(deviations):
            total = deviation - logarithm * total
        return linear + total * self._factor(cell, logarithm)

    def _logarithm(self, cell: Cell, theta: ComplexBall) -> ComplexBall:
        r"""Return `U = \log_q x`."""
        return (cell.place.start + theta * cell.place.width).log() / self._log_rate - cell.scale

    def _factor(self, cell: Cell, logarithm: ComplexBall) -> ComplexBall:
        r"""Return `\lambda^{-U}`, with the phase if there is one."""
        return (-logarithm * self._decay - self._angle * (cell.shift - cell.scale)).exp()

    def linear_part(self, cell: Cell, theta: ComplexBall) -> ComplexBall:
        r"""Return the value at `n + \theta` without the deviation, which vanishes at `\theta = 0`."""
        logarithm, total = self._logarithm(cell, theta), self.balls.zero()
        for start, slope in zip(reversed(cell.starts), reversed(cell.slopes)):
            total = start + theta * slope - logarithm * total
        return total * self._factor(cell, logarithm)

    def derivative(self, cell: Cell, theta: ComplexBall) -> ComplexBall:
        r"""Return the derivative of :meth:`linear_part` in `\theta`."""
        logarithm, width = self._logarithm(cell, theta), cell.place.width
        speed = width / ((cell.place.start + theta * width) * self._log_rate)
        total = change = self.balls.zero()
        for start, slope in zip(reversed(cell.starts), reversed(cell.slopes)):
            change = slope - speed * total - logarithm * change
            total = start + theta * slope - logarithm * total
        return (change - total * speed * self._decay) * self._factor(cell, logarithm)


class ContinuousEvaluator(Evaluator):
    """A fluctuation whose eigenvalue is above the rate of an envelope. Its state is `V(n)` above `v(n)`, in balls.

    The deviation is bounded by the piece's envelope, or by a finer one. In an integer base it can first be followed
    exactly for some digits, which pays if the cells stay shallow.
    """

    def __init__(
        self, fluctuation: PieceFluctuation, balls: Parent, finer: Deviation | None = None, looks_ahead: bool = False
    ) -> None:
        super().__init__(fluctuation, balls)
        self._finer, self._looks_ahead = finer, looks_ahead and self.numeration.is_integer_base
        self._rep = fluctuation.piece.decomposition.stepper
        self._chain = chain_rows(fluctuation.piece, balls)
        #: The exact `v(n)` of the cells whose shapes were asked for.
        self._values: dict[int, Matrix] = {}
        #: The rows of the `F_k`.
        self._rows = matrix(balls, fluctuation.weights(balls)) * stacked(self._chain)
        # The starts are the rows times V(n), and the slopes the rows times v(n).
        rows = [row.list() for row in self._rows]
        zeros = [balls.zero()] * self._rep.dimension
        entries = [x for row in rows for x in row + zeros] + [x for row in rows for x in zeros + row]
        self._readout = ball_matrix(balls, 2 * len(rows), 2 * self._rep.dimension, entries)

    @property
    def _envelope(self) -> Envelope:
        # A value at an integer has no deviation, and must not set off a search for growth bounds.
        return self._finer.envelope if self._finer else self.fluctuation.envelope

    @property
    def digits(self) -> int:
        return self._envelope.digits

    def _cell(self, place: Place, shift: int, state: Matrix) -> Cell:
        numbers = (self._readout * state).list()
        half = len(numbers) // 2
        return Cell(place, shift, numbers[:half], numbers[half:], state)

    def cell(self, n: int, shift: int) -> Cell:
        total, value = sum_and_value(self._rep, n)
        return self._cell(self.numeration.place(n, self.balls), shift, to_balls(total.stack(value), self.balls))

    @cached_property
    def _steps(self) -> list[Matrix]:
        return [to_balls(a, self.balls) for a in summatory_representation(self._rep).matrices]

    def children(self, cell: Cell) -> list[Cell]:
        children = self.numeration.children(cell.place, self.balls)
        return [self._cell(place, cell.shift + 1, self._steps[digit] * cell.state) for digit, place in children]

    def shape(self, cell: Cell) -> Hashable | None:
        n = cell.place.n
        if n not in self._values:
            parent, digit = divmod(n, self._rep.base)
            known = parent in self._values
            self._values[n] = self._rep.matrices[digit] * self._values[parent] if known else self._rep.value(n)
        return tuple(self._values[n].list())

    @cached_property
    def _shrinking(self) -> Matrix:
        return ~self.fluctuation.growth_of_rows(self.balls)

    def _from_child(self, numbers: list[ComplexBall]) -> list[ComplexBall]:
        return (self._shrinking * ball_matrix(self.balls, len(numbers), 1, numbers)).list()

    @cached_property
    def _project(self) -> Matrix:
        r"""The matrix that takes `\pi v(n)` from the state."""
        project = self._envelope.action.project
        return to_balls((0 * project).augment(project), self.balls)

    def _largest_weights(self, matrices: Sequence[Matrix]) -> list[RealBall]:
        """Return, for each chain row, the largest weight of its products with some matrices."""
        factors = [as_factor(a, self.balls) for a in matrices]
        return [max_norm(self._envelope.weights(stacked([row * a for a in factors]))) for row in self._chain]

    @cached_property
    def _deviation_matrices(self) -> list[Matrix]:
        """The `H_r` for `0 < r < q`."""
        return self._finer.matrices if self._finer else deviation_matrices(self._rep)

    def _deviation_weights(self) -> list[RealBall]:
        """Return, for each chain row `u`, a weight that serves all `u H_r`."""
        if self._finer or self.numeration.is_integer_base:
            return self._largest_weights(self._deviation_matrices)
        # H_r is B_r less a share of C that depends on the state, so the two are bounded apart.
        *partial_sums, whole = self._rep.partial_sums
        return list(map(add, self._largest_weights(partial_sums[1:]), self._largest_weights([whole])))

    @cached_property
    def _deviation_bounds(self) -> list[RealBall]:
        r"""For each `F_k`, a bound for the norm of the row that takes `\pi v(n)` to its deviation."""
        envelope = self._envelope
        if not envelope.action.dimension:
            return []
        return self.fluctuation.series_bounds(self._deviation_weights(), envelope, envelope.rate)

    def deviation(self, cell: Cell) -> RealBall:
        if not self._deviation_bounds:
            return BOUNDS.zero()
        start, width = (BOUNDS(self.balls(end).real()) for end in (cell.place.start, cell.place.width))
        logarithm, total = start.union(start + width).log() / BOUNDS(self._log_rate.real()), BOUNDS.zero()
        for bound in reversed(self._deviation_bounds):
            total = total * abs(logarithm) + bound
        largest = max_norm((self._project * cell.state).list())
        return upper(total * largest * (-logarithm * BOUNDS(self._decay.real())).exp())

    def _subdivision(self) -> Subdivision:
        r"""Return the equations for the rows that take `\pi v(n)` to the deviations of the `F_k`."""
        action, balls = self._envelope.action, self.balls
        embed = as_factor(action.embed, balls)
        inner = [self._rows * as_factor(h, balls) * embed for h in self._deviation_matrices]
        # H_0 and H_q are zero.
        ends = [inner[0].parent().zero(), *inner, inner[0].parent().zero()]
        children = [
            Child(start, end - start, to_balls(a, ROUGH)) for start, end, a in zip(ends, ends[1:], action.matrices)
        ]
        return Subdivision(self.fluctuation.growth_of_rows(ROUGH), children)

    def _rests(self, subdivision: Subdivision, digits: int) -> list[RealBall]:
        """Bound the norms of these rows less their linear interpolation between the points with some digits."""
        envelope = self._envelope
        factor = envelope.rate.ball() ** digits * (digits + 1) ** envelope.log_power
        rows = subdivision.shrinking(digits).rows()
        return [upper(factor * sum(map(mul, map(upper, row), self._deviation_bounds))) for row in rows]

    @cached_property
    def _lookahead(self) -> tuple[Matrix, list[RealBall]] | None:
        """Balls around that interpolation and the :meth:`_rests`, or ``None`` if the deviation is not followed."""
        dimension = self._envelope.action.dimension
        if not (self._looks_ahead and dimension and is_affordable(self._rep.base, dimension)):
            return None
        subdivision = self._subdivision()
        longest, small = subdivision.longest(self._rows.nrows()), max_norm(self._deviation_bounds) >> _LOOKAHEAD_BITS
        digits = next((own for own in range(1, longest) if max_norm(self._rests(subdivision, own)) < small), longest)
        nodes = subdivision.at_nodes(digits)
        return with_ring(nodes, self.balls), self._rests(subdivision, digits)

    def _deviations_by_norms(self, cell: Cell) -> list[ComplexBall]:
        largest = max_norm((self._project * cell.state).list())
        return [self.balls.zero().add_error(bound * largest) for bound in self._deviation_bounds]

    def _deviations(self, cell: Cell) -> list[ComplexBall] | None:
        if self._lookahead is None:
            return None
        (nodes, rests), column = self._lookahead, self._project * cell.state
        largest = max_norm(column.list())
        return [entry.add_error(rest * largest) for entry, rest in zip((nodes * column).list(), rests)]


class ScaledEvaluator(Evaluator):
    """A fluctuation whose scaled sums are bounded. Its state is theirs, and is exact."""

    def __init__(self, fluctuation: PieceFluctuation, balls: Parent) -> None:
        super().__init__(fluctuation, balls)
        self.sums = sums = fluctuation.scaled_sums
        self.may_jump = fluctuation.is_tie
        self._readout = sums.readout.stack(sums.slopes)
        self._shaping = sums.curvature.stack(sums.slopes)
        # The fluctuation is at most the largest decay times the sum of the |F_k|.
        decay, constant = fluctuation.largest_decay(), fluctuation.scaled_envelope.bound.constant
        readout = sum(exact_norm(sums.readout[k, :]) for k in range(sums.readout.nrows()))
        #: A change of the state by 1 in each entry changes no value in its cell by more than this.
        self.sensitivity = upper(decay * constant * readout)
        self._deviation_factor = upper(self.sensitivity + decay * readout)

    @property
    def digits(self) -> int:
        return self.sums.digits

    def with_state(self, n: int, shift: int, state: Matrix) -> Cell:
        """Return the cell of `n` as it would be with any state."""
        numbers = ball_entries(self._readout * state, self.balls)
        half = len(numbers) // 2
        place = self.numeration.place(n, self.balls)
        return Cell(place, shift, numbers[:half], numbers[half:], state, scale=self.numeration.length(n) - 1)

    def cell(self, n: int, shift: int) -> Cell:
        return self.with_state(n, shift, self.sums.state(n))

    def children(self, cell: Cell) -> list[Cell]:
        return [
            self.with_state(place.n, cell.shift + 1, self.sums.matrices[digit] * cell.state)
            for digit, place in self.numeration.children(cell.place, self.balls)
        ]

    def shape(self, cell: Cell) -> Hashable:
        return tuple((self._shaping * cell.state).list())

    def deviation(self, cell: Cell) -> RealBall:
        return upper(self._deviation_factor * max_norm(self._curvature(cell)))

    def _curvature(self, cell: Cell) -> list[ComplexBall]:
        return ball_entries(self.sums.curvature * cell.state, self.balls)

    @cached_property
    def _ranges(self) -> Matrix | None:
        """Balls around the rows that take the curvature of a state to the deviations of the `F_k`."""
        ranges = _scaled_ranges(self.sums, self.fluctuation.scaled_envelope.bound.constant, self.may_jump)
        return None if ranges is None else with_ring(ranges, self.balls)

    def _deviations(self, cell: Cell) -> list[ComplexBall] | None:
        if self._ranges is None:
            return None
        return (self._ranges * ball_matrix(self.balls, self._ranges.ncols(), 1, self._curvature(cell))).list()
