"""Regular sequences in several variables, and their parent. See :doc:`/several`.

Tuples of digits are the letters of one alphabet, so the matrices also define a series in one variable.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, NoReturn, Self

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.modules.free_module_element import vector
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent

from .. import storage
from ..inputs.machines.reader import exact_outputs, tuple_alphabet
from ..inputs.machines.support import support_table
from ..inputs.machines.tables import automaton_representation, mirrored
from ..languages.tuples import Digits, Tuples
from ..number_fields.fields import check_ring
from ..representations import boxes, evaluation, marginals, representation
from ..representations.representation import Representation, constant_one, regenerated
from ..representations.shrinking import shrunk
from ..support import limits
from .base import SequenceBase, latex_of_values
from .engine import Engine
from .numeration_system import NumerationSystem, numeration_systems
from .regular import RegularSequence
from .ring import RegularSequenceRing
from .several import SeveralEngine, engine_of
from .spaces import become_element_of
from .system import SystemSequence
from .word_sequence import WordSequence, WordSequenceSpace

__all__ = ["MultivariateSequence", "MultivariateSequenceSpace"]

# How many values a sequence prints.
_SHOWN_ROWS, _SHOWN_COLUMNS = 3, 4


def element_of(engine: Engine) -> Any:
    """Return the sequence, of whatever kind, that holds an engine."""
    system, ring, variables = NumerationSystem(engine.language), engine.rep.ring, engine.tuples.variables
    space = RegularSequenceRing(system, ring) if variables == 1 else MultivariateSequenceSpace(system, ring, variables)
    return space._from_engine(engine)


def sequence_of(rep: Representation, tuples: Tuples) -> RegularSequence | SystemSequence | MultivariateSequence:
    """Return the sequence of the values at the valid words, regenerated so that all of Sage's methods apply."""
    return element_of(engine_of(regenerated(rep), tuples))


def _over_common_ring(rep: Representation) -> Representation:
    """Return a representation over ``ZZ``, ``QQ``, the number field of its entries, ``AA`` or ``QQbar``."""
    parts = (rep.left, rep.right, *rep.matrices)
    for ring in {part.base_ring() for part in parts}:
        check_ring(ring)
    # This refuses entries that lie in no number field, and says why.
    representation.over_field(rep)
    ring, entries = exact_outputs([entry for part in parts for entry in part.list()])
    source = iter(entries)
    left, right, *matrices = (matrix(ring, *part.dimensions(), [next(source) for _ in part.list()]) for part in parts)
    return Representation(tuple(matrices), left, right)


def _place(arguments: Iterable[int | None], axis: int) -> str:
    """Return the words for the values of all variables but one."""
    texts = list(map(str, arguments))
    name = f"n = {texts[0]}" if len(texts) == 1 else f"n = ({', '.join(texts)})"
    return f"for {name}, the value S[{', '.join([*texts[:axis], 'm', *texts[axis:]])}]"


class MultivariateSequence(WordSequence):
    r"""
    A regular sequence in `d \ge 2` variables; see :doc:`/several`.

    The shorter arguments are padded with leading zeros to the length `\ell` of the longest. Then

    .. MATH::

        x(n_1, \dots, n_d) = \mathit{left}\, A_{r_0} \cdots A_{r_{\ell-1}}\, \mathit{right},

    where `r_0` is the tuple of the least significant digits. :func:`regular_sequence` and :func:`read_walnut` make
    such sequences from machines and files. Sequences are equal if their values are. Their parent is a
    :class:`MultivariateSequenceSpace`.

    INPUT:

    - ``matrices`` -- a dictionary with a square matrix for each tuple of `d` digits

    - ``left``, ``right`` -- vectors. All entries are exact algebraic numbers.

    - ``numeration`` -- the base or the :class:`~sage_regular.NumerationSystem` of all variables; by default the base
      that has the digits of the tuples

    EXAMPLES:

    By Lucas's theorem, this is Pascal's triangle modulo 2::

        sage: from sage_regular import MultivariateSequence
        sage: S = MultivariateSequence({(0, 0): [[1]], (1, 0): [[1]], (0, 1): [[0]], (1, 1): [[1]]}, [1], [1]); S
        2-regular sequence in 2 variables (1, 0, 0, 0, ...), (1, 1, 0, 0, ...), (1, 0, 1, 0, ...), ...
        sage: S[100, 36] == binomial(100, 36) % 2
        True
        sage: S.asymptotic_summatory()
        Phi_0(log(N)/log(2))*N^(log(3)/log(2))
        sage: (3*S - S)[3, 1]
        2

    TESTS::

        sage: TestSuite(S).run()
    """

    _engine: SeveralEngine

    def __init__(self, matrices: Any, left: Any, right: Any, numeration: Any = None) -> None:
        if not isinstance(matrices, Mapping) or not all(isinstance(key, tuple) and len(key) > 1 for key in matrices):
            raise TypeError("matrices must be a dictionary whose keys are tuples of two or more digits")
        base, variables = tuple_alphabet(list(matrices))
        space = MultivariateSequenceSpace(base if numeration is None else numeration, ZZ, variables)
        language = space._tuples.language
        if language.alphabet_size != base:
            raise ValueError(f"the numeration has {language.alphabet_size} digits, but the tuples have {base}")
        tuples, in_order, left, right = space._tuples, space._in_order(matrices), vector(left), vector(right)
        limits.check_size(len(tuples.letters), len(left))
        if len(left) != len(right):
            raise ValueError(f"wrong shape: left has {len(left)} entries, but right has {len(right)}")
        squares = [matrix(a) for a in in_order]
        for digits, a in zip(tuples.letters, squares):
            if a.dimensions() != (len(left), len(left)):
                raise ValueError(
                    f"wrong shape: the matrix of {digits} is {a.nrows()} x {a.ncols()}, "
                    f"but left and right have {len(left)} entries"
                )
        self._hold(SeveralEngine(_over_common_ring(Representation(tuple(squares), left.row(), right.column())), tuples))

    def _hold(self, engine: SeveralEngine) -> None:
        """Finish a constructor: only now is the ring of the entries known, and with it the parent."""
        like = element_of(engine)
        become_element_of(self, like.parent())
        super().__init__(like.parent(), like._series)
        self._engine = engine

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("multivariate sequence", self._series, self.numeration_system(), self._variables)

    @property
    def _tuples(self) -> Tuples:
        return self.parent()._tuples

    @property
    def _variables(self) -> int:
        return self._tuples.variables

    @property
    def mu(self) -> dict[Digits, Matrix]:
        r"""
        The matrices, by their tuples of digits.

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.JointSparseFormWeight()
            sage: left, matrices, right = S.linear_representation()
            sage: left * matrices[1, 0] * S.mu[0, 1] * right == S[1, 2]
            True
        """
        return dict(zip(self._tuples.letters, self._series._matrices()))

    def _minimized(self) -> Self:
        return self.parent()._from_series(self._series.minimized())

    def __add__(self, other: Any) -> Any:
        # Sage would only say that there is no common parent.
        if isinstance(other, SequenceBase):
            self.parent()._check_kind(other)
        return super().__add__(other)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def _mul_(self, other: Any, minimize: bool | None = None) -> NoReturn:
        raise TypeError("the factor must be a number: for the product term by term, use hadamard_product()")

    # The values

    def _numbers(self, given: Any, name: str) -> list[int]:
        """Return one checked number for each variable."""
        some = list(islice(given, self._variables + 1)) if isinstance(given, Iterable) else [given]
        if len(some) != self._variables:
            raise TypeError(f"the sequence has {self._variables} variables, and needs one number for each: {given!r}")
        return [int(limits.integer(n, name, least=0)) for n in some]

    def coefficient_of_n(self, n: Any) -> Element:
        """Return the value at a tuple of arguments, as ``S[m, n]`` does."""
        return self._engine.value(self._numbers(n, "an argument"))

    __getitem__ = coefficient_of_n  # type: ignore[assignment]
    # Otherwise Python would iterate by S[0], S[1], ...
    __iter__ = None

    def _first_rows(self) -> list[list[Element]]:
        """Return some values, in which the last two variables vary and the others are 0."""
        zeros = (0,) * (self._variables - 2)
        return [[self[(*zeros, m, n)] for n in range(_SHOWN_COLUMNS)] for m in range(_SHOWN_ROWS)]

    def _repr_(self) -> str:
        rows = ", ".join(f"({', '.join(map(repr, row))}, ...)" for row in self._first_rows())
        return f"{self._name()}-regular sequence in {self._variables} variables {rows}, ..."

    def _latex_(self) -> str:
        rows = ", ".join(map(latex_of_values, self._first_rows()))
        return rf"\left({rows}, \dots\right)"

    def summatory(self, N: Any) -> Element:
        r"""
        Return the exact sum over a cube or a box, in one step for each digit.

        INPUT:

        - ``N`` -- an integer, for the cube `[0, N)^d`, or one for each variable, for the box of the `0 \le n_i < N_i`

        OUTPUT: an element of the ring of the entries; a formula for a cube whose side is symbolic, as in one variable

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.JointSparseFormWeight()
            sage: S.summatory(100) == sum(S[m, n] for m in range(100) for n in range(100))
            True
            sage: S.summatory((10^30, 1)) == regular_sequences.NonAdjacentFormWeight().summatory(10^30)
            True
        """
        if isinstance(N, Expression) and N.variables():
            return self.shells().summatory(N)
        return self._engine.sum_below(self._numbers(N if isinstance(N, Iterable) else [N] * self._variables, "N"))

    # Fewer variables

    def _axis(self, axis: Any) -> int:
        index = int(limits.integer(axis, "axis"))
        if not -self._variables <= index < self._variables:
            raise ValueError(f"axis must be one of 0, ..., {self._variables - 1}, but it is {index}")
        return index % self._variables

    def _fewer(self, variables: int) -> Tuples:
        return Tuples(self._tuples.language, variables)

    @cached_method
    def shells(self) -> RegularSequence | SystemSequence:
        r"""
        Return the sum over all tuples whose maximum is `n`. Its summatory function is the sum over the cube.

        OUTPUT: a sequence in one variable

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.JointSparseFormWeight()
            sage: S.shells().summatory(1000) == S.summatory(1000)
            True
        """
        return element_of(self._engine.shells)

    def diagonal(self) -> RegularSequence | SystemSequence:
        r"""
        Return `n \mapsto x(n, \dots, n)`.

        OUTPUT: a sequence in one variable

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().diagonal() == regular_sequences.NonAdjacentFormWeight()
            True
        """
        rep, tuples = self._engine.checked, self._tuples
        matrices = tuple(rep.matrices[tuples.letter([digit] * self._variables)] for digit in range(tuples.base))
        return sequence_of(replace(rep, matrices=matrices), self._fewer(1))

    def _excess_length(self, axis: int, fault: str) -> int:
        """Bound how many digits a variable can have beyond the others where the value is not zero."""
        try:
            return marginals.excess_length(self._engine.exact_valid, self._tuples, axis)
        except marginals.InfiniteSum as error:
            raise ValueError(f"{fault}: {_place(error.arguments, axis)} is not zero for infinitely many m") from None

    def sum(self, axis: Any) -> RegularSequence | SystemSequence | MultivariateSequence:
        r"""
        Return the sum over all values of one variable, as a sequence in the others.

        INPUT:

        - ``axis`` -- the position of the variable, counted from 0, or from the end if it is negative

        OUTPUT: a sequence in `d - 1` variables. If infinitely many summands are not zero for some `n`, even if they
        cancel or converge, a ``ValueError`` names such an `n`.

        EXAMPLES:

        The rows of Pascal's triangle modulo 2 are finite, but its columns are not::

            sage: from sage_regular import regular_sequence
            sage: A = Automaton([(0, 0, (0, 0)), (0, 0, (1, 0)), (0, 0, (1, 1))], initial_states=[0], final_states=[0])
            sage: regular_sequence(A).sum(1)
            2-regular sequence 1, 2, 2, 4, 2, 4, 4, 8, 2, 4, ...
            sage: regular_sequence(A).sum(0)
            Traceback (most recent call last):
            ...
            ValueError: the sum is infinite: for n = 0, the value S[m, 0] is not zero for infinitely many m
        """
        index = self._axis(axis)
        length = self._excess_length(index, "the sum is infinite")
        rep = marginals.summed(self._engine.valid, self._tuples, index, length)
        return sequence_of(rep, self._fewer(self._variables - 1))

    def _support(self) -> Representation:
        """Return the sequence over the rationals that is 1 where this one is not zero."""
        try:
            table = support_table(self._engine.exact_valid)
            return evaluation.over_ring(mirrored(automaton_representation(table)), QQ)
        except ValueError as error:
            raise ValueError(f"no automaton was found for the places where the sequence is not zero: {error}") from None

    def as_function(self, axis: Any = -1) -> RegularSequence | SystemSequence | MultivariateSequence:
        r"""
        Return the sequence that maps `n` to the one `m` with `x(n, m) \ne 0`: one of Walnut's synchronised functions.

        INPUT:

        - ``axis`` -- the position of `m`, as for :meth:`sum`; by default the last

        OUTPUT: a sequence of integers in `d - 1` variables. If some `n` has no `m` or several, a ``ValueError`` names
        such an `n`.

        EXAMPLES:

        The pairs `(n, 2n)`; the state is the last digit of `n` that was read::

            sage: from sage_regular import regular_sequence
            sage: steps = [(last, digit, (digit, last)) for last in (0, 1) for digit in (0, 1)]
            sage: S = regular_sequence(Automaton(steps, initial_states=[0], final_states=[0]))
            sage: S.as_function()
            2-regular sequence 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, ...
            sage: S.as_function(axis=0)
            Traceback (most recent call last):
            ...
            ValueError: the relation is no function: for n = 1, the value S[m, 1] is zero for all m
        """
        index, tuples, others = self._axis(axis), self._tuples, self._fewer(self._variables - 1)
        length = self._excess_length(index, "the relation is no function")
        support = self._support()

        counts = regenerated(marginals.summed(support, tuples, index, length))
        ones = boxes.on_valid_tuples(constant_one(others.valid_words, QQ), others)
        word = marginals.word_with_value(representation.direct_sum([counts, replace(ones, left=-ones.left)]))
        if word is not None:
            count = (counts.left * counts.value(ZZ(word[::-1], counts.base)))[0, 0]
            fault = f"is not zero for {count} different m" if count else "is zero for all m"
            raise ValueError(f"the relation is no function: {_place(others.numbers(word), index)} {fault}")

        weighted = marginals.times_argument(support, tuples, index)
        return sequence_of(shrunk(regenerated(marginals.summed(weighted, tuples, index, length)), ZZ), others)


class MultivariateSequenceSpace(WordSequenceSpace):
    r"""
    The module of the regular sequences in several variables.

    It is called with ``matrices, left, right``, as :class:`MultivariateSequence` is.

    INPUT:

    - ``k`` -- the base or the :class:`~sage_regular.NumerationSystem` of all variables

    - ``coefficient_ring`` -- as for :class:`RegularSequenceRing`

    - ``variables`` -- their number, at least 2

    EXAMPLES::

        sage: from sage_regular import MultivariateSequenceSpace, regular_sequences
        sage: Seq = MultivariateSequenceSpace(2, ZZ, 2); Seq
        Space of regular sequences in 2 variables over Integer Ring in the Base 2 numeration system
        sage: S = regular_sequences.JointSparseFormWeight()
        sage: S.parent() is Seq, sum([S, S, Seq.one_hadamard()])[53, 102]
        (True, 11)

    TESTS::

        sage: TestSuite(Seq).run()
    """

    Element = MultivariateSequence

    @staticmethod
    def __classcall__(cls: Any, k: Any, coefficient_ring: Parent, variables: Any) -> Parent:
        system = k if isinstance(k, NumerationSystem) else numeration_systems.Base(k)
        count = int(limits.integer(variables, "the number of variables", least=2))
        return super().__classcall__(cls, system, coefficient_ring, count)

    def __init__(self, k: Any, coefficient_ring: Parent, variables: int) -> None:
        tuples = Tuples(k._language, variables)
        super().__init__(tuples, RegularSequenceRing(len(tuples.letters), coefficient_ring))

    def __reduce__(self) -> storage.Reduction:
        data = self.numeration_system(), self.base_ring(), self._tuples.variables
        return storage.stored("multivariate sequence space", *data)

    def _with_coefficients(self, ring: Parent) -> MultivariateSequenceSpace:
        return MultivariateSequenceSpace(self.numeration_system(), ring, self._tuples.variables)

    def _in_order(self, matrices: Any) -> Any:
        if missing := [digits for digits in self._tuples.letters if digits not in matrices]:
            raise ValueError(f"each tuple of digits needs a matrix, but {missing[0]} has none")
        return [matrices[digits] for digits in self._tuples.letters]


storage.restores("multivariate sequence space")(MultivariateSequenceSpace)


@storage.restores("multivariate sequence")
def _restore(series: RegularSequence, system: NumerationSystem, variables: int) -> MultivariateSequence:
    return MultivariateSequenceSpace(system, series.base_ring(), variables)._from_series(series)
