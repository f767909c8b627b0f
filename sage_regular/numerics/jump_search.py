r"""The supremum on a cell that holds a jump.

Splitting such a cell never ends: one child always holds the jump again, with nearly the same state. So here the
place is held fixed, as the ball of the whole cell, and only the states are followed. When the digits have become
periodic, the part of a state that fades along them is dropped and charged to a *slack*. What is left comes back
exactly after some periods, and a state that was met before need not be followed again.

Manual: "Terms with jumps", section "Extrema at a jump".
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from sage.matrix.matrix0 import Matrix
from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..analysis.tails import tail
from ..balls.norms import BOUNDS, ROUGH, max_norm, upper
from ..languages.language import Word
from ..number_fields.fields import to_balls
from .cells import Cell, Evaluator, ScaledEvaluator
from .lines import Line, Objective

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


class JumpSearch:
    """A search over the states in one region, given by a cell and a line for each fluctuation."""

    def __init__(
        self,
        evaluators: Sequence[Evaluator],
        cells: Sequence[Cell],
        lines: list[Line],
        objective: Objective,
        tolerance: RealBall,
    ) -> None:
        self._ties = {
            i: evaluator
            for i, evaluator in enumerate(evaluators)
            if isinstance(evaluator, ScaledEvaluator) and evaluator.may_jump
        }
        self._cells, self._lines, self._objective, self._tolerance = cells, lines, objective, tolerance
        self._numeration = evaluators[0].numeration
        self.examined = 0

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

    def _children(self, node: _Node) -> Iterator[_Node]:
        for digit in self._numeration.digits:
            states = tuple(e.sums.matrices[digit] * state for e, state in zip(self._ties.values(), node.states))
            yield _Node(states, node.slacks, (*node.path, digit)[-2 * _LONGEST_PERIOD :])

    def run(self, attained: RealNumber) -> tuple[RealNumber, RealNumber]:
        """Return a value that the objective approaches, at least ``attained``, and a bound for it on the region."""
        queue: list[tuple[RealNumber, int, _Node, Line]] = []
        serials = count()
        met: dict[tuple[object, ...], tuple[RealBall, ...]] = {}

        def push(node: _Node) -> None:
            nonlocal attained
            at_point, everywhere = self._enclosures(node)
            attained = max(attained, at_point.lowest())
            heapq.heappush(queue, (-everywhere.highest(), next(serials), node, at_point))

        path = self._numeration.word(self._cells[0].place.n)[-2 * _LONGEST_PERIOD :]
        push(_Node(tuple(self._cells[i].state for i in self._ties), (BOUNDS.zero(),) * len(self._ties), path))
        # The greatest value that is possible at the points of the nodes that have left the queue.
        passed = attained
        for _ in range(_MOST_SPLITS):
            if not queue or self.examined >= _MOST_ENCLOSURES:
                break
            negated, _, node, at_point = queue[0]
            possible, floor = -negated, max(passed, at_point.highest())
            # The width of the cell, which no splitting of states reduces, may explain most of the excess.
            if possible - attained <= self._tolerance.lower() / 2 or 2 * (possible - floor) <= possible - attained:
                break
            heapq.heappop(queue)
            passed = floor
            allowance = max(self._tolerance.lower() / 16, at_point.highest() - at_point.lowest())
            node = self._without_fading(node, allowance)
            key = tuple(entry for state in node.states for entry in state.list())
            if key in met and all(slack <= earlier for slack, earlier in zip(node.slacks, met[key])):
                continue
            met[key] = node.slacks
            passed = max(passed, self._enclosures(node)[0].highest())
            for child in self._children(node):
                push(child)
        return attained, max([passed, *(-entry[0] for entry in queue[:1])])
