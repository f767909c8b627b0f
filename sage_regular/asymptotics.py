"""The methods of a regular sequence that lead to its asymptotics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import combinations_with_replacement
from operator import add
from typing import Any

from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.rings.qqbar import AlgebraicNumber, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression

from . import limits
from .algebra import jordan, monomials, representation
from .algebra.fields import is_real, to_qqbar
from .algebra.language import Language
from .algebra.leading import leading_decomposition, log_dense_work
from .algebra.pieces import Decomposition
from .algebra.rational_parts import rational_parts
from .algebra.reduction import minimized
from .algebra.representation import Representation
from .algebra.roots import Root
from .algebra.spectrum import Spectrum
from .algebra.summation import sum_and_value
from .algebra.weighted_numeration import numeration_of
from .analysis import large
from .analysis.decision import Analysis
from .analysis.systems import analysis_of
from .dirichlet.series import DirichletSeries
from .expansion.build import expansion
from .expansion.element import Expansion
from .expansion.requests import Request, answer
from .expansion.subject import Subject
from .fluctuations.atoms import symbolic_constant
from .growth.radius import JointSpectralRadius, joint_spectral_radius
from .growth.search import DEFAULT_BUDGET
from .moment_methods import MomentMethods
from .progress import tracked
from .symbolic import expressions

_SPARE_DIMENSIONS = 3


class Asymptotics(MomentMethods):
    """A mixin for sequences that can give their representation over a number field."""

    _exact: Callable[[], Representation]
    #: The valid words, in a numeration system that is no integer base.
    _language: Language | None = None

    def _lean(self) -> Representation:
        """Return ``_exact()``, but with sparse matrices if the sequence keeps them so."""
        return self._exact()

    def _plain(self, rep: Representation) -> Asymptotics:
        """Return another sequence in the same numeration system, such as a power, with the asymptotic methods."""
        return _Plain(rep, self._language)

    def _factor(self, degree: int) -> Representation:
        """A large machine is taken as given: the powers of its vector grow only linearly with its states."""
        return self._lean() if self._lean().is_sparse else super()._factor(degree)

    def _square(self) -> Representation:
        """Return a representation of `x(n)^2` over the field of ``_exact()``."""
        given = representation.regenerated(self._exact())
        minimal = minimized(given)[0] if self._language else self._decomposition("values").rep
        # The matrices as given often have better norms than the minimal ones, which is worth a few dimensions.
        return representation.square(given if given.dimension <= minimal.dimension + _SPARE_DIMENSIONS else minimal)

    def _differences(self) -> Representation:
        """Return the sequence whose summatory function at `N > 0` is `x(N)`."""
        return representation.differences(representation.regenerated(self._lean()))

    @cached_method
    def _derived(self, which: str) -> Representation:
        """Return the ``"values"``, ``"squares"`` or ``"differences"`` of the sequence. They may be sparse."""
        return {"values": self._lean, "squares": self._square, "differences": self._differences}[which]()

    @cached_method
    def _decomposition(self, which: str) -> Decomposition:
        """Return the decomposition of a derived sequence, which all budgets share."""
        rep = representation.as_dense(self._derived(which))
        return Decomposition(rep, numeration_of(self._language) if self._language else None)

    @cached_method
    def _analysis(self, which: str, budget: int) -> Analysis:
        if self._language:
            return analysis_of(self._derived(which), self._language, budget)
        return Analysis(self._decomposition(which), budget)

    def _letters(self) -> Sequence[Matrix]:
        """Return the matrices of the joint spectral radius, over any ring."""
        return self._on_valid_words().matrices

    def _on_valid_words(self) -> Representation:
        """Return the matrices as given; in another system, their product with the automaton of the valid words."""
        rep = self._exact()
        return representation.on_valid_words(rep, self._language) if self._language else rep

    @cached_method
    def _leading_analyses(self, which: str, budget: int) -> list[tuple[Element, large.LeadingAnalysis]]:
        """Return the short cuts to the largest terms of the rational parts of a large sequence, with their factors.

        The list is empty unless all parts are built like machines.
        """
        rep = self._derived(which)
        parts = [(QQ.one(), rep)] if rep.ring is QQ else rational_parts(rep) if rep.is_sparse else []
        found = []
        for factor, part in tracked(parts, "rational parts"):
            decomposition = leading_decomposition(part)
            if decomposition is None:
                return []
            found.append((factor, large.LeadingAnalysis(decomposition, budget)))
        return found

    def _short_cut(self, which: str, request: Request) -> Expansion | None:
        """Return the terms of modulus `q` of a large machine, with an error term for all others, if possible."""
        parts, dimension = self._leading_analyses(which, request.budget), self._derived(which).dimension
        if not parts:
            log_dense_work(dimension, "the short cut for large machines does not apply to these matrices")
            return None
        if request.explicit_error and not all(analysis.has_explicit_error for _, analysis in parts):
            log_dense_work(dimension, "the machine mixes too slowly for a B-term from the short cut")
            return None
        expansions = (
            expansion(own, request)
            if factor == 1
            else expansion(own, request) * symbolic_constant(factor, own.numeration)
            for factor, own in parts
        )
        return reduce(add, expansions)

    def _expansion(self, which: str, request: Request) -> Expansion:
        """Return the expansion of the summatory function of a derived sequence."""
        if request.allows_short_cut and not self._language and large.is_large(self._derived(which).dimension):
            largest_terms = self._short_cut(which, request)
            if largest_terms is not None:
                request.took_short_cut = True
                return largest_terms
        analysis = self._analysis(which, request.budget)
        request.summed.append((self, 2 if which == "squares" else 1, analysis))
        return expansion(analysis, request)

    def _mean(self, request: Request, which: str = "values") -> Expansion:
        total = self._expansion(which, request)
        return total / total.parent().gen()

    @cached_method
    def _pairs_of_parts(self) -> list[tuple[Expression, Asymptotics, Asymptotics, Asymptotics]]:
        """Return, for each pair of rational parts, the factor of their covariance, their product, and the two."""
        parts = [(to_qqbar(factor), self._plain(part)) for factor, part in rational_parts(self._factor(2))]
        pairs = []
        for (a, first), (b, second) in combinations_with_replacement(parts, 2):
            factor = (a * b.conjugate()).real() * (1 if first is second else 2)
            if factor:
                product = self._plain(monomials.hadamard_product([first._lean(), second._lean()]))
                pairs.append((expressions.of_root(Root.of(QQbar(factor))), product, first, second))
        return pairs

    def _variance(self, request: Request) -> Expansion:
        if (
            request.allows_short_cut
            and self._lean().is_sparse
            and self._lean().ring is not QQ
            and self._pairs_of_parts()
        ):
            # Terms cancel within each covariance, where the cheap tests for relations see it.
            covariances = (
                (product._mean(request) - first._mean(request) * second._mean(request)) * factor
                for factor, product, first, second in tracked(self._pairs_of_parts(), "covariances")
            )
            return reduce(add, covariances)
        if not (is_real(self._lean().ring) or self._decomposition("values").is_real):
            real, imaginary = map(self._plain, representation.real_and_imaginary_part(self._exact()))
            return real._variance(request) + imaginary._variance(request)
        squares, mean = self._mean(request, "squares"), self._mean(request)
        return squares - mean * mean

    def asymptotic_summatory(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the asymptotic expansion of `\sum_{0 \le n < N} x(n)`.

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

        Only the largest terms::

            sage: regular_sequences.SumOfDigits(2).asymptotic_summatory(precision=1)
            1/2/log(2)*N*log(N) + O(N)
            sage: regular_sequences.SumOfDigits(2).asymptotic_summatory(precision=1, explicit_error=True)
            1/2/log(2)*N*log(N) + B(...*N, N >= 2)
        """
        asked = Request.of(var, explicit_error, budget, precision)
        return answer(partial(self._expansion, "values"), asked, Subject("sum", (self,)))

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
        asked = Request.of(var, explicit_error, budget, precision)
        return answer(partial(self._expansion, "differences"), asked, Subject("value", (self,)))

    def asymptotic_mean(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the expansion of the mean of `x(n)`, for `n` uniform on `0 \le n < N`.

        INPUT:

        - ``var``, ``explicit_error``, ``budget``, ``precision`` -- as for :meth:`asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(10).asymptotic_mean()
            9/2/log(10)*log(N) + Phi_0(log(N)/log(10))
        """
        return answer(self._mean, Request.of(var, explicit_error, budget, precision), Subject("moment", (self,)))

    def asymptotic_variance(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the expansion of the variance of `x(n)`, for `n` uniform on `0 \le n < N`.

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
        asked = Request.of(var, explicit_error, budget, precision)
        return answer(self._variance, asked, Subject("covariance", (self,)), may_cancel=True)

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
        if self._language:
            raise NotImplementedError("the Dirichlet series needs an integer base k, not another numeration system")
        first = int(limits.integer(start, "start", 1, limits.MAX_INDEX))
        return DirichletSeries(self._analysis("values", DEFAULT_BUDGET), first)

    @cached_method
    def _spectrum(self) -> Spectrum:
        return Spectrum(self._on_valid_words().matrix_sum)

    def eigenvalues(self) -> list[AlgebraicNumber]:
        r"""
        Return the eigenvalues of the sum `C` of the matrices as given.

        OUTPUT: a list of elements of ``QQbar``, repeated by multiplicity; the largest modulus comes first

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.PascalRhombus().eigenvalues()
            [3.561552812808830?, 2, -2, -1, -0.5615528128088302?]
        """
        spectrum = self._spectrum()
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
        form = jordan.jordan_form(self._spectrum())
        return (form, jordan.jordan_basis(self._spectrum())) if transformation else form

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
        return joint_spectral_radius(self._letters(), budget)


class _Plain(Asymptotics):
    """A representation with the asymptotic methods of a sequence."""

    def __init__(self, rep: Representation, language: Language | None = None) -> None:
        self._rep, self._language = rep, language

    def _lean(self) -> Representation:
        return self._rep

    @cached_method
    def _exact(self) -> Representation:
        return representation.as_dense(self._rep)

    @cached_method
    def _summands(self) -> Representation:
        rep = representation.regenerated(self._rep)
        return representation.regenerated(representation.on_valid_words(rep, self._language)) if self._language else rep

    def summatory(self, N: int) -> AlgebraicNumber:
        """Return the exact sum below `N`."""
        rep, word = self._summands(), self._language.code(N) if self._language else N
        return to_qqbar((rep.left * sum_and_value(rep, word)[0])[0, 0])
