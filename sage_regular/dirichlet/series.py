r"""
Dirichlet series of regular sequences, continued to the whole plane

Manual: "The Dirichlet series". It rests on Theorem 6 of Heuberger, Krenn and Prodinger (2018).
"""

from __future__ import annotations

from functools import partial
from typing import Any

from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.integer import Integer
from sage.rings.laurent_series_ring import LaurentSeriesRing
from sage.rings.laurent_series_ring_element import LaurentSeries
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.structure.sage_object import SageObject

from .. import storage
from ..analysis.decision import Analysis
from ..balls.accuracy import GUARD_BITS, delivered, refine
from ..balls.norms import BOUNDS
from ..errors import warn_weak
from ..number_fields.fields import has_floats
from ..numerics import planning
from ..support import limits
from ..support.progress import tracked
from ..symbolic import expressions
from .laurent import ComplexPoint, Derivative, LaurentData
from .singularities import locate_point, possible_poles

__all__ = ["DirichletSeries"]

# A Laurent coefficient is tried with twice the precision and this many more bits before it counts as undecided.
_POLE_BITS = 128
# A possible pole is left out only if balls of this precision show it outside the region.
_REGION_BITS = 256


class DirichletSeries(SageObject, storage.Sealable):
    r"""
    The series `\sum_{n \ge start} x(n) n^{-s}` as a meromorphic function, or a :meth:`derivative` of it.

    Its poles lie among the `\log_k \lambda - m + 2 \pi i l / \log k`, for the eigenvalues `\lambda` of `C`
    and integers `m \ge 0` and `l`. Write such a point exactly, as :meth:`poles` does. Each ball contains the true
    value; its radius is at most `2^{3 - prec}` times the larger of 1 and the value, unless a warning says otherwise.

    EXAMPLES:

    Kempner's sum of `1/n` over the numbers without a decimal digit 9::

        sage: from sage_regular import RegularSequenceRing
        sage: S = RegularSequenceRing(10, ZZ)([[[1]]]*9 + [[[0]]], [1], [1])
        sage: D = S.dirichlet_series(); D
        Dirichlet series of a 10-regular sequence, from n = 1 on
        sage: D(1, prec=80)
        [22.92067661926415034816... +/- ...]
        sage: TestSuite(D).run()
    """

    def __init__(self, analysis: Analysis, start: int, derivatives: int = 0) -> None:
        self._analysis, self._start, self._derivatives = analysis, start, derivatives
        self._base = analysis.numeration.base
        self._laurent = Derivative(LaurentData(analysis.decomposition), derivatives)

    def __reduce__(self) -> storage.Reduction:
        if self._derivatives:
            return storage.sealed("Dirichlet derivative", self._analysis, self._start, self._derivatives)
        return storage.sealed("Dirichlet series", self._analysis, self._start)

    def _key(self) -> tuple[str, int, int]:
        return self._analysis.decomposition.digest, self._start, self._derivatives

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DirichletSeries) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _repr_(self) -> str:
        series = f"Dirichlet series of a {self._base}-regular sequence, from n = {self._start} on"
        if not self._derivatives:
            return series
        return f"{Integer(self._derivatives).ordinal_str()} derivative of the {series}"

    def _latex_(self) -> str:
        power = f"^{{{self._derivatives}}}" if self._derivatives > 1 else ""
        logarithm = rf"(-\log n){power}\, " if self._derivatives else ""
        return rf"\sum_{{n \ge {self._start}}} x(n)\, {logarithm}n^{{-s}}"

    def _point(self, s: Expression) -> ComplexPoint:
        return locate_point(s, self._laurent.spectrum, self._base)

    def _coefficients(
        self, point: ComplexPoint, stop: int, prec: int, is_exact: bool = True
    ) -> tuple[int, list[ComplexBall]]:
        """Return the first exponent that may occur, and the Laurent coefficients from there to ``stop``."""

        def sizes(found: list[ComplexBall]) -> list[RealBall]:
            return [BOUNDS(max(1, BOUNDS(abs(ball)).lower())) for ball in found]

        balls, pole = ComplexBallField(prec), self._laurent.pole_order_bound(point)
        if stop <= -pole:
            return stop, []
        found = refine(
            lambda bits: self._laurent.coefficients(point, self._start, max(stop, 0), bits)[: pole + stop],
            sizes,
            prec,
            "the Dirichlet series",
            is_exact,
            partial(planning.affords, self._analysis.numeration, self._analysis.decomposition.rep.dimension),
        )
        is_real = point.ball(64).imag().is_zero() and self._analysis.decomposition.is_real
        return -pole, [balls(delivered(ball, prec, is_real)) for ball in found]

    def _order(self, point: ComplexPoint, prec: int) -> tuple[int, bool]:
        """Return the order of the highest coefficient that is proved not to vanish, and whether none is higher."""
        for bits in (prec, 2 * prec + _POLE_BITS):
            first, principal = self._coefficients(point, 0, bits)
            order = next((-first - i for i, ball in enumerate(principal) if not ball.contains_zero()), 0)
            if order == -first:
                break
        return order, order == -first

    def __call__(self, s: Any, prec: Any = 53) -> ComplexBall:
        r"""
        Return the value at ``s``.

        INPUT:

        - ``s`` -- an exact number, a symbolic constant or a ball; a float stands for its exact value

        - ``prec`` -- integer (default: 53); the :ref:`accuracy <accuracy>` in bits

        OUTPUT: a complex ball. Where a pole can neither be proved nor excluded, it is the constant Laurent
        coefficient, and comes with a warning.

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: zeta = RegularSequenceRing(2, ZZ).one_hadamard().dirichlet_series()
            sage: zeta(-1)
            [-0.083333333333333... +/- ...]
            sage: zeta(1)
            Traceback (most recent call last):
            ...
            ValueError: s = 1 is a pole of order 1: see residue() and laurent_series()
        """
        prec, s = limits.precision(prec), expressions.number(s, "s")
        point = self._point(s)
        order, is_proved = self._order(point, prec)
        if order:
            which = "order" if is_proved else "order at least"
            raise ValueError(f"s = {s} is a pole of {which} {order}: see residue() and laurent_series()")
        if not is_proved:
            warn_weak(
                f"a pole at s = {s} is not excluded, though its coefficients are below "
                f"2^-{2 * prec + _POLE_BITS - GUARD_BITS}; "
                "the result is the constant Laurent coefficient, which is the value if there is no pole"
            )
        return self._coefficients(point, 1, prec, not has_floats(s))[1][-1]

    def derivative(self, order: Any = 1) -> DirichletSeries:
        r"""
        Return a derivative in `s`, which is the Dirichlet series of `x(n) (-\log n)^{order}`.

        INPUT:

        - ``order`` -- a non-negative integer (default: 1)

        OUTPUT: a :class:`DirichletSeries`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, regular_sequences
            sage: D = RegularSequenceRing(2, ZZ).one_hadamard().dirichlet_series().derivative(); D
            1st derivative of the Dirichlet series of a 2-regular sequence, from n = 1 on
            sage: D(0).overlaps(CBF(-log(2*pi)/2)), D.poles()
            (True, [(1, 2)])

        The constant of Flajolet and Martin's probabilistic counting::

            sage: D = regular_sequences.ThueMorse(signs=True).dirichlet_series()
            sage: (D.derivative()(0).real() + RBF(euler_gamma)).exp() / RBF(2).sqrt()
            [0.77351629090844... +/- ...]
        """
        total = self._derivatives + limits.integer(order, "the order of a derivative", least=0)
        limits.integer(total, "the order of a derivative", most=limits.MAX_LAURENT_ORDER)
        return DirichletSeries(self._analysis, self._start, int(total))

    def residue(self, s0: Any, prec: Any = 53) -> ComplexBall:
        r"""
        Return the residue at ``s0``.

        INPUT:

        - ``s0`` -- a point, written exactly as :meth:`poles` does

        - ``prec`` -- integer (default: 53); the :ref:`accuracy <accuracy>` in bits

        OUTPUT: a complex ball; it is zero where there is no pole

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: D = regular_sequences.SumOfDigits(2).dirichlet_series()
            sage: D.residue(1).overlaps(CBF((log(2*pi) - 1)/(2*log(2)) - 3/4 + 1/(2*log(2))))
            True
        """
        prec = limits.precision(prec)
        _, principal = self._coefficients(self._point(expressions.number(s0, "s0")), 0, prec)
        return principal[-1] if principal else ComplexBallField(prec).zero()

    def laurent_series(self, s0: Any, order: Any, prec: Any = 53) -> LaurentSeries:
        r"""
        Return the Laurent series in `t = s - s_0` up to `O(t^{order})`.

        INPUT:

        - ``s0`` -- a point; a pole must be written exactly, as :meth:`poles` does

        - ``order`` -- an integer, which may be negative

        - ``prec`` -- integer (default: 53); the :ref:`accuracy <accuracy>` in bits

        OUTPUT: a Laurent series with complex balls as coefficients

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: zeta = RegularSequenceRing(2, ZZ).one_hadamard().dirichlet_series()
            sage: series = zeta.laurent_series(1, 2)
            sage: series.valuation(), series.prec(), series[0].overlaps(CBF(euler_gamma))
            (-1, 2, True)
        """
        prec, s0 = limits.precision(prec), expressions.number(s0, "s0")
        stop = int(limits.integer(order, "the order", most=limits.MAX_LAURENT_ORDER))
        first, coefficients = self._coefficients(self._point(s0), stop, prec, not has_floats(s0))
        ring = LaurentSeriesRing(ComplexBallField(prec), "t")
        return ring(ring.power_series_ring()(coefficients, stop - first)).shift(first)

    def poles(self, min_real: Any = 0, max_imag: Any = 10, prec: Any = 53) -> list[tuple[Expression, Integer]]:
        r"""
        Return the poles with `\Re s \ge` ``min_real`` and `|\Im s| \le` ``max_imag``, rightmost first.

        INPUT:

        - ``min_real``, ``max_imag`` -- real numbers (default: 0 and 10) that bound the region

        - ``prec`` -- integer (default: 53); the :ref:`accuracy <accuracy>` in bits; it sets how small a
          coefficient can be told from zero

        OUTPUT: pairs of an exact point and its order. Each is proved to be a pole of at least that order.
        A warning lists the points where a pole, or a higher order, is not excluded.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).dirichlet_series().poles(min_real=1/2)
            [(-2*I*pi/log(2) + 1, 1), (1, 2), (2*I*pi/log(2) + 1, 1)]
        """
        prec = limits.precision(prec)
        least, most = (
            expressions.to_ball(expressions.number(end, name), _REGION_BITS).real()
            for end, name in ((min_real, "min_real"), (max_imag, "max_imag"))
        )
        poles, undecided = [], []
        for s in tracked(
            possible_poles(self._laurent.spectrum, self._base, float(least), float(most)), "possible poles"
        ):
            ball = expressions.to_ball(s, _REGION_BITS)
            if ball.real() < least or abs(ball.imag()) > most:
                continue
            order, is_proved = self._order(self._point(s), prec)
            if order:
                # Rounding keeps the poles of one vertical line together.
                poles.append(((-round(float(ball.real()), 12), float(ball.imag())), s, Integer(order)))
            if not is_proved:
                undecided.append(s)
        if undecided:
            warn_weak(f"a pole, or a higher order than listed, is not excluded at {undecided}")
        return [(s, order) for _, s, order in sorted(poles, key=lambda pole: pole[0])]


storage.restores("Dirichlet series", DirichletSeries._shell)(DirichletSeries)
storage.restores("Dirichlet derivative", DirichletSeries._shell)(DirichletSeries)
