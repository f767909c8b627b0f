r"""The chain of one fluctuation, over the field of its eigenvalue or modulo a prime.

For the chain rows `W`, with `W C = J W`, the functions `F_u` form a column `F`. On a cell it is
`F(n + \theta) = W V(n) + f(\theta)\, v(n)`, and the matrix `f(\theta)` is the *cell function*.

Manual: "Closed forms", section "The cell function".
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from math import comb

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..analysis.scaled_sums import as_seen_by
from ..pieces.decomposition import Conjugates, Piece
from ..representations.modular import modular_images
from ..representations.reduction import stacked, times_polynomial
from ..representations.representation import Representation

# A polynomial of degree n has a root modulo at least one prime in n, on average.
_PRIMES_PER_DEGREE = 50


class Chain:
    """The rows `W` as ``rep.left``, with the matrices restricted to the least invariant space that holds them."""

    def __init__(self, rep: Representation, step: Matrix) -> None:
        self.rep, _ = as_seen_by(rep.left, rep)
        self.field, self.base = rep.ring, rep.base
        #: The matrix `J`, and its inverse.
        self.step, self.step_back = step, ~step
        #: The rows `W B_r`.
        self.partial_sums = [self.rep.left * b for b in self.rep.partial_sums]
        self._cell_values = {QQ.zero(): 0 * self.rep.left}

    def is_adic(self, x: Rational) -> bool:
        """Tell whether a rational number has finitely many digits."""
        return bool(x.denominator().prime_to_m_part(self.base) == 1)

    def refined(self, digit: int, inner: Matrix) -> Matrix:
        r"""Return `f((r + \theta)/q)` for the digit `r`, given `f(\theta)`."""
        return self.step_back * (self.partial_sums[digit] + inner * self.rep.matrices[digit])

    def cell_value(self, theta: Rational) -> Matrix:
        r"""Return `f(\theta)` at a `q`-adic point of `[0, 1)`."""
        unknown = []
        while theta not in self._cell_values:
            digit = (self.base * theta).floor()
            unknown.append((theta, digit))
            theta = self.base * theta - digit
        value = self._cell_values[theta]
        for theta, digit in reversed(unknown):
            value = self._cell_values[theta] = self.refined(digit, value)
        return value

    def first_cells(self) -> Iterator[tuple[int, Matrix, Matrix]]:
        """Yield `n`, `W V(n)` and `v(n)` for the numbers with one digit."""
        for n in range(1, self.base):
            yield n, self.partial_sums[n] * self.rep.right, self.rep.matrices[n] * self.rep.right


def exact_chain(piece: Piece, log_power: int) -> Chain:
    r"""Return the chain of the rows `\binom{j+k}{k} w^{(j+k)}`, where `j` is ``log_power``."""
    own, length = piece.own_field, piece.chain - log_power
    rows = [comb(log_power + k, k) * own.log_row(log_power + k) for k in range(length)]
    # The row k is u L^k / k! for the first row u, and C is lambda exp(L) on the chain.
    step = matrix(own.rep.ring, length, length, lambda k, i: own.eigenvalue * comb(i, k))
    return Chain(Representation(own.rep.matrices, stacked(rows), own.rep.right), step)


def _chain_of_root(rep: Representation, factor: Polynomial, root: Element, chain: int, log_power: int) -> Chain:
    """Return the chain of a simple root of a factor, where ``rep.left`` generates the chains of all its roots."""
    linear, length = factor.parent().gen() - root, chain - log_power
    # The other roots of the factor are annihilated, and what is left generates the chain of this one.
    rows = [times_polynomial(rep.left, (factor // linear) ** chain * linear**log_power, rep.matrix_sum)]
    while len(rows) < length:
        rows.append(rows[-1] * rep.matrix_sum - root * rows[-1])
    step = matrix(rep.ring, length, length, lambda k, i: root if i == k else int(i == k + 1))
    return Chain(replace(rep, left=stacked(rows)), step)


@lru_cache(maxsize=16)
def modular_chain(conjugates: Conjugates, log_power: int) -> Chain | None:
    """Return an image modulo a prime of the span of the same rows, for one root; its field is not built."""
    rep, factor = conjugates.decomposition.rep, conjugates.factor.polynomial
    parts = [matrix(rep.ring, [factor.list()]), conjugates.generator, rep.right, *rep.matrices]
    for images in modular_images(parts, _PRIMES_PER_DEGREE * factor.degree() * rep.ring.absolute_degree()):
        coefficients = next(images)
        field = coefficients.base_ring()
        image = field["x"](coefficients.list())
        # Sage returns the roots in another copy of the field, to which each product would convert a whole matrix.
        if roots := [field(root) for root, multiplicity in image.roots() if root and multiplicity == 1]:
            generator, right, *matrices = images
            generated = Representation(tuple(matrices), generator, right)
            return _chain_of_root(generated, image, roots[0], conjugates.chain, log_power)
    return None
