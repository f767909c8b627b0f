"""The parts of an equation for large `n`: arguments, known sequences, and tolls."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from math import gcd, prod

from sage.matrix.matrix0 import Matrix
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element

from ...representations.representation import Representation
from ...support import limits
from .formula import Function
from .quasi_polynomial import QuasiPolynomial

Place = tuple[Function, int]


def is_power(number: int, base: int) -> bool:
    """Tell whether a number is one of 1, ``base``, ``base^2``, ..."""
    while number > 1 and number % base == 0:
        number //= base
    return number == 1


def base_of(moduli: Iterable[int]) -> int:
    """Return the largest base of which all moduli are powers; those that do not fit are refused later."""
    moduli = [modulus for modulus in moduli if 1 < modulus <= limits.MAX_MODULUS]
    if not moduli:
        return 2
    root = int(ZZ(moduli[0]).perfect_power()[0])
    exponent = gcd(*(int(ZZ(modulus).exact_log(root)) for modulus in moduli if is_power(modulus, root)))
    return int(limits.base(root**exponent))


@dataclass(frozen=True, order=True)
class Affine:
    """The function ``n -> (factor * n + shift) // divisor``, with positive factor and divisor."""

    factor: int
    shift: int
    divisor: int = 1

    def __call__(self, n: int) -> int:
        return (self.factor * n + self.shift) // self.divisor

    def checked(self) -> Affine:
        """Return the function, unless its numbers are above the limits."""
        limits.integer(max(self.factor, self.divisor), "the modulus", most=limits.MAX_MODULUS)
        limits.integer(abs(self(0)), "the size of the shift", most=limits.MAX_MODULUS)
        return self

    def reaches(self, value: int) -> int:
        """Return the least `n` at which the function is at least ``value``."""
        return -((self.shift - value * self.divisor) // self.factor)

    def along(self, step: int, shift: int) -> Affine:
        """Return ``n -> self(step * n + shift)``."""
        return Affine(self.factor * step, self.factor * shift + self.shift, self.divisor)

    def cancelled(self, base: int) -> Affine:
        """Return the same function, with the base taken out of factor and divisor as often as it goes."""
        factor, shift, divisor = self.factor, self.shift, self.divisor
        while factor % base == divisor % base == 0:
            factor, shift, divisor = factor // base, shift // base, divisor // base
        return Affine(factor, shift, divisor)


@dataclass(frozen=True, order=True)
class Known:
    """A regular sequence with `A_0 right = right`; ``serial`` tells sequences apart and orders them."""

    representation: Representation = field(compare=False)
    serial: int = field(default_factory=count().__next__)
    _vectors: dict[int, Matrix] = field(default_factory=dict, compare=False)

    def vector(self, n: int) -> Matrix:
        """Return the column `v(n)`, which is zero for negative `n`."""
        if n not in self._vectors:
            rep = self.representation
            self._vectors[n] = rep.value(n) if n >= 0 else 0 * rep.right
        return self._vectors[n]

    def __call__(self, n: int) -> Element:
        return (self.representation.left * self.vector(n))[0, 0]


# A product of known sequences, each at its argument, in sorted order.
Factors = tuple[tuple[Known, Affine], ...]


@dataclass(frozen=True, eq=False)
class Toll:
    """A sum of quasi-polynomials, each times a product of known sequences. The empty product is always there."""

    parts: dict[Factors, QuasiPolynomial]

    @staticmethod
    def of(polynomial: QuasiPolynomial, factors: Factors = ()) -> Toll:
        """Return one quasi-polynomial times one product."""
        return Toll({(): polynomial.scaled(0), factors: polynomial} if factors else {(): polynomial})

    @property
    def polynomial(self) -> QuasiPolynomial | None:
        """The toll as a quasi-polynomial, if no known sequence occurs in it."""
        return self.parts[()] if len(self.parts) == 1 else None

    def __call__(self, n: int) -> Element:
        return sum(
            polynomial(n) * prod(known(argument(n)) for known, argument in factors)
            for factors, polynomial in self.parts.items()
        )

    @staticmethod
    def _collected(summands: list[tuple[Factors, QuasiPolynomial]]) -> Toll:
        parts: dict[Factors, QuasiPolynomial] = {}
        for factors, polynomial in summands:
            parts[factors] = parts[factors] + polynomial if factors in parts else polynomial
        parts = {factors: polynomial for factors, polynomial in parts.items() if polynomial or not factors}
        limits.integer(len(parts), "the number of products in the toll", most=limits.MAX_TOLL_PRODUCTS)
        limits.integer(max(map(len, parts)), "the number of sequences in a product", most=limits.MAX_TOLL_FACTORS)
        return Toll(parts)

    def __add__(self, other: Toll) -> Toll:
        return self._collected([*self.parts.items(), *other.parts.items()])

    def __mul__(self, other: Toll) -> Toll:
        summands = [
            (tuple(sorted(factors + other_factors)), polynomial * other_polynomial)
            for factors, polynomial in self.parts.items()
            for other_factors, other_polynomial in other.parts.items()
        ]
        return self._collected(summands)
