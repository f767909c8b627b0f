"""Whether the piece of one root spans the space of all its conjugates, if the entries are irrational.

Manual: "Pieces", the lemma on a step modulo a prime.
"""

from itertools import islice

from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ

from ..pieces.decomposition import Conjugates
from ..representations.reduction import closure, times_polynomial
from ..representations.residues import reduced, residue_fields

# A field of degree d maps onto the residues of at least 1/d of all primes (Chebotarev). So this many primes for
# each degree nearly always hold one; if not, less is proved.
_PRIMES_PER_DEGREE = 8


def spans_shared_space(conjugates: Conjugates) -> bool:
    """Try to prove, over a number field other than ``QQ``, that the piece of each root spans the whole row space."""
    rep, factor = conjugates.decomposition.rep, conjugates.factor.polynomial
    defining = rep.ring.defining_polynomial().monic()
    parts = [matrix([factor.list()]), conjugates.generator, *rep.matrices]
    # For each part, one row for each entry: its coefficients as a polynomial in the generator of the field.
    tables = [matrix(QQ, [entry.list() for entry in part.list()]) for part in parts]
    attempts = _PRIMES_PER_DEGREE * defining.degree() * factor.degree()
    for field in islice(residue_fields(defining, *tables), attempts):
        for generator in defining.change_ring(field).roots(multiplicities=False):
            powers = matrix(field, defining.degree(), 1, field(generator).powers(defining.degree()))
            coefficients, row, *letters = (
                matrix(field, part.nrows(), part.ncols(), (reduced(table, field) * powers).list())
                for part, table in zip(parts, tables)
            )
            image = field["x"](coefficients.list())
            for root in image.roots(multiplicities=False):
                # Sending the generator and the root to these residues is a homomorphism, so dimensions can only drop.
                others = (image // (image.parent().gen() - field(root))) ** conjugates.chain
                own = closure(times_polynomial(row, others, sum(letters[1:], letters[0])), letters)
                return own.nrows() == conjugates.row_space.nrows()
    return False
