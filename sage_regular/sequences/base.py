"""What all sequences share, however they were made. A method answers on every kind, or refuses by name."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.misc.latex import latex
from sage.rings.integer import Integer
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression, get_coercion_model

from .. import storage
from ..representations import monomials
from ..representations.representation import as_dense, mapped
from ..representations.sparse import nonzero_entries
from ..support import limits
from ..support.progress import tracked
from .asymptotics import AsymptoticMethods
from .distributions import DistributionMethods
from .numeration_system import NumerationSystem

if TYPE_CHECKING:
    from sage.plot.graphics import Graphics

    from ..smooth.sequence import SmoothSequence
    from .spaces import SequenceSpace


def slice_arguments(part: slice) -> range:
    """Return the arguments that a slice of a sequence without end stands for."""
    step = 1 if part.step is None else int(limits.integer(part.step, "the step of a slice"))
    if not step:
        raise ValueError("the step of a slice must not be zero")
    if (part.stop if step > 0 else part.start) is None:
        raise ValueError("a sequence has no end, so a slice needs one: shift_left() and subsequence() give sequences")
    start, stop = (
        default if end is None else int(limits.integer(end, "the end of a slice", least=0))
        for end, default in ((part.start, 0), (part.stop, -1))
    )
    limits.integer(max(0, -((start - stop) // step)), "the length of the slice", most=limits.MAX_SLICE)
    return range(start, stop, step)


def latex_of_values(first_values: list[Element]) -> str:
    """Return a sequence with these first values in LaTeX."""
    values = ", ".join(map(latex, first_values))
    return rf"\left({values}, \dots\right)"


def _rational_or_none(value: Element) -> Element | None:
    try:
        return QQ(value)
    except (TypeError, ValueError, NotImplementedError):
        return None


class SequenceBase(storage.KeepsName, AsymptoticMethods, DistributionMethods):
    r"""
    The methods of every sequence, in any numeration system and any number of variables.

    One that has no answer for a sequence raises ``NotImplementedError`` or ``ValueError``, with the reason.

    EXAMPLES::

        sage: from sage_regular import regular_sequences
        sage: regular_sequences.JointSparseFormWeight().partial_sums()
        Traceback (most recent call last):
        ...
        NotImplementedError: partial_sums() needs a sequence in one variable: take its diagonal(), shells() or sum()
    """

    # Each kind supplies these; those in several variables need neither of the last two.
    parent: Callable[[], SequenceSpace]
    _minimized: Callable[[], Any]
    _hadamard_product: Callable[..., Any]
    _partial_sums: Callable[..., Any]
    _subsequence: Callable[..., Any]

    def _minimized_if(self, minimize: bool | None) -> Self:
        """Return this sequence or a minimal one; with ``None`` the parent says which."""
        return self.minimized() if (self.parent().minimize_results if minimize is None else minimize) else self

    # The representation

    def numeration_system(self) -> NumerationSystem:
        r"""
        Return the numeration system of the sequence, which all its variables share.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().numeration_system()
            Base 2 numeration system
        """
        return self.parent().numeration_system()

    def number_of_variables(self) -> Integer:
        r"""
        Return the number `d` of variables.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().number_of_variables()
            2
        """
        return self.parent().number_of_variables()

    def dimension(self) -> int:
        r"""
        Return the dimension of the representation as given.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).dimension()
            2
        """
        return self._engine.rep.dimension

    @cached_method
    def is_degenerated(self) -> bool:
        r"""
        Tell whether `A_0\, \mathit{right} \ne \mathit{right}` in the representation as given.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, regular_sequences
            sage: regular_sequences.SumOfDigits(2).is_degenerated()
            False
            sage: RegularSequenceRing(2, ZZ)([[[2]], [[2]]], [1], [1], allow_degenerated_sequence=True).is_degenerated()
            True
        """
        return self._engine.rep.is_degenerated

    def is_trivial_zero(self) -> bool:
        r"""
        Tell whether the sequence is zero for a reason that needs no computation.

        OUTPUT: a boolean; ``False`` says nothing, unlike that of ``is_zero()``

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq([zero_matrix(2)]*2, [1, 0], [0, 1], allow_degenerated_sequence=True).is_trivial_zero()
            True
        """
        rep = self._engine.rep
        return not rep.left or not rep.right or not (any(map(nonzero_entries, rep.matrices)) or rep.left * rep.right)

    @cached_method
    def minimized(self) -> Self:
        r"""
        Return the same sequence with small matrices.

        In an integer base they are minimal. Elsewhere they are minimal among those with the same values on invalid
        words; in one variable, also among those with 0 there. Inexact entries stay as they are.

        OUTPUT: a sequence with the same parent

        EXAMPLES:

        No valid word has the block 11::

            sage: from sage_regular import numeration_systems, regular_sequences
            sage: S = regular_sequences.BlockCount([1, 1], numeration_systems.Fibonacci())
            sage: S.dimension(), S.minimized().dimension()
            (3, 0)
        """
        return self._minimized()

    def subs(self, *args: Any, **kwds: Any) -> Self:
        r"""
        Return the sequence with values for the parameters in its entries.

        INPUT: as for ``subs`` of the entries

        OUTPUT: a sequence with the same parent

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: t = var("t")
            sage: RegularSequenceRing(2, SR)([[[1]], [[t]]], [1], [1]).subs(t=2)
            2-regular sequence 1, 2, 2, 4, 2, 4, 4, 8, 2, 4, ...
        """

        def substituted(part: Matrix) -> Matrix:
            return part.apply_map(lambda entry: entry.subs(*args, **kwds))

        return self.parent()._from_representation(mapped(as_dense(self._engine.rep), substituted))

    substitute = subs

    # The values

    def __getitem__(self, n: Any, **kwds: Any) -> Any:
        r"""
        Return the value `x(n)`, or a list of values.

        INPUT:

        - ``n`` -- an integer that is not negative, or a slice that has an end; a tuple in several variables

        OUTPUT: a value; for a slice, a list

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.Stern()
            sage: S[11], S[:10], S[2^50:2^50 + 6:2]
            (5, [0, 1, 1, 2, 1, 3, 2, 3, 1, 4], [1, 50, 49])
        """
        if isinstance(n, slice):
            return [self.coefficient_of_n(argument, **kwds) for argument in tracked(slice_arguments(n), "values")]
        return self.coefficient_of_n(n, **kwds)

    def coefficient_of_n(self, n: Any) -> Element:
        """Return the value `x(n)`, as ``S[n]`` does."""
        return self._engine.value(int(limits.integer(n, "n", least=0)))

    def __contains__(self, value: Any) -> bool:
        self._check_one_variable("the search for a value")
        # Python would search for ever.
        if value in islice(self._engine.values(), limits.MAX_CHECKED_TERMS):
            return True
        raise NotImplementedError(
            f"{value} is not among the first {limits.MAX_CHECKED_TERMS} terms, but it may come later"
        )

    def __hash__(self) -> int:
        # Equal sequences share nothing but their values, and of these only the rational ones hash alike in all rings.
        first, *others = map(_rational_or_none, self._engine.first_values())
        # A constant of the ring is the sequence c, 0, 0, ..., which equals c.
        return hash(first) if all(x == 0 for x in others) else hash((first, *others))

    def _latex_(self) -> str:
        return latex_of_values(self._engine.first_values())

    def summatory(self, N: Any) -> Element:
        r"""
        Return the exact sum of `x(n)` over `0 \le n < N`.

        It takes `O(\log N)` steps; a long `N` is split in halves.

        INPUT:

        - ``N`` -- an integer that is not negative; or, in base `k`, an expression `c k^{am} + d` in a symbol `m`

        OUTPUT: an element of the coefficient ring, or of the larger ring that the entries lie in. For a symbol, it is
        a symbolic expression that is right for all integers `m \ge 0`.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(10)
            sage: S.summatory(10), S.summatory(10^20)
            (45, 9000000000000000000000)
            sage: m = var("m")
            sage: regular_sequences.Stern().hadamard_power(3).summatory(2^m)
            3/14*7^m + 2/7*kronecker_delta(0, m) - 1/2
            sage: S.summatory(-1)
            Traceback (most recent call last):
            ...
            ValueError: N must not be negative, but it is -1
        """
        if isinstance(N, Expression) and N.variables():
            return self._engine.sum_formula(N)
        return self._engine.sum_below(limits.integer(N, "N", least=0))

    def plot(self, *interval: Any, **options: Any) -> Graphics:
        r"""
        Return a plot of the values; of their real and imaginary parts for a complex sequence.

        INPUT:

        - the range of `n`, as for Sage's ``plot`` and with both ends; by default from 0 to 256

        - ``plot_points`` -- (default: 4097) of a longer range, this many values are drawn

        - options for points and for showing graphics

        OUTPUT: a Sage graphics object

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: plot(regular_sequences.Stern(), 0, 1024)
            Graphics object consisting of 1 graphics primitive
        """
        self._check_one_variable("plot()")
        # Plotting loads Matplotlib, which nothing else needs.
        from ..presentation.plots import plot_sequence

        return plot_sequence(self.coefficient_of_n, interval, options)

    # Smooth weights

    def weighted(self, w: Any) -> SmoothSequence:
        r"""
        Return `n \mapsto x(n) w(n)`, which is 0 where the weight has no real value; see :doc:`/smooth`.

        INPUT:

        - ``w`` -- a smooth function of one variable, as a text or a symbolic expression

        OUTPUT: a :class:`~sage_regular.SmoothSequence`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).weighted("1/n")
            Sequence with a smooth weight 0, 1, 1/2, 2/3, 1/4, ...
        """
        # Smooth sequences are made of regular ones, so they lie above them.
        from ..smooth.sequence import weighted

        return weighted(self, w)

    def series(self, w: Any, start: Any = 1, prec: Any = 53) -> Element:
        r"""
        Return the sum of `x(n) w(n)` over `n \ge` ``start``, or raise a ``ValueError`` if it diverges.

        INPUT:

        - ``w`` -- as for :meth:`weighted`

        - ``prec`` -- the :ref:`accuracy <accuracy>` in bits, relative to the larger of the sum and 1

        OUTPUT: a ball

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(2).series("1/(n(n+1))").overlaps(2 * RBF(2).log())
            True
        """
        return self.weighted(w).series(1, start, prec)

    # Identities

    def counterexample(self, text: str) -> Integer | None:
        r"""
        Return the least `n` at which an identity fails. This is decided exactly, for all `n`.

        INPUT:

        - ``text`` -- one or more equations as they are published, whose unknown sequence is this one; see
          :ref:`identities`. Unless they state a range, they speak of all `n \ge 0` at which both sides have values.

        OUTPUT: an integer, or ``None`` if the identity holds. A ``ValueError`` says if the text is not understood.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Stern().counterexample("a(3n) = 2a(n)")
            5
        """
        self._check_one_variable("an identity")
        if not isinstance(text, str):
            raise TypeError(f"the identity must be a text, such as 'a(2n) = a(n)', not {text!r}")
        # The reader of formulas works with sequences, so it lies above them.
        from ..published.claims import claims_of, least_counterexample

        return least_counterexample(claims_of(text, self))  # type: ignore[arg-type]

    def satisfies(self, text: str) -> bool:
        r"""
        Tell whether an identity holds for all `n` in its range. ``True`` is a proof.

        INPUT:

        - ``text`` -- as for :meth:`counterexample`

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Stern().satisfies("a(4n+1) = 2a(n) + a(n+1)")
            True
        """
        return self.counterexample(text) is None

    # Operations term by term

    def __truediv__(self, other: Any) -> Any:
        # Sage finds no division by Python's numbers, nor 10.5 by the integers of a number field, but it finds products.
        by_inverse = isinstance(other, Fraction | float | complex | NumberFieldElement)
        return self * (1 / other) if by_inverse else super().__truediv__(other)  # type: ignore[misc]

    def hadamard_product(self, other: Any, minimize: bool | None = None) -> Self:
        r"""
        Return `n \mapsto x(n) y(n)`.

        INPUT:

        - ``other`` -- a sequence `y` with the same numeration system and number of variables

        - ``minimize`` -- whether to minimize the result; by default, the parent's ``minimize_results``

        OUTPUT: a sequence

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.SumOfDigits(2)
            sage: S.hadamard_product(S)
            2-regular sequence 0, 1, 1, 4, 1, 4, 4, 9, 1, 4, ...
            sage: S.hadamard_product(regular_sequences.SumOfDigits(3))
            Traceback (most recent call last):
            ...
            ValueError: the sequences have different bases, 2 and 3
        """
        first, second = self._operands(other)
        limits.check_result("the product", first._engine.rep.base, first.dimension() * second.dimension())
        return first._hadamard_product(second)._minimized_if(minimize)

    def _operands(self, other: Any) -> tuple[Self, Self]:
        """Return this sequence and another one in one parent."""
        self.parent()._check_kind(other)
        return get_coercion_model().canonical_coercion(self, other)

    def hadamard_power(self, m: Any) -> Self:
        r"""
        Return `n \mapsto x(n)^m`. This is not ``S^m``, which is a power of the convolution.

        INPUT:

        - ``m`` -- an integer that is not negative

        OUTPUT: a sequence with the same parent

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.Stern()
            sage: S.hadamard_power(2)
            2-regular sequence 0, 1, 1, 4, 1, 9, 4, 9, 1, 16, ...
            sage: S^2
            2-regular sequence 0, 0, 1, 2, 5, 6, 12, 14, 23, 22, ...
        """
        exponent, rep = int(limits.integer(m, "the exponent", 0, limits.MAX_TERMWISE_POWER)), self._engine.checked
        # The vector of the power holds monomials in the entries of v(n), so these have to commute.
        if not rep.ring.is_commutative():
            raise NotImplementedError(f"a power term by term needs a commutative ring, not {rep.ring}")
        return self.parent()._from_representation(monomials.power(as_dense(rep), exponent))._minimized_if(None)

    # Operations that follow the order of the arguments

    def convolution(self, other: Any, minimize: bool | None = None) -> Self:
        """Refused, but for a :class:`~sage_regular.RegularSequence`."""
        raise NotImplementedError(
            "the product, which is the convolution and not hadamard_product() or hadamard_power(), "
            "needs an integer base k and one variable"
        )

    def partial_sums(self, include_n: bool = False, minimize: bool | None = None) -> Self:
        r"""
        Return `N \mapsto \sum_{0 \le n < N} x(n)`.

        Unlike Sage's, it also takes the zero sequence, and one with `A_0\, \mathit{right} \ne \mathit{right}`.

        INPUT:

        - ``include_n`` -- whether the sum also has the term `x(N)`

        - ``minimize`` -- whether to minimize the result; by default, the parent's ``minimize_results``

        OUTPUT: a sequence with the same parent

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq([[[2]], [[2]]], [1], [1], allow_degenerated_sequence=True).partial_sums()
            2-regular sequence 0, 1, 3, 7, 11, 19, 27, 35, 43, 59, ...
            sage: Seq.zero().partial_sums()
            2-regular sequence 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, ...
        """
        self._check_one_variable("partial_sums()")
        return self._partial_sums(include_n)._minimized_if(minimize)

    def subsequence(self, a: Any, b: Any, minimize: bool | None = None) -> Self:
        r"""
        Return `n \mapsto x(an + b)`, where `x` is zero at negative arguments.

        Unlike Sage's, it is also right if `A_0\, \mathit{right} \ne \mathit{right}`. So are the shifts and
        differences, which rest on it.

        INPUT:

        - ``a`` -- an integer that is not negative; above 1 it needs an integer base, or a Pisot system
          with place values

        - ``b`` -- an integer, or a dictionary `\{b_j: c_j\}` for the sum of the `c_j\, x(an + b_j)`

        - ``minimize`` -- whether to minimize the result; by default, the parent's ``minimize_results``

        OUTPUT: a sequence

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq([[[2]], [[2]]], [1], [1], allow_degenerated_sequence=True).subsequence(3, 1)
            2-regular sequence 2, 8, 8, 16, 16, 32, 32, 32, 32, 32, ...
        """
        self._check_one_variable("a subsequence, a shift or a difference")
        return self._subsequence(a, b if isinstance(b, dict) else {b: 1}, minimize)

    def shift_left(self, b: Any = 1, minimize: bool | None = None) -> Self:
        r"""
        Return `n \mapsto x(n + b)`, where `x` is zero at negative arguments.

        INPUT:

        - ``b`` -- an integer (default: 1)

        - ``minimize`` -- as for :meth:`subsequence`

        OUTPUT: a sequence

        EXAMPLES::

            sage: from sage_regular import numeration_systems, regular_sequences
            sage: regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).shift_left()
            Fibonacci-regular sequence 1, 1, 1, 2, 1, 2, 2, 1, 2, 2, ...
        """
        return self.subsequence(1, b, minimize)

    def shift_right(self, b: Any = 1, minimize: bool | None = None) -> Self:
        r"""
        Return `n \mapsto x(n - b)`, where `x` is zero at negative arguments.

        INPUT:

        - ``b`` -- an integer (default: 1)

        - ``minimize`` -- as for :meth:`subsequence`

        OUTPUT: a sequence

        EXAMPLES::

            sage: from sage_regular import numeration_systems, regular_sequences
            sage: regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).shift_right(2)
            Fibonacci-regular sequence 0, 0, 0, 1, 1, 1, 2, 1, 2, 2, ...
        """
        return self.subsequence(1, -limits.integer(b, "the shift b"), minimize)

    def forward_differences(self, minimize: bool | None = None) -> Self:
        r"""
        Return `n \mapsto x(n + 1) - x(n)`.

        INPUT:

        - ``minimize`` -- as for :meth:`subsequence`

        OUTPUT: a sequence

        EXAMPLES::

            sage: from sage_regular import numeration_systems, regular_sequences
            sage: regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).forward_differences()
            Fibonacci-regular sequence 1, 0, 0, 1, -1, 1, 0, -1, 1, 0, ...
        """
        return self.subsequence(1, {1: 1, 0: -1}, minimize)

    def backward_differences(self, minimize: bool | None = None) -> Self:
        r"""
        Return `n \mapsto x(n) - x(n - 1)`, where `x` is zero at negative arguments.

        INPUT:

        - ``minimize`` -- as for :meth:`subsequence`

        OUTPUT: a sequence

        EXAMPLES::

            sage: from sage_regular import numeration_systems, regular_sequences
            sage: regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).backward_differences()
            Fibonacci-regular sequence 0, 1, 0, 0, 1, -1, 1, 0, -1, 1, ...
        """
        return self.subsequence(1, {0: 1, -1: -1}, minimize)

    # What some kinds answer in their own way

    def shells(self) -> Any:
        """Return the sum over all arguments whose maximum is `n`. In one variable, this is the sequence itself."""
        return self

    def diagonal(self) -> Any:
        """Return the values at which all arguments agree. In one variable, this is the sequence itself."""
        return self

    def sum(self, axis: Any) -> Any:
        """Refused, but for a :class:`~sage_regular.MultivariateSequence`."""
        raise NotImplementedError("sum() needs several variables: for one, see summatory() and partial_sums()")

    def as_function(self, axis: Any = -1) -> Any:
        """Refused, but for a :class:`~sage_regular.MultivariateSequence`."""
        raise NotImplementedError("as_function() needs a relation, which is a sequence in several variables")
