r"""
The output sum of a transducer as a regular sequence

See :doc:`/machines`. It rests on the section on transducers of the paper, :arxiv:`1802.03266`.
"""

from __future__ import annotations

from typing import Any, cast

from sage.combinat.finite_state_machine import Transducer
from sage.misc.cachefunc import cached_method
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element

from .. import storage
from ..inputs.machines import description
from ..inputs.machines.description import Description
from ..inputs.machines.reader import InputAlphabet, transducer_table
from ..languages.language import integer_base
from ..languages.tuples import Tuples
from .distributions import DistributionMethods
from .limit_law import LimitLaw
from .machines import SeveralTransducerEngine, TransducerEngine
from .multivariate import MultivariateSequence
from .regular import RegularSequence
from .ring import RegularSequenceRing
from .spaces import become_element_of

__all__ = ["MultivariateTransducerSequence", "TransducerSequence"]


class _FromTransducer:
    """A mixin for the sequences that keep the user's own machine, with the names of its states."""

    _kind: str

    def _read(self, transducer: Transducer, has_several_variables: bool) -> Tuples:
        """Keep a copy of the machine, and return what it reads."""
        if not isinstance(transducer, Transducer):
            raise TypeError(f"a Transducer is needed, not {type(transducer).__name__}: see regular_sequence()")
        alphabet = InputAlphabet.of(transducer)
        if (alphabet.variables > 1) != has_several_variables:
            numbers = "one number" if has_several_variables else f"{alphabet.variables} numbers"
            raise ValueError(f"the transducer reads {numbers}: use regular_sequence()")
        self._description = description.describe(transducer)
        return Tuples(integer_base(alphabet.base), alphabet.variables)

    def __reduce__(self) -> storage.Reduction:
        return storage.stored(self._kind, self._description)

    def transducer(self) -> Transducer:
        """Return a new copy of the transducer, as it was when the sequence was made."""
        return description.build(self._description)

    @cached_method
    def limit_law(self) -> LimitLaw:
        """Return the law of the transducer's final components, even if they are all degenerate."""
        return LimitLaw(cast(DistributionMethods, self))


class TransducerSequence(_FromTransducer, RegularSequence):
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

    _kind = "transducer sequence"

    def __init__(self, transducer: Transducer) -> None:
        tuples = self._read(transducer, has_several_variables=False)
        engine = TransducerEngine(transducer_table(transducer), tuples)
        ring = RegularSequenceRing(tuples.base, engine.rep.ring)
        become_element_of(self, ring)
        super().__init__(ring, engine)

    def coefficient_of_n(self, n: Any, **kwds: Any) -> Element:
        """Return the value `x(n)`, by the machine: Sage multiplies whole matrices, which is slow with many states."""
        return super().coefficient_of_n(n, **kwds) if kwds or ZZ(n) < 0 else self._engine.value(n)


class MultivariateTransducerSequence(_FromTransducer, MultivariateSequence):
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

    _kind = "multivariate transducer sequence"

    def __init__(self, transducer: Transducer) -> None:
        tuples = self._read(transducer, has_several_variables=True)
        self._hold(SeveralTransducerEngine(transducer_table(transducer), tuples))


@storage.restores("multivariate transducer sequence")
def _restore_multivariate(machine: Description) -> MultivariateTransducerSequence:
    return MultivariateTransducerSequence(description.build(machine))


@storage.restores("transducer sequence")
def _restore(machine: Description) -> TransducerSequence:
    return TransducerSequence(description.build(machine))
