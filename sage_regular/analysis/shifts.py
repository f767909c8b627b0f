"""The search for a shift of the argument that makes an error term smaller.

If a sum jumps at the places `x q^k + c`, its pieces jump at `x q^k`, and between the two places the error is as large
as the term. Floats find a long number with a large summand, and so guess `c`. The shifted sum is then analysed anew.

Manual: "Terms with jumps", section "Shifted arguments".
"""

from __future__ import annotations

from math import ceil

import numpy
from sage.matrix.matrix0 import Matrix
from sage.rings.integer_ring import ZZ
from sage.rings.real_mpfi import RealIntervalField

from ..balls.norms import ROUGH
from ..number_fields.fields import to_balls
from ..pieces.decomposition import Decomposition
from ..pieces.successor import with_shifted_sums
from ..representations.reduction import first_independent_rows, in_basis
from ..representations.representation import Representation
from ..support import limits
from .decision import Analysis
from .envelopes import Order

# The search follows so many numbers at a time, until they have so many bits. By chance, a fraction near one of these
# has a denominator of about 40 bits, which is far above the largest that is taken for a place x.
_FOLLOWED_NUMBERS, _BITS, _MOST_DENOMINATOR = 64, 96, 2**32
# Vectors that agree to so many decimal places, relative to the largest, are followed only once.
_PLACES = 9


def _large_summand(row: Matrix, rep: Representation, length: int) -> int:
    """Return a number of this length at which the row seems to be largest."""
    # In this basis the coordinates are values: first that at n, and then some at n with more digits.
    basis, _ = first_independent_rows(row, rep.matrices)
    start, *letters = (
        numpy.array(to_balls(a, ROUGH).list(), dtype=complex).reshape(a.dimensions())
        for a in (basis * rep.right, *in_basis(basis, rep.matrices))
    )
    numbers, states = [0], start.T
    for step in range(length):
        states = numpy.stack([states @ a.T for a in letters], axis=1).reshape(-1, len(start))
        states[0] *= step > 0  # The first digit is not 0.
        states /= abs(states).max() or 1
        numbers = [rep.base * n + digit for n in numbers for digit in range(rep.base)]
        distinct = numpy.unique(states.round(_PLACES), axis=0, return_index=True)[1]
        best = distinct[numpy.argsort(-abs(states[distinct]).max(axis=1), kind="stable")[:_FOLLOWED_NUMBERS]]
        # Other jumps would crowd out the numbers around the largest.
        kept = sorted(i for i in best if abs(numbers[i] - numbers[best[0]]) <= rep.base * limits.MAX_MODULUS)
        numbers, states = [numbers[i] for i in kept], states[kept]
    return numbers[abs(states[:, 0]).round(_PLACES).argmax()]


def _likely_shifts(analysis: Analysis, error: Order) -> list[int]:
    """Return shifts that move the largest jump to a place `x q^k`, if a smaller eigenvalue hides a term with jumps."""
    pieces, envelopes, rate = analysis.decomposition.pieces, analysis.envelopes, error[0]
    if not any(own.order[0] == rate > own.piece.modulus for own in analysis.remainders):
        return []
    hidden = [piece for piece in pieces if piece.modulus == rate and envelopes.affords_sums(piece.degree)]
    if not any(envelopes.of_piece(piece).rate == rate and analysis.converges(piece, 0) for piece in hidden):
        return []
    row = sum(own.log_row(0) for own in dict.fromkeys(piece.conjugates for piece in pieces if piece.modulus <= rate))
    length = ceil(_BITS / analysis.numeration.bits_per_digit)
    with numpy.errstate(all="ignore"):
        n, unit = _large_summand(row, pieces[0].rep, length), ZZ(analysis.numeration.base) ** length
    x = (RealIntervalField(4 * _BITS)(n - limits.MAX_MODULUS, n + limits.MAX_MODULUS) / unit).simplest_rational()
    # The sum jumps between n and n + 1. Less the shift, these must lie on either side of x q^k, or on it.
    shifts = {n - int((x * unit).floor()), n + 1 - int((x * unit).ceil())} - {0}
    return sorted(shifts, key=abs) if x and x.denominator() <= _MOST_DENOMINATOR else []


def better_shift(analysis: Analysis, error: Order) -> tuple[int, Analysis] | None:
    """Return an `s` and the analysis of the sum below `N + s`, if one is found whose error has a lower order."""
    numeration, rep = analysis.numeration, analysis.decomposition.rep
    for shift in _likely_shifts(analysis, error) if numeration.is_integer_base else ():
        # The shifted sums take two copies of the vector for each digit of the shift.
        if limits.fits(rep.base, 2 * (numeration.length(abs(shift)) + 1) * rep.dimension):
            other = Analysis(Decomposition(with_shifted_sums(rep, shift)), analysis.envelopes.budget)
            if other.error_order is None or other.error_order < error:
                return shift, other
    return None
