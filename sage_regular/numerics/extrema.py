"""The supremum of a function of fluctuations, by branch and bound over digits.

Manual: "Values and extrema", section "Extrema".
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import log2

from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..balls.norms import exact_norm, max_norm, working_field
from ..support.progress import tracked
from .cells import Cell, Evaluator, ScaledEvaluator
from .jump_search import JumpSearch
from .lines import Line, Objective
from .machine_cells import continuous_evaluator
from .piece_fluctuation import PieceFluctuation

# A search does this much work, in units of one simple cell, which takes about 0.1 ms. It goes on, up to MOST_CELLS,
# only while it is on course to its tolerance.
_USUAL_WORK = 40_000
MOST_CELLS = 400_000
# Around an extremum on a Cantor set, twice the cells leave twice the candidates. Below this factor they are thinning.
_THINNING = 1.75
# The working precision provides for at most so many digits and lost bits. Deeper cells are still true, but wide.
_MOST_DEPTH, _MOST_LOST_BITS = 2_000, 16_384
# A cell is taken to hold a jump when this many bits of digits have not halved its deviation.
_STALLED_BITS = 4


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
class _Progress:
    """After some cells, the bits that are missing, and the regions that must still be split."""

    cells: int
    missing_bits: float
    candidates: int

    def is_on_course(self, earlier: _Progress) -> bool:
        """Guess, from a state with at most half the cells, whether the search will reach its tolerance."""
        gain = (earlier.missing_bits - self.missing_bits) / log2(self.cells / earlier.cells)
        # Once the candidates thin out, the gain for each doubling of the cells grows. Otherwise it stays.
        is_thinning = gain >= 1 and self.candidates < _THINNING * earlier.candidates
        return is_thinning or gain * log2(MOST_CELLS / self.cells) >= self.missing_bits


@dataclass(frozen=True)
class _Region:
    """One cell of each fluctuation, all at the same arguments, with their lines.

    For ``stalled`` digits, the deviations at ties have not fallen to half of ``reference``.
    """

    cells: Sequence[Cell]
    lines: list[Line]
    reference: float
    stalled: int


class _Search:
    """The regions that may still hold the supremum, the most promising first, and a value that is approached."""

    def __init__(self, evaluators: list[Evaluator], objective: Objective, tolerance: RealBall) -> None:
        self.evaluators, self.objective, self.tolerance = evaluators, objective, tolerance
        balls = evaluators[0].balls
        self.reals = balls.base()
        self._half = balls(1) >> 1
        self.attained: RealNumber = self.reals(0).lower().parent()("-inf")
        self._queue: list[tuple[RealNumber, int, _Region]] = []
        self._serials = count()
        self.examined = 0

    @property
    def possible(self) -> RealNumber:
        """An upper bound for the supremum."""
        return max(self.attained, -self._queue[0][0]) if self._queue else self.attained

    @property
    def is_finished(self) -> bool:
        return self.examined >= MOST_CELLS or self.possible - self.attained <= self.tolerance.lower()

    def progress(self) -> _Progress:
        tolerance = self.tolerance.lower()
        candidates = sum(-negated - self.attained > tolerance for negated, _, _ in self._queue)
        return _Progress(self.examined, float(((self.possible - self.attained) / tolerance).log2()), candidates)

    def _keep(self, region: _Region, possible: RealNumber) -> None:
        if possible >= self.attained:
            heapq.heappush(self._queue, (-possible, next(self._serials), region))

    def examine(self, cells: Sequence[Cell], parent: _Region | None = None, ceiling: RealNumber | None = None) -> None:
        """Enclose the objective on a region, by the mean value theorem; ``ceiling`` is a bound known already."""
        self.examined += 1
        lines, at_ties = [], 0.0
        for evaluator, cell in zip(self.evaluators, cells):
            centre = evaluator.with_deviation(cell, evaluator.linear_part(cell, self._half))
            lines.append(Line(centre, evaluator.derivative(cell, evaluator.anywhere) * self._half))
            if isinstance(evaluator, ScaledEvaluator) and evaluator.may_jump:
                at_ties += float(evaluator.deviation(cell))
        line = self.objective(lines)
        self.attained = max(self.attained, line.centre.real().lower())
        if parent is None or at_ties <= parent.reference / 2:
            region = _Region(cells, lines, at_ties, 0)
        else:
            region = _Region(cells, lines, parent.reference, parent.stalled + 1)
        self._keep(region, line.highest() if ceiling is None else min(ceiling, line.highest()))

    def step(self) -> None:
        """Split the most promising region, or, if it seems to hold a jump, bound it more sharply."""
        possible, (_, _, region) = self.possible, heapq.heappop(self._queue)
        if region.stalled * self.evaluators[0].numeration.bits_per_digit >= _STALLED_BITS:
            search = JumpSearch(self.evaluators, region.cells, region.lines, self.objective, self.tolerance)
            self.attained, sharper = search.run(self.attained)
            self.examined += search.examined
            self._keep(replace(region, stalled=0), min(possible, sharper))
            return
        for children in zip(*(evaluator.children(cell) for evaluator, cell in zip(self.evaluators, region.cells))):
            self.examine(children, region, possible)

    def run(self) -> None:
        """Take steps until the search is finished, or has done the usual work and is not on course."""
        earlier, next_check = None, _USUAL_WORK / sum(map(_price, self.evaluators)) / 2
        for _ in tracked(range(MOST_CELLS // len(self.evaluators[0].numeration.digits)), "cells"):
            if self.is_finished:
                return
            if self.examined >= next_check:
                now = self.progress()
                if earlier is not None and not now.is_on_course(earlier):
                    return
                earlier, next_check = now, 2 * self.examined
            self.step()


def supremum(
    fluctuations: Sequence[PieceFluctuation], objective: Objective, period: int, tolerance: RealBall, bits: int
) -> RealBall:
    r"""Enclose the supremum of the objective's real part over `0 \le u \le` ``period``.

    The objective gets a line for each fluctuation. The ball is wider than the tolerance if the cells run out.
    """
    evaluators = _evaluators(fluctuations, bits)
    length = max(evaluator.digits for evaluator in evaluators)
    numbers = fluctuations[0].numeration.cells_of_length(length, MOST_CELLS // period)
    if numbers is None:
        zero = evaluators[0].balls.zero()
        return objective([Line.flat(zero.add_error(own.supremum())) for own in fluctuations]).centre.real()
    search = _Search(evaluators, objective, tolerance)
    for lap in range(period):
        for n in numbers:
            search.examine([evaluator.cell(n, length - 1 - lap) for evaluator in evaluators])
    search.run()
    return search.reals(search.attained).union(search.reals(search.possible))
