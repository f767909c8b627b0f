"""The primes that we work modulo, and the one way from rational numbers to their residues."""

from collections.abc import Iterator
from importlib.util import find_spec

from sage.arith.misc import next_prime
from sage.matrix.matrix0 import Matrix
from sage.rings.finite_rings.integer_mod_ring import Zmod
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.structure.parent import Parent

from ..support.limits import check_thread

# For a prime of up to 25 bits, SageMath 10.10 picks the class of a matrix by its shape, and a product can get the
# wrong one. For longer primes it has one class. Sage's fast matrices of doubles reach up to 26.5 bits.
_PRIMES_START = 2**25
# Those come from LinBox, which the modular wheels may lack. Sage then takes generic matrices, but not in ``_mod_int``.
_HAS_LINBOX = find_spec("sage.matrix.matrix_modn_dense_float") is not None


def residue_fields(*parts: Matrix | Polynomial) -> Iterator[Parent]:
    """Yield, without end, the fields modulo those of our primes that divide no denominator of the rational parts."""
    check_thread()
    denominators = [part.denominator() for part in parts]
    prime = _PRIMES_START
    while True:
        prime = next_prime(prime)
        if all(denominator % prime for denominator in denominators):
            yield Zmod(prime)


def reduced(rational: Matrix, field: Parent) -> Matrix:
    """Return a rational matrix over one of the :func:`residue_fields`.

    For each new shape, ``change_ring`` and the product with a number would search for a coercion, entry by entry.
    """
    integers, denominator = rational.dense_matrix()._clear_denom()
    residues = integers._mod_int(int(field.order())) if _HAS_LINBOX else integers.change_ring(field)
    return residues if denominator == 1 else residues._lmul_(~field(denominator))
