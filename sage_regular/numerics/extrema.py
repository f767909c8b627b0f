"""The supremum of a function of fluctuations, and where it is taken.

Manual: "Values and extrema", section "Extrema".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..balls.norms import BOUNDS, exact_norm, max_norm, upper, working_field
from . import search
from .cells import Cell, Evaluator, ScaledEvaluator
from .jump_search import JumpSearch
from .lines import Line, Objective
from .machine_cells import continuous_evaluator
from .piece_fluctuation import PieceFluctuation
from .values import value_at_integer

# A search usually does this much work, in units of one simple cell, which takes about 0.1 ms.
USUAL_WORK = 40_000
# A bound for a B-term gets this share of it, up to this dimension.
_SHARE_FOR_BOUND, _MOST_FOR_BOUND = 1 / 200, 32
# The working precision provides for at most so many digits and lost bits. Deeper cells are still true, but wide.
_MOST_DEPTH, _MOST_LOST_BITS = 2_000, 16_384
# A cell is taken to hold a jump when this many bits of digits have not halved its deviation.
_STALLED_BITS = 4
# A cell is compared with so many of its shape. Once each shape has so many cells, deviations are followed through
# some steps of so many bits, and at most the last number of digits.
_COMPARED_COPIES, _CELLS_PER_SHAPE, _FOLLOWED_BITS, _MOST_FOLLOWED = 8, 8, 12, 150


def _evaluators(fluctuations: Sequence[PieceFluctuation], bits: int) -> list[Evaluator]:
    """Return evaluators at a precision that lasts down to the cells that ``bits`` will need."""
    finer = {own: own.finer_deviation for own in fluctuations if not own.prefers_scaled_sums}
    depth = int(min(_MOST_DEPTH, 16 + 2 * bits / min([1.0, *(own.bits_per_digit() for own in finer)])))
    # The states are balls, whose radii grow with the norm of each step; the place of a cell takes bits too.
    norms = [exact_norm(a) for own in finer for a in own.piece.decomposition.stepper.matrices]
    bits_per_digit = fluctuations[0].numeration.bits_per_digit
    widening = max(bits_per_digit, float(max_norm([1, *norms]).log(2))) + bits_per_digit
    lost = max((own.bits_lost(depth) + depth * widening for own in finer), default=2 * bits)
    balls = working_field(bits + min(lost, _MOST_LOST_BITS + 2 * bits))
    return [
        ScaledEvaluator(own, balls)
        if own.prefers_scaled_sums
        else continuous_evaluator(own, balls, finer[own], looks_ahead=True)
        for own in fluctuations
    ]


def _price(evaluator: Evaluator) -> float:
    """Return the work of one cell: a few logarithms, and a matrix times the state. The numbers are rough choices."""
    entries, bits = evaluator.fluctuation.entries_per_step, evaluator.balls.precision()
    return 1 + float((bits / 1500) ** 1.6) + entries * (1 + bits / 1000) / 500


@dataclass(frozen=True)
class _Region:
    """One cell of each fluctuation, all at the same arguments, with their lines.

    For ``stalled`` digits, the deviations at ties have not fallen to half of ``reference``.
    """

    cells: Sequence[Cell]
    lines: list[Line]
    reference: float
    stalled: int


class _Copy(NamedTuple):
    """The objective on a region, less its constant, starts at ``start`` over a power of the place at that end."""

    start: RealBall
    first_power: RealBall
    last_power: RealBall


class _Search(search.Search[_Region]):
    """The search for the supremum of an objective. With ``place_bits``, it goes on until all candidates are narrow."""

    def __init__(
        self, evaluators: list[Evaluator], objective: Objective, is_linear: bool, tolerance: RealBall, place_bits: int
    ) -> None:
        balls = evaluators[0].balls
        self.evaluators, self.objective, self.reals = evaluators, objective, balls.base()
        self._minus_infinity = self.reals(0).lower().parent()("-inf")
        super().__init__(tolerance, self._minus_infinity)
        self._half, self._place_bits = balls(1) >> 1, place_bits
        self._constant = objective([Line.flat(balls.zero())] * len(evaluators)).centre.real()
        fluctuations = [evaluator.fluctuation for evaluator in evaluators]
        modulus, self._numeration = fluctuations[0].piece.modulus, fluctuations[0].numeration
        is_power = is_linear and all(
            own.with_phase and own.log_power == own.piece.chain - 1 and own.piece.modulus == modulus
            for own in fluctuations
        )
        #: The exponent, if the objective less its constant is linear in the states, over a power of the place.
        self._exponent = modulus.log(balls.precision()) / self._numeration.log_rate(self.reals) if is_power else None
        # Regions that were split, by their shapes, and the number of all these.
        self._copies: dict[Hashable, list[_Copy]] = defaultdict(list)
        self._splits, self._steps = 0, 2

    def _depth(self, cell: Cell) -> int:
        """Return through how many digits a deviation is followed: none, unless the shapes have proved to be few."""
        if self._splits <= len(self._copies) * _CELLS_PER_SHAPE:
            return 0
        # The digits end at the multiples of this step, so that cells of different lengths share the work.
        step = ceil(_FOLLOWED_BITS / self._numeration.bits_per_digit)
        # More steps are taken as long as they cost less than the cells so far.
        shapes = max(len(self._copies) // _CELLS_PER_SHAPE, *(len(own.by_shape) for own in self.evaluators))
        self._steps = max(self._steps, min(self.examined // (4 * step * max(1, shapes)), _MOST_FOLLOWED // step))
        return self._steps * step - self._numeration.length(cell.place.n) % step

    def examine(self, cells: Sequence[Cell], parent: _Region | None = None, ceiling: RealNumber | None = None) -> None:
        """Enclose the objective on a region, by the mean value theorem; ``ceiling`` is a bound known already."""
        self.examined += 1
        lines, at_ties, depth = [], 0.0, self._depth(cells[0])
        for evaluator, cell in zip(self.evaluators, cells):
            centre = evaluator.with_deviation(cell, evaluator.linear_part(cell, self._half), depth)
            lines.append(Line(centre, evaluator.derivative(cell, evaluator.anywhere) * self._half))
            if isinstance(evaluator, ScaledEvaluator) and evaluator.may_jump:
                at_ties += float(evaluator.deviation(cell))
        line = self.objective(lines)
        self.attained = max(self.attained, line.centre.real().lower())
        if parent is None or at_ties <= parent.reference / 2:
            region = _Region(cells, lines, at_ties, 0)
        else:
            region = _Region(cells, lines, parent.reference, parent.stalled + 1)
        self.keep(region, line.highest() if ceiling is None else min(ceiling, line.highest()))

    def _as_copy(self, region: _Region) -> _Copy:
        place, zero = region.cells[0].place, self._half.parent().zero()
        powers = [(zero + place.start + end * place.width).real() ** self._exponent for end in (0, 1)]
        starts = [
            Line.flat(evaluator.linear_part(cell, zero)) for evaluator, cell in zip(self.evaluators, region.cells)
        ]
        # The deviation vanishes at the start of a cell, so this is a value of the objective.
        value = self.objective(starts).centre.real()
        self.attained = max(self.attained, value.lower())
        return _Copy((value - self._constant) * powers[0], *powers)

    def _bound_by_copies(self, region: _Region, bound: RealNumber, length: int) -> RealNumber:
        """Return a bound for the supremum that holds if it lies in this region, from others of the same shape."""
        first, shapes = region.cells[0], tuple(own.shape(cell) for own, cell in zip(self.evaluators, region.cells))
        if None in shapes:
            return bound
        copies = self._copies[first.shift, length, first.place.state, shapes]
        self._splits += 1
        if self._exponent is None:
            return bound
        own = self._as_copy(region)
        for copy in copies[-_COMPARED_COPIES:]:
            distance = (own.first_power - copy.first_power).union(own.last_power - copy.last_power)
            limit = self._constant + (own.start - copy.start) / distance
            if distance > 0 and limit.upper() < bound:
                return limit.upper()
            if distance < 0 and limit.lower() > bound:
                return self._minus_infinity
        copies.append(own)
        return bound

    def is_finished(self, region: _Region, bound: RealNumber) -> bool:
        return bool(bound < self.attained) if self._place_bits else super().is_finished(region, bound)

    def split(self, region: _Region, bound: RealNumber) -> None:
        """Split a region, unless a jump in it or a copy of it gives a better bound."""
        numeration = self._numeration
        length = numeration.length(region.cells[0].place.n)
        if region.stalled * numeration.bits_per_digit >= _STALLED_BITS:
            states = JumpSearch(self.evaluators, region.cells, region.lines, self.objective, self)
            self.attained, self.examined = states.attained, self.examined + states.examined
            self.keep(replace(region, stalled=0), min(bound, states.possible))
        elif self._place_bits and length * numeration.bits_per_digit > self._place_bits + search.SPARE_PLACE_BITS:
            self.settled.append((bound, region))
        elif (sharper := self._bound_by_copies(region, bound, length)) < bound:
            self.keep(region, sharper)
        else:
            for children in zip(*(evaluator.children(cell) for evaluator, cell in zip(self.evaluators, region.cells))):
                self.examine(children, region, bound)

    def places(self) -> list[RealBall]:
        """Return the arguments of each region that may hold the supremum."""
        log_rate, found = self.evaluators[0].numeration.log_rate(self.reals), []
        for _, region in self.candidates():
            place, shift = region.cells[0].place, region.cells[0].shift
            start, width = (self.evaluators[0].balls(x).real() for x in (place.start, place.width))
            found.append((start.log() / log_rate).union((start + width).log() / log_rate) - shift)
        return found


@dataclass(frozen=True)
class PieceProblem:
    r"""The real part of an objective on `0 \le u \le` ``period``. It gets a line for each fluctuation.

    If it ``is_linear``, it is a constant plus multiples of the fluctuations.
    """

    fluctuations: Sequence[PieceFluctuation]
    objective: Objective
    is_linear: bool
    period: int

    def _search(self, tolerance: RealBall, bits: int, share: float, place_bits: int = 0) -> _Search | None:
        """Return the search when it has ended, or ``None`` if there are too many cells to start with."""
        evaluators = _evaluators(self.fluctuations, bits)
        length = max(evaluator.digits for evaluator in evaluators)
        numbers = self.fluctuations[0].numeration.cells_of_length(length, search.MOST_CELLS // self.period)
        if numbers is None:
            return None
        found = _Search(evaluators, self.objective, self.is_linear, tolerance, place_bits)
        for lap in range(self.period):
            for n in numbers:
                found.examine([evaluator.cell(n, length - 1 - lap) for evaluator in evaluators])
        usual = share * USUAL_WORK / sum(map(_price, evaluators))
        found.run(usual, ceil(search.MOST_CELLS * share))
        return found

    def supremum(self, tolerance: RealBall, bits: int, share: float = 1) -> RealBall:
        """Enclose the supremum. The ball is wider than the tolerance if this share of the usual work runs out."""
        found = self._search(tolerance, bits, share)
        if found is None:
            zero = working_field(bits).zero()
            return self.objective(
                [Line.flat(zero.add_error(own.supremum())) for own in self.fluctuations]
            ).centre.real()
        return found.reals(found.attained).union(found.reals(found.possible))

    def places(self, tolerance: RealBall, bits: int, place_bits: int) -> list[RealBall]:
        """Return balls that hold, up to whole periods, all arguments at which the supremum is taken or approached."""
        found = self._search(tolerance, bits, 1, place_bits)
        return [BOUNDS(0).union(BOUNDS(self.period))] if found is None else found.places()


@lru_cache(maxsize=256)
def absolute_bound(fluctuation: PieceFluctuation) -> RealBall:
    """Bound the absolute value of a fluctuation, by a short search unless its sequence is large."""
    rough = fluctuation.supremum()
    if fluctuation.piece.decomposition.stepper.dimension > _MOST_FOR_BOUND or not rough > 0:
        return rough
    # The phase does not change the absolute value, so one lap is enough.
    problem = PieceProblem([fluctuation], lambda lines: abs(lines[0]), False, 1)
    sample = value_at_integer(fluctuation, fluctuation.numeration.word_of(3), 0, 64)
    return upper(rough.min(upper(problem.supremum(max_norm([sample / 8, rough >> 24]), 16, _SHARE_FOR_BOUND))))
