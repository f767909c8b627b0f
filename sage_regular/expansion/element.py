r"""
Asymptotic expansions with periodic fluctuations

This module prints, shows and stores them. Their other methods are in ``base``, ``power_series``, ``evaluation`` and
``coefficients``, and the manual explains them in "Computing with expansions".

EXAMPLES::

    sage: from sage_regular import regular_sequences
    sage: E = regular_sequences.SumOfDigits(2).asymptotic_summatory(); E
    1/2/log(2)*N*log(N) + Phi_0(log(N)/log(2))*N
    sage: N = E.parent().gen()
    sage: E/N + O(N^0)
    1/2/log(2)*log(N) + O(1)
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sage.rings.real_arb import RealBall
from sage.structure.parent import Parent

from .. import storage
from ..fluctuations.names import printed_functions
from ..fluctuations.polynomials import AtomPolynomial
from ..support import limits
from ..symbolic.exponents import Exponent
from .coefficients import Coefficients
from .error_limits import error_limits
from .error_terms import BTerm
from .evaluation import Evaluation
from .exact_terms import ExactTerm
from .growth_group import exponents_of
from .monoids import make_term
from .power_series import SeriesOperations
from .subject import Subject
from .terms import Term
from .typesetting import latex_of

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics

    from ..presentation.report import Report

__all__ = ["Expansion"]

#: A stored term: its kind, the defining data of its two exponents, and what else that kind needs.
StoredTerm = tuple[str, list[tuple], Sequence]


class Expansion(storage.Sealable, SeriesOperations, Evaluation, Coefficients):
    r"""
    An asymptotic expansion whose coefficients may fluctuate:

    .. MATH::

        \sum_{r, j} N^{\log_k r} (\log_k N)^j \, \Phi_{r,j}(\log_k N) + \text{error term}.

    It has the methods of Sage's expansions, and mixes with those in the same variable; see :doc:`/arithmetic`.
    The fluctuations are numbered anew in each printed expansion. Two expansions are equal if they have
    the same terms, error terms included.

    EXAMPLES::

        sage: from sage_regular import regular_sequences
        sage: E = regular_sequences.PascalRhombus().asymptotic_summatory()
        sage: E.exact_part()
        Phi_0(log(N)/log(2))*N^(log(1/2*sqrt(17) + 3/2)/log(2))
        sage: TestSuite(E).run()

    What would be unsound with a fluctuating coefficient is refused::

        sage: 1/E
        Traceback (most recent call last):
        ...
        ValueError: cannot divide by this expansion or take its root or logarithm: the coefficient of ...
    """

    def _repr_(self, latex: bool = False) -> str:
        if latex:
            return latex_of(self)
        functions = printed_functions(self._numbers)
        shown = [term.named(functions) if isinstance(term, ExactTerm) else term for term in self._terms()]
        return " + ".join(term._repr_() for term in shown).replace("+ -", "- ") or "0"

    def _known_subject(self) -> Subject | None:
        """Return what the expansion speaks of. Results of arithmetic, and those stored in format 1, do not know."""
        return getattr(self, "_subject", None)

    def _about(self, subject: Subject) -> Expansion:
        """Return a copy that knows its subject. This object may be shared, as the zero of the ring is."""
        copy = type(self)(self.parent(), self.summands, simplify=False, convert=False)
        copy._subject = subject
        return copy

    def error_limits(self, prec: Any = 53) -> tuple[RealBall, RealBall]:
        r"""
        Return the lower and the upper limit of the error over its growth, as `N` tends to infinity.

        The error is the true value less the exact part, and the growth is the `g(N)` of the error term `O(g(N))`, with
        natural logarithms. For complex values, the limits are those of the modulus. See :ref:`error-limits`.

        INPUT:

        - ``prec`` -- integer (default: 53); the accuracy in bits, relative to the larger limit

        OUTPUT: two real balls, which are 0 for an exact formula. Where they are wider than asked, a warning says so.

        EXAMPLES::

            sage: from sage_regular import regular_sequence, regular_sequences
            sage: regular_sequence(words.FibonacciWord()).asymptotic_summatory().error_limits(prec=30)
            ([-0.6180339... +/- ...], [0.3819660... +/- ...])
            sage: regular_sequences.Stern().asymptotic().error_limits(prec=30)
            ([+/- ...], [0.958854... +/- ...])
        """
        return error_limits(self, limits.precision(prec))

    def report(self, coefficients: Any = 4, digits: Any = 10, details: Any = 4) -> Report:
        r"""
        Return the expansion as a statement for a paper, with all that is proved about it; see :doc:`/reports`.

        INPUT:

        - ``coefficients`` -- how many Fourier coefficients each table has beside the mean

        - ``digits`` -- the most significant digits of a decimal; only certified ones are shown

        - ``details`` -- how many fluctuations get formulas and a table; each other gets one line

        OUTPUT: a :class:`~sage_regular.Report`, which shows as text, in a notebook, and by ``latex``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Mergesort().asymptotic().report()
            Statement
            ...
            For all integers n >= 1,
            <BLANKLINE>
                x(n) = n*log_2(n) + Phi_0(log_2(n))*n + 1.
            ...
                Phi_0(u) = -2^(-u + 1) - u + 1.
            ...
        """
        # The presentation lies above the expansions, which offer it as methods.
        from ..presentation.report import report

        return report(self, coefficients, digits, details)

    def plot(self, *interval: Any, difference: bool = False, **options: Any) -> Graphics:
        r"""
        Return a plot of the exact part as a line, and of the true values as points.

        The true values come from exact sums. A result of arithmetic does not know them, and has only the line.

        INPUT:

        - the range of the variable, as for Sage's ``plot``; by default 256 integers from :meth:`valid_from` on

        - ``difference`` -- whether to draw the true values less the exact part, between the bounds of a B-term

        - ``plot_points``, and options for lines and for showing graphics

        OUTPUT: a Sage graphics object. It is drawn in floating point and certifies nothing.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: E = regular_sequences.Stern().asymptotic_summatory(explicit_error=True)
            sage: plot(E, 2, 64)
            Graphics object consisting of 2 graphics primitives
            sage: E.plot(2, 64, difference=True)
            Graphics object consisting of 3 graphics primitives
        """
        # Plotting loads Matplotlib, which nothing else needs.
        from ..presentation.plots import plot_expansion

        return plot_expansion(self, interval, bool(difference), options)

    def __reduce__(self) -> storage.Reduction:
        terms, subject = [_stored_term(term) for term in self._terms()], self._known_subject()
        return storage.sealed("expansion", terms, subject and subject.defining_data(), head=(self.parent(),))

    def __copy__(self) -> Expansion:
        return self


def _stored_term(term: Term) -> StoredTerm:
    growth = [exponent.defining_data() for exponent in exponents_of(term.growth)]
    if isinstance(term, ExactTerm):
        return term.kind, growth, term.polynomial.defining_data()
    if isinstance(term, BTerm):
        return term.kind, growth, (term.coefficient, term.valid_from, term.is_real)
    return term.kind, growth, ()


def _restored_term(ring: Parent, kind: str, growth: list[tuple], details: Any) -> Term:
    exponents = [Exponent.from_defining_data(*exponent) for exponent in growth]
    if kind == "exact":
        return make_term(ring, kind, exponents, coefficient=AtomPolynomial.from_defining_data(details))
    # An O-term has no details. In format 1 a B-term ends after the start, and so does not say that the error is real.
    return make_term(ring, kind, exponents, **dict(zip(("coefficient", "valid_from", "is_real"), details or ())))


def _shell(ring: Parent) -> Expansion:
    """Return an expansion without terms, which asks for them when it is first used."""
    shell = ring([], convert=False)
    del shell._summands_
    return shell


@storage.restores("expansion", _shell)
def _restore_expansion(ring: Parent, terms: list[StoredTerm], subject: tuple | None = None) -> Expansion:
    expansion = ring([_restored_term(ring, *term) for term in terms], convert=False)
    return expansion if subject is None else expansion._about(Subject.from_defining_data(*subject))
