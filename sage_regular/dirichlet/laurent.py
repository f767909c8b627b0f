"""The Dirichlet series of a sequence near one point: its Laurent coefficients, and the order of its pole.

Manual: "The Dirichlet series", sections "Laurent series" and "Poles". It rests on Theorem 6 of Heuberger, Krenn
and Prodinger (2018).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb, log2, prod

from sage.rings.complex_arb import ComplexBall
from sage.rings.integer import Integer

from ..balls.norms import working_field
from ..number_fields.fields import to_balls
from ..number_fields.roots import Root
from ..numerics import planning
from ..numerics.block_sums import block_sums, head_sum
from ..numerics.moments import Moments
from ..numerics.recurrence import Equation
from ..numerics.vectors import Vectors
from ..pieces.decomposition import Decomposition, Piece
from ..pieces.spectrum import Spectrum
from ..representations.reduction import on_columns, positive_span


@dataclass(frozen=True)
class ComplexPoint:
    r"""A complex number `s`, given to any precision.

    ``root`` times `q` to the power ``shift`` is `q^s`; it is ``None`` only if no `q^{s+\nu}` is an eigenvalue.
    ``integer`` is `s` if that is known to be an integer.
    """

    ball: Callable[[int], ComplexBall]
    root: Root | None = None
    shift: int = 0
    integer: Integer | None = None


class LaurentData:
    """The Dirichlet series of a sequence. It is computed on the span of the `v(n)` with `n > 0`."""

    def __init__(self, decomposition: Decomposition) -> None:
        self.decomposition, self.numeration, rep = decomposition, decomposition.numeration, decomposition.rep
        positive = on_columns(rep.matrices, positive_span(rep.matrices, rep.right))
        is_whole = positive.dimension == rep.dimension
        self.spectrum = decomposition.spectrum if is_whole else Spectrum(sum(positive.matrices))
        first_values = tuple(positive.project * a * rep.right for a in rep.matrices[1:])
        self._vectors = Vectors(
            self.numeration, positive.matrices, first_values, self.spectrum, [0] * positive.dimension
        )
        self._row = rep.left * positive.embed

    def resonances(self, point: ComplexPoint) -> dict[int, Root]:
        r"""Return the eigenvalues `q^{s+\nu}`, by the degree `\nu \ge 0`."""
        found = {} if point.root is None else self.spectrum.resonances(point.root, self.numeration)
        return {power - point.shift: eigenvalue for power, eigenvalue in found.items() if power >= point.shift}

    def coefficients(self, point: ComplexPoint, start: int, stop: int, bits: int) -> list[ComplexBall]:
        r"""Return the coefficients of `\varepsilon^i` for `-P \le i <` ``stop``, of the sum from ``start`` on.

        `P` is :meth:`pole_order_bound`.
        """
        vectors, resonances = self._vectors, self.resonances(point)
        # The moments provide for this pole, which may be higher than the true one.
        pole = sum(map(vectors.chain_length, resonances.values()))
        order, rough = pole + stop, point.ball(64)
        if order <= 0 or not vectors.dimension:
            return [working_field(bits).zero()] * max(order, 0)
        size = float(abs(rough)) + 2
        # To the left of 0, the summands exceed their sum by a power of the largest n, which is about q (size + bits).
        bits += int(max(0.0, -float(rough.real())) * (self.numeration.bits_per_digit + log2(size + bits)))
        plan = planning.choose(planning.Job(self.numeration, vectors.dimension, order, size, 1, bits))
        balls = working_field(plan.precision)
        row = to_balls(self._row, balls)
        moments = Moments(Equation(vectors, row, balls(point.ball(balls.precision())), resonances, order), plan.stages)
        coefficients = [column[0] for column in block_sums(moments, plan, [0])]
        if stop > 0:
            # The blocks start where the plan likes; the terms in between are added or taken away.
            head = head_sum(moments, row, range(min(start, plan.start), max(start, plan.start)))
            for i in range(stop):
                coefficients[pole + i] += head[i] if start < plan.start else -head[i]
        return coefficients[pole - self.pole_order_bound(point) :]

    def _polynomial_pieces(self) -> list[Piece]:
        r"""Return the pieces that sum to `c N^a` with `a \ge 1`, so that their summands are a polynomial in `n`."""
        candidates = (piece for piece in self.decomposition.pieces if piece.power_of_rate and piece.chain == 1)
        return [piece for piece in candidates if piece.constant is not None]

    @cached_property
    def _without_polynomial(self) -> LaurentData:
        rep, pieces = self.decomposition.rep, self._polynomial_pieces()
        if not pieces:
            return self
        return LaurentData(
            Decomposition(replace(rep, left=rep.left - sum(piece.conjugates.log_row(0) for piece in pieces)))
        )

    def _polynomial_has_pole(self, point: ComplexPoint) -> bool:
        """The series of a polynomial is a sum of shifted zeta functions: `n^i` gives a simple pole at `i + 1`."""
        if point.integer is None or point.integer < 1:
            return False
        power, coefficient = int(point.integer) - 1, 0
        for piece in self._polynomial_pieces():
            exponent = piece.power_of_rate or 0
            if power < exponent:
                # The summands are c ((n + 1)^a - n^a).
                coefficient += (piece.constant or 0) * comb(exponent, power)
        return coefficient != 0

    def pole_order_bound(self, point: ComplexPoint) -> int:
        """Return a proved upper bound for the order of the pole."""
        rest = self._without_polynomial._order_from_resonances(point)
        return min(max(rest, int(self._polynomial_has_pole(point))), self._order_from_resonances(point))

    def _order_from_resonances(self, point: ComplexPoint) -> int:
        resonances = self.resonances(point)
        pieces = {piece.eigenvalue: piece for piece in self.decomposition.pieces}
        lengths = {degree: self._vectors.chain_length(eigenvalue) for degree, eigenvalue in resonances.items()}
        if 0 in lengths:
            # The moment of degree 0 is the row times an inverse, so it only sees the row's own chain.
            lengths[0] = min(lengths[0], pieces[resonances[0]].chain if resonances[0] in pieces else 0)
        if not any(lengths.values()):
            return 0
        last = max(lengths)
        return sum(lengths.values()) - self._top_vanishes(point, last, pieces.get(resonances[last]), lengths[last])

    def _top_vanishes(self, point: ComplexPoint, degree: int, piece: Piece | None, length: int) -> bool:
        r"""Tell whether the highest coefficient that the resonances allow is known to vanish.

        It is a multiple of `\binom{-s}{\nu}` times the residue at `s + \nu` for an eigenvector that ends a chain
        of this ``length`` at the last resonance, whose degree is `\nu`.
        """
        if point.integer is not None and 0 <= -point.integer < degree:
            # The binomial coefficient vanishes.
            return True
        if piece is None:
            return False
        rep = self.decomposition.rep
        if point.integer == 0:
            # At s = 0 the residue is a finite sum over the numbers with one digit.
            eigenvector = piece.conjugates.generator * (rep.matrix_sum - 1) ** (length - 1)
            return bool((eigenvector * (rep.matrix_sum - rep.matrices[0]) * rep.right).is_zero())
        # Past the degree 0 any row may occur, so the eigenvector is only known if a single chain is long enough.
        # The eigenvalue 1 is left out there, since its chains on the positive numbers may be other ones.
        has_one_chain = (
            bool(piece.power_of_rate) and sum(size >= length for size in piece.conjugates.factor.jordan_blocks) == 1
        )
        is_own_top = piece.chain == length and (degree == 0 or has_one_chain)
        # The series of a polynomial has only real poles.
        return is_own_top and piece.constant is not None and not point.ball(64).imag().contains_zero()


class Derivative:
    """The derivative of some order, which may be 0, with the methods of :class:`LaurentData`."""

    def __init__(self, series: LaurentData, order: int) -> None:
        self._series, self._order = series, order
        self.spectrum = series.spectrum

    def pole_order_bound(self, point: ComplexPoint) -> int:
        """Return a proved upper bound for the order of the pole. A derivative raises poles, and makes no new one."""
        bound = self._series.pole_order_bound(point)
        return bound + self._order if bound else 0

    def coefficients(self, point: ComplexPoint, start: int, stop: int, bits: int) -> list[ComplexBall]:
        r"""Return the coefficients of `\varepsilon^i` for `-P \le i <` ``stop``, of the sum from ``start`` on.

        `P` is :meth:`pole_order_bound`.
        """
        pole = self._series.pole_order_bound(point)
        original = self._series.coefficients(point, start, stop + self._order, bits)
        # The power i gets the factor i (i - 1) ... (i - order + 1), which is exactly 0 for 0 <= i < order.
        derived = [ball * prod(range(i, i - self._order, -1)) for i, ball in enumerate(original, start=-pole)]
        return derived if pole else derived[self._order :]
