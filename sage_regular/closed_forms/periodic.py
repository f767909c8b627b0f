r"""The rows whose sequences are quasi-polynomials from some point on.

A *quasi-polynomial* is a polynomial in `n` on each residue class. Rows that give one are called *periodic* here.

Manual: "Closed forms", section "Periodic rows".
"""

from __future__ import annotations

from math import comb, gcd
from random import Random

from sage.arith.functions import lcm
from sage.matrix.matrix0 import Matrix
from sage.rings.integer_ring import ZZ

from ..representations.reduction import column_closure, positive_span, stacked
from ..representations.representation import Representation, direct_sum, periodic_powers

# The longest period that is looked for, not counting the factors that it shares with the base.
LONGEST_PERIOD = 128
# A period is guessed from the differences at this many random numbers of this many bits.
_SAMPLES = 3
_SAMPLE_BITS = 24


def _kernel(rows: Matrix) -> Matrix:
    """Return the reduced echelon basis of the rows that are orthogonal to the given ones."""
    return rows.right_kernel_matrix(basis="computed").echelon_form()


def _remainder(rows: Matrix, basis: Matrix) -> Matrix:
    """Return the rows modulo a space, which is given by its reduced echelon basis."""
    return rows - rows.matrix_from_columns(basis.pivots()) * basis


class PeriodicRows:
    """The rows that give, for large `n`, polynomials with ``terms`` coefficients on each residue class.

    The modulus is ``period`` times any power of the base. With ``terms=0``, these are the sequences that end.
    """

    def __init__(self, rep: Representation, period: int, terms: int) -> None:
        self.period, self.terms = period, terms
        own = Representation(rep.matrices, rep.left[:1], rep.right)
        joint = direct_sum([own, periodic_powers(rep.base, period, terms, rep.ring)]) if terms else own
        # The monomials are independent, so each relation has its pivot among the coordinates of v(n).
        relations = _kernel(positive_span(joint.matrices, joint.right))
        self._pure, self._coefficients = relations[:, : rep.dimension], -relations[:, rep.dimension :]

        # A row is periodic if all long words take it to a pure one. So the columns that it must not see shrink.
        columns, transposes = _kernel(self._pure), [a.transpose() for a in rep.matrices]
        while (images := stacked([columns * a for a in transposes]).echelon_form()).rank() < columns.nrows():
            columns = images[: images.rank()]
        #: A basis of the periodic rows, and one of the columns that they do not see, written as rows.
        self.basis, self.unseen = _kernel(columns), columns

    def remainder(self, rows: Matrix) -> Matrix:
        """Return the rows modulo the periodic ones."""
        return _remainder(rows, self.basis)

    def polynomials(self, rows: Matrix) -> list[list[Matrix]] | None:
        """If the rows are *pure*, return the coefficients of their polynomials, as columns, for each residue class.

        A pure row is a quasi-polynomial of the period itself, from `n = 1` on.
        """
        if not _remainder(rows, self._pure).is_zero():
            return None
        found = rows.matrix_from_columns(self._pure.pivots()) * self._coefficients
        return [[found[:, c * self.terms + e] for e in range(self.terms)] for c in range(self.period)]


def guess_period(rep: Representation, terms: int) -> int:
    """Return the least period, prime to the base, that seems to serve all periodic rows."""
    random = Random(0)
    samples = [1, *(random.getrandbits(_SAMPLE_BITS) + 1 for _ in range(_SAMPLES))]

    def irregular_dimension(step: int) -> int:
        """The differences of this step vanish on the pure rows; count the columns that are left."""
        differences: list[Matrix] = [
            sum((-1) ** i * comb(terms, i) * rep.value(n + i * step) for i in range(terms + 1)) for n in samples
        ]
        columns = stacked([column.transpose() for column in differences]).transpose()
        return int(column_closure(rep.matrices, columns).nrows())

    period = ZZ(lcm([n for n in range(1, LONGEST_PERIOD + 1) if gcd(n, rep.base) == 1]))
    least = irregular_dimension(period)
    if irregular_dimension(1) <= least:
        return 1
    for prime in reversed(period.prime_divisors()):
        while period % prime == 0 and irregular_dimension(period // prime) <= least:
            period //= prime
    return int(period)
