"""The methods of every sequence about its values: residues and maps, counts, densities and limit laws."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

from sage.combinat.finite_state_machine import Transducer
from sage.misc.cachefunc import cached_method
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AlgebraicReal, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.element import parent as parent_of
from sage.structure.parent import Parent

from ..distributions.random_digits import Chain, chains
from ..inputs.machines.description import transducer_of
from ..number_fields.fields import algebraic
from ..support import limits
from . import densities
from .engine import Engine
from .limit_law import LimitLaw
from .machines import mapped_engine, residue_automaton

if TYPE_CHECKING:
    from .spaces import SequenceSpace


def _value(value: Any, characteristic: int) -> Element:
    """Return a user's value as an exact number, or as an element of a finite ring; a residue becomes an integer."""
    own = parent_of(value).characteristic() if isinstance(value, Element) else 0
    if own and own != characteristic:
        raise ValueError(f"{value} is a residue modulo {own}: take S % {own}, and give an integer")
    number = value if own else algebraic(value, "the value")
    if number not in ZZ:
        return number
    return ZZ(number) % characteristic if characteristic else ZZ(number)


def _listed(values: Any, ring: Parent) -> list[Element]:
    """Return a user's value, or the different ones in a collection, for a sequence over this ring."""
    # Some of Sage's numbers can be iterated over.
    is_collection = isinstance(values, Iterable) and not isinstance(values, Element | str)
    some = list(islice(values, limits.MAX_STATES + 1)) if is_collection else [values]
    limits.integer(len(some), "the number of values", most=limits.MAX_STATES)
    return list(dict.fromkeys(_value(value, ring.characteristic()) for value in some))


class DistributionMethods:
    """One part of :class:`~sage_regular.sequences.base.SequenceBase`."""

    _engine: Engine
    parent: Callable[[], SequenceSpace]

    def _holding(self, engine: Engine) -> Any:
        """Return the sequence of this kind with another engine."""
        return self.parent()._with_coefficients(engine.rep.ring)._from_engine(engine)

    def mod(self, m: Any) -> Any:
        r"""
        Return the residues `0, \dots, m - 1` of a sequence of integers, as integers. This is ``S % m``.

        INPUT:

        - ``m`` -- a positive integer

        OUTPUT: a sequence over ``ZZ``, whose matrices are those of the least automaton; see :doc:`/densities`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Stern() % 3
            2-regular sequence 0, 1, 1, 2, 1, 0, 2, 0, 1, 1, ...
        """
        modulus = limits.integer(m, "the modulus", least=1)
        automaton = residue_automaton(self._engine, modulus)
        return self._holding(mapped_engine(automaton, self._engine.tuples, lambda value: value % modulus))

    __mod__ = mod

    def map(self, f: Any) -> Any:
        r"""
        Return `n \mapsto f(x(n))`, for a sequence with finitely many values.

        INPUT:

        - ``f`` -- a function or a dictionary whose values are exact numbers. Residues are given to it as integers.

        OUTPUT: a sequence in the same numeration system and variables

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: (regular_sequences.Stern() % 3).map(lambda x: legendre_symbol(x, 3))
            2-regular sequence 0, 1, 1, -1, 1, 0, -1, 0, 1, 1, ...
        """
        if not (callable(f) or isinstance(f, Mapping)):
            raise TypeError(f"f must be a function or a dictionary, not {f!r}")
        automaton = self._engine.automaton
        if isinstance(f, Mapping) and (missing := [value for value in automaton.distinct_values if value not in f]):
            raise ValueError(f"the sequence takes the value {missing[0]}, which the dictionary lacks")
        return self._holding(mapped_engine(automaton, self._engine.tuples, f.get if isinstance(f, Mapping) else f))

    def indicator(self, values: Any) -> Any:
        r"""
        Return 1 where `x(n)` is among some values, and 0 elsewhere, for a sequence with finitely many values.

        INPUT:

        - ``values`` -- an exact number, or a collection of them

        OUTPUT: a sequence over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: (regular_sequences.SumOfDigits(2) % 3).indicator([0, 2])
            2-regular sequence 1, 0, 0, 1, 0, 1, 1, 1, 0, 1, ...
        """
        return self.map(densities.Wanted(_listed(values, self._engine.rep.ring)).__contains__)

    def density(self, value: Any = None, *, at_least: Any = None, at_most: Any = None) -> Rational | AlgebraicReal:
        r"""
        Return the limit of the share of the `n < N` with some values; in `d` variables, of their share in `[0, N)^d`.

        The sequence must have finitely many values, or be the output sum of a transducer; see :doc:`/densities`.

        INPUT:

        - ``value`` -- an exact number, or a collection of them

        - ``at_least``, ``at_most`` -- instead, one or two exact real bounds, which belong to the range

        OUTPUT: an element of ``QQ`` or ``AA``. A ``ValueError`` says if there is no limit.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: (regular_sequences.Stern() % 3).density(0)
            1/4
            sage: S = regular_sequences.SumOfDigits(2)
            sage: (S.shift_left(11) - S).density(at_least=0)
            19/32
        """
        if (value is None) == (at_least is None and at_most is None):
            raise TypeError("give either a value, or at_least and at_most, or one of these two")
        low, high = (
            None if end is None else densities.real(algebraic(end, "the bound")) for end in (at_least, at_most)
        )
        if low is not None and high is not None and low > high:
            return QQ.zero()
        listed = None if value is None else _listed(value, self._engine.rep.ring)
        return densities.density(self._engine, densities.Wanted(listed, low, high))

    def distribution(self, N: Any) -> dict[Element, Integer]:
        r"""
        Return how often each value occurs among the `x(n)` with `0 \le n < N`, or in the cube `[0, N)^d`.

        It takes one step for each digit of `N`; see :doc:`/distributions`.

        INPUT:

        - ``N`` -- an integer that is not negative

        OUTPUT: a dictionary from the values that occur to their exact counts. Real values are in ascending order.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(10).distribution(10^7)[31]
            512365
            sage: S = regular_sequences.NonAdjacentFormWeight()
            sage: S.distribution(100)
            {0: 1, 1: 7, 2: 31, 3: 46, 4: 15}
            sage: sum(S.distribution(10^100).values()) == 10^100
            True
        """
        counts = self._engine.distribution(limits.integer(N, "N", least=0))
        if all(parent_of(value) in (ZZ, QQ) for value in counts):
            return dict(sorted(counts.items()))
        if self._engine.rep.ring.characteristic() or any(QQbar(value).imag() for value in counts):
            return counts
        return dict(sorted(counts.items(), key=lambda pair: QQbar(pair[0]).real()))

    def transducer(self) -> Transducer:
        r"""
        Return a transducer whose output sum is the sequence. It reads the least significant digit first.

        A sequence that was made from a transducer returns a copy of that, as it was then. Outside an integer base, the
        transducer accepts the valid words alone.

        OUTPUT: a new :class:`~sage.combinat.finite_state_machine.Transducer`; a ``ValueError`` says if none is found

        EXAMPLES::

            sage: from sage_regular import regular_sequence, regular_sequences
            sage: T = regular_sequences.SumOfDigits(2).subsequence(3, 0).transducer(); T
            Transducer with 3 states
            sage: sum(T(1000.digits(2))) == sum(3000.digits(2))
            True
            sage: regular_sequence(transducers.GrayCode()).transducer() == transducers.GrayCode()
            True
        """
        return transducer_of(self._engine.table, self._engine.tuples)

    @cached_method
    def limit_law(self) -> LimitLaw:
        r"""
        Return the mixture of normal laws that `x(n)` approaches, for `n` uniform on `0 \le n < N` or `[0, N)^d`.

        The sequence must be the output sum of a transducer, however it was made; see :doc:`/distributions`.

        OUTPUT: a :class:`~sage_regular.LimitLaw`

        EXAMPLES::

            sage: from sage_regular import regular_sequence, regular_sequences
            sage: regular_sequences.NonAdjacentFormWeight().limit_law()
            Normal law with mean 1/3 and variance 2/27 per digit
            sage: regular_sequence("a(0) = 0, a(2n) = a(n), a(2n+1) = a(n) + 1").limit_law()
            Normal law with mean 1/2 and variance 1/4 per digit
            sage: regular_sequences.ThueMorse().limit_law()
            Traceback (most recent call last):
            ...
            ValueError: there is no normal law, as the values neither grow nor spread with the digits: see density()
        """
        law = LimitLaw(self)
        if self._engine.has_few_values or not any(mean or variance for _, mean, variance in law.components()):
            raise ValueError(
                "there is no normal law, as the values neither grow nor spread with the digits: see density()"
            )
        return law

    def _uniform_chain(self, what: str) -> Chain:
        if not self._engine.language.is_complete:
            raise NotImplementedError(f"{what} needs an integer base k: see limit_law() and asymptotic_mean()")
        return chains(self._engine.table, self._engine.tuples.valid_words)[0]

    @cached_method
    def final_period(self) -> Integer:
        r"""
        Return the least common multiple of the periods of the final components of the transducer.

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
        return ZZ(self._uniform_chain("final_period()").final_period())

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
        return self._uniform_chain("expectation_constant()").expectation_constant()
