"""The extrema of smooth fluctuations, by the search over digits.

Manual: "Smooth tolls", section "Values".
"""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, cast

from sage.arith.functions import lcm
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.rings.real_mpfr import RealNumber

from ..balls.norms import working_field
from ..fluctuations.polynomials import AtomPolynomial
from ..numerics.lines import Line
from ..numerics.search import SPARE_PLACE_BITS, Search
from ..symbolic import expressions

if TYPE_CHECKING:
    from .atoms import SmoothAtom

# A cell takes a millisecond or more.
_USUAL_CELLS, _MOST_CELLS = 6_000, 24_000


class _Cells(Search[tuple[int, int]]):
    """A node is a number and a shift, as for :meth:`SmoothAtom.line`. With ``place_bits``, all are made narrow."""

    def __init__(self, problem: SmoothProblem, tolerance: RealBall, bits: int, place_bits: int = 0) -> None:
        super().__init__(tolerance, working_field(bits).base()("-inf").lower())
        self.polynomial, self.bits, self.place_bits, form = problem.polynomial, bits, place_bits, problem.form
        self.base = form.base
        for lap, n in product(range(problem.period), form.beginnings):
            self.examine(n, -lap)
        self.run(_USUAL_CELLS, _MOST_CELLS)

    def examine(self, n: int, shift: int) -> None:
        line = self.polynomial.evaluate(
            lambda atom: cast("SmoothAtom", atom).line(n, shift, self.bits),
            lambda constant: Line.flat(expressions.to_ball(constant, 2 * self.bits)),
        )
        self.attained, self.examined = max(self.attained, line.centre.real().lower()), self.examined + 1
        self.keep((n, shift), line.highest())

    def is_finished(self, node: tuple[int, int], bound: RealNumber) -> bool:
        return bool(bound < self.attained) if self.place_bits else super().is_finished(node, bound)

    def split(self, node: tuple[int, int], bound: RealNumber) -> None:
        if self.place_bits and node[0] >> (self.place_bits + SPARE_PLACE_BITS):
            self.settled.append((bound, node))
            return
        for digit in range(self.base):
            self.examine(self.base * node[0] + digit, node[1] + 1)


class SmoothProblem:
    """A polynomial in the fluctuations of one system, as a :class:`~sage_regular.numerics.search.Problem`."""

    def __init__(self, polynomial: AtomPolynomial, first: SmoothAtom) -> None:
        atoms = polynomial.atoms
        angles = [root.rational_angle if atom.with_phase else 0 for atom in atoms for root in atom.eigenvalues]
        if None in angles or any(getattr(atom, "system", None) is not first.system for atom in atoms):
            raise NotImplementedError("with a smooth toll or weight, extrema need a period, and only one expansion")
        self.polynomial, self.form = polynomial, first.system.form
        self.period = int(lcm([QQ(angle).denominator() for angle in angles]))

    def supremum(self, tolerance: RealBall, bits: int) -> RealBall:
        search, reals = _Cells(self, tolerance, bits), working_field(bits).base()
        return reals(search.attained).union(reals(search.possible))

    def places(self, tolerance: RealBall, bits: int, place_bits: int) -> list[RealBall]:
        reals, nodes = working_field(bits).base(), _Cells(self, tolerance, bits, place_bits).candidates()
        return [reals(n).union(reals(n + 1)).log(self.form.base) - shift for _, (n, shift) in nodes]
