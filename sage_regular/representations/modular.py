"""Matrices over a number field taken modulo a prime, and a lower bound for a dimension that is found there.

Manual: "Pieces", the lemma on a step modulo a prime.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ

from .reduction import closure, times_polynomial
from .residues import reduced, residue_fields

# A field of degree d maps onto the residues of at least 1/d of all primes (Chebotarev). So this many primes
# nearly always hold one; if not, the bound is only weaker.
_PRIMES_PER_DEGREE, _FURTHER_PRIMES = 8, 20


def modular_images(parts: Sequence[Matrix], primes: int) -> Iterator[Iterator[Matrix]]:
    """Yield the images of matrices over one number field, for each way to reduce it modulo one of so many primes."""
    ring = parts[0].base_ring()
    if ring is QQ:
        for field in islice(residue_fields(*parts), primes):
            yield (reduced(part, field) for part in parts)
        return
    defining = ring.defining_polynomial().monic()
    # For each part, one row for each entry: its coefficients as a polynomial in the generator of the field.
    tables = [matrix(QQ, [entry.list() for entry in part.list()]) for part in parts]
    for field in islice(residue_fields(defining, *tables), primes):
        for generator in defining.change_ring(field).roots(multiplicities=False):
            powers = matrix(field, ring.degree(), 1, field(generator).powers(ring.degree()))
            yield (
                matrix(field, part.nrows(), part.ncols(), (reduced(table, field) * powers).list())
                for part, table in zip(parts, tables)
            )


def dimension_for_one_root(generator: Matrix, matrices: Sequence[Matrix], factor: Polynomial, chain: int) -> int:
    """Return a lower bound for the dimension of the invariant space that the piece of one root of a factor spans."""
    ring = generator.base_ring()
    primes = _PRIMES_PER_DEGREE * ring.degree() * factor.degree() + _FURTHER_PRIMES
    for images in modular_images([matrix(ring, [factor.monic().list()]), generator, *matrices], primes):
        coefficients = next(images)
        field = coefficients.base_ring()
        image = field["x"](coefficients.list())
        if roots := image.roots(multiplicities=False):
            # Sending the true root to this one is a ring homomorphism, under which dimensions can only drop.
            row, *letters = images
            others = (image // (image.parent().gen() - field(roots[0]))) ** chain
            return closure(times_polynomial(row, others, sum(letters[1:], letters[0])), letters).nrows()
    return 0
