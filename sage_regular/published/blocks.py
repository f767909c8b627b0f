"""The functions of digits that formulas are made of, as regular sequences over ``QQ``.

A ``system`` is an integer base or a ``NumerationSystem``. The number 0 has no digits.
Manual: "Identities and published formulas", section "Functions of digits".
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

from sage.matrix.constructor import matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..catalog import regular_sequences
from ..representations.representation import Representation
from ..representations.shrinking import smallest
from ..sequences.numeration_system import NumerationSystem
from ..sequences.regular import RegularSequence
from ..sequences.ring import RegularSequenceRing
from ..sequences.system import SystemSequence
from ..support import limits

Regular: TypeAlias = RegularSequence | SystemSequence
System: TypeAlias = int | Integer | NumerationSystem
Number: TypeAlias = int | Integer | Rational
State = TypeVar("State", bound=Hashable)

#: The state of :func:`from_states` that stands for the constant sequence 1.
ONE: Any = "one"


def from_states(
    system: System,
    start: Iterable[tuple[Number, State]],
    step: Callable[[State, int], Iterable[tuple[Number, State]]],
    at_zero: Callable[[State], Number],
) -> Regular:
    """Return a combination of the sequences `f_s`, one for each state `s`.

    ``start`` and ``step(s, r)`` list coefficients and states. The latter says what `f_s` is at a word with the last
    digit `r`, in terms of the word before that digit. ``at_zero(s)`` is its value at the empty word.
    """
    space = RegularSequenceRing(system, QQ)
    base, position, states = space._tuples.base, {ONE: 0}, [ONE]

    def row(combination: Iterable[tuple[Number, State]]) -> dict[int, Number]:
        entries: dict[int, Number] = {}
        for coefficient, state in combination:
            if state not in position:
                position[state] = len(states)
                states.append(state)
                limits.integer(len(states), "the number of states of a function of digits", 0, limits.MAX_DIGIT_STATES)
                limits.check_size(base, len(states))
            entries[position[state]] = entries.get(position[state], 0) + coefficient
        return entries

    left = row(start)
    # The list of states grows meanwhile.
    rows = [[row([(1, ONE)] if state is ONE else step(state, digit)) for digit in range(base)] for state in states]

    def dense(some: Sequence[dict[int, Number]]) -> Any:
        entries = {(i, j): x for i, own in enumerate(some) for j, x in own.items()}
        return matrix(QQ, len(some), len(states), entries, sparse=False)

    right = matrix(QQ, [[1 if state is ONE else at_zero(state)] for state in states])
    rep = Representation(tuple(map(dense, zip(*rows))), dense([left]), right)
    return space._from_representation(smallest(rep, space._tuples.language))


def affine_in_digits(system: System, step: Callable[[int], tuple[Number, Number]]) -> Regular:
    """Return the `x` with `x(0) = 0` that a last digit `r` turns into `cx + d`, where ``c, d = step(r)``."""
    return from_states(system, [(1, "x")], lambda _, digit: zip(step(digit), ("x", ONE)), lambda _: 0)


def finite(values: Mapping[int, Number], system: System) -> Regular:
    """Return the sequence with these values, and 0 elsewhere."""
    tuples = RegularSequenceRing(system, QQ)._tuples
    language, base = tuples.language, tuples.base

    def step(pairs: Any, digit: int) -> list[tuple[int, Any]]:
        rest = tuple((code // base, value) for code, value in pairs if code % base == digit)
        return [(1, rest)] if rest else []

    # A state lists words, as numbers in the base of the alphabet, with their values.
    start = tuple((language.code(n), value) for n, value in values.items() if value)
    return from_states(system, [(1, start)], step, lambda pairs: dict(pairs).get(0, 0))


@lru_cache
def identity(system: System) -> Regular:
    """Return `n`."""
    return RegularSequenceRing(system, QQ).one_hadamard().partial_sums()


@lru_cache
def of_digits(kind: str, system: System, digit: int = 0) -> Regular:
    """Return a function of the digits, which is 0 at 0.

    That is their "sum", the "count" of one digit, the "weight" or number of those other than 0, their "length", the
    "valuation" or number of zeros at the end, or "msb", the largest power of an integer base that is at most `n`.
    """
    if kind == "sum":
        return QQ(1) * regular_sequences.SumOfDigits(system)
    if kind == "msb":
        return (power(system, of_digits("length", system)) - finite({0: 1}, system)) / system
    steps: dict[str, Callable[[int], tuple[Number, Number]]] = {
        "count": lambda last: (1, int(last == digit)),
        "weight": lambda last: (1, int(last > 0)),
        "length": lambda _: (1, 1),
        "valuation": lambda last: (0, 0) if last else (1, 1),
    }
    return affine_in_digits(system, steps[kind])


def bitwise(operation: Callable[..., int], terms: Sequence[tuple[Number, Number]]) -> Regular:
    r"""Return an operation that goes bit by bit, such as ``operator.xor``, of some `\lfloor an + b \rfloor`.

    Each term is a pair `(a, b)`. Negative numbers are in two's complement, as Python's are.
    """
    slopes = tuple(QQ(a) for a, _ in terms)
    if any(a.denominator().odd_part() > 1 for a in slopes):
        raise ValueError("in XOR, AND and OR, n may only be divided by a power of 2")

    def step(state: Any, digit: int) -> list[tuple[int, Any]]:
        moved = [(a, a * digit + b) for a, b in state]
        if any(a not in ZZ for a, _ in moved):
            return [(1, tuple((2 * a, b) for a, b in moved))]
        # Each term is 2an + floor(b), so its last bit is known, and the rest of floor(b) is carried.
        bit = operation(*(int(b.floor()) % 2 for _, b in moved)) % 2
        return [(2, tuple((a, QQ(b.floor() // 2)) for a, b in moved)), (bit, ONE)]

    start = tuple((QQ(a), QQ(b)) for a, b in terms)
    return from_states(2, [(1, start)], step, lambda state: operation(*(int(b.floor()) for _, b in state)))


def power(number: Number, exponent: Regular) -> Regular:
    """Return `c^{x(n)}` for a rational `c` other than 0 and integers `x(n)` that are output sums of a transducer.

    For `c = -1`, any regular sequence of integers will do.
    """
    c, system = QQ(number), exponent.numeration_system()
    if c == 0:
        raise ValueError("a power of 0 with a sequence in its exponent is not read")
    if abs(c) == 1:
        return RegularSequenceRing(system, QQ).one_hadamard() + (c - 1) * exponent.mod(2)
    try:
        table = exponent._engine.table
    except ValueError:
        raise ValueError(
            f"a power of {c} is read only if its exponent adds up over the digits, as a count of digits does; "
            "one that grows faster is not regular"
        ) from None

    def raised(output: Any) -> Rational:
        if output not in ZZ:
            raise ValueError(f"the exponent of {c} must be an integer at each n")
        limits.integer(abs(ZZ(output)) * c.height().nbits(), "the number of bits of a power", 0, limits.MAX_NUMBER_BITS)
        return c ** ZZ(output)

    def step(state: int, digit: int) -> list[tuple[Rational, int]]:
        return [(raised(table.outputs[state][digit]), table.targets[state][digit])]

    return from_states(system, [(1, 0)], step, lambda state: raised(table.final_outputs[state]))
