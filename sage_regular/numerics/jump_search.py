r"""The supremum on a cell that holds a jump.

Splitting such a cell never ends: one child always holds the jump again, with nearly the same state. So here the
place is held fixed, as the ball of the whole cell, and only the states are followed. When the digits have become
periodic, the part of a state that fades along them is dropped and charged to a *slack*. What is left comes back
exactly after some periods, and a state that was met before need not be followed again.

Manual: "Terms with jumps", section "Extrema at a jump".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sage.matrix.matrix0 import Matrix
from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..analysis.tails import tail
from ..balls.norms import BOUNDS, ROUGH, max_norm, upper
from ..languages.language import Word
from ..number_fields.fields import to_balls
from .cells import Cell, Evaluator, ScaledEvaluator
from .lines import Line, Objective
from .search import Search

# Rough choices. A search that stops early only returns a weaker bound, and is run again some digits deeper.
_MOST_SPLITS, _MOST_ENCLOSURES = 300, 20_000
_LONGEST_PERIOD = 24
_FEWEST_REPEATED_DIGITS = 4


@dataclass(frozen=True)
class _Node:
    """A state for each fluctuation at a tie, reached by the last digits ``path``.

    The true values that the node stands for differ from those of its states by at most the ``slacks``.
    """

    states: tuple[Matrix, ...]
    slacks: tuple[RealBall, ...]
    path: Word


def _periods(path: Word) -> Iterator[Word]:
    """Yield the words, not powers of shorter ones, that the path ends by repeating."""
    found: list[int] = []
    for length in range(1, _LONGEST_PERIOD + 1):
        end = path[-max(2 * length, _FEWEST_REPEATED_DIGITS) :]
        if len(end) >= 2 * length and end[length:] == end[:-length]:
            word = path[-length:]
            if not any(word == word[:shorter] * (length // shorter) for shorter in found):
                found.append(length)
                yield word


class JumpSearch(Search[tuple[_Node, Line]]):
    """The search over the states in one region of an ``outer`` search, given by a cell and a line for each fluctuation.

    It runs when it is made. A node waits together with the enclosure at its own point.
    """

    def __init__(
        self,
        evaluators: Sequence[Evaluator],
        cells: Sequence[Cell],
        lines: list[Line],
        objective: Objective,
        outer: Search,
    ) -> None:
        super().__init__(BOUNDS(outer.tolerance) / 2, outer.attained)
        self._ties = {
            i: evaluator
            for i, evaluator in enumerate(evaluators)
            if isinstance(evaluator, ScaledEvaluator) and evaluator.may_jump
        }
        self._cells, self._lines, self._objective = cells, lines, objective
        self._numeration = evaluators[0].numeration
        self._met: dict[tuple[object, ...], tuple[RealBall, ...]] = {}
        #: The greatest value that is possible at the points of the nodes that have left the queue.
        self._passed = self.attained
        path = self._numeration.word(cells[0].place.n)[-2 * _LONGEST_PERIOD :]
        self._examine(_Node(tuple(cells[i].state for i in self._ties), (BOUNDS.zero(),) * len(self._ties), path))
        most = min(_MOST_ENCLOSURES, _MOST_SPLITS * (len(self._numeration.digits) + 1))
        self.run(2 * most, most)

    def _enclosures(self, node: _Node) -> tuple[Line, Line]:
        """Enclose the objective at the point of the node itself, and at all points that continue its digits."""
        self.examined += 1
        at_point, everywhere = list(self._lines), list(self._lines)
        for (i, evaluator), state, slack in zip(self._ties.items(), node.states, node.slacks):
            cell = evaluator.with_state(self._cells[i].place.n, self._cells[i].shift, state)
            start = replace(cell, slopes=[0 * slope for slope in cell.slopes])
            at_point[i] = Line.flat(evaluator.linear_part(start, evaluator.anywhere).add_error(slack))
            linear = evaluator.linear_part(cell, evaluator.anywhere)
            everywhere[i] = Line.flat(evaluator.with_deviation(cell, linear).add_error(slack))
        return self._objective(at_point), self._objective(everywhere)

    def _without_fading(self, node: _Node, allowance: RealNumber) -> _Node:
        """Drop what fades along a period of the path, if that changes the values by no more than the allowance."""
        for word in _periods(node.path):
            evaluators = self._ties.values()
            fading = [tail(evaluator.sums, word).fading * state for evaluator, state in zip(evaluators, node.states)]
            changes = [e.sensitivity * max_norm(to_balls(part, ROUGH).list()) for e, part in zip(evaluators, fading)]
            if all(change.upper() <= allowance for change in changes):
                states = tuple(state - part for state, part in zip(node.states, fading))
                # Adding zero must not round up, or a state would never come back with the same slack.
                slacks = tuple(a if b.is_zero() else upper(a + b) for a, b in zip(node.slacks, changes))
                return _Node(states, slacks, node.path)
        return node

    def _examine(self, node: _Node) -> None:
        at_point, everywhere = self._enclosures(node)
        self.attained = max(self.attained, at_point.lowest())
        self.keep((node, at_point), everywhere.highest())

    @property
    def possible(self) -> RealNumber:
        return max(super().possible, self._passed)

    def is_finished(self, node: tuple[_Node, Line], bound: RealNumber) -> bool:
        # The width of the cell, which no splitting of states reduces, may explain most of the excess.
        floor = max(self._passed, node[1].highest())
        return super().is_finished(node, bound) or 2 * (bound - floor) <= bound - self.attained

    def split(self, waiting: tuple[_Node, Line], bound: RealNumber) -> None:
        node, at_point = waiting
        self._passed = max(self._passed, at_point.highest())
        node = self._without_fading(node, max(self.tolerance / 8, at_point.highest() - at_point.lowest()))
        key = tuple(entry for state in node.states for entry in state.list())
        if key in self._met and all(slack <= earlier for slack, earlier in zip(node.slacks, self._met[key])):
            return
        self._met[key] = node.slacks
        self._passed = max(self._passed, self._enclosures(node)[0].highest())
        for digit in self._numeration.digits:
            states = tuple(e.sums.matrices[digit] * state for e, state in zip(self._ties.values(), node.states))
            self._examine(_Node(states, node.slacks, (*node.path, digit)[-2 * _LONGEST_PERIOD :]))
