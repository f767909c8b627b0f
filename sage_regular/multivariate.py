r"""
Regular sequences in several variables

See :doc:`/several`. Tuples of digits are the letters of one alphabet, so the matrices also define a regular sequence
in one variable, the *series*, which holds the entries and does all operations that go word by word. Sums over cubes
are the summatory function of the shells, to which all asymptotics are left.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice, product
from typing import Any

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.misc.cachefunc import cached_method
from sage.modules.free_module_element import FreeModuleElement, vector
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import Element, get_coercion_model
from sage.structure.sage_object import SageObject

from . import arithmetic, limits, storage
from .algebra import boxes, evaluation, marginals, monomials, representation
from .algebra.fields import check_ring, is_real
from .algebra.representation import Representation, regenerated
from .algebra.system_sequences import constant_one
from .algebra.tuples import Digits, Tuples
from .expansion.element import Expansion
from .expansion.requests import Request, answer
from .expansion.subject import Subject
from .inputs.languages import integer_base
from .inputs.machines.reader import exact_outputs, tuple_alphabet
from .inputs.machines.support import support_table
from .inputs.machines.tables import automaton_representation, mirrored
from .inputs.recurrences.shrinking import shrunk
from .moment_methods import MomentMethods
from .numeration_system import NumerationSystem
from .sequence import RegularSequence, RegularSequenceRing
from .system_sequence import SystemSequence

__all__ = ["MultivariateSequence"]

# How many values a sequence prints.
_SHOWN_ROWS, _SHOWN_COLUMNS = 3, 4


def sequence_of(rep: Representation, tuples: Tuples) -> RegularSequence | SystemSequence | MultivariateSequence:
    """Return the sequence, in one variable or in several, of the values of a representation at the valid words."""
    rep = regenerated(rep)
    if tuples.variables > 1:
        return _of_representation(rep, tuples)
    ring = RegularSequenceRing(NumerationSystem(tuples.language), rep.ring)
    return ring(rep.matrices, rep.left.row(0), rep.right.column(0))


def _of_series(series: RegularSequence, tuples: Tuples) -> MultivariateSequence:
    result = MultivariateSequence.__new__(MultivariateSequence)
    result._set(series, tuples)
    return result


def _of_representation(rep: Representation, tuples: Tuples) -> MultivariateSequence:
    return _of_series(arithmetic.element(RegularSequenceRing(rep.base, rep.ring), rep), tuples)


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


def _has_one_path(rep: Representation) -> bool:
    """Tell whether each `v(n)` has at most one entry, as for a deterministic automaton that starts at the top digit."""
    return all(column.hamming_weight() <= 1 for part in (rep.right, *rep.matrices) for column in part.columns())


def _place(arguments: Iterable[int | None], axis: int) -> str:
    """Return the words for the values of all variables but one."""
    texts = list(map(str, arguments))
    name = f"n = {texts[0]}" if len(texts) == 1 else f"n = ({', '.join(texts)})"
    return f"for {name}, the value S[{', '.join([*texts[:axis], 'm', *texts[axis:]])}]"


class MultivariateSequence(SageObject, storage.KeepsName, MomentMethods):
    r"""
    A regular sequence in `d \ge 2` variables; see :doc:`/several`.

    The shorter arguments are padded with leading zeros to the length `\ell` of the longest. Then

    .. MATH::

        x(n_1, \dots, n_d) = \mathit{left}\, A_{r_0} \cdots A_{r_{\ell-1}}\, \mathit{right},

    where `r_0` is the tuple of the least significant digits. :func:`regular_sequence` and :func:`read_walnut` make
    such sequences from machines and files. Sequences are equal if their values are. They can be added, subtracted and
    multiplied by numbers.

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

    def __init__(self, matrices: Any, left: Any, right: Any, numeration: Any = None) -> None:
        if not isinstance(matrices, Mapping) or not all(isinstance(key, tuple) and len(key) > 1 for key in matrices):
            raise TypeError("matrices must be a dictionary whose keys are tuples of two or more digits")
        base, variables = tuple_alphabet(list(matrices))
        if isinstance(numeration, NumerationSystem):
            language = numeration._language
        else:
            language = integer_base(base if numeration is None else int(limits.base(numeration)))
        if language.alphabet_size != base:
            raise ValueError(f"the numeration has {language.alphabet_size} digits, but the tuples have {base}")
        tuples = Tuples(language, variables)
        if missing := [digits for digits in tuples.letters if digits not in matrices]:
            raise ValueError(f"each tuple of digits needs a matrix, but {missing[0]} has none")
        left, right = vector(left), vector(right)
        limits.check_size(len(tuples.letters), len(left))
        if len(left) != len(right):
            raise ValueError(f"wrong shape: left has {len(left)} entries, but right has {len(right)}")
        given = tuple(matrix(matrices[digits]).dense_matrix() for digits in tuples.letters)
        for digits, a in zip(tuples.letters, given):
            if a.dimensions() != (len(left), len(left)):
                raise ValueError(
                    f"wrong shape: the matrix of {digits} is {a.nrows()} x {a.ncols()}, "
                    f"but left and right have {len(left)} entries"
                )
        rep = Representation(given, left.row().dense_matrix(), right.column().dense_matrix())
        rep = _over_common_ring(rep)
        self._set(arithmetic.element(RegularSequenceRing(rep.base, rep.ring), rep), tuples)

    def _set(self, series: RegularSequence, tuples: Tuples) -> None:
        self._series, self._tuples, self._variables = series, tuples, tuples.variables
        self._language = None if tuples.language.is_complete else tuples.language

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("multivariate sequence", self._series, self.numeration_system(), self._variables)

    # The representation

    def _given(self) -> Representation:
        return self._series._given()

    def _exact(self) -> Representation:
        return self._series._exact()

    @cached_method
    def _valid(self) -> Representation:
        """Return the regenerated representation that is 0 on invalid tuples."""
        return boxes.on_valid_tuples(regenerated(self._given()), self._tuples)

    @cached_method
    def _valid_over_field(self) -> Representation:
        return boxes.on_valid_tuples(regenerated(self._exact()), self._tuples)

    def number_of_variables(self) -> Integer:
        r"""
        Return the number `d` of variables.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().number_of_variables()
            2
        """
        return ZZ(self._variables)

    def numeration_system(self) -> NumerationSystem:
        r"""
        Return the numeration system that all variables share.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().numeration_system()
            Base 2 numeration system
        """
        return NumerationSystem(self._tuples.language)

    def linear_representation(self) -> tuple[FreeModuleElement, dict[Digits, Matrix], FreeModuleElement]:
        r"""
        Return the representation.

        OUTPUT: the triple of ``left``, the dictionary of the matrices by their tuples of digits, and ``right``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.JointSparseFormWeight()
            sage: left, matrices, right = S.linear_representation()
            sage: left * matrices[1, 0] * matrices[0, 1] * right == S[1, 2]
            True
        """
        left, matrices, right = self._series.linear_representation()
        return left, {digits: matrices[letter] for letter, digits in enumerate(self._tuples.letters)}, right

    # The values

    def _numbers(self, given: Any, name: str) -> list[int]:
        """Return one checked number for each variable."""
        some = list(islice(given, self._variables + 1)) if isinstance(given, Iterable) else [given]
        if len(some) != self._variables:
            raise TypeError(f"the sequence has {self._variables} variables, and needs one number for each: {given!r}")
        return [int(limits.integer(n, name, least=0)) for n in some]

    def __getitem__(self, arguments: Any) -> Element:
        rep, tuples = self._given(), self._tuples
        column = rep.right.column(0)
        for digits in tuples.padded(self._numbers(arguments, "an argument")):
            column = rep.matrices[tuples.letter(digits)] * column
        return rep.left.row(0) * column

    # Otherwise Python would iterate by S[0], S[1], ...
    __iter__ = None

    def _first_rows(self) -> list[list[Element]]:
        """Return some values, in which the last two variables vary and the others are 0."""
        zeros = (0,) * (self._variables - 2)
        return [[self[(*zeros, m, n)] for n in range(_SHOWN_COLUMNS)] for m in range(_SHOWN_ROWS)]

    def _repr_(self) -> str:
        name = self._tuples.base if self._language is None else self.numeration_system()._name() or "U"
        rows = ", ".join(f"({', '.join(map(repr, row))}, ...)" for row in self._first_rows())
        return f"{name}-regular sequence in {self._variables} variables {rows}, ..."

    def _latex_(self) -> str:
        rows = ", ".join(map(arithmetic.latex_of_values, self._first_rows()))
        return rf"\left({rows}, \dots\right)"

    def __bool__(self) -> bool:
        return marginals.word_with_value(self._valid_over_field()) is not None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MomentMethods):
            # As in one variable, a number c is the sequence that is c at the origin, and 0 elsewhere.
            at_origin = self._series.parent().one() * self[(0,) * self._variables]
            return bool(at_origin == other) and self == _of_series(at_origin, self._tuples)
        if not isinstance(other, MultivariateSequence) or self._tuples != other._tuples:
            return False
        mine, theirs = representation.over_one_field([self._valid_over_field(), other._valid_over_field()])
        return marginals.word_with_value(representation.direct_sum([mine, replace(theirs, left=-theirs.left)])) is None

    def __hash__(self) -> int:
        return arithmetic.hash_of_values([self[corner] for corner in product((0, 1), repeat=self._variables)])

    def summatory(self, N: Any) -> Element:
        r"""
        Return the exact sum over a cube or a box, in one step for each digit.

        INPUT:

        - ``N`` -- an integer, for the cube `[0, N)^d`, or one for each variable, for the box of the `0 \le n_i < N_i`

        OUTPUT: an element of the ring of the entries

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.JointSparseFormWeight()
            sage: S.summatory(100) == sum(S[m, n] for m in range(100) for n in range(100))
            True
            sage: S.summatory((10^30, 1)) == regular_sequences.NonAdjacentFormWeight().summatory(10^30)
            True
        """
        stops = self._numbers(N if isinstance(N, Iterable) else [N] * self._variables, "N")
        return boxes.box_sum(self._valid(), self._tuples, stops)

    # Operations that go word by word

    def _check_like(self, other: Any) -> None:
        if not isinstance(other, MultivariateSequence):
            raise TypeError(f"a sequence in {self._variables} variables is needed, not {other!r}")
        if self._tuples != other._tuples:
            raise ValueError("the sequences must have one numeration system and the same number of variables")

    def __add__(self, other: Any) -> MultivariateSequence:
        self._check_like(other)
        return _of_series(self._series + other._series, self._tuples)

    def __neg__(self) -> MultivariateSequence:
        return _of_series(-self._series, self._tuples)

    def __sub__(self, other: Any) -> MultivariateSequence:
        self._check_like(other)
        return self + -other

    def __mul__(self, scalar: Any) -> MultivariateSequence:
        if isinstance(scalar, MomentMethods):
            raise TypeError("the factor must be a number: for the product term by term, use hadamard_product()")
        _, (number,) = exact_outputs([scalar])
        return _of_series(number * self._series, self._tuples)

    __rmul__ = __mul__

    def __truediv__(self, scalar: Any) -> MultivariateSequence:
        if isinstance(scalar, MomentMethods):
            raise TypeError("a sequence can only be divided by a number")
        _, (number,) = exact_outputs([scalar])
        return self * ~number

    def hadamard_product(self, other: Any) -> MultivariateSequence:
        r"""
        Return the product term by term.

        INPUT:

        - ``other`` -- a sequence with the same numeration system and number of variables

        OUTPUT: a :class:`~sage_regular.MultivariateSequence`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.JointSparseFormWeight()
            sage: S[53, 102], S.hadamard_product(S)[53, 102]
            (5, 25)
        """
        self._check_like(other)
        limits.check_size(len(self._tuples.letters), self._series.dimension() * other._series.dimension())
        first, second = get_coercion_model().canonical_coercion(self._series, other._series)
        return _of_series(first.hadamard_product(second), self._tuples)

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
        return sequence_of(boxes.shell_sums(self._valid(), self._tuples), self._fewer(1))

    def diagonal(self) -> RegularSequence | SystemSequence:
        r"""
        Return `n \mapsto x(n, \dots, n)`.

        OUTPUT: a sequence in one variable

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().diagonal() == regular_sequences.NonAdjacentFormWeight()
            True
        """
        rep, tuples = self._given(), self._tuples
        matrices = tuple(rep.matrices[tuples.letter([digit] * self._variables)] for digit in range(tuples.base))
        return sequence_of(replace(rep, matrices=matrices), self._fewer(1))

    def _excess_length(self, axis: int, fault: str) -> int:
        """Bound how many digits a variable can have beyond the others where the value is not zero."""
        try:
            return marginals.excess_length(self._valid_over_field(), self._tuples, axis)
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
        rep = marginals.summed(self._valid(), self._tuples, index, length)
        return sequence_of(rep, self._fewer(self._variables - 1))

    def _support(self) -> Representation:
        """Return the sequence over the rationals that is 1 where this one is not zero."""
        try:
            table = support_table(self._valid_over_field())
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

    # Asymptotics

    def _plain(self, rep: Representation) -> MultivariateSequence:
        return _of_representation(rep, self._tuples)

    def _power_representation(self, exponent: int) -> Representation:
        rep = self._exact()
        if _has_one_path(rep):
            # The rows of the mirror image have one entry, so its power needs no products of different components.
            return mirrored(monomials.power(mirrored(rep), exponent))
        return monomials.power(self._factor(exponent), exponent)

    def _sum(self, request: Request) -> Expansion:
        total = self.shells()._expansion("values", request)
        # A report speaks of the sum of this sequence over the cube, and not of its shells.
        request.summed[-1] = (self, *request.summed[-1][1:])
        return total

    def _mean(self, request: Request) -> Expansion:
        total = self._sum(request)
        return total / total.parent().gen() ** self._variables

    def _variance(self, request: Request) -> Expansion:
        if not is_real(self._exact().ring):
            real, imaginary = map(self._plain, representation.real_and_imaginary_part(self._exact()))
            return real._variance(request) + imaginary._variance(request)
        squares, mean = self._power(2)._mean(request), self._mean(request)
        return squares - mean * mean

    def asymptotic_summatory(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the asymptotic expansion of the sum over the cube `[0, N)^d`.

        INPUT: as for :meth:`RegularSequence.asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().asymptotic_summatory()
            1/2/log(2)*N^2*log(N) + Phi_0(log(N)/log(2))*N^2 + O(N*log(N))
        """
        return answer(self._sum, Request.of(var, explicit_error, budget, precision), Subject("sum", (self,)))

    def asymptotic_mean(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the expansion of the mean over the cube `[0, N)^d`.

        INPUT: as for :meth:`RegularSequence.asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.JointSparseFormWeight().asymptotic_mean().fluctuations()[0]
            (1, 1, 1/2)
        """
        return answer(self._mean, Request.of(var, explicit_error, budget, precision), Subject("moment", (self,)))

    def asymptotic_variance(
        self, var: Any = "N", explicit_error: bool = False, budget: Any = None, precision: Any = None
    ) -> Expansion:
        r"""
        Return the expansion of the variance over the cube `[0, N)^d`.

        For a complex sequence it is the mean of `|x - \text{mean}|^2`.

        INPUT: as for :meth:`RegularSequence.asymptotic_summatory`

        OUTPUT: an :class:`~sage_regular.Expansion`

        EXAMPLES::

            sage: from sage_regular import regular_sequence
            sage: T = transducers.operator(lambda r, s: r | s, [0, 1])
            sage: regular_sequence(T).asymptotic_variance().fluctuations()[0]
            (1, 1, 3/16)
        """
        asked = Request.of(var, explicit_error, budget, precision)
        return answer(self._variance, asked, Subject("covariance", (self,)), may_cancel=True)


@storage.restores("multivariate sequence")
def _restore(series: RegularSequence, system: NumerationSystem, variables: int) -> MultivariateSequence:
    return _of_series(series, Tuples(system._language, variables))
