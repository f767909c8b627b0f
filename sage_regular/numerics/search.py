"""The search over digits: branch and bound for a supremum, the most promising node first.

Extrema, their places, the states at a jump and the limits of an error differ only in their nodes.

Manual: "Values and extrema", section "The search".
"""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import count
from math import log2
from typing import Generic, Protocol, TypeVar

from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..support.progress import tracked

Node = TypeVar("Node")

#: No search examines more nodes than this.
MOST_CELLS = 400_000
#: Many cells around the place of an extremum stay candidates, so each is this many bits narrower than their union.
SPARE_PLACE_BITS = 14
# If twice the nodes leave fewer candidates than this factor, the candidates are thinning.
_THINNING = 1.75


class Problem(Protocol):
    """A real function with a period, of which searches find the supremum and its places."""

    @property
    def period(self) -> int: ...

    def supremum(self, tolerance: RealBall, bits: int) -> RealBall:
        """Enclose the supremum. The ball is wider than the tolerance if the work runs out."""

    def places(self, tolerance: RealBall, bits: int, place_bits: int) -> list[RealBall]:
        """Return balls that hold, up to whole periods, all arguments at which the supremum is taken or approached."""


@dataclass(frozen=True)
class _Progress:
    """After some nodes, the bits that are missing, and the nodes that must still be split."""

    examined: int
    missing_bits: float
    candidates: int

    def is_on_course(self, earlier: _Progress, most: int) -> bool:
        """Guess, from a state with at most half the nodes, whether the search will reach its tolerance."""
        gain = (earlier.missing_bits - self.missing_bits) / log2(self.examined / earlier.examined)
        # Once the candidates thin out, the gain for each doubling of the nodes grows. Otherwise it stays.
        is_thinning = gain >= 1 and self.candidates < _THINNING * earlier.candidates
        return is_thinning or gain * log2(most / self.examined) >= self.missing_bits > 0


class Search(ABC, Generic[Node]):
    """The supremum is at least ``attained``. If it is greater, it lies in a node that waits or is ``settled``.

    Each node comes with an upper bound. A subclass counts the nodes that it has ``examined``.
    """

    def __init__(self, tolerance: RealBall, attained: RealNumber) -> None:
        self.tolerance, self.attained, self.examined = tolerance.lower(), attained, 0
        #: The nodes that are not split any further, after their bounds.
        self.settled: list[tuple[RealNumber, Node]] = []
        self._queue: list[tuple[RealNumber, int, Node]] = []
        self._serials = count()

    @abstractmethod
    def split(self, node: Node, bound: RealNumber) -> None:
        """Replace a node by others that cover it, or settle it."""

    def keep(self, node: Node, bound: RealNumber) -> None:
        """Let a node wait, unless it cannot hold the supremum."""
        if bound >= self.attained:
            heapq.heappush(self._queue, (-bound, next(self._serials), node))

    def candidates(self) -> list[tuple[RealNumber, Node]]:
        """Return all nodes that may hold the supremum, after their bounds."""
        waiting = [(-negated, node) for negated, _, node in self._queue]
        return [(bound, node) for bound, node in waiting + self.settled if bound >= self.attained]

    @property
    def possible(self) -> RealNumber:
        """An upper bound for the supremum."""
        return max([self.attained, *(bound for bound, _ in self.candidates())])

    def is_finished(self, node: Node, bound: RealNumber) -> bool:
        """Tell whether it is useless to split the most promising node."""
        return bool(bound - self.attained <= self.tolerance)

    def _progress(self) -> _Progress:
        gaps = [bound - self.attained for bound, _ in self.candidates()]
        missing = float((max([self.tolerance, *gaps]) / self.tolerance).log2())
        return _Progress(self.examined, missing, sum(gap > self.tolerance for gap in gaps))

    def run(self, usual: float, most: int = MOST_CELLS) -> None:
        """Split nodes. Once the ``usual`` number is examined, go on only while on course, and up to ``most``."""
        earlier, next_check, most = None, usual / 2, min(most, MOST_CELLS)
        for _ in tracked(range(most), "cells"):
            if not self._queue or self.examined >= most or self.is_finished(self._queue[0][2], -self._queue[0][0]):
                return
            if self.examined >= next_check:
                now = self._progress()
                if earlier is not None and not now.is_on_course(earlier, most):
                    return
                earlier, next_check = now, 2 * self.examined
            negated, _, node = heapq.heappop(self._queue)
            self.split(node, -negated)
