r"""
A catalogue of regular sequences

Type ``regular_sequences.`` and press Tab to list them. Expansions have no leading zeros,
so that 0 has no digits at all. Where a numeration system other than an integer base is given for `k`,
the result is a :class:`~sage_regular.SystemSequence`.

REFERENCES:

- [HKP2018] C. Heuberger, D. Krenn and H. Prodinger, *Analysis of summatory functions of regular
  sequences: transducer and Pascal's rhombus*, AofA 2018, :arxiv:`1802.03266`.

- [HKP2015] C. Heuberger, S. Kropf and H. Prodinger, *Output sum of transducers: limiting distribution
  and periodic fluctuation*, Electron. J. Combin. 22 (2015), #P2.19.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice, product
from typing import Any, TypeAlias

from sage.combinat.finite_state_machine import Transducer
from sage.combinat.finite_state_machine_generators import transducers
from sage.rings.integer_ring import ZZ

from .errors import warn
from .inputs.machines.tables import automaton_representation
from .inputs.polynomial_powers import constant_terms, nonzero_coefficients
from .languages.automata import AutomatonTable
from .languages.language import integer_base
from .languages.tuples import Tuples
from .sequences.machines import automaton_engine
from .sequences.multivariate import element_of
from .sequences.numeration_system import NumerationSystem
from .sequences.regular import RegularSequence
from .sequences.ring import RegularSequenceRing, from_representation
from .sequences.system import SystemSequence
from .sequences.transducer import MultivariateTransducerSequence, TransducerSequence
from .support import limits

__all__ = ["regular_sequences"]

_Sequence: TypeAlias = RegularSequence | SystemSequence


def _digit_count(k: Any) -> int:
    """Return the number of digits of a base or a numeration system."""
    return len(k.alphabet()) if isinstance(k, NumerationSystem) else int(limits.base(k))


def _read_in(k: Any, series: RegularSequence) -> _Sequence:
    """Return the sequence that applies the same matrices to the digits in a base or a numeration system."""
    ring = RegularSequenceRing(k, ZZ)
    return series if ring is series.parent() else ring(series._matrices(), series.left, series.right)


def _sequence(matrices: list[list[list[int]]], right: list[int], component: int = 0) -> RegularSequence:
    """Return a component of `v(n)`, where `v(0)` is ``right`` and `v(kn + r) = A_r v(n)` from 1 on."""
    ring, left = RegularSequenceRing(len(matrices), ZZ), [int(i == component) for i in range(len(right))]
    return ring(matrices, left, right, allow_degenerated_sequence=True).regenerated(minimize=False)


def _digits(values: Any, name: str, k: int) -> list[int]:
    """Return a checked list of digits in base ``k``."""
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise TypeError(f"{name} must be a list of digits, not {values!r}")
    digits = [int(limits.integer(value, "a digit")) for value in islice(values, limits.MAX_BASE + 1)]
    for digit in digits:
        if not 0 <= digit < k:
            raise ValueError(f"{digit} is not a digit in base {k}")
    if len(digits) > limits.MAX_BASE:
        raise ValueError(f"the length of {name} is above the limit of {limits.MAX_BASE}")
    return digits


def _block(value: Any, k: int) -> tuple[int, ...]:
    """Return a checked block, or one digit, in the order in which it is read: the last digit first."""
    digits = _digits(value if isinstance(value, Iterable) else [value], "block", k)
    if not digits:
        raise ValueError("block must have at least one digit")
    limits.check_size(k, len(digits))
    return tuple(reversed(digits))


def _having_blocks(blocks: set[tuple[int, ...]], times: int, k: int) -> RegularSequence:
    """Return 1 if the blocks, each given with its last digit first, occur in `n` this many times in all."""
    beginnings = {block[:length] for block in blocks for length in range(len(block))} | {()}
    limits.check_size(k, len(beginnings) * (times + 1) + 1)
    # A state is the longest end of what was read that begins a block, and the number of blocks found.
    states = [(word, count) for word in sorted(beginnings) for count in range(times + 1)]
    position = {state: index for index, state in enumerate(states)}

    def target(word: tuple[int, ...], count: int) -> int | None:
        ends = [word[i:] for i in range(len(word) + 1)]
        longest = next(end for end in ends if end in beginnings)
        return position.get((longest, count + sum(end in blocks for end in ends)))

    targets = [[target((*word, digit), count) for digit in range(k)] for word, count in states]
    table = AutomatonTable(targets, [int(count == times) for _, count in states])
    return from_representation(automaton_representation(table))


def _joint_sparse_step(m: int, n: int) -> tuple[int, int]:
    """Return the halves of two numbers after the last digits of their simple joint sparse form are taken off.

    An odd number has the digit 1 or -1, which is chosen so that both halves are even if both numbers are odd, and
    have one parity if only one is. The digits depend on the numbers modulo 4 alone.
    """

    def half(own: int, other: int) -> int:
        parity = 0 if other % 2 else other // 2 % 2
        return own // 2 + (own % 2 == 1 and own // 2 % 2 != parity)

    return half(m, n), half(n, m)


class RegularSequenceGenerators:
    r"""
    Named regular sequences. Each method returns one.

    EXAMPLES::

        sage: from sage_regular import regular_sequences
        sage: regular_sequences.SumOfDigits()
        2-regular sequence 0, 1, 1, 2, 1, 2, 2, 3, 1, 2, ...
    """

    def __repr__(self) -> str:
        return "Catalogue of regular sequences: " + ", ".join(name for name in dir(self) if name[0].isupper())

    def SumOfDigits(self, k: Any = 2) -> _Sequence:
        r"""
        Return the sum `s_k(n)` of the digits of `n` in base `k`.

        Its summatory function is due to Delange (1975); base 2 is the running example of [HKP2018].

        INPUT:

        - ``k`` -- the base (default: 2), or a :class:`~sage_regular.NumerationSystem`

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.SumOfDigits(10)[1975]
            22
            sage: from sage_regular import numeration_systems
            sage: regular_sequences.SumOfDigits(numeration_systems.Fibonacci())
            Fibonacci-regular sequence 0, 1, 1, 1, 2, 1, 2, 2, 1, 2, ...
        """
        return _read_in(k, _sequence([[[1, digit], [0, 1]] for digit in range(_digit_count(k))], [0, 1]))

    def PascalRhombus(self, sequence: str = "x") -> RegularSequence:
        r"""
        Return the number of odd entries in row `n` of Pascal's rhombus.

        Row 0 is zero, row 1 is zero but for `r_{1,0} = 1`, and

        .. MATH::

            r_{i,j} = r_{i-1,j-1} + r_{i-1,j} + r_{i-1,j+1} + r_{i-2,j}.

        The matrices are those of [HKP2018], from recurrences of Goldwasser, Klostermeyer, Mays and Trapp.

        INPUT:

        - ``sequence`` -- ``"x"`` (default) counts the odd `r_{n,j}`, ``"y"`` the odd `r_{2n-1,2j}`,
          and ``"z"`` the odd `r_{2n,2j-1}`

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.PascalRhombus()
            2-regular sequence 0, 1, 3, 2, 5, 5, 6, 3, 11, 4, ...
            sage: regular_sequences.PascalRhombus("y")
            2-regular sequence 0, 1, 2, 5, 3, 4, 7, 9, 8, 11, ...
            sage: regular_sequences.PascalRhombus("z")
            2-regular sequence 0, 2, 2, 4, 6, 10, 4, 6, 10, 8, ...
        """
        if sequence not in ("x", "y", "z"):
            raise ValueError(f"sequence must be 'x', 'y' or 'z', not {sequence!r}")
        # v(n) = (x(n), x(n + 1), y(n + 1), z(n), z(n + 1))
        even = [[1, 0, 0, 1, 0], [0, 0, 1, 0, 0], [0, 1, 0, 1, 0], [2, 0, 0, 0, 0], [0, 0, 2, 0, 0]]
        odd = [[0, 0, 1, 0, 0], [0, 1, 0, 0, 1], [1, 0, 0, 0, 1], [0, 0, 2, 0, 0], [0, 2, 0, 0, 0]]
        right = [0, 1, 1, 0, 2]
        if sequence != "y":
            return _sequence([even, odd], right, component=0 if sequence == "x" else 3)
        # Two more components, y(n) and x(n - 1).
        even = [[*row, 0, 0] for row in even] + [[0, 0, 0, 1, 0, 0, 1], [0, 0, 0, 0, 0, 1, 0]]
        odd = [[*row, 0, 0] for row in odd] + [[0, 1, 0, 1, 0, 0, 0], [1, 0, 0, 1, 0, 0, 0]]
        return _sequence([even, odd], [*right, 0, 0], component=5)

    def ConstantTerm(self, P: Any, Q: Any, modulus: Any) -> RegularSequence:
        r"""
        Return the constant term of `P^n Q` modulo a power of a prime `p`, as an integer from 0 on.

        INPUT:

        - ``P``, ``Q`` -- Laurent polynomials in any variables, of Sage's rings or as symbolic expressions

        - ``modulus`` -- a power of a prime

        OUTPUT: a `p`-regular :class:`~sage_regular.RegularSequence` over ``ZZ``; see :doc:`/densities`

        EXAMPLES:

        The Motzkin numbers 1, 1, 2, 4, 9, 21, 51, 127, ... modulo 5::

            sage: from sage_regular import regular_sequences
            sage: M = regular_sequences.ConstantTerm(1/x + 1 + x, 1 - x^2, 5); M
            5-regular sequence 1, 1, 2, 4, 4, 1, 1, 2, 3, 0, ...
            sage: M.density(0)
            1/10
        """
        table = constant_terms(P, Q, modulus)
        return element_of(automaton_engine(table, Tuples(integer_base(table.base), 1)))

    def NonzeroCoefficients(self, F: Any, p: Any, variable: Any = None) -> RegularSequence:
        r"""
        Return the number of coefficients of `F^n` that the prime `p` does not divide.

        These are the live cells of a linear cellular automaton after `n` steps.

        INPUT:

        - ``F`` -- a Laurent polynomial in any variables, of Sage's rings or as a symbolic expression

        - ``p`` -- a prime

        - ``variable`` -- a variable `t`. Then `F` is a rational function, whose coefficient of `t^n` replaces `F^n`.

        OUTPUT: a `p`-regular :class:`~sage_regular.RegularSequence` over ``ZZ``; see :doc:`/densities`

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.NonzeroCoefficients(1 + x + x^2, 2)
            2-regular sequence 1, 3, 3, 5, 3, 9, 5, 11, 3, 9, ...
            sage: t = var("t")
            sage: S = regular_sequences.NonzeroCoefficients(t/(1 - (1 + x + x^2)*t - x^2*t^2), 2, variable=t)
            sage: S == regular_sequences.PascalRhombus()
            True
        """
        return from_representation(nonzero_coefficients(F, p, variable))

    def PascalTriangle(self, p: Any = 2) -> RegularSequence:
        r"""
        Return the number of entries in row `n` of Pascal's triangle that the prime `p` does not divide.

        By Lucas's theorem it is the product of `r + 1` over the digits `r` of `n` in base `p`.

        INPUT:

        - ``p`` -- a prime (default: 2), which is also the base

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.PascalTriangle(3)
            3-regular sequence 1, 2, 3, 2, 4, 6, 3, 6, 9, 2, ...
        """
        p = limits.integer(p, "the prime p", 2, limits.MAX_BASE)
        if not p.is_prime():
            raise ValueError(f"p must be a prime, but it is {p}")
        return _sequence([[[digit + 1]] for digit in range(p)], [1])

    def Stern(self) -> RegularSequence:
        r"""
        Return Stern's diatomic sequence, :oeis:`A002487`.

        It has `x(0) = 0`, `x(1) = 1`, `x(2n) = x(n)` and `x(2n+1) = x(n) + x(n+1)`.

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Stern()
            2-regular sequence 0, 1, 1, 2, 1, 3, 2, 3, 1, 4, ...
        """
        # v(n) = (x(n), x(n + 1))
        return _sequence([[[1, 0], [1, 1]], [[1, 1], [0, 1]]], [0, 1])

    def ThueMorse(self, signs: Any = False, k: Any = 2) -> _Sequence:
        r"""
        Return the Thue--Morse sequence `s_2(n) \bmod 2`, :oeis:`A010060`, or with ``signs`` `(-1)^{s_2(n)}`.

        INPUT:

        - ``signs`` -- whether the values are 1 and `-1` in place of 0 and 1 (default: ``False``). It comes first, so
          ``ThueMorse(3)`` is not in base 3, and warns.

        - ``k`` -- the base (default: 2) or the :class:`~sage_regular.NumerationSystem` of the digit sum; a system
          may also be the only argument

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.ThueMorse()
            2-regular sequence 0, 1, 1, 0, 1, 0, 0, 1, 1, 0, ...
            sage: regular_sequences.ThueMorse(signs=True)
            2-regular sequence 1, -1, -1, 1, -1, 1, 1, -1, -1, 1, ...
            sage: regular_sequences.ThueMorse(k=3)
            3-regular sequence 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, ...
        """
        if isinstance(signs, NumerationSystem):
            if k != 2:
                warn(f"k={k!r} is ignored after a numeration system: for signs, write ThueMorse(signs=True, k=system)")
            signs, k = False, signs
        elif signs not in (True, False, None):
            warn(f"the first argument is signs, so {signs!r} is read as {bool(signs)}: for a base, write k={signs!r}")
        digits = range(_digit_count(k))
        if signs:
            return _read_in(k, _sequence([[[(-1) ** digit]] for digit in digits], [1]))
        # v(n) = (x(n), 1 - x(n))
        keep, swap = [[1, 0], [0, 1]], [[0, 1], [1, 0]]
        return _read_in(k, _sequence([swap if digit % 2 else keep for digit in digits], [0, 1]))

    def RudinShapiro(self) -> RegularSequence:
        r"""
        Return the Rudin--Shapiro sequence, :oeis:`A020985`.

        It is `-1` to the number of blocks 11, overlapping or not, in the binary expansion of `n`.

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.RudinShapiro()
            2-regular sequence 1, 1, 1, -1, 1, 1, -1, 1, 1, 1, ...
        """
        # v(n) = (x(n), x(2n + 1))
        return _sequence([[[1, 0], [1, 0]], [[0, 1], [0, -1]]], [1, 1])

    def NewmanCoquet(self) -> RegularSequence:
        r"""
        Return `(-1)^{s_2(3n)}`, the Thue--Morse signs of the multiples of 3.

        Its sums, :oeis:`A005599`, are positive (D. J. Newman, Proc. Amer. Math. Soc. 21 (1969), 719--721);
        their formula is due to J. Coquet, Invent. Math. 73 (1983), 107--115.

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.NewmanCoquet()
            2-regular sequence 1, 1, 1, 1, 1, 1, 1, -1, 1, 1, ...
        """
        # v(n) holds the signs of 3n, 3n + 1 and 3n + 2.
        even, odd = [[1, 0, 0], [-1, 0, 0], [0, 1, 0]], [[0, -1, 0], [0, 0, 1], [0, 0, -1]]
        return _sequence([even, odd], [1, -1, -1])

    def EstheticNumbers(self, k: Any = 10) -> _Sequence:
        r"""
        Return 1 if all neighbouring digits of `n` in base `k` differ by exactly 1, and 0 otherwise.

        The value at 0 is 1. See J.-M. De Koninck and N. Doyon, *Esthetic numbers*,
        Ann. Sci. Math. Québec 33 (2009), 155--164.

        INPUT:

        - ``k`` -- the base (default: 10), or a :class:`~sage_regular.NumerationSystem`

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.EstheticNumbers()
            sage: [n for n in range(9, 50) if S[n]]
            [9, 10, 12, 21, 23, 32, 34, 43, 45]
        """
        size = _digit_count(k)
        limits.check_size(size, size + 2)
        # State r + 1 has just read the digit r.
        rows = [[r + 1 if abs(r - last) == 1 else None for r in range(size)] for last in range(size)]
        table = AutomatonTable([range(1, size + 1), *rows], [1] * (size + 1))
        return _read_in(k, from_representation(automaton_representation(table)))

    def AvoidingDigits(self, digits: Any, k: Any = 10) -> _Sequence:
        r"""
        Return 1 if none of the ``digits`` occurs in `n` in base `k`, and 0 otherwise.

        The value at 0 is 1, even if the digit 0 is avoided. The reciprocals of these numbers have a finite
        sum: A. J. Kempner, *A curious convergent series*, Amer. Math. Monthly 21 (1914), 48--50.

        INPUT:

        - ``digits`` -- a list of digits

        - ``k`` -- the base (default: 10), or a :class:`~sage_regular.NumerationSystem`

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.AvoidingDigits([1], 3)
            3-regular sequence 1, 0, 1, 0, 0, 0, 1, 0, 1, 0, ...
            sage: regular_sequences.AvoidingDigits([9]).summatory(1000)
            729
        """
        size = _digit_count(k)
        avoided = set(_digits(digits, "digits", size))
        return _read_in(k, _sequence([[[int(digit not in avoided)]] for digit in range(size)], [1]))

    def AvoidingBlocks(self, blocks: Any, k: Any = 10) -> _Sequence:
        r"""
        Return 1 if none of the ``blocks`` occurs in `n` in base `k`, and 0 otherwise.

        The value at 0 is 1.

        INPUT:

        - ``blocks`` -- a list of blocks, each a list of digits with the most significant one first

        - ``k`` -- the base (default: 10), or a :class:`~sage_regular.NumerationSystem`

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.AvoidingBlocks([[1, 1]], 2)
            2-regular sequence 1, 1, 1, 0, 1, 1, 0, 0, 1, 1, ...
            sage: regular_sequences.AvoidingBlocks([[3, 1, 4], [4, 2]]).summatory(1000)
            979
        """
        size = _digit_count(k)
        given = list(islice(blocks, limits.MAX_DIMENSION + 1)) if isinstance(blocks, Iterable) else [blocks]
        # [4, 2] could be one block or two.
        if not all(isinstance(block, Iterable) for block in given):
            raise TypeError(f"blocks must be a list of lists of digits, such as [[4, 2]], not {blocks!r}")
        limits.integer(len(given), "the number of blocks", most=limits.MAX_DIMENSION)
        return _read_in(k, _having_blocks({_block(block, size) for block in given}, 0, size))

    def ContainingExactly(self, block: Any, times: Any, k: Any = 10) -> _Sequence:
        r"""
        Return 1 if a digit or a block occurs exactly so many ``times`` in `n` in base `k`, and 0 otherwise.

        Occurrences may overlap. The sums of the reciprocals of these numbers are known as Irwin's sums.

        INPUT:

        - ``block`` -- a digit, or a list of digits with the most significant one first

        - ``times`` -- a non-negative integer

        - ``k`` -- the base (default: 10), or a :class:`~sage_regular.NumerationSystem`

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.ContainingExactly(9, 1).summatory(1000)
            243
            sage: S = regular_sequences.ContainingExactly([1, 1], 2, k=2)
            sage: [n for n in range(30) if S[n]]
            [7, 14, 23, 27, 28, 29]
        """
        size = _digit_count(k)
        return _read_in(k, _having_blocks({_block(block, size)}, int(limits.integer(times, "times", least=0)), size))

    def Josephus(self) -> RegularSequence:
        r"""
        Return the place of the survivor when every second of `n` people in a circle drops out, :oeis:`A006257`.

        The places are counted from 1, and the value at 0 is 0.

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Josephus()
            2-regular sequence 0, 1, 1, 3, 1, 3, 5, 7, 1, 3, ...
        """
        return RegularSequenceRing(2, ZZ).from_recurrence("J(0) = 0, J(2n) = 2J(n) - 1, J(2n+1) = 2J(n) + 1")

    def BottomUpMergesort(self) -> RegularSequence:
        r"""
        Return the number of comparisons of bottom-up mergesort in the worst case, :oeis:`A003071`.

        Each pass merges the first run with the second, the third with the fourth, and so on.

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.BottomUpMergesort()
            2-regular sequence 0, 0, 1, 3, 5, 9, 11, 14, 17, 25, ...
        """
        # After the first pass, the runs are merged as n or n + 1 single items would be, with all lengths doubled.
        # But the last of 2n + 1 items has no partner, and it takes part in s(n) later merges.
        return RegularSequenceRing(2, ZZ).from_recurrence(
            """
            B(0) = B(1) = 0, B(2n) = 2B(n) + 2n - 1, B(2n+1) = 2B(n+1) + 2n - s(n)
            s(0) = 0, s(2n) = s(n), s(2n+1) = s(n) + 1
            """
        )

    def Mergesort(self) -> RegularSequence:
        r"""
        Return the number of comparisons of mergesort in the worst case, :oeis:`A001855`.

        It has `f(0) = f(1) = 0` and `f(n) = f(\lfloor n/2 \rfloor) + f(\lceil n/2 \rceil) + n - 1`.

        OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.Mergesort()
            2-regular sequence 0, 0, 1, 3, 5, 8, 11, 14, 17, 21, ...
        """
        # v(n) = (f(n), f(n + 1) - f(n), n, 1)
        even = [[2, 0, 2, -1], [0, 1, 0, 1], [0, 0, 2, 0], [0, 0, 0, 1]]
        odd = [[2, 1, 2, 0], [0, 1, 0, 1], [0, 0, 2, 1], [0, 0, 0, 1]]
        return _sequence([even, odd], [0, 0, 0, 1])

    def NonAdjacentFormWeight(self) -> TransducerSequence:
        r"""
        Return the number of non-zero digits in the non-adjacent form of `n`, :oeis:`A007302`.

        That is the binary expansion with the digits `-1`, 0 and 1 in which no two neighbours are non-zero.

        OUTPUT: a :class:`~sage_regular.TransducerSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.NonAdjacentFormWeight(); S
            2-regular sequence 0, 1, 1, 2, 1, 2, 2, 2, 1, 2, ...
            sage: S.expectation_constant()
            1/3
        """
        # State 1 has just met a non-zero digit, whose sign the next bit decides; state 2 holds a carry.
        transitions = [(0, 0, 0, 0), (0, 1, 1, 1), (1, 0, 0, 0), (1, 2, 1, 0), (2, 1, 0, 1), (2, 2, 1, 0)]
        return TransducerSequence(
            Transducer(transitions, initial_states=[0], final_states=[0], with_final_word_out=[0])
        )

    def JointSparseFormWeight(self) -> MultivariateTransducerSequence:
        r"""
        Return the number of non-zero columns in Solinas's joint sparse form of two numbers.

        It is the least number of places at which `m` or `n` has a digit other than 0, among all binary expansions
        with the digits `-1`, 0 and 1. The transducer follows the simple joint sparse form of Grabner, Heuberger and
        Prodinger, which has the same weight.

        OUTPUT: a :class:`~sage_regular.MultivariateTransducerSequence` in two variables

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: S = regular_sequences.JointSparseFormWeight()
            sage: S[53, 102]
            5
            sage: S.limit_law().components()
            [(1, 1/2, 1/16)]
        """
        # A state is the pair of the last bits read, plus their carries. The next bits decide the digits at their place.
        transitions = [
            ((a, b), _joint_sparse_step(a + 2 * r, b + 2 * s), [(r, s)], int(a == 1 or b == 1))
            for a, b, r, s in product(range(3), range(3), range(2), range(2))
        ]
        return MultivariateTransducerSequence(
            Transducer(transitions, initial_states=[(0, 0)], final_states=[(0, 0)], with_final_word_out=[(0, 0)])
        )

    def GrayCodeWeight(self) -> TransducerSequence:
        r"""
        Return the number of ones in the reflected binary Gray code of `n`, :oeis:`A005811`.

        The code is the bitwise exclusive or of `n` and `\lfloor n/2 \rfloor`.

        OUTPUT: a :class:`~sage_regular.TransducerSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.GrayCodeWeight()
            2-regular sequence 0, 1, 2, 1, 2, 3, 2, 1, 2, 3, ...
        """
        return TransducerSequence(transducers.GrayCode())

    def BlockCount(self, block: Any, k: Any = 2) -> _Sequence:
        r"""
        Return how often a block of digits occurs in `n` in base `k`, overlaps included.

        The block is given as it is written, with the most significant digit first, and never reaches
        into leading zeros. The block 11 in base 2 gives :oeis:`A014081`; for the asymptotics of such
        output sums see [HKP2015].

        INPUT:

        - ``block`` -- a list of at least one digit

        - ``k`` -- the base (default: 2), or a :class:`~sage_regular.NumerationSystem`

        OUTPUT: a :class:`~sage_regular.TransducerSequence` over ``ZZ``

        EXAMPLES::

            sage: from sage_regular import regular_sequences
            sage: regular_sequences.BlockCount([1, 1])
            2-regular sequence 0, 0, 0, 1, 0, 0, 1, 2, 0, 0, ...
            sage: S = regular_sequences.BlockCount([4, 2], 10)
            sage: S[42042], S[24]
            (2, 0)
        """
        size = _digit_count(k)
        digits = _digits(block, "block", size)
        if not digits:
            raise ValueError("block must have at least one digit")
        limits.check_size(size, len(digits) + 2)
        return _read_in(k, TransducerSequence(transducers.CountSubblockOccurrences(digits[::-1], list(range(size)))))


regular_sequences = RegularSequenceGenerators()
