r"""The moments `p_\nu` of a row, as far in `\nu` as they are needed, and a bound for all of them.

Manual: "The Dirichlet series", section "The moments".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..balls.norms import BOUNDS, ball_matrix, max_norm, sum_norm, upper
from ..number_fields.fields import ball_entries
from ..support.progress import tracked
from .planning import Stage
from .recurrence import Equation, Recurrence, State

# The candidates for the ratio of the moments' bound,
# in half widths: from just above 1, the best there is, up to 3.
_RATIOS = [1 + BOUNDS(n) / 2 / 2**j for j in range(12, -1, -1) for n in (3, 4)]
# A product with fewer entries than this costs less than the setting up of its shape.
_LEAST_PRODUCT_ENTRIES = 192


@dataclass(frozen=True)
class MomentBound:
    r"""The statement `|p_\nu| \le` ``constant`` times ``ratio`` `^\nu` for all `\nu`."""

    constant: RealBall
    ratio: RealBall


class Moments:
    """The solution of an :class:`Equation`, in the field of its `s` up to the first of the ``stages``."""

    def __init__(self, equation: Equation, stages: Sequence[Stage] = (), kind: type[Recurrence] = Recurrence) -> None:
        self._equation, self._stages = equation, stages
        self.vectors, self.s, self.order = equation.vectors, equation.s, equation.order
        self.numeration = self.vectors.numeration
        self.balls: Parent = self.s.parent()
        self._recurrence_in = cache(partial(kind, equation))
        self._recurrence = self._recurrence_in(self.balls)
        self._state = State([], 0)
        self._first_values = [ball_entries(column, self.balls) for column in self.vectors.first_values]
        self._transposes = self.vectors.transposes(self.balls)

    def values(self, words: Sequence[int]) -> Matrix:
        """Return the vectors `v(n)` of some words that are not empty, as rows."""
        base, dimension = self.numeration.base, self.vectors.dimension
        # A word with several digits is a child of the word without its last one.
        parents = {parent: i for i, parent in enumerate(dict.fromkeys(n // base for n in words if n >= base))}
        # Each new shape of matrix is slow to set up, so few short rows are filled up with copies of the first.
        copies = max(0, _LEAST_PRODUCT_ENTRIES // (base * dimension) - len(parents))
        children = (self.values([*parents, *list(parents)[:1] * copies]) * self._transposes).list() if parents else []
        entries: list[ComplexBall] = []
        for n in words:
            if n < base:
                entries += self._first_values[n - 1]
            else:
                first = (parents[n // base] * base + n % base) * dimension
                entries += children[first : first + dimension]
        return ball_matrix(self.balls, len(words), dimension, entries)

    def field_at(self, degree: int) -> Parent:
        """Return the field in which the moment of this degree is computed."""
        begun = [stage.precision for stage in self._stages if stage.first_degree <= degree]
        return ComplexBallField(begun[-1]) if begun else self.balls

    def _past_resonances(self, count: int) -> int:
        """Return a number of moments, at least ``count``, after which there is no resonance."""
        return max([count, *(degree + 1 for degree in self._equation.resonances)])

    def first(self, count: int) -> list[list[ComplexBall]]:
        """Return the first moments, each as the entries of its series of rows."""
        # A resonance rescales the earlier moments, so all of them are passed first.
        stop = self._past_resonances(count)
        for degree in tracked(range(len(self._state.moments), stop), "moments"):
            self._state = self._recurrence_in(self.field_at(degree)).next(self._state, stop)
        return self._state.moments[:count]

    def _feedback(self, ratio: RealBall, degree: int) -> RealBall:
        r"""Return `\gamma_\nu`: by what factor the recurrence feeds a bound with this ratio back into `p_\nu`."""
        rate, vectors = self.numeration.rate.ball(), self.vectors
        widest = (rate - 1) * self.numeration.half_width(BOUNDS)
        spread = (ratio + widest) / (rate * ratio)
        return self._recurrence.z_norm * (vectors.sum_norm / rate**degree + vectors.total_norm * spread**degree)

    def bound(self, count: int) -> MomentBound:
        """Return a bound for all moments that is good from ``count`` on.

        Once the feedback is below 1/2, the recurrence carries the bound from all lower degrees to the next;
        and the feedback decreases with the degree.
        """
        count = self._past_resonances(count)
        half_width = self.numeration.half_width(BOUNDS)
        ratios = [upper(half_width * ratio) for ratio in _RATIOS]
        while (ratio := next((r for r in ratios if 2 * self._feedback(r, count) < 1), None)) is None:
            count += count // 2 + 1
        # The constant must cover twice the row's own term from here on, and the moments before.
        sizes, weight = [2 * sum_norm(self._equation.row.list()) * (half_width / ratio) ** count], BOUNDS.one()
        for moment in self.first(count):
            sizes.append(sum_norm(moment) * weight)
            weight /= ratio
        return MomentBound(max_norm(sizes), ratio)
