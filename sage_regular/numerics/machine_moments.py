r"""The moments of a leading row of a large machine, by products of rows with sparse matrices alone.

Manual: "Large machines", section "Fluctuations".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..balls.norms import BOUNDS, scaled, sum_norm, upper
from ..balls.sparse import SparseBalls, as_array
from ..growth.bounds import Bound
from ..number_fields.roots import Root
from ..representations.sparse import joined
from .recurrence import Recurrence
from .vectors import Vectors

#: With sparse matrices, moments and blocks both cost in proportion to the dimension, so one plan suits all machines.
#: Dense matrices of this dimension have about the same ratio of the two costs.
PLANNED_DIMENSION = 50


@dataclass(frozen=True, eq=False)
class MachineVectors(Vectors):
    """Vectors with sparse matrices, whose products have a ``bound`` of rate 1, and the spectrum of the leading rows."""

    bound: Bound

    def chain_length(self, eigenvalue: Root) -> int:
        return self.spectrum.factor_of[eigenvalue].multiplicity

    def above_each_other(self, squares: Sequence[Matrix], balls: Parent) -> SparseBalls:
        return SparseBalls.of(joined([[square] for square in squares]), balls)


class MachineRecurrence(Recurrence):
    r"""The recurrence for a chain row of an eigenvalue `q^s` of modulus `q`.

    The only resonance is at `\nu = 0`, where the row lies in the eigenspace; so no projection is needed.
    """

    _vectors: MachineVectors

    def _tail_bits(self) -> int:
        """Return how small the tail of a series should be. Any choice gives a true enclosure."""
        return int(self._balls.precision())

    def _series_length(self, decay: RealBall) -> tuple[int, RealBall]:
        r"""Return `T`, and a small bound for the sum of `c (t + 1)^g` ``decay`` `^t` over `t > T`."""
        bound, precision = self._vectors.bound, self._tail_bits()
        for steps in count(int(precision / -float(decay.log(2)))):
            # The ratios of consecutive terms decrease, so a geometric series lies above.
            ratio = decay * (BOUNDS(steps + 3) / (steps + 2)) ** bound.log_power
            tail = bound.constant * BOUNDS(steps + 2) ** bound.log_power * decay ** (steps + 1) / (1 - ratio)
            if ratio < 1 and tail << precision < 1:
                break
        return steps, upper(tail)

    def _solve_row(self, scale: ComplexBall, row: Matrix) -> Matrix:
        """Solve `X (I - scale C) = row` by the geometric series, with its tail added to the radii."""
        steps, tail = self._series_length(upper(scale * self._vectors.numeration.base))
        entries, factor = row.list(), as_array([scale])
        solution = right = as_array(entries)
        for _ in range(steps):
            solution = right + self._sum.after(solution) * factor
        error = upper(tail * sum_norm(entries))
        return self._matrix(1, len(entries), [entry.add_error(error) for entry in solution])

    def _solve(self, right: Matrix, scale: ComplexBall, degree: int) -> Matrix:
        return self._solve_by_powers(right, lambda row: scaled(row * self._sum, scale), partial(self._solve_row, scale))
