r"""
Fluctuations

The term of modulus `r` and power `j` of an expansion is `N^{\log_k r} (\log_k N)^j \Phi_{r,j}(\log_k N)`, where

.. MATH::

    \Phi_{r,j}(u) = \sum_{|\lambda| = r} e^{i u \arg \lambda} \, \Phi_{\lambda,j}(u)

and each *component* `\Phi_{\lambda,j}` has period 1.

Manual: "Reading a result" and "Terms". It rests on Theorem 1 of Heuberger, Krenn and Prodinger (2018).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from sage.arith.functions import lcm
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.infinity import Infinity, PlusInfinity
from sage.rings.integer import Integer
from sage.rings.qqbar import AlgebraicNumber
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.structure.sage_object import SageObject
from sage.symbolic.ring import SR

from .. import storage
from ..balls.accuracy import GUARD_BITS, delivered, refine
from ..balls.norms import BOUNDS
from ..errors import PrecisionError, warn_weak
from ..number_fields.fields import algebraic
from ..number_fields.moduli import Modulus
from ..support import limits
from ..support.precision import doubling
from ..symbolic import expressions
from ..symbolic.bases import Base, modulus_of
from ..symbolic.exponents import Exponent
from . import atoms, components, continuity, names, products
from .closed_forms import Formulas
from .components import Component
from .extremes import extreme_places, extreme_value
from .functions import function_of
from .points import RealPoint
from .polynomials import AtomPolynomial

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics

__all__ = ["Fluctuation"]

# A constant that this many bits do not tell from 0 is taken to have the size 1.
_MOST_CONSTANT_BITS = 2**15
# The largest coefficient of a batch is as a rule among so many of the lowest indices.
_TELLING_COEFFICIENTS = 16


class Fluctuation(SageObject, storage.Sealable, Formulas):
    r"""
    A bounded function on the real line that is the coefficient of a term of an expansion.

    Most fluctuations are continuous. One whose eigenvalue equals its growth rate may jump, but is continuous
    almost everywhere; see :meth:`is_continuous`.

    In LaTeX and in plots it has the name that its expansion gives it; see :ref:`names`.

    Every ball that its methods return contains the true value. Its radius is at most `2^{3 - prec}` times
    the largest `|\Phi|`, unless a :class:`~sage_regular.WeakResultWarning` says otherwise.

    EXAMPLES::

        sage: from sage_regular import regular_sequences
        sage: Phi = regular_sequences.PascalRhombus().asymptotic_summatory().fluctuation(); Phi
        Fluctuation of period 1 in base 2
        sage: Phi.fourier_coefficient(0).real()
        [0.691161511234191... +/- ...]
        sage: TestSuite(Phi).run()
    """

    def __init__(
        self,
        polynomial: AtomPolynomial,
        base: Base,
        modulus: Modulus,
        log_power: Integer | Rational | int,
        eigenvalue: AlgebraicNumber | None = None,
        name: Callable[[], str] = lambda: names.UNNAMED,
    ) -> None:
        self._polynomial, self._base, self._modulus, self._log_power = polynomial, base, modulus, log_power
        # Only a component has an eigenvalue of its own.
        self._eigenvalue = eigenvalue
        # The name in LaTeX is written when it is first needed, since that may take minimal polynomials.
        self._write_name = name
        # Fourier coefficients start with as many more bits as proved necessary the last time.
        self._extra_bits = 0

    def __reduce__(self) -> storage.Reduction:
        data = self._polynomial.defining_data(), self._base, self._modulus.defining_data()
        return storage.sealed("fluctuation", *data, self._log_power, self._eigenvalue, self._latex_())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fluctuation) and self._polynomial.equals(other._polynomial)

    def __hash__(self) -> int:
        # Equal fluctuations may be made of different atoms.
        return hash(bool(self._polynomial.atoms))

    def _repr_(self) -> str:
        if not self._polynomial.atoms:
            return repr(self._polynomial.constant_term)
        if not self._polynomial.is_linear:
            return f"Fluctuation with products in base {self._base}"
        period = "without period" if self.period() is Infinity else f"of period {self.period()}"
        return f"Fluctuation {period} in base {self._base}"

    def _latex_(self) -> str:
        if not self._polynomial.atoms:
            return names.latex_name(self._polynomial, {})
        return self._write_name()

    @cached_property
    def _simplest(self) -> AtomPolynomial:
        """The polynomial, or a constant if its atoms cancel once each product is written as one atom."""
        polynomial = self._polynomial
        if polynomial.is_linear or polynomial.has_parameters:
            return polynomial
        try:
            first, *others = next(atoms.samples(polynomial.value, polynomial.atoms))
            if all(map(first.overlaps, others)) and all(
                own.rational_angle == 0 and not own.polynomial.atoms for own in self._components
            ):
                return sum((own.polynomial for own in self._components), AtomPolynomial.of(0))
        except (NotImplementedError, ValueError, PrecisionError):
            # A product can mix numeration systems, or be too large for its components to be found.
            pass
        return polynomial

    @cached_property
    def _seen_size(self) -> RealBall | None:
        """A positive lower bound for the largest absolute value, unless no sample tells the fluctuation from 0."""
        if self._simplest.atoms:
            return atoms.seen_size(self._polynomial.value, self._polynomial.atoms)
        constant = self._simplest.constant_term
        balls = (abs(expressions.to_ball(constant, bits)) for bits in doubling(64, _MOST_CONSTANT_BITS))
        return BOUNDS(next((ball for ball in balls if ball > 0), BOUNDS.one()).lower())

    def _size(self) -> RealBall:
        """Return what the radii are measured by, with a warning if that is not the size of the fluctuation."""
        if self._seen_size is not None:
            return self._seen_size
        warn_weak(
            f"{atoms.doubt('vanish identically', self._polynomial.atoms)}; so prec refers to the size of its parts"
        )
        return self._polynomial.supremum()

    def _sizes_of_coefficients(self, prec: int, found: list[ComplexBall]) -> list[RealBall]:
        """Return a lower bound for the largest absolute value, once for each Fourier coefficient."""
        # No coefficient exceeds that value. If one of the first is large enough, no values need be computed.
        largest = BOUNDS(BOUNDS.zero().max(*(BOUNDS(abs(ball)) for ball in found[:_TELLING_COEFFICIENTS])).lower())
        is_enough = largest > 0 and BOUNDS(max(ball.rad() for ball in found)) <= largest >> prec
        return [largest if is_enough else self._size()] * len(found)

    @cached_property
    def _components(self) -> list[Component]:
        if (eigenvalue := self._eigenvalue) is not None:
            return [Component(lambda: eigenvalue, None, self._polynomial)]
        return components.split(products.linearized(self._polynomial), self._modulus)

    @cached_property
    def _labelled_components(self) -> list[tuple[AlgebraicNumber, Fluctuation]]:
        data = self._base, self._modulus, self._log_power
        return [
            (own.eigenvalue, Fluctuation(own.polynomial, *data, own.eigenvalue, partial(self._component_name, place)))
            for place, own in enumerate(self._components)
        ]

    def _component_name(self, place: int) -> str:
        is_whole = len(self._components) == 1 and self._components[0].rational_angle == 0
        return self._latex_() if is_whole else names.component_name(self._latex_(), place)

    def components(self) -> list[tuple[AlgebraicNumber, Fluctuation]]:
        r"""
        Return the 1-periodic fluctuations of the single eigenvalues.

        OUTPUT: a list of the pairs `(\lambda, \Phi_{\lambda,j})`, with `\lambda` in ``QQbar``; arguments are principal

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.RudinShapiro().asymptotic_summatory().fluctuation().components()
            [(1.414213562373095?, Fluctuation of period 1 in base 2),
             (-1.414213562373095?, Fluctuation of period 1 in base 2)]
        """
        return list(self._labelled_components)

    def component(self, eigenvalue: Any) -> Fluctuation:
        r"""
        Return the component of one eigenvalue.

        INPUT:

        - ``eigenvalue`` -- an exact number

        OUTPUT: a :class:`Fluctuation` of period 1

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: Phi = regular_sequences.RudinShapiro().asymptotic_summatory().fluctuation()
            sage: Phi.period(), Phi.component(-sqrt(2)).period()
            (2, 1)
        """
        labels = [label for label, _ in self._labelled_components]
        place = expressions.position(algebraic(eigenvalue, "the eigenvalue"), labels)
        if place is None:
            raise ValueError(f"there is no component of {eigenvalue}; the components belong to {labels}")
        return self._labelled_components[place][1]

    def period(self) -> Integer | PlusInfinity:
        r"""
        Return the period.

        OUTPUT: the least common multiple of the orders of the `\lambda / r` as roots of unity, or infinity if one
        has none. In a product of fluctuations, the eigenvalues multiply; see :ref:`products`.
        In a numeration system that is no integer base, the result may not be the least period.

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, QQbar)
            sage: Seq([[[1]], [[I]]], [1], [1]).asymptotic_summatory().fluctuation().period()
            8
            sage: Seq([[[1]], [[1 + I]]], [1], [1]).asymptotic_summatory().fluctuation().period()
            +Infinity
        """
        if not self._polynomial.is_linear and (evident := products.evident_period(self._polynomial)):
            return evident
        angles = [component.rational_angle for component in self._components]
        if any(angle is None for angle in angles):
            return Infinity
        return lcm([Rational(angle).denominator() * own.stride for angle, own in zip(angles, self._components)])

    def is_constant(self) -> bool:
        r"""
        Tell whether the fluctuation is constant.

        OUTPUT: a boolean; either answer is proved, or a :class:`~sage_regular.PrecisionError` is raised

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.SumOfDigits(2).asymptotic_summatory()
            sage: [Phi.is_constant() for r, j, Phi in E.fluctuations()]
            [True, False]
        """
        own = self._simplest.atoms
        if not own:
            return True
        # No atom is constant. A continuous one takes infinitely many values, so no polynomial in it is constant.
        # For some kinds of atom that is not proved.
        if len(own) == 1 and not own[0].may_be_constant and (self._polynomial.is_linear or not own[0].may_jump):
            return False
        for balls in atoms.samples(self._polynomial.value, own):
            if any(not ball.overlaps(balls[0]) for ball in balls):
                return False
        claim = "vanish identically" if all(ball.contains_zero() for ball in balls) else "be constant"
        raise PrecisionError(f"{atoms.doubt(claim, own)}; fluctuations() of its expansion lists it all the same")

    def constant_value(self) -> Expression:
        r"""
        Return the exact value of a constant fluctuation.

        OUTPUT: a symbolic constant

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(10).asymptotic_summatory().fluctuation(10, 1).constant_value()
            9/2
        """
        if not self.is_constant():
            raise ValueError("the fluctuation is not constant; fourier_coefficient(0) is its mean")
        return self._simplest.constant_term

    def is_continuous(self) -> bool:
        r"""
        Tell whether the fluctuation is continuous on the whole line.

        OUTPUT: a boolean; either answer is proved. If neither can be, as when the jumps of two sequences
        cancel, a :class:`~sage_regular.PrecisionError` says so.

        EXAMPLES:

        Mergesort's fluctuation is continuous, and that of the number of binary digits is not::

            sage: from sage_regular import RegularSequenceRing, regular_sequences
            sage: regular_sequences.Mergesort().asymptotic().fluctuation().is_continuous()
            True
            sage: f, n = function("f"), var("n")
            sage: S = RegularSequenceRing(2, ZZ).from_recurrence([f(n) == f(floor(n/2)) + 1, f(1) == 1], f, n)
            sage: S.asymptotic().fluctuation().is_continuous()
            False
        """
        return continuity.is_continuous(self._simplest)

    def holder_exponent(self) -> Expression:
        r"""
        Return a number such that `\Phi` is Hölder continuous with every smaller positive exponent.

        OUTPUT: an exact symbolic constant between 0 and 1. It is 0, which claims nothing, for a fluctuation
        that jumps or whose continuity rests on cancellation.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.PascalRhombus().asymptotic_summatory().fluctuation().holder_exponent()
            log(1/2*sqrt(17) + 3/2)/log(2) - 1
        """
        return self._holder_exponent().expression

    def _holder_exponent(self) -> Exponent:
        contractions = (atom.contraction() for atom in self._polynomial.atoms)
        return Exponent.logarithm(min([modulus_of(self._base), *contractions]), self._base)

    def fourier_coefficient(self, l: Any, prec: Any = 53) -> ComplexBall:
        r"""
        Return the coefficient of `e^{2 \pi i l u / p}`, where `p` is the period.

        INPUT:

        - ``l`` -- an integer

        - ``prec`` -- integer (default: 53); the :ref:`accuracy <accuracy>` in bits

        OUTPUT: a complex ball

        EXAMPLES:

        Delange's formula for the binary sum of digits::

            sage: from sage_regular import regular_sequences
            sage: Phi = regular_sequences.SumOfDigits(2).asymptotic_summatory().fluctuation()
            sage: chi = CBF(2*pi*I/log(2))
            sage: Phi.fourier_coefficient(1).overlaps(-chi.zeta() / (chi*(1 + chi)*CBF(2).log()))
            True
        """
        return self.fourier_coefficients([l], prec)[0]

    def fourier_coefficients(self, indices: Iterable[Any], prec: Any = 53) -> list[ComplexBall]:
        r"""
        Return many Fourier coefficients, computed as one batch, which is far faster than a loop.

        INPUT:

        - ``indices`` -- a list or a range of integers, as for :meth:`fourier_coefficient`

        - ``prec`` -- integer (default: 53); the :ref:`accuracy <accuracy>` in bits

        OUTPUT: a list of complex balls, one for each index

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: Phi = regular_sequences.PascalRhombus().asymptotic_summatory().fluctuation()
            sage: [phi.real() for phi in Phi.fourier_coefficients(range(3), prec=20)]
            [[0.69116... +/- ...], [-0.010792... +/- ...], [0.002793... +/- ...]]
        """
        prec, wanted = limits.precision(prec), limits.indices(indices)
        own, period, is_real = self._components, self.period(), self._polynomial.is_real
        if period is Infinity:
            raise ValueError("this fluctuation has no period: take the Fourier coefficients of its components()")
        # For a real function, the coefficient of -l is the conjugate of that of l.
        distinct = sorted({abs(l) if is_real else l for l in wanted}, key=abs)
        extra = self._extra_bits

        def compute(bits: int) -> list[ComplexBall]:
            self._extra_bits = extra + bits - prec - GUARD_BITS
            return components.fourier_coefficients(own, int(period), distinct, bits + extra)

        def affords(bits: int) -> bool:
            return all(atom.affords_coefficient(bits + extra) for part in own for atom in part.polynomial.atoms)

        sizes = partial(self._sizes_of_coefficients, prec)
        found = refine(compute, sizes, prec, "a Fourier coefficient", affords=affords)
        results = {l: delivered(ball, prec) for l, ball in zip(distinct, found)}
        if is_real:
            results.update({-l: results[l].conjugate() for l in distinct if l})
            if 0 in results:
                results[0] = ComplexBallField(prec)(results[0].real())
        return [results[l] for l in wanted]

    def __call__(self, u: Any, prec: Any = 53, side: Any = None) -> RealBall | ComplexBall | Expression:
        r"""
        Return the value at ``u``, or a one-sided limit.

        INPUT:

        - ``u`` -- an exact number, a symbolic constant or a ball; a float stands for its exact value.
          To hit a jump, write it exactly, as ``log(x, k)`` for a rational `x`.

        - ``prec`` -- integer (default: 53); the :ref:`accuracy <accuracy>` in bits

        - ``side`` -- ``"left"`` or ``"right"`` for that limit. Without it, the value at `\log_k N` is the one that
          makes the formula hold, and any other is the limit along the digits of `k^u`.

        OUTPUT: a ball, which is real for a real fluctuation; a symbolic expression if ``u`` has variables

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, regular_sequences
            sage: Phi = regular_sequences.SumOfDigits(2).asymptotic_summatory().fluctuation()
            sage: Phi(1/3)
            [-0.178603477915323... +/- ...]
            sage: Phi(log(3, 2)).overlaps(RBF(2/3 - log(3, 2)/2))
            True

        The survivor of the Josephus problem falls back to 1 at each power of 2::

            sage: f, n = function("f"), var("n")
            sage: S = RegularSequenceRing(2, ZZ).from_recurrence(
            ....:     [f(2*n) == 2*f(n) - 1, f(2*n + 1) == 2*f(n) + 1, f(1) == 1], f, n)
            sage: Phi = S.asymptotic().fluctuation()
            sage: Phi(5, side="left").contains_exact(1), Phi(5).contains_zero()
            (True, True)
        """
        prec, u = limits.precision(prec), expressions.number(u, "u")
        if side not in (None, "left", "right"):
            raise ValueError(f"side must be 'left', 'right' or None, not {side!r}")
        if u.variables():
            if side is not None:
                raise ValueError(f"a one-sided limit needs a number, but u = {u} has a variable")
            return self._polynomial.evaluate(lambda atom: function_of(atom)(u), SR)
        point, polynomial, size = RealPoint.of(u, self._base, side), self._simplest, self._size()
        (ball,) = refine(
            lambda bits: [polynomial.value(point, bits)],
            lambda _: [size],
            prec,
            "the value",
            point.is_exact,
            lambda bits: all(atom.affords_value(bits) for atom in polynomial.atoms),
        )
        return delivered(ball, prec, self._polynomial.is_real)

    def _check_real(self) -> None:
        if not self._polynomial.is_real:
            raise ValueError("a complex fluctuation has no minimum and no maximum")

    def _extreme(self, sign: int, prec: Any) -> RealBall:
        prec = limits.precision(prec)
        self._check_real()
        size = self._size()
        ball = extreme_value(self._simplest, sign, size, prec)
        if not ball.rad() <= (size >> (prec - 2)).lower():
            warn_weak(
                f"the extremum has radius {float(ball.rad()):.2e}, more than prec={prec} allows: the cells ran out"
            )
        return delivered(ball, prec, is_real=True)

    def _places(self, sign: int, prec: Any) -> list[RealBall]:
        prec = limits.precision(prec)
        self._check_real()
        if not self._simplest.atoms:
            return [delivered(BOUNDS(0).union(BOUNDS(1)), prec, is_real=True)]
        if (period := self.period()) is Infinity:
            raise ValueError("a fluctuation without a period need not take its extrema anywhere")
        balls = extreme_places(self._simplest, sign, self._size(), prec, period)
        if (radius := max(ball.rad() for ball in balls)) > period / 2 ** (prec - 2):
            warn_weak(
                f"a place has radius {float(radius):.2e}, more than prec={prec} allows: the cells ran out, "
                "or the extremum is taken on a whole interval"
            )
        return [delivered(ball, prec, is_real=True) for ball in balls]

    def minimum(self, prec: Any = 30) -> RealBall:
        r"""
        Return the least value, or the infimum where the fluctuation jumps or has no period.

        INPUT:

        - ``prec`` -- integer (default: 30); the :ref:`accuracy <accuracy>` in bits

        OUTPUT: a real ball

        EXAMPLES:

        The constant of Stolarsky and Harborth, for the odd entries of Pascal's triangle::

            sage: from sage_regular import RegularSequenceRing
            sage: S = RegularSequenceRing(2, ZZ)([[[1]], [[2]]], [1], [1])
            sage: S.asymptotic_summatory().fluctuation().minimum()
            [0.8125565... +/- ...]
        """
        return self._extreme(-1, prec)

    def maximum(self, prec: Any = 30) -> RealBall:
        r"""
        Return the greatest value, or the supremum where the fluctuation jumps or has no period.

        INPUT:

        - ``prec`` -- integer (default: 30); the :ref:`accuracy <accuracy>` in bits

        OUTPUT: a real ball

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: Phi = regular_sequences.RudinShapiro().asymptotic_summatory().fluctuation()
            sage: Phi.maximum(prec=12).overlaps(RBF(6).sqrt())
            True
        """
        return self._extreme(1, prec)

    def argmin(self, prec: Any = 53) -> list[RealBall]:
        r"""
        Return where the :meth:`minimum` is taken or approached.

        INPUT:

        - ``prec`` -- integer (default: 53); the accuracy of the places in bits

        OUTPUT: ascending real balls that together hold all such `u` from 0 to the period. A place at 0 is listed at
        both ends. It is not proved that each ball holds a place.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: (u,) = regular_sequences.SumOfDigits(3).asymptotic_summatory().fluctuation(3, 0).argmin(prec=30)
            sage: u.overlaps(RBF(3/2).log(3))
            True
        """
        return self._places(-1, prec)

    def argmax(self, prec: Any = 53) -> list[RealBall]:
        r"""
        Return where the :meth:`maximum` is taken or approached.

        INPUT:

        - ``prec`` -- integer (default: 53); the accuracy of the places in bits

        OUTPUT: a list of real balls, as for :meth:`argmin`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: (u,) = regular_sequences.NewmanCoquet().asymptotic_summatory().fluctuation().argmax(prec=30)
            sage: u.overlaps(RBF(65/48).log(2))
            True
        """
        return self._places(1, prec)

    def plot(self, *interval: Any, empirical: bool = False, fourier_degree: Any = None, **options: Any) -> Graphics:
        r"""
        Return a plot; of the real and the imaginary part for a complex fluctuation.

        The line is broken at each jump that is high enough to be seen.

        INPUT:

        - the range of `u`, as for Sage's ``plot``; by default one period, and with ``empirical``
          a few periods where `N = k^u` is in the thousands

        - ``empirical`` -- whether to add the values that exact sums give: the sum less the
          larger terms, divided by this term's growth

        - ``fourier_degree`` -- if given, add the Fourier polynomial of this degree

        - ``plot_points``, and options for lines and for showing graphics

        OUTPUT: a Sage graphics object. It is drawn in floating point and certifies nothing.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: Phi = regular_sequences.PascalRhombus().asymptotic_summatory().fluctuation()
            sage: plot(Phi)
            Graphics object consisting of 1 graphics primitive
            sage: Phi.plot(6, 9, empirical=True, fourier_degree=99)
            Graphics object consisting of 3 graphics primitives
        """
        # Plotting loads Matplotlib, which nothing else needs.
        from .plots import plot_fluctuation

        return plot_fluctuation(self, interval, empirical, fourier_degree, options)


@storage.restores("fluctuation", Fluctuation._shell)
def _restore_fluctuation(
    polynomial: list[tuple],
    base: Base,
    modulus: tuple,
    log_power: Integer | Rational,
    eigenvalue: AlgebraicNumber | None,
    name: str = names.UNNAMED,
) -> Fluctuation:
    # Format 1 has no name.
    restored = AtomPolynomial.from_defining_data(polynomial)
    return Fluctuation(restored, base, Modulus.from_defining_data(*modulus), log_power, eigenvalue, lambda: name)
