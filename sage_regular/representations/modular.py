"""A lower bound for a dimension over a number field, found modulo a prime. See :doc:`/method`."""

from collections.abc import Sequence
from itertools import islice

from sage.matrix.matrix0 import Matrix
from sage.rings.polynomial.polynomial_element import Polynomial

from .reduction import closure, times_polynomial
from .residues import reduced, residue_fields

# An irreducible polynomial of degree d has a root modulo at least 1/d of all primes (Chebotarev). So this many
# primes nearly always hold one; if not, the bound is only weaker.
_PRIMES_PER_DEGREE = 4
_FURTHER_PRIMES = 20


def dimension_for_one_root(generator: Matrix, matrices: Sequence[Matrix], factor: Polynomial, chain: int) -> int:
    """Return a lower bound for the dimension of the invariant space that the piece of one root of a factor spans."""
    factor = factor.monic()
    attempts = _PRIMES_PER_DEGREE * factor.degree() + _FURTHER_PRIMES
    for field in islice(residue_fields(factor, generator, *matrices), attempts):
        image = factor.change_ring(field)
        roots = image.roots(multiplicities=False)
        if not roots:
            continue
        # Sending the true root to this one is a ring homomorphism, under which dimensions can only drop.
        letters = [reduced(a, field) for a in matrices]
        cofactor = (image // (image.parent().gen() - field(roots[0]))) ** chain
        row = times_polynomial(reduced(generator, field), cofactor, sum(letters[1:], letters[0]))
        return closure(row, letters).nrows()
    return 0
