"""What each step in the search for a number field is charged, in the units of ``growth/costs.py``.

A step is charged before it is taken, by degrees and heights that are known by then. The powers are operation counts.
The divisors were chosen so that a unit takes 3 to 30 microseconds, like one of a search for growth bounds. No proof
depends on them. See the manual, "Growth of matrix products", section "The budget".
"""

from collections.abc import Callable, Iterable
from math import isqrt

from sage.rings.polynomial.polynomial_element import Polynomial

# Counts some units of work, and raises an exception if they are not allowed.
Charge = Callable[[int], None]

# A single step of this cost can take a second or more, and is named on the screen while it runs.
LONG_STEP = 30_000


def free_of_charge(units: int) -> None:
    """Allow any work."""


def bits_of(polynomials: Iterable[Polynomial]) -> int:
    """Return the length of the longest integer in some rational polynomials, each over one denominator."""
    integers = (c for f in polynomials for c in (f.denominator(), *f.numerator().list()))
    return max((int(c.nbits()) for c in integers), default=0)


def _long_product(bits: int) -> int:
    """One product of long integers, which is a little more than linear."""
    return bits * isqrt(isqrt(bits)) // 200_000


def field_product(degree: int, bits: int) -> int:
    """A product in a number field; the remainder and the common divisor of its coefficients dominate."""
    return 1 + degree**2 * (64 + bits) // 50_000 + 20 * degree * _long_product(bits)


def field_inverse(degree: int, bits: int) -> int:
    """Euclid's algorithm; the result is ``degree`` times as long."""
    return 5 + degree * field_product(degree, degree * bits)


def isolation(degree: int, bits: int) -> int:
    """Balls around all roots of a polynomial: about ``degree`` rounds, or ``bits`` if the roots differ in size."""
    return 20 + degree**2 // 4 + degree**2 * (degree + bits) // 300 * (1 + bits // 2000)


def rational_factoring(degree: int, bits: int) -> int:
    """Factoring a rational polynomial, mostly modulo a few primes."""
    return 20 + degree**2 // 10 + degree**2 * bits // 1000 + 10 * degree * _long_product(bits)


def factoring(degree: int, own: int, bits: int) -> int:
    """Factoring a polynomial of the degree ``own`` over a field: lifting its factors, and one lattice for the field."""
    bits += own
    return rational_factoring(own, degree * bits) + (degree * own) ** 2 * bits // 4000 + degree**3 * bits // 1000


def adjoining(degree: int, bits: int) -> int:
    """A resultant of this degree and length, and the old generator in terms of its root."""
    return rational_factoring(degree, bits) + degree**3 * bits // 20_000


def power_basis(degree: int, bits: int) -> int:
    """The powers of an element of a field, and a linear system for them."""
    return 20 + degree**2 // 4 + degree * field_product(degree, degree * bits) // 8 + degree**4 * bits // 400_000


def membership(degree: int, bits: int) -> int:
    """The rank of some elements of a field."""
    return 10 + degree**2 // 20 + 2 * degree * field_product(degree, bits)


def lattice(dimension: int, bits: int) -> int:
    """Reducing a lattice with one or two long columns."""
    return 20 + dimension**2 * bits // 100 * (1 + bits // 8000)


def evaluation(operations: int, bits: int) -> int:
    """So many operations on complex balls."""
    return operations * (1 + 4 * _long_product(bits))
