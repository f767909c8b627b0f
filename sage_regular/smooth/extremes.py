"""The extrema of smooth fluctuations: their lines on cells, in the form that the search over digits takes.

Manual: "Smooth tolls", section "Values".
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import lcm
from typing import Any, cast

from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall

from ..balls.norms import working_field
from ..errors import warn_weak
from ..fluctuations.polynomials import AtomPolynomial
from ..numerics.extrema import _Search
from ..numerics.lines import Line
from ..symbolic import expressions
from .atoms import SmoothAtom

_MOST_CELLS = 20_000


class _Cells:
    """The cells of an atom, each as a number and a shift."""

    anywhere = None

    def __init__(self, atom: SmoothAtom, bits: int) -> None:
        self.numeration, self.balls = atom.numeration, working_field(bits + 64)
        self._line: Callable[..., Line] = lru_cache(maxsize=1)(lambda cell: atom.line(*cell, bits))

    def children(self, cell: tuple[int, int]) -> list[tuple[int, int]]:
        return [(self.numeration.base * cell[0] + digit, cell[1] + 1) for digit in self.numeration.digits]

    def linear_part(self, cell: tuple[int, int], middle: ComplexBall) -> ComplexBall:
        return self._line(cell).centre

    def with_deviation(self, cell: tuple[int, int], value: ComplexBall) -> ComplexBall:
        return value

    def derivative(self, cell: tuple[int, int], anywhere: None) -> ComplexBall:
        return 2 * self._line(cell).slope


def extreme_value(polynomial: AtomPolynomial, sign: int, size: RealBall, prec: int) -> RealBall:
    """Return the supremum for sign 1 and the infimum for sign -1."""
    atoms, bits = cast(list[SmoothAtom], polynomial.atoms), prec + 16
    angles = [root.rational_angle if atom.with_phase else 0 for atom in atoms for root in atom.eigenvalues]
    if None in angles or not all(isinstance(atom, SmoothAtom) and atom.base == atoms[0].base for atom in atoms):
        raise NotImplementedError("with a smooth toll or weight, extrema need a period, and no other fluctuations")

    def objective(lines: list[Line]) -> Line:
        value = polynomial.evaluate(dict(zip(atoms, lines)).get, lambda c: Line.flat(expressions.to_ball(c, 2 * bits)))
        return cast(Line, value) * Line.flat(working_field(bits)(sign))

    search: Any = _Search(cast(Any, [_Cells(atom, bits) for atom in atoms]), objective, size >> (prec - 1))
    base, start = atoms[0].numeration.base, max(atom.shares[0].shares.start for atom in atoms)
    for lap in range(lcm(*(int(cast(Any, angle or 1).denominator()) for angle in angles if angle))):
        for n in range(start, base * start):
            search.examine([(n, -lap)] * len(atoms))
    while not search.is_finished and search.examined < _MOST_CELLS:
        search.step()
    result = sign * search.reals(search.attained).union(search.reals(search.possible))
    if not search.is_finished:
        warn_weak(f"the extremum has radius {float(result.rad()):.2e}, more than prec={prec} allows: the cells ran out")
    return result
