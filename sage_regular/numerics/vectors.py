"""The vectors of a sequence, in the form in which the moments need them.

Manual: "The Dirichlet series", section "Blocks".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from ..balls.norms import ball_matrix, exact_norm, max_norm, row_norms, upper
from ..number_fields.fields import ball_entries
from ..number_fields.roots import Root
from ..pieces.numeration import Numeration
from ..pieces.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Vectors:
    r"""The vectors `v(n)` for `n > 0`: the matrices, `v(1), \dots, v(q-1)`, and the spectrum of `C`."""

    numeration: Numeration
    matrices: tuple[Matrix, ...]
    first_values: tuple[Matrix, ...]
    spectrum: Spectrum
    #: For each coordinate, the state of the numeration's automaton that it belongs to.
    states: list[int]

    @property
    def dimension(self) -> int:
        return self.spectrum.matrix.nrows()

    @cached_property
    def by_offset(self) -> list[Matrix]:
        """The matrices that stand beside the `c_r` in the recurrence; in an integer base, the `A_r`."""
        return self.numeration.by_offset(self.matrices, self.states)

    @cached_property
    def total_norm(self) -> RealBall:
        """A bound for the sum of their norms."""
        return upper(sum(map(exact_norm, self.by_offset)))

    @cached_property
    def sum_norm(self) -> RealBall:
        """A bound for the norm of `C`."""
        return exact_norm(self.spectrum.matrix)

    @cached_method
    def squared(self, times: int, balls: Parent) -> tuple[Matrix, RealBall]:
        """Return `C` after one or more squarings, and a bound for its norm."""
        root = self.squared(times - 1, balls)[0] if times > 1 else self.above_each_other([self.spectrum.matrix], balls)
        square = root * root
        return square, max_norm(row_norms(square))

    def chain_length(self, eigenvalue: Root) -> int:
        """Return the size of the largest Jordan block."""
        return self.spectrum.factor_of[eigenvalue].jordan_blocks[0]

    def above_each_other(self, squares: Sequence[Matrix], balls: Parent) -> Matrix:
        """Return exact square matrices above each other, as one factor for rows of balls."""
        entries = [entry for square in squares for entry in ball_entries(square, balls)]
        return ball_matrix(balls, len(squares) * self.dimension, self.dimension, entries)

    def transposes(self, balls: Parent) -> Matrix:
        """Return the factor that takes `v(n)`, as a row, to all `v(qn + r)` side by side."""
        return self.above_each_other(self.matrices, balls).transpose()
