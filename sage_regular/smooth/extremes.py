"""The extrema of smooth fluctuations, by the search over digits.

Manual: "Smooth tolls", section "Values".
"""

from __future__ import annotations

from typing import cast

from sage.arith.functions import lcm
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..balls.norms import working_field
from ..errors import warn_weak
from ..fluctuations.polynomials import AtomPolynomial
from ..numerics.lines import Line
from ..numerics.search import Search
from ..symbolic import expressions
from .atoms import SmoothAtom

# A cell takes a millisecond or more.
_USUAL_CELLS, _MOST_CELLS = 6_000, 24_000


class _Cells(Search[tuple[int, int]]):
    """A node is a number and a shift, as for :meth:`SmoothAtom.line`."""

    def __init__(self, polynomial: AtomPolynomial, tolerance: RealBall, bits: int) -> None:
        super().__init__(tolerance, working_field(bits).base()("-inf").lower())
        self.polynomial, self.bits, self.base = polynomial, bits, polynomial.atoms[0].numeration.base

    def examine(self, n: int, shift: int) -> None:
        line = self.polynomial.evaluate(
            lambda atom: cast(SmoothAtom, atom).line(n, shift, self.bits),
            lambda constant: Line.flat(expressions.to_ball(constant, 2 * self.bits)),
        )
        self.attained, self.examined = max(self.attained, line.centre.real().lower()), self.examined + 1
        self.keep((n, shift), line.highest())

    def split(self, node: tuple[int, int], bound: RealNumber) -> None:
        for digit in range(self.base):
            self.examine(self.base * node[0] + digit, node[1] + 1)


def extreme_value(polynomial: AtomPolynomial, sign: int, size: RealBall, prec: int) -> RealBall:
    """Return the supremum for sign 1 and the infimum for sign -1."""
    atoms = cast(list[SmoothAtom], polynomial.atoms)
    angles = [root.rational_angle if atom.with_phase else 0 for atom in atoms for root in atom.eigenvalues]
    if None in angles or any(not isinstance(x, SmoothAtom) or x.system is not atoms[0].system for x in atoms):
        raise NotImplementedError("with a smooth toll or weight, extrema need a period, and only one expansion")
    search = _Cells(polynomial * AtomPolynomial.of(sign), size >> (prec - 1), prec + 16)
    for lap in range(lcm([QQ(angle).denominator() for angle in angles])):
        for n in atoms[0].system.form.beginnings:
            search.examine(n, -lap)
    search.run(_USUAL_CELLS, _MOST_CELLS)
    reals = working_field(prec + 16).base()
    result = sign * reals(search.attained).union(reals(search.possible))
    if not result.rad() <= (size >> (prec - 2)).lower():
        warn_weak(f"the extremum has radius {float(result.rad()):.2e}, more than prec={prec} allows: the cells ran out")
    return result
