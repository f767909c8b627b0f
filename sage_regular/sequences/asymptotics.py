"""The methods of every sequence that lead to its asymptotics. They check their arguments, and ask the engine."""

from __future__ import annotations

from functools import partial
from typing import Any

from sage.matrix.matrix0 import Matrix
from sage.rings.qqbar import AlgebraicNumber

from ..dirichlet.series import DirichletSeries
from ..expansion.element import Expansion
from ..expansion.requests import Request, answer
from ..expansion.subject import Subject
from ..growth.radius import JointSpectralRadius, joint_spectral_radius
from ..growth.search import DEFAULT_BUDGET, checked_budget
from ..pieces import jordan
from ..support import limits
from . import moments
from .engine import Engine


class AsymptoticMethods:
    """One part of :class:`~sage_regular.sequences.base.SequenceBase`."""

    _engine: Engine

    def _check_one_variable(self, what: str) -> None:
        if self._engine.tuples.variables > 1:
            raise NotImplementedError(
                f"{what} needs a sequence in one variable: take its diagonal(), shells() or sum()"
            )

    def asymptotic_summatory(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the asymptotic expansion of `\sum_{0 \le n < N} x(n)`; in `d` variables, of the sum over `[0, N)^d`.

        INPUT:

        - ``var`` -- the name of the variable

        - ``explicit_error`` -- whether to give a B-term, with a proved constant and the `N` from
          which it holds, in place of the O-term

        - ``budget`` -- the work allowed for each bound on the growth of matrix products, as for
          :func:`~sage_regular.joint_spectral_radius`. If it leaves an eigenvalue or the exponent of
          the error term undecided, the expansion is still true, and a warning says so. The exact
          decomposition is done at any budget; see :doc:`/growth`.

        - ``precision`` -- a number `m` of terms (default: all). The result has the `m` largest terms, or all if
          there are fewer, and an error term for the rest; the smaller terms are not computed. For a machine with
          150 states or more, the terms `N (\log N)^j \Phi` take no characteristic polynomial. If no others are
          asked for, the exponent of the error term is then a proved bound, and not the least; see :doc:`/machines`.

        OUTPUT: an :class:`~sage_regular.Expansion`; it has no error term where the formula is exact

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).asymptotic_summatory()
            1/2/log(2)*N*log(N) + Phi_0(log(N)/log(2))*N
            sage: regular_sequences.Stern().asymptotic_summatory()
            Phi_0(log(N)/log(2))*N^(log(3)/log(2)) + O(N^(log(1/2*sqrt(5) + 1/2)/log(2)))
            sage: regular_sequences.NewmanCoquet().asymptotic_summatory(explicit_error=True)
            Phi_0(log(N)/log(2))*N^(1/2*log(3)/log(2)) + B(..., N >= 2)
            sage: regular_sequences.JointSparseFormWeight().asymptotic_summatory()
            1/2/log(2)*N^2*log(N) + Phi_0(log(N)/log(2))*N^2 + O(N*log(N))

        Only the largest terms::

            sage: regular_sequences.SumOfDigits(2).asymptotic_summatory(precision=1)
            1/2/log(2)*N*log(N) + O(N)
            sage: regular_sequences.SumOfDigits(2).asymptotic_summatory(precision=1, explicit_error=True)
            1/2/log(2)*N*log(N) + B(...*N, N >= 2)
        """
        asked = Request.of(var, explicit_error, budget, precision)
        return answer(lambda request: self._engine.expand_sum(request).summing(0), asked, Subject("sum", (self,)))

    def asymptotic(
        self, var: Any = "n", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the asymptotic expansion of `x(n)` itself.

        It is the summatory function of the differences. A sequence that is too irregular to have a main
        term gives only an O-term: then expand its ``partial_sums()``, taken as often as needed.

        INPUT:

        - ``var``, ``explicit_error``, ``budget``, ``precision`` -- as for :meth:`asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Mergesort().asymptotic()
            1/log(2)*n*log(n) + Phi_0(log(n)/log(2))*n + 1
            sage: S = regular_sequences.SumOfDigits(2)
            sage: S.asymptotic()
            O(log(n))
            sage: S.partial_sums().asymptotic()
            1/2/log(2)*n*log(n) + Phi_0(log(n)/log(2))*n

        A recurrence with floors alone has a fluctuation with jumps::

            sage: from sage_regular import RegularSequenceRing
            sage: f, n = function("f"), var("n")
            sage: S = RegularSequenceRing(2, ZZ).from_recurrence([f(n) == 2*f(floor(n/2)) + n, f(1) == 1], f, n)
            sage: S.asymptotic()
            1/log(2)*n*log(n) + Phi_0(log(n)/log(2))*n
        """
        self._check_one_variable("the expansion of single values")
        asked = Request.of(var, explicit_error, budget, precision)
        return answer(lambda request: self._engine.expand_values(request).summing(0), asked, Subject("value", (self,)))

    def asymptotic_mean(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the expansion of the mean of `x(n)`, for `n` uniform on `0 \le n < N`, or on the cube `[0, N)^d`.

        INPUT:

        - ``var``, ``explicit_error``, ``budget``, ``precision`` -- as for :meth:`asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(10).asymptotic_mean()
            9/2/log(10)*log(N) + Phi_0(log(N)/log(10))
        """
        return self.asymptotic_moment(1, False, var, explicit_error, budget, precision)

    def asymptotic_variance(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the expansion of the variance of `x(n)`, for `n` uniform on `0 \le n < N`, or on the cube `[0, N)^d`.

        For a complex sequence it is the mean of `|x(n) - \text{mean}|^2`.
        Fluctuations that cancel by a linear relation are removed exactly.

        INPUT:

        - ``var``, ``explicit_error``, ``budget``, ``precision`` -- as for :meth:`asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: V = regular_sequences.SumOfDigits(2).asymptotic_variance()
            sage: V.fluctuations()
            [(1, 1, 1/4), (1, 0, Fluctuation with products in base 2)]

        The ``precision`` counts the terms that are left::

            sage: regular_sequences.SumOfDigits(2).asymptotic_variance(precision=1)
            1/4/log(2)*log(N) + O(1)
        """
        return self.asymptotic_covariance(self, var, explicit_error, budget, precision)

    def asymptotic_moment(
        self,
        m: Any,
        central: bool = False,
        var: Any = "N",
        explicit_error: bool = False,
        budget: Any = None,
        precision: Any = None,
    ) -> Expansion:
        r"""
        Return the expansion of the mean of `x(n)^m`, for `n` uniform on `0 \le n < N`.

        Nothing is conjugated, so for a complex sequence the second central moment is not the variance.
        In `d` variables, `n` is uniform on the cube `[0, N)^d`.
        Fluctuations that cancel by a linear relation are removed exactly. See :doc:`/distributions`.

        INPUT:

        - ``m`` -- the order, an integer from 0 to 20

        - ``central`` -- whether to take the mean of `(x(n) - \text{mean})^m`

        - ``var``, ``explicit_error``, ``budget``, ``precision`` -- as for :meth:`asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(2)
            sage: S.asymptotic_moment(4).fluctuations()[0]
            (1, 4, 1/16)
            sage: S.asymptotic_moment(4, central=True).fluctuations()[0]
            (1, 2, 3/16)
        """
        order = int(limits.integer(m, "the order of the moment", 0, limits.MAX_MOMENT_ORDER))
        if central not in (False, True):
            raise TypeError(f"central must be True or False, not {central!r}")
        asked = Request.of(var, explicit_error, budget, precision)
        subject = Subject("central moment" if central else "moment", (self,), order)
        compute = partial(moments.central_moment if central else moments.moment, self._engine, order)
        return answer(compute, asked, subject, may_cancel=central and order > 1)

    def asymptotic_covariance(
        self, other: Any, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the expansion of the covariance of `x(n)` and `y(n)`, for `n` uniform on `0 \le n < N`.

        It is the mean of `(x(n) - \text{mean of } x) \overline{(y(n) - \text{mean of } y)}`, so the covariance
        of a sequence with itself is its variance. Fluctuations that cancel by a linear relation are removed exactly.

        INPUT:

        - ``other`` -- the sequence `y`, of the same base or numeration system, and over any number field

        - ``var``, ``explicit_error``, ``budget``, ``precision`` -- as for :meth:`asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: ones, blocks = regular_sequences.SumOfDigits(2), regular_sequences.BlockCount([1, 1])
            sage: ones.asymptotic_covariance(blocks).fluctuations()[0]
            (1, 1, 1/4)
        """
        if not isinstance(other, AsymptoticMethods):
            raise TypeError(
                f"a covariance needs a second sequence, not {type(other).__name__}: make one with regular_sequence()"
            )
        asked, first, second = Request.of(var, explicit_error, budget, precision), self._engine, other._engine
        if other is self:
            return answer(partial(moments.variance, first), asked, Subject("covariance", (self,)), may_cancel=True)
        mine, theirs = first.tuples, second.tuples
        if mine.variables != theirs.variables:
            raise ValueError(f"a covariance needs one number of variables, not {mine.variables} and {theirs.variables}")
        if mine.base != theirs.base:
            raise ValueError(f"a covariance needs sequences of one base, not of {mine.base} and {theirs.base}")
        if mine != theirs:
            raise ValueError("a covariance needs sequences of one numeration system")
        compute = partial(moments.covariance, first.times_conjugate(second), first, second)
        return answer(compute, asked, Subject("covariance", (self, other)), may_cancel=True)

    def dirichlet_series(self, start: Any = 1) -> DirichletSeries:
        r"""
        Return `\sum_{n \ge start} x(n) n^{-s}`, continued to the whole plane.

        INPUT:

        - ``start`` -- a positive integer (default: 1)

        OUTPUT: a :class:`~sage_regular.DirichletSeries`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: D = RegularSequenceRing(3, ZZ).one_hadamard().dirichlet_series(start=2)
            sage: D(2).overlaps(CBF(pi^2/6 - 1))
            True
        """
        self._check_one_variable("the Dirichlet series")
        if not self._engine.language.is_complete:
            raise NotImplementedError("the Dirichlet series needs an integer base k, not another numeration system")
        first = int(limits.integer(start, "start", 1, limits.MAX_INDEX))
        return DirichletSeries(self._engine.analysis(DEFAULT_BUDGET), first)

    def is_bounded(self, budget: Any = None) -> bool:
        r"""
        Tell whether the sequence is bounded. Either answer is proved; see :ref:`boundedness`.

        INPUT:

        - ``budget`` -- the work allowed for each search, as for :func:`~sage_regular.joint_spectral_radius`

        OUTPUT: a boolean. The question is undecidable in general, and a ``RuntimeError`` says if no proof was found.

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, regular_sequences
            sage: regular_sequences.RudinShapiro().is_bounded()
            True
            sage: regular_sequences.SumOfDigits(2).is_bounded()
            False

        Only the values count, not the matrices::

            sage: S = RegularSequenceRing(2, ZZ)([[[2]], [[0]]], [1], [1], allow_degenerated_sequence=True); S
            2-regular sequence 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, ...
            sage: S.is_bounded()
            True
        """
        return self._engine.is_bounded(checked_budget(budget))

    def eigenvalues(self) -> list[AlgebraicNumber]:
        r"""
        Return the eigenvalues of the sum `C` of the matrices as given.

        Outside an integer base, the matrices are first multiplied by the automaton of the valid words.

        OUTPUT: a list of elements of ``QQbar``, repeated by multiplicity; the largest modulus comes first

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.PascalRhombus().eigenvalues()
            [3.561552812808830?, 2, -2, -1, -0.5615528128088302?]
        """
        spectrum = self._engine.spectrum
        return [root.value for root in spectrum.eigenvalues for _ in range(spectrum.factor_of[root].multiplicity)]

    def jordan_form(self, transformation: bool = False) -> Matrix | tuple[Matrix, Matrix]:
        r"""
        Return the Jordan form `J` of `C` over ``QQbar``, in the order of :meth:`eigenvalues`.

        INPUT:

        - ``transformation`` -- boolean (default: ``False``)

        OUTPUT: `J`; with ``transformation`` the pair `(J, P)` with `C = P J P^{-1}`, as for Sage's matrices

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(3)
            sage: J, P = S.jordan_form(transformation=True); J
            [3 1]
            [0 3]
            sage: P * J * ~P == sum(S.mu)
            True
        """
        form = jordan.jordan_form(self._engine.spectrum)
        return (form, jordan.jordan_basis(self._engine.spectrum)) if transformation else form

    def joint_spectral_radius(self, budget: Any = None) -> JointSpectralRadius:
        r"""
        Return the :func:`~sage_regular.joint_spectral_radius` of the matrices as given.

        INPUT:

        - ``budget`` -- integer (default: 200000); the units of work that the search may use

        OUTPUT: a :class:`~sage_regular.JointSpectralRadius`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: J = regular_sequences.PascalRhombus().joint_spectral_radius()
            sage: J.is_exact(), J.upper()
            (True, 2)
        """
        return joint_spectral_radius(self._engine.letters, budget)
