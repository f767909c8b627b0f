"""Functions that are a polynomial on each residue class: what sums, products and floors make of `n`.

See "Formulas for large n" in doc/method/derivation.rst.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import gcd, lcm

from sage.arith.misc import divisors
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ...support import limits
from .constants import check_length, check_power, constant, power


def _check_size(period: int, degree: int) -> None:
    """Refuse a quasi-polynomial that is too large to write down."""
    limits.integer(degree, "the degree of the toll", most=limits.MAX_TOLL_DEGREE)
    limits.integer(period, "the common divisor of the rounded terms", most=limits.MAX_MODULUS)
    limits.integer(period * degree, "the degree of the toll times its period", most=limits.MAX_MODULUS)


@dataclass(frozen=True, eq=False)
class QuasiPolynomial:
    """The function whose value at ``period * q + c`` is ``pieces[c](q)``."""

    pieces: tuple[Polynomial, ...]

    @staticmethod
    def polynomial(ring: Parent, coefficients: list[Element | int]) -> QuasiPolynomial:
        """Return the polynomial with these coefficients, the constant one first."""
        return QuasiPolynomial((PolynomialRing(ring, "q_")(coefficients),))

    @property
    def period(self) -> int:
        return len(self.pieces)

    @cached_property
    def degree(self) -> int:
        return max(0, *(int(piece.degree()) for piece in self.pieces))

    @property
    def slope(self) -> Element:
        """The growth from `n` to `n + 1` of a linear function, averaged along the class of 0."""
        return self.pieces[0][1] / self.period

    @property
    def constant(self) -> Element | None:
        """The value of a constant function, and else ``None``."""
        return self.pieces[0][0] if self.degree == 0 and self.shortened().period == 1 else None

    def __bool__(self) -> bool:
        return any(self.pieces)

    def shortened(self) -> QuasiPolynomial:
        """Return the same function, with its least period if it is periodic."""
        if self.degree > 0 or self.period == 1:
            return self
        least = next(d for d in map(int, divisors(self.period)) if self.pieces[d:] == self.pieces[: self.period - d])
        return QuasiPolynomial(self.pieces[:least])

    def __call__(self, n: int) -> Element:
        q, c = divmod(n, self.period)
        piece = self.pieces[c]
        return piece(piece.base_ring()(q))

    def _on_classes(self, step: int, shift: int, period: int) -> QuasiPolynomial:
        """Return ``n -> self(step * n + shift)``, where ``self.period`` divides ``step * period``."""
        _check_size(period, self.degree)
        slope, pieces = step * period // self.period, []
        for c in range(period):
            carry, residue = divmod(step * c + shift, self.period)
            piece = self.pieces[residue]
            pieces.append(piece if piece.is_constant() else piece(piece.parent()([carry, slope])))
        return QuasiPolynomial(tuple(pieces))

    def along(self, step: int, shift: int) -> QuasiPolynomial:
        """Return ``n -> self(step * n + shift)``."""
        return self._on_classes(step, shift, self.period // gcd(step, self.period))

    def refined(self, factor: int) -> QuasiPolynomial:
        """Return the same function, with ``factor`` times as many pieces."""
        return self if factor == 1 else self._on_classes(1, 0, self.period * factor)

    def map(self, operation: Callable[[Polynomial], Polynomial]) -> QuasiPolynomial:
        """Apply an operation to each piece."""
        return QuasiPolynomial(tuple(map(operation, self.pieces)))

    def _paired(self, other: QuasiPolynomial) -> zip[tuple[Polynomial, Polynomial]]:
        """Return the pieces of both functions on their common residue classes."""
        period = lcm(self.period, other.period)
        return zip(self.refined(period // self.period).pieces, other.refined(period // other.period).pieces)

    def __add__(self, other: QuasiPolynomial) -> QuasiPolynomial:
        return QuasiPolynomial(tuple(a + b for a, b in self._paired(other)))

    def scaled(self, factor: Element | int) -> QuasiPolynomial:
        """Return the function times a number."""
        return self.map(lambda piece: piece * factor) if factor else QuasiPolynomial((0 * self.pieces[0],))

    def __neg__(self) -> QuasiPolynomial:
        return self.scaled(-1)

    def __sub__(self, other: QuasiPolynomial) -> QuasiPolynomial:
        return self + -other

    def __mul__(self, other: QuasiPolynomial) -> QuasiPolynomial:
        _check_size(lcm(self.period, other.period), self.degree + other.degree)
        pieces = tuple(a * b for a, b in self._paired(other))
        for piece in pieces:
            check_length(piece.leading_coefficient())
            check_length(piece[0])
        return QuasiPolynomial(pieces)

    def __pow__(self, exponent: int) -> QuasiPolynomial:
        """Return a power; a negative exponent needs degree 0."""
        if self.degree == 0:
            return self.map(lambda piece: piece.parent()(power(piece[0], exponent)))
        _check_size(self.period, self.degree * exponent)
        for piece in self.pieces:
            for coefficient in piece.list():
                check_power(coefficient, exponent)
        return self.map(lambda piece: piece**exponent)

    def over(self, ring: Parent) -> QuasiPolynomial:
        """Return a function with rational coefficients as one over another ring."""
        if ring is QQ:
            return self
        polynomials = PolynomialRing(ring, "q_")
        return self.map(lambda piece: polynomials([constant(c, ring, "the number") for c in piece.list()]))

    def floor(self) -> QuasiPolynomial:
        """Round down a function with rational coefficients."""
        # After this refinement only the constant coefficients are not integers.
        denominators = (int(c.denominator()) for piece in self.pieces for c in piece.list()[1:])
        whole = self.refined(lcm(*denominators))
        return whole.map(lambda piece: piece - piece[0] + piece[0].floor())

    def as_floor(self) -> tuple[Rational, Rational] | None:
        r"""Return `a` and `b` if this linear function with integer values is `\lfloor an + b \rfloor`."""
        # Two periods fix every piece. If any b fits, the least that is large enough everywhere does.
        slope, samples = QQ(self.slope), range(2 * self.period)
        shift = max(self(n) - slope * n for n in samples)
        return (slope, shift) if all((slope * n + shift).floor() == self(n) for n in samples) else None

    def remainder(self, modulus: Rational) -> QuasiPolynomial:
        """Return a function with rational coefficients modulo a positive number."""
        return (self - self.scaled(1 / modulus).floor().scaled(modulus)).shortened()

    def first_value_outside(self, ring: Parent) -> int | None:
        r"""Return the least `n \ge 0` whose value is not in the ring, if there is one."""
        # The values of a polynomial are integer combinations of its first degree + 1 values.
        return next((n for n in range(self.period * (self.degree + 1)) if self(n) not in ring), None)
