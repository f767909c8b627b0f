"""The methods of every sequence that rest on its transducer: distributions and limit laws."""

from __future__ import annotations

from typing import Any

from sage.misc.cachefunc import cached_method
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element

from ..inputs.machines import distribution, final_components
from ..support import limits
from .engine import Engine
from .limit_law import LimitLaw


class DistributionMethods:
    """One part of :class:`~sage_regular.sequences.base.SequenceBase`."""

    _engine: Engine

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
        return ZZ(final_components.final_period(self._engine.table.targets))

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
        return final_components.expectation_constant(self._engine.table)

    def distribution(self, N: Any) -> dict[Element, Integer]:
        r"""
        Return how often each value occurs among the `x(n)` with `0 \le n < N`, or in the cube `[0, N)^d`.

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
        return distribution.distribution(self._engine.table, self._engine.tuples, limits.integer(N, "N", least=0))

    @cached_method
    def limit_law(self) -> LimitLaw:
        r"""
        Return the mixture of normal laws that `x(n)` approaches, for `n` uniform on `0 \le n < N` or `[0, N)^d`.

        OUTPUT: a :class:`~sage_regular.LimitLaw`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.NonAdjacentFormWeight().limit_law()
            Normal law with mean 1/3 and variance 2/27 per digit
        """
        law = LimitLaw(self)
        # A sequence without a law is refused now, and not when the law is printed.
        law.components()
        return law
