"""Sequences that may lack some values, and the operations on them that the evaluator needs.

See "Published formulas" in doc/method/derivation.rst, and "The least counterexample" in doc/method/identities.rst.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element

from ..inputs.machines.tables import TransducerTable
from ..inputs.recurrences.pointwise import Undefined
from ..representations.reduction import row_basis
from ..representations.representation import Representation, as_dense, regenerated
from ..support import limits
from ..support.graphs import reachable
from . import blocks
from .blocks import Regular, finite


class Value(NamedTuple):
    """A sequence that counts only where ``domain`` is 1; ``None`` stands for all `n`."""

    sequence: Regular
    domain: Regular | None = None


class Table:
    """The values of a sequence as a function. Those that are asked for in their order are found fast."""

    def __init__(self, value: Value) -> None:
        self._engine, self._first = value.sequence._engine, list[Element]()
        self._next: Iterator[Element] = self._engine.values()
        self._domain = None if value.domain is None else Table(Value(value.domain))

    def __call__(self, n: int) -> Element:
        if self._domain and not self._domain(n):
            raise Undefined(f"there is no value at {n}", "")
        if n > 2 * len(self._first) + limits.MAX_EXCEPTION:
            return self._engine.value(n)
        self._first += islice(self._next, max(0, n + 1 - len(self._first)))
        return self._first[n]


def from_index(sequence: Regular, first: int) -> Value:
    """Return a sequence that has no values below an index."""
    limits.integer(first, "the first index", most=limits.MAX_EXCEPTION)
    if first <= 0:
        return Value(sequence)
    below = finite(dict.fromkeys(range(first), 1), sequence.numeration_system())
    return Value(sequence, below.parent().one_hadamard() - below)


def check_dimension(dimension: int) -> None:
    """Refuse a step of an evaluation that would need large matrices."""
    limits.integer(dimension, "the dimension that a part of the formula needs", most=limits.MAX_FORMULA_DIMENSION)


def _branches(rep: Representation, start: int) -> Iterator[tuple[int, int]]:
    """Yield, ascending, prefixes and numbers of free digits after them that make up the words from ``start`` on.

    They end at a length by which a sequence that is not zero from ``start`` on has shown it.
    """
    yield start, 0
    for free in range(ZZ(start).ndigits(rep.base) + rep.dimension):
        start, last = divmod(start, rep.base)
        yield from ((start * rep.base + digit, free) for digit in range(last + 1, rep.base))


def first_nonzero(sequence: Regular, start: int = 0) -> Integer | None:
    """Return the least `n` from ``start`` on at which a sequence is not 0, or ``None``."""
    rep, language = as_dense(sequence._engine.reduced), sequence._engine.language
    if not rep.ring.is_field():
        raise NotImplementedError(f"an identity is decided over a field only, which {rep.ring} is not")
    # The rows of seen[j] span what j more digits can make of the vector of a prefix.
    seen: list[Matrix] = [rep.left]

    def has_nonzero(prefix: int, free: int) -> bool:
        while len(seen) <= free:
            seen.append(row_basis([seen[-1] * a for a in rep.matrices]))
        return not (seen[free] * rep.value(prefix)).is_zero()

    for code, free in _branches(rep, language.code(start)):
        if has_nonzero(code, free):
            for left in reversed(range(free)):
                code = next(own for own in range(code * rep.base, (code + 1) * rep.base) if has_nonzero(own, left))
            return ZZ(language.rank(tuple(map(int, reversed(ZZ(code).digits(rep.base))))))
    return None


def support(sequence: Regular) -> list[int] | None:
    """Return where a sequence of zeros and ones is 1, or ``None`` if it is 1 beyond the limit for exceptions."""
    count = sequence.summatory(limits.MAX_EXCEPTION + 1)
    if count != sequence.summatory(limits.MAX_EXCEPTION**2):
        return None
    places = list(islice((n for n, value in enumerate(sequence._engine.values()) if value), int(count)))
    return places if (sequence - finite(dict.fromkeys(places, 1), sequence.numeration_system())).is_zero() else None


def _least_outputs(table: TransducerTable, sign: int) -> list[Element] | None:
    """Return for each state the least sum that can follow, with the outputs times a sign; ``None`` if there is none."""
    least = [sign * output for output in table.final_outputs]
    for _ in range(len(least) + 1):
        moves = zip(least, table.outputs, table.targets)
        lower = [
            min(own, *(sign * x + least[to] for x, to in zip(outputs, targets))) for own, outputs, targets in moves
        ]
        if lower == least:
            return least
        least = lower
    return None


def negative_sums(sequence: Regular) -> Regular:
    """Return 1 where the output sum of a transducer is negative, if that sum is bounded on one side."""
    table = sequence._engine.table
    check_dimension(len(table.targets))
    for sign in (1, -1):
        if (least := _least_outputs(table, sign)) is not None:
            break
    else:
        raise ValueError("the sequence is bounded on neither side")

    def after(state: int, total: Element) -> list[tuple[int, Any]]:
        is_settled = sign * total + least[state] > 0
        return [(int(sign < 0), blocks.ONE)] if is_settled else [(1, (state, total))]

    return blocks.from_states(
        sequence.numeration_system(),
        after(0, 0),
        lambda pair, digit: after(table.targets[pair[0]][digit], pair[1] + table.outputs[pair[0]][digit]),
        lambda pair: int(pair[1] + table.final_outputs[pair[0]] < 0),
    )


def _regenerated(sequence: Regular) -> Representation:
    if not sequence._engine.language.is_complete:
        raise ValueError("a sequence at a divided argument, or without its leading digit, needs an integer base")
    return regenerated(as_dense(sequence._engine.rep))


def at_quotient(sequence: Regular, divisor: int) -> Regular:
    r"""Return `n \mapsto x(\lfloor n/d \rfloor)`, by long division: block `j` is 0 unless `n \equiv j \pmod d`."""
    if divisor == 1:
        return sequence
    rep = _regenerated(sequence)
    base, size = rep.base, rep.dimension
    check_dimension(divisor * size)
    matrices = tuple(matrix(rep.ring, divisor * size, divisor * size) for _ in range(base))
    for digit, blocked in enumerate(matrices):
        for remainder in range(divisor):
            quotient, following = divmod(base * remainder + digit, divisor)
            blocked.set_block(following * size, remainder * size, rep.matrices[quotient])
    left = matrix(rep.ring, 1, divisor * size, rep.left.list() * divisor)
    right = rep.right.stack(matrix(rep.ring, (divisor - 1) * size, 1))
    return sequence.parent()._from_representation(Representation(matrices, left, right)).minimized()


def at_leading_digit(sequence: Regular, slope: int, leading: int, shift: int) -> Regular:
    """Return `x(an + bp + c)` for `n > 0`, where `p` is the place value of the leading digit of `n`.

    It is 0 at `n = 0` and for a negative argument. A block belongs to a carry, and the last entry is `[n = 0]`.
    """
    rep = _regenerated(sequence)
    base, size = rep.base, rep.dimension
    check_dimension(abs(slope) * size)
    carries = reachable([shift], lambda carry: [(slope * digit + carry) // base for digit in range(base)])
    last = len(carries) * size
    check_dimension(last)
    matrices = tuple(matrix(rep.ring, last + 1, last + 1) for _ in range(base))
    for digit, blocked in enumerate(matrices):
        for position, carry in enumerate(carries):
            following, written = divmod(slope * digit + carry, base)
            blocked.set_block(position * size, carries.index(following) * size, rep.matrices[written])
            # If this digit is the leading one, what remains of the argument is known.
            if digit and (rest := slope * digit + carry + leading) >= 0:
                blocked.set_block(position * size, last, rep.value(rest))
    left = rep.left.augment(matrix(rep.ring, 1, last + 1 - size))
    right = matrix(rep.ring, last + 1, 1, [0] * last + [1])
    return sequence.parent()._from_representation(regenerated(Representation(matrices, left, right))).minimized()
