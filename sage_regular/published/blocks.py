"""The functions of digits that formulas are made of, as regular sequences over ``QQ``.

A ``system`` is an integer base or a ``NumerationSystem``. The number 0 has no digits.
Manual: "Identities and published formulas", section "Functions of digits".
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

from sage.matrix.constructor import matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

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


def affine_in_digits(system: System, step: Callable[[int], tuple[Number, Number]], at_zero: Number = 0) -> Regular:
    """Return the `x` that a last digit `r` turns into `cx + d`, where ``c, d = step(r)``."""
    return from_states(system, [(1, "x")], lambda _, digit: zip(step(digit), ("x", ONE)), lambda _: at_zero)


def constant(value: Number, system: System = 2) -> Regular:
    """Return the sequence that has this value at each `n`."""
    return QQ(value) * RegularSequenceRing(system, QQ).one_hadamard()


def identity(system: System = 2) -> Regular:
    """Return `n`."""
    return constant(1, system).partial_sums()


def digit_sum(system: System = 2) -> Regular:
    """Return the sum of the digits."""
    return affine_in_digits(system, lambda digit: (1, digit))


def digit_count(digit: int, system: System = 2) -> Regular:
    """Return how often a digit occurs."""
    return affine_in_digits(system, lambda last: (1, int(last == digit)))


def length(system: System = 2) -> Regular:
    r"""Return the number of digits; in base `k` that is `\lfloor \log_k n \rfloor + 1` for `n > 0`."""
    return affine_in_digits(system, lambda _: (1, 1))


def valuation(system: System = 2) -> Regular:
    """Return the number of zeros at the end; in base `k`, the exponent of the largest power of `k` that divides `n`."""
    return affine_in_digits(system, lambda digit: (0, 0) if digit else (1, 1))


def msb(base: int = 2) -> Regular:
    """Return the largest power of the base that is at most `n`, and 0 at 0."""
    return (power(base, length(base)) - RegularSequenceRing(base, QQ).one()) / base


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
        return constant(1, system) + (c - 1) * exponent.mod(2)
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
