r"""
The output sum of a transducer as a regular sequence

See :doc:`/machines`. It rests on the section on transducers of the paper, :arxiv:`1802.03266`.
"""

from __future__ import annotations

from typing import Any

from sage.combinat.finite_state_machine import Transducer
from sage.misc.cachefunc import cached_method
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, QQbar
from sage.structure.dynamic_class import dynamic_class
from sage.structure.element import Element

from . import arithmetic, limits, storage
from .algebra.fields import as_balls, is_real, to_qqbar
from .algebra.representation import Representation, as_dense, regenerated
from .algebra.summation import sum_and_value
from .algebra.tuples import Tuples
from .analysis import large
from .balls.norms import BOUNDS, ROUGH, max_norm, upper
from .expansion.build import logarithmic_error
from .expansion.element import Expansion
from .expansion.requests import Request
from .inputs.languages import integer_base
from .inputs.machines import components, description, distribution, tables
from .inputs.machines.counts import sum_by_counts
from .inputs.machines.cycles import has_unlike_cycles
from .inputs.machines.description import Description
from .inputs.machines.reader import InputAlphabet, transducer_table
from .inputs.machines.tables import TransducerTable
from .limit_law import LimitLaw
from .multivariate import MultivariateSequence
from .sequence import RegularSequence, RegularSequenceRing

__all__ = ["MultivariateTransducerSequence", "TransducerSequence"]

# Counting takes one step for each digit. For longer numbers, the field of the outputs and its balanced trees pay.
_MOST_COUNTED_BITS = 10_000


class TransducerSequence(RegularSequence):
    r"""
    The sum of the outputs of a transducer that reads the digits of `n`.

    The value at `n` is ``sum(T(n.digits(k)))``: the least significant digit is read first,
    there are no leading zeros, and the final output counts. The matrices are

    .. MATH::

        A_r = \begin{pmatrix} P_r & o_r \\ 0 & 1 \end{pmatrix},

    where `P_r` is the adjacency matrix and `o_r` the column of outputs of the transitions
    that read `r`. If a leading zero would change an output sum, a last component `[n = 0]`
    is appended, so that the sequence is never degenerated.

    INPUT:

    - ``transducer`` -- a :class:`~sage.combinat.finite_state_machine.Transducer` with the input
      alphabet `0, \dots, k - 1` and one initial state. The states that can be reached must be final
      and have one transition for each digit, and their outputs must be exact algebraic numbers.

    EXAMPLES:

    The number of ones in the Gray code::

        sage: from sage_regular import TransducerSequence
        sage: T = transducers.GrayCode()
        sage: S = TransducerSequence(T); S
        2-regular sequence 0, 1, 2, 1, 2, 3, 2, 1, 2, 3, ...
        sage: S[1000] == sum(T(1000.digits(2)))
        True
        sage: S.parent()
        Space of 2-regular sequences over Integer Ring
        sage: S.subsequence(2, 1) - S
        2-regular sequence 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, ...

    An error says how to mend the machine::

        sage: T = Transducer([(0, 0, 0, 0), (0, 1, 1, 1), (1, 0, 0, 1), (1, 1, 1, 0)],
        ....:                initial_states=[0], final_states=[0])
        sage: TransducerSequence(T)
        Traceback (most recent call last):
        ...
        ValueError: state 1 is not final: call with_final_word_out(0) to read leading zeros
        up to a final state, or set state(label).is_final = True
        sage: TransducerSequence(T.with_final_word_out(0))
        2-regular sequence 0, 2, 2, 2, 2, 4, 2, 2, 2, 4, ...

    TESTS::

        sage: TestSuite(S).run()
    """

    def __init__(self, transducer: Transducer) -> None:
        if not isinstance(transducer, Transducer):
            raise TypeError(f"a Transducer is needed, not {type(transducer).__name__}: see regular_sequence()")
        alphabet = InputAlphabet.of(transducer)
        if alphabet.variables > 1:
            raise ValueError(f"the transducer reads {alphabet.variables} numbers: use regular_sequence()")
        self._table = transducer_table(transducer)
        self._tuples = Tuples(integer_base(alphabet.base), 1)
        self._description = description.describe(transducer)
        ring = RegularSequenceRing(self._table.base, self._table.ring)
        self._become_element_of(ring)
        is_large = large.is_large(len(self._table.targets) + 1)
        super().__init__(ring, regenerated(tables.transducer_representation(self._table, sparse=is_large)))

    def _become_element_of(self, ring: RegularSequenceRing) -> None:
        """Add the element class of the ring to the bases of this object's class.

        Sage's elements get the methods of their category, such as ``is_one``, from that class. It depends on the
        ring of the outputs, which is known only once the transducer is read. Choosing it in ``__new__`` would fail
        for a subclass that takes other arguments. So we reassign ``__class__``, as Sage does for each parent.
        """
        cls = type(self)
        self.__class__ = dynamic_class(f"{cls.__name__}_with_category", (cls, ring.element_class), doccls=cls)

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("transducer sequence", self._description)

    def _value(self, n: Any, **kwds: Any) -> Element:
        # Sage multiplies whole matrices, which takes long with many states.
        if kwds or ZZ(n) < 0:
            return self.coefficient_of_n(n, **kwds)
        return tables.output_sum(self._table, n)

    def _sum_below(self, stop: Integer) -> Element:
        ring = self._table.ring
        if ring is not AA and ring is not QQbar:
            return super()._sum_below(stop)
        # Products of matrices would give a formula that is too deep for Sage to evaluate.
        if stop.nbits() <= _MOST_COUNTED_BITS:
            return sum_by_counts(self._table, stop)
        rep = self._lean()
        return ring(to_qqbar((rep.left * sum_and_value(rep, stop)[0])[0, 0]))

    @cached_method
    def _exact_table(self) -> TransducerTable:
        """Return the table over the smallest number field."""
        return tables.over_field(self._table)

    @cached_method
    def _lean(self) -> Representation:
        """Return the representation over the smallest number field, converting only the outputs."""
        return regenerated(self._factor(1))

    @cached_method
    def _exact(self) -> Representation:
        return as_dense(self._lean())

    def _short_cut(self, which: str, request: Request) -> Expansion | None:
        table = self._exact_table()
        if which != "differences" or not has_unlike_cycles(table):
            return super()._short_cut(which, request)
        # The values have no term. From n = q on, n has at most 2 log_q(n) digits, and log_q(n) is at least 1.
        request.is_exhausted = True
        output = max_norm(as_balls([entry for row in table.outputs for entry in row], table.ring, ROUGH))
        final = max_norm(as_balls(list(table.final_outputs), table.ring, ROUGH))
        constant = upper((2 * output + final) / BOUNDS(table.base).log())
        return logarithmic_error(request, table.base, constant, is_real(table.ring))

    def _square(self) -> Representation:
        """Return `x(n)^2` in a dimension that is linear in the number of states."""
        return tables.square_representation(self._exact_table(), sparse=self._sparse is not None)

    def _factor(self, degree: int) -> Representation:
        """Return the vector of the output sums from each state: its powers are linear in the number of states."""
        return tables.transducer_representation(self._exact_table(), sparse=self._sparse is not None)

    def transducer(self) -> Transducer:
        r"""
        Return a new copy of the transducer, as it was when the sequence was made.

        OUTPUT: a :class:`~sage.combinat.finite_state_machine.Transducer`

        EXAMPLES::

            sage: from sage_regular import TransducerSequence
            sage: S = TransducerSequence(transducers.GrayCode())
            sage: S.transducer()
            Transducer with 3 states
            sage: S.transducer() == transducers.GrayCode()
            True
        """
        return description.build(self._description)

    @cached_method
    def final_period(self) -> Integer:
        r"""
        Return the least common multiple of the periods of the final components.

        A final component is a strongly connected one that no transition leaves, and its period
        is the greatest common divisor of its cycle lengths. Only components that the initial state
        leads to count. The result is a period of the fluctuation at `N` in the summatory function.

        OUTPUT: a positive integer

        EXAMPLES:

        The number of ones at even positions::

            sage: from sage_regular import TransducerSequence
            sage: T = Transducer([(0, 1, 0, 0), (0, 1, 1, 1), (1, 0, 0, 0), (1, 0, 1, 0)],
            ....:                initial_states=[0], final_states=[0, 1])
            sage: TransducerSequence(T).final_period()
            2
        """
        return ZZ(components.final_period(self._table.targets))

    @cached_method
    def expectation_constant(self) -> Element:
        r"""
        Return the exact constant `e_T` in

        .. MATH::

            \sum_{0 \le n < N} x(n) = e_T N \log_k N + O(N).

        It is the mean output per digit of each final component, weighted with the
        probability that random digits lead there.

        OUTPUT: an element of the field of fractions of the outputs

        EXAMPLES::

            sage: from sage_regular import TransducerSequence
            sage: T = transducers.CountSubblockOccurrences([1, 0, 1], [0, 1, 2])
            sage: TransducerSequence(T).expectation_constant()
            1/27
            sage: T.asymptotic_moments()["expectation"]
            1/27*n + Order(1)
        """
        return components.expectation_constant(self._table)

    def distribution(self, N: Any) -> dict[Element, Integer]:
        r"""
        Return how often each value occurs among the `x(n)` with `0 \le n < N`.

        It takes one step for each digit of `N`; see :doc:`/distributions`.

        INPUT:

        - ``N`` -- an integer that is not negative

        OUTPUT: a dictionary from the values that occur to their exact counts. Real values are in ascending order.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.NonAdjacentFormWeight()
            sage: S.distribution(100)
            {0: 1, 1: 7, 2: 31, 3: 46, 4: 15}
            sage: sum(S.distribution(10^100).values()) == 10^100
            True
        """
        return distribution.distribution(self._table, self._tuples, limits.integer(N, "N", least=0))

    @cached_method
    def limit_law(self) -> LimitLaw:
        r"""
        Return the mixture of normal laws that `x(n)` approaches, for `n` uniform on `0 \le n < N`.

        OUTPUT: a :class:`~sage_regular.LimitLaw`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.NonAdjacentFormWeight().limit_law()
            Normal law with mean 1/3 and variance 2/27 per digit
        """
        return LimitLaw(self)


class MultivariateTransducerSequence(MultivariateSequence):
    r"""
    The sum of the outputs of a transducer that reads the digits of several numbers; see :doc:`/several`.

    INPUT:

    - ``transducer`` -- as for :class:`TransducerSequence`, but its letters are all tuples of `d \ge 2` digits.
      It reads the least significant digits first, and the shorter numbers are padded with zeros.

    EXAMPLES:

    The number of ones of ``m | n``::

        sage: from sage_regular import regular_sequence
        sage: S = regular_sequence(transducers.operator(lambda r, s: r | s, [0, 1])); S
        2-regular sequence in 2 variables (0, 1, 1, 2, ...), (1, 1, 2, 2, ...), (1, 2, 1, 2, ...), ...
        sage: S.asymptotic_mean().fluctuations()[0]
        (1, 1, 3/4)

    TESTS::

        sage: TestSuite(S).run()
    """

    def __init__(self, transducer: Transducer) -> None:
        if not isinstance(transducer, Transducer):
            raise TypeError(f"a Transducer is needed, not {type(transducer).__name__}: see regular_sequence()")
        alphabet = InputAlphabet.of(transducer)
        if alphabet.variables == 1:
            raise ValueError("the transducer reads one number: use regular_sequence()")
        self._table = transducer_table(transducer)
        self._description = description.describe(transducer)
        rep = regenerated(tables.transducer_representation(self._table))
        series = arithmetic.element(RegularSequenceRing(rep.base, rep.ring), rep)
        self._set(series, Tuples(integer_base(alphabet.base), alphabet.variables))

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("multivariate transducer sequence", self._description)

    @cached_method
    def _exact_table(self) -> TransducerTable:
        """Return the table over the smallest number field."""
        return tables.over_field(self._table)

    def _factor(self, degree: int) -> Representation:
        """Return the vector of the output sums from each state: its powers are linear in the number of states."""
        return tables.transducer_representation(self._exact_table())

    def transducer(self) -> Transducer:
        r"""
        Return a new copy of the transducer, as it was when the sequence was made.

        OUTPUT: a :class:`~sage.combinat.finite_state_machine.Transducer`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().transducer()
            Transducer with 9 states
        """
        return description.build(self._description)

    def distribution(self, N: Any) -> dict[Element, Integer]:
        r"""
        Return how often each value occurs in the cube `[0, N)^d`.

        INPUT:

        - ``N`` -- an integer that is not negative

        OUTPUT: a dictionary from the values that occur to their exact counts. Real values are in ascending order.

        EXAMPLES::

            sage: from sage_regular import regular_sequence
            sage: regular_sequence(transducers.operator(lambda r, s: r | s, [0, 1])).distribution(8)
            {0: 1, 1: 9, 2: 27, 3: 27}
        """
        return distribution.distribution(self._table, self._tuples, limits.integer(N, "N", least=0))

    @cached_method
    def limit_law(self) -> LimitLaw:
        r"""
        Return the mixture of normal laws that the values in the cube `[0, N)^d` approach.

        OUTPUT: a :class:`~sage_regular.LimitLaw`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().limit_law()
            Normal law with mean 1/2 and variance 1/16 per digit
        """
        return LimitLaw(self)


@storage.restores("multivariate transducer sequence")
def _restore_multivariate(machine: Description) -> MultivariateTransducerSequence:
    return MultivariateTransducerSequence(description.build(machine))


@storage.restores("transducer sequence")
def _restore(machine: Description) -> TransducerSequence:
    return TransducerSequence(description.build(machine))
