"""The sequences that formulas in the OEIS cite most, by their numbers. No entry is read by its own number."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from sage.rings.number_field.number_field import QuadraticField
from sage.rings.rational_field import QQ

from ..catalog import regular_sequences
from ..sequences.numeration_system import numeration_systems
from ..sequences.ring import RegularSequenceRing
from .beatty import beatty
from .blocks import Regular, affine_in_digits, identity, of_digits


def _wythoff(whole_part: int) -> Regular:
    return beatty(whole_part + (QuadraticField(5).gen() - 1) / 2)


# The offset, and a text in base 2 or a function. A number that is added to a sequence changes its value at 0 alone.
_TABLE: dict[str, tuple[int, str | Callable[[], Any]]] = {
    "A000035": (0, "a(2n) = 0, a(2n+1) = 1"),
    "A000120": (0, regular_sequences.SumOfDigits),
    "A000201": (1, lambda: _wythoff(1)),
    "A000265": (1, "a(0) = 0, a(2n) = a(n), a(2n+1) = 2n + 1"),
    "A000523": (1, "a(0) = 0, a(n) = floor(lg n)"),
    "A000695": (0, "a(0) = 0, a(2n) = 4a(n), a(2n+1) = 4a(n) + 1"),
    "A000788": (0, lambda: of_digits("sum", 2).partial_sums(include_n=True)),
    "A001316": (0, "a(0) = 1, a(2n) = a(n), a(2n+1) = 2a(n)"),
    "A001511": (1, "a(0) = 0, a(2n) = a(n) + 1, a(2n+1) = 1"),
    "A001855": (1, regular_sequences.Mergesort),
    "A001950": (1, lambda: _wythoff(2)),
    "A002487": (0, regular_sequences.Stern),
    "A003188": (0, "a(n) = n XOR floor(n/2)"),
    "A003602": (1, "a(0) = 0, a(2n) = a(n), a(2n+1) = n + 1"),
    "A003714": (0, lambda: affine_in_digits(numeration_systems.Fibonacci(), lambda digit: (2, digit))),
    "A003849": (0, lambda: affine_in_digits(numeration_systems.Fibonacci(), lambda digit: (0, digit))),
    "A005187": (0, "a(0) = 0, a(n) = a(floor(n/2)) + n"),
    "A005206": (0, lambda: _wythoff(0).shift_left()),
    "A005811": (0, regular_sequences.GrayCodeWeight),
    "A006165": (1, "a(0) = 0, a(1) = 1, a(2) = 1, a(2n) = 2a(n) for n > 1, a(2n+1) = a(n) + a(n+1) for n > 0"),
    "A006257": (0, regular_sequences.Josephus),
    "A006519": (1, "a(0) = 0, a(2n) = 2a(n), a(2n+1) = 1"),
    "A007088": (0, "a(0) = 0, a(2n) = 10a(n), a(2n+1) = 10a(n) + 1"),
    "A007814": (1, lambda: of_digits("valuation", 2)),
    "A007895": (0, lambda: of_digits("sum", numeration_systems.Fibonacci())),
    "A007949": (1, lambda: of_digits("valuation", 3)),
    "A007953": (0, lambda: of_digits("sum", 10)),
    "A010060": (0, regular_sequences.ThueMorse),
    "A011371": (0, "a(0) = 0, a(n) = a(floor(n/2)) + floor(n/2)"),
    "A014081": (0, lambda: regular_sequences.BlockCount([1, 1])),
    "A020985": (0, regular_sequences.RudinShapiro),
    "A020987": (0, lambda: regular_sequences.BlockCount([1, 1]).mod(2)),
    "A023416": (0, lambda: of_digits("count", 2, 0) + 1),
    "A029837": (1, "a(0) = 0, a(n) = ceil(lg n)"),
    "A030101": (0, "a(0) = 0, a(1) = 1, a(2n) = a(n), a(4n+1) = 2a(2n+1) - a(n), a(4n+3) = 3a(2n+1) - 2a(n)"),
    "A035263": (1, "a(0) = 0, a(2n) = 1 - a(n), a(2n+1) = 1"),
    "A035327": (0, "a(0) = 1, a(n) = 2msb(n) - 1 - n"),
    "A036987": (0, "a(0) = 1, a(2n+2) = 0, a(2n+1) = a(n)"),
    "A038712": (1, "a(0) = 0, a(2n) = 2a(n) + 1, a(2n+1) = 1"),
    "A048881": (0, "a(n) = wt(n+1) - 1"),
    "A053644": (0, lambda: of_digits("msb", 2)),
    "A053645": (1, "a(n) = n - msb(n)"),
    "A053735": (0, lambda: of_digits("sum", 3)),
    "A054861": (0, lambda: (identity(3) - of_digits("sum", 3)) / 2),
    "A062383": (0, "a(0) = 1, a(n) = 2a(floor(n/2))"),
    "A062756": (0, lambda: of_digits("count", 3, 1)),
    "A069010": (0, "a(0) = 0, a(2n) = a(n), a(4n+1) = a(n) + 1, a(4n+3) = a(2n+1)"),
    "A070939": (0, "a(0) = 1, a(n) = 1 + floor(lg n)"),
    "A070941": (0, "a(0) = 1, a(n) = 2 + floor(lg n)"),
    "A080791": (0, lambda: of_digits("count", 2, 0)),
    "A081603": (0, lambda: of_digits("count", 3, 2)),
    "A106400": (0, lambda: regular_sequences.ThueMorse(signs=True)),
    "A123753": (0, "a(0) = 1, a(n) = a(n-1) + 2 + floor(lg n)"),
}
OFFSETS = {number: offset for number, (offset, _) in _TABLE.items()}


@cache
def cited(number: str) -> Regular:
    """Return a sequence of the table, over ``QQ``. It is 0 below its offset."""
    definition = _TABLE[number][1]
    sequence = RegularSequenceRing(2, QQ).from_recurrence(definition) if isinstance(definition, str) else definition()
    return QQ(1) * sequence
