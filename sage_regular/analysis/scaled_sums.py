r"""The sums of a piece, scaled by the power of `C` for their length, as a regular sequence of their own.

For `n` with `\ell` digits, put `x = n / q^{\ell - 1}`. The numbers `F_u(x) = u\, C^{1 - \ell} V(n)`, for the rows
`u` of the chain from some power of the logarithm on, are the *scaled sums*. They determine the fluctuation of that
power, and they form a regular sequence whatever the growth of the piece. So the growth bounds tell whether a
fluctuation is bounded even where its digit series does not converge geometrically.

Manual: "Terms with jumps", section "Scaled sums".
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from math import comb

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix, identity_matrix, zero_matrix
from sage.misc.misc_c import prod

from ..pieces.decomposition import OwnField, Piece
from ..pieces.system_sequences import cells_by_states
from ..pieces.weighted_numeration import WeightedNumeration
from ..representations.reduction import closure, eventual, on_rows, stacked
from ..representations.representation import Representation
from .mean_square import decays_in_mean_square


def as_seen_by(rows: Matrix, rep: Representation) -> tuple[Representation, Matrix]:
    """Return the least quotient of the `v(n)` on which some rows can be read, and the matrix that takes rows there."""
    seen = on_rows(rep.matrices, closure(rows, rep.matrices))
    return Representation(seen.matrices, rows * seen.embed, seen.project * rep.right), seen.embed


def _scaled_representation(own: OwnField, log_power: int) -> Representation:
    r"""Return the representation whose rows ``left`` give `F_u` for `u = \binom{j + k}{k} w^{(j + k)}`, by `k`.

    With `u_i = w (C - \lambda)^{j + i}`, its vector has three parts:

    - the numbers `z_i = u_i C^{1 - \ell} V(n)`;
    - the columns `t_a = \binom{-\ell}{a} \lambda^{-\ell - a} v(n)`, so that `u_i C^{-\ell} = \sum_a u_{i + a}` times
      the factor in `t_a`;
    - the number `[n = 0]`, which starts the other parts at the first digit.
    """
    field, count = own.rep.ring, own.chain - log_power
    rep, embed = as_seen_by(own.chain_rows[log_power], own.rep)
    rows = [row * embed for row in own.chain_rows[log_power:]] + [0 * rep.left] * count

    # One more digit multiplies the series of the factors in t_a by 1 / (lambda + X).
    inverse = [(-1) ** a / own.eigenvalue ** (a + 1) for a in range(count)]
    step = matrix(field, count, count, lambda a, b: inverse[a - b] if a >= b else 0)
    ones, size = identity_matrix(field, count), count * rep.dimension

    def letter(digit: int) -> Matrix:
        a, b = rep.matrices[digit], rep.partial_sums[digit]
        increments = block_matrix([[rows[i + k] * b for k in range(count)] for i in range(count)], subdivide=False)
        values = step.tensor_product(a, subdivide=False)
        # At n = 0 the length is 0, and the column t is that of v(0) with the series 1. A leading zero starts nothing.
        start = (ones[:, 0]).tensor_product(rep.right, subdivide=False) * int(digit > 0)
        blocks = [
            [ones, increments, increments * start],
            [zero_matrix(field, size, count), values, values * start],
            [zero_matrix(field, 1, count), zero_matrix(field, 1, size), matrix(field, [[int(digit == 0)]])],
        ]
        return block_matrix(blocks, subdivide=False).dense_matrix()

    weights = [
        [comb(power, log_power) * c for c in own.log_weights(power)[log_power:]] + [0] * (size + 1)
        for power in range(log_power, own.chain)
    ]
    right = matrix(field, count + size + 1, 1, [0] * (count + size) + [1])
    return Representation(tuple(map(letter, range(rep.base))), matrix(field, weights), right)


class ScaledSums:
    r"""The scaled sums of the fluctuation `\Phi_{\lambda, j}` of a piece, where `j` is ``log_power``.

    Each `n` with at least ``digits`` digits has a *state*, a column. Appending the digit `r` multiplies it by
    ``matrices[r]``, and ``readout`` times it lists the `F_k` in

    .. MATH::

        \Phi_{\lambda, j}(U) = \lambda^{-U} \sum_k (-U)^k F_k, \qquad U = \log_q x.

    Two states are equal if all their continuations have the same readout.
    """

    def __init__(self, piece: Piece, log_power: int) -> None:
        self.piece, self.log_power = piece, log_power
        self.rep = _scaled_representation(piece.own_field, log_power)
        self.row_space = closure(self.rep.left, self.rep.matrices)
        self._action, self.digits = eventual(self.rep, self.row_space)
        self.matrices = self._action.matrices
        self.readout = self.rep.left * self._action.embed

    def along(self, word: tuple[int, ...]) -> Matrix:
        """Return the matrix that appends the digits of a word, in the order in which they are written."""
        return prod([self.matrices[0].parent().one(), *(self.matrices[r] for r in reversed(word))])

    def state(self, n: int) -> Matrix:
        """Return the state of a number with at least ``digits`` digits."""
        word = self.piece.numeration.word(n)
        column = self.rep.right
        for digit in word[: self.digits]:
            column = self.rep.matrices[digit] * column
        return self.along(word[self.digits :]) * (self._action.project * column)

    @cached_property
    def increments(self) -> tuple[Matrix, ...]:
        """The matrices on the states modulo those whose readout no further digit changes."""
        rows = stacked([self.readout * a - self.readout for a in self.matrices])
        return on_rows(self.matrices, closure(rows, self.matrices)).matrices

    @cached_property
    def fade(self) -> bool:
        """``True`` proves that the scaled sums tend to 0 along the digits of almost every point."""
        numeration, rep, actions = self.piece.numeration, self.rep, [self._action]
        if isinstance(numeration, WeightedNumeration):
            # Only words that begin a valid one have a cell.
            on_cells = (cells_by_states(replace(rep, left=rep.left[k, :]), numeration) for k in range(rep.left.nrows()))
            actions = [eventual(own, closure(own.left, own.matrices))[0] for own, _ in on_cells]
        return all(decays_in_mean_square(action.matrices, numeration.rate) for action in actions)

    @cached_property
    def _secants(self) -> Matrix:
        """The rows that give the slope of the readout in a cell, if it is linear there.

        Outside an integer base no slope is taken, so that only a constant readout counts as linear.
        """
        if not self.piece.numeration.is_integer_base:
            return 0 * self.readout
        return (self.readout * self.matrices[1] - self.readout) * self.rep.base

    @cached_property
    def curvature(self) -> Matrix:
        """Rows in reduced echelon form that vanish on a state exactly if the readout is linear in its cell."""
        base = self.rep.base
        # Each child must start on the line, and go on along it.
        starts = [self.readout * a - self.readout - self._secants * r / base for r, a in enumerate(self.matrices)]
        directions = [self._secants * a - self._secants / base for a in self.matrices]
        return closure(stacked(starts + directions), self.matrices)

    @cached_property
    def lift(self) -> Matrix:
        """The unit columns at the pivots of the curvature, which is the identity on them."""
        return self.matrices[0].parent().one().matrix_from_columns(self.curvature.pivots())

    @cached_property
    def slopes(self) -> Matrix:
        """The rows that give the slope of the linear part of a state: of what is left without its lifted curvature."""
        return self._secants - self._secants * self.lift * self.curvature
