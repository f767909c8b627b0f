"""The eigenvalues of a matrix over a number field, by the factors of its characteristic polynomial.

See the manual, "Exact numbers", section "Eigenvalues and Jordan blocks". This is textbook linear algebra; it gives
the eigenvalues and the sizes of Jordan blocks in which the paper (Heuberger, Krenn and Prodinger) states its theorem.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, cmp_to_key

from sage.matrix.matrix0 import Matrix
from sage.rings.polynomial.polynomial_element import Polynomial

from ..number_fields.fields import characteristic_polynomial
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root, compare_on_circle, embedded_roots
from ..support.limits import check_thread
from ..support.progress import announced
from .numeration import Numeration

# From about this dimension on, the eigenvalues of a rational matrix take seconds.
_SLOW_DIMENSION = 250


@dataclass(frozen=True, eq=False)
class Factor:
    """A monic irreducible factor of the characteristic polynomial of ``matrix``."""

    matrix: Matrix
    polynomial: Polynomial
    multiplicity: int

    @cached_property
    def roots(self) -> tuple[Root, ...]:
        """The eigenvalues that belong to this factor."""
        return embedded_roots(self.polynomial)

    @cached_property
    def jordan_blocks(self) -> list[int]:
        """The sizes of the Jordan blocks of each root, largest first."""
        if self.multiplicity == 1:
            return [1]
        step = power = self.polynomial(self.matrix)
        # nullities[j] is the dimension of the kernel of (matrix - root)^j, which is the same for all roots.
        nullities = [0]
        while nullities[-1] < self.multiplicity:
            nullities.append((power.nrows() - power.rank()) // self.polynomial.degree())
            power *= step
        # at_least[j] blocks have a size above j.
        at_least = [b - a for a, b in zip(nullities, nullities[1:])]
        return [sum(count > i for count in at_least) for i in range(at_least[0])]


class Spectrum:
    """The eigenvalues of a square matrix, each with its factor, the largest modulus first.

    With a ``divisor`` of the characteristic polynomial, only its roots are known, with its multiplicities.
    """

    def __init__(self, square: Matrix, divisor: Polynomial | None = None) -> None:
        check_thread()
        self.matrix = square
        is_long = divisor is None and square.nrows() * square.base_ring().degree() ** 2 >= _SLOW_DIMENSION
        with announced("characteristic polynomial", is_long):
            self.polynomial = characteristic_polynomial(square) if divisor is None else divisor
        with announced("eigenvalues", is_long):
            self.factors = [Factor(square, factor.monic(), int(count)) for factor, count in self.polynomial.factor()]
            self.factor_of = {root: factor for factor in self.factors for root in factor.roots}
        self.modulus = {root: Modulus.of(root) for root in self.factor_of}
        # Among equal moduli the larger real part comes first, and then the larger imaginary part.
        position = cmp_to_key(compare_on_circle)
        self.eigenvalues = sorted(self.factor_of, key=lambda z: (self.modulus[z], position(z)), reverse=True)

    def resonances(self, root: Root, numeration: Numeration, only_larger: bool = False) -> dict[int, Root]:
        """Return the eigenvalues that are a non-zero root times a power of the numeration's rate, by the exponent.

        With ``only_larger``, the root is an eigenvalue, and negative exponents are not looked for.
        """
        candidates = self.eigenvalues[: self.eigenvalues.index(root) + 1] if only_larger else self.modulus
        shifts = {z: 0 if z is root else numeration.shift_between(z, root) for z in candidates if self.modulus[z]}
        return {shift: eigenvalue for eigenvalue, shift in shifts.items() if shift is not None}
